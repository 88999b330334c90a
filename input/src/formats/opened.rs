//! An open table of any format: a sample of its first rows, and a way to read them all.

use std::io;

use encoding_rs::Encoding;
use kmac_engine::Cancel;

#[cfg(feature = "arrow")]
use super::arrow::Batches;
use super::detect::{Choice, Content, Detected, detect, detect_file, split_sheet};
use super::parallel::go_on;
#[cfg(feature = "parquet")]
use super::parquet::Parquet;
#[cfg(feature = "parquet")]
use super::parts::Parts;
use super::rows::sample;
use super::stream::Stream;
use super::syntax::Syntax;
use super::unpack::Packing;
use super::workbook::Sheet;
#[cfg(feature = "workbooks")]
use super::workbook::{Book, Ods, Xls, Xlsx};
use crate::cell::Record;
use crate::collect::{Collector, Wanted};
use crate::error::InputError;
use crate::options::{FileOptions, ReadOptions, Separator};
use crate::sources::{Origin, Source};

pub(crate) struct Opened {
    /// What messages call it.
    pub(crate) name: String,
    pub(crate) packing: Option<Packing>,
    /// The options that hold for it.
    pub(crate) options: FileOptions,
    /// The first rows that are not blank.
    pub(crate) sample: Vec<Record>,
    /// The lines above the first row of data.
    pub(crate) skipped: u64,
    body: Body,
    cancel: Cancel,
}

enum Body {
    Text(Stream),
    Sheet(Box<Sheet>),
    #[cfg(feature = "parquet")]
    Parquet(Parquet),
    #[cfg(feature = "parquet")]
    Parts(Parts),
    #[cfg(feature = "arrow")]
    Batches(Batches),
}

impl Body {
    /// The body in `origin`, and how it was packed.
    fn open(
        origin: Origin,
        mut choice: Choice,
        own: &FileOptions,
        options: &ReadOptions,
    ) -> Result<(Self, Option<Packing>), InputError> {
        let Detected { content, packing } = match origin {
            #[cfg(feature = "parquet")]
            Origin::Path(path) if path.is_dir() => {
                return Ok((Self::Parts(Parts::open(&path)?), None));
            }
            Origin::Path(path) => {
                let (file, own_sheet) = split_sheet(&path);
                choice.wanted = own_sheet.or(choice.wanted);
                detect_file(&file, &mut choice)?
            }
            Origin::StandardInput => detect(Box::new(io::stdin()), None, &mut choice)?,
            Origin::Reader(reader) => detect(reader, None, &mut choice)?,
            #[cfg(feature = "arrow")]
            Origin::Batches(reader) => return Ok((Self::Batches(Batches::open(reader)?), None)),
        };
        #[cfg(feature = "workbooks")]
        let sheet = |book: Box<dyn Book>| Sheet::open(book, &choice).map(Box::new);
        let body = match content {
            Content::Text { reader, head } => {
                Self::Text(Stream::open(reader, &head, own, options)?)
            }
            #[cfg(feature = "workbooks")]
            Content::Xlsx(archive) => Self::Sheet(sheet(Box::new(Xlsx::open(archive)?))?),
            #[cfg(feature = "workbooks")]
            Content::Ods(archive) => Self::Sheet(sheet(Box::new(Ods::open(archive)?))?),
            #[cfg(feature = "workbooks")]
            Content::Xls(file) => Self::Sheet(sheet(Box::new(Xls::open(file)?))?),
            #[cfg(feature = "parquet")]
            Content::Parquet(file, limit) => Self::Parquet(Parquet::open(file, limit)?),
            #[cfg(not(feature = "workbooks"))]
            Content::Xlsx(_) | Content::Ods(_) | Content::Xls(_) => {
                return Err(crate::error::Problem::LeftOut("a workbook", "workbooks").into());
            }
            #[cfg(not(feature = "parquet"))]
            Content::Parquet(..) => {
                return Err(crate::error::Problem::LeftOut("Parquet", "parquet").into());
            }
        };
        Ok((body, packing))
    }

    fn take_sample(&mut self) -> Result<Vec<Record>, InputError> {
        match self {
            Self::Text(stream) => Ok(std::mem::take(&mut stream.sample)),
            Self::Sheet(sheet) => sample(|visit| sheet.rows(visit)),
            #[cfg(feature = "parquet")]
            Self::Parquet(parquet) => sample(|visit| parquet.rows(|_| true, visit)),
            #[cfg(feature = "parquet")]
            Self::Parts(parts) => sample(|visit| parts.rows(|_| true, visit)),
            #[cfg(feature = "arrow")]
            Self::Batches(batches) => sample(|visit| batches.first_rows(visit)),
        }
    }
}

impl Opened {
    /// `role` is the name of the sheet to prefer in a workbook.
    pub(crate) fn new(
        source: Source,
        role: &str,
        options: &ReadOptions,
    ) -> Result<Self, InputError> {
        let Source { name, origin } = source;
        let in_file = |error: InputError| error.in_file(&name);
        let own = options.of_file(role, &name);
        let wanted = options.sheet.clone();
        let opened = Body::open(origin, Choice { wanted, role }, &own, options);
        let (mut body, packing) = opened.map_err(in_file)?;
        let sample = body.take_sample().map_err(in_file)?;
        let skipped = match &body {
            Body::Text(stream) => stream.preamble,
            _ => 0,
        };
        Ok(Self {
            name,
            packing,
            options: own,
            sample,
            skipped,
            body,
            cancel: options.cancel.clone(),
        })
    }

    pub(crate) fn format(&self) -> &'static str {
        match &self.body {
            Body::Text(stream) => match stream.syntax {
                Syntax::Delimited(_) => "delimited text",
                Syntax::Json(_) if stream.is_array => "JSON",
                Syntax::Json(_) => "JSON Lines",
            },
            Body::Sheet(sheet) => sheet.format(),
            #[cfg(feature = "parquet")]
            Body::Parquet(_) | Body::Parts(_) => "Parquet",
            #[cfg(feature = "arrow")]
            Body::Batches(_) => "Arrow",
        }
    }

    fn syntax(&self) -> Option<&Syntax> {
        match &self.body {
            Body::Text(stream) => Some(&stream.syntax),
            _ => None,
        }
    }

    /// Whether it is record batches, as a data frame is.
    pub(crate) fn is_in_memory(&self) -> bool {
        match self.body {
            #[cfg(feature = "arrow")]
            Body::Batches(_) => true,
            _ => false,
        }
    }

    pub(crate) fn is_text(&self) -> bool {
        self.syntax().is_some()
    }

    pub(crate) fn separator(&self) -> Option<Separator> {
        match self.syntax()? {
            Syntax::Delimited(separator) => Some(*separator),
            Syntax::Json(_) => None,
        }
    }

    /// Whether every line starts with a quote, as those that R writes do.
    pub(crate) fn quotes_first_cells(&self) -> bool {
        matches!(&self.body, Body::Text(stream) if stream.quotes_first_cells)
    }

    pub(crate) fn sheet(&self) -> Option<&Sheet> {
        match &self.body {
            Body::Sheet(sheet) => Some(sheet),
            _ => None,
        }
    }

    /// The first line of data on which this column has a formula that was never calculated.
    pub(crate) fn uncalculated(&self, column: usize) -> Option<u64> {
        self.sheet()?.uncalculated(column, self.skipped)
    }

    /// The column names, where the format keeps them apart from the rows.
    pub(crate) fn own_names(&self) -> Option<Vec<String>> {
        match &self.body {
            Body::Text(stream) => match &stream.syntax {
                Syntax::Json(keys) if !keys.names.is_empty() => Some(keys.names.clone()),
                _ => None,
            },
            Body::Sheet(_) => None,
            #[cfg(feature = "parquet")]
            Body::Parquet(parquet) => Some(parquet.names()),
            #[cfg(feature = "parquet")]
            Body::Parts(parts) => Some(parts.names()),
            #[cfg(feature = "arrow")]
            Body::Batches(batches) => Some(batches.names()),
        }
    }

    /// Reads every row of data. Also returns a text's encoding, if it was declared or a non-ASCII
    /// byte revealed it.
    pub(crate) fn collect(
        self,
        wanted: &Wanted,
    ) -> Result<(Collector, Option<&'static Encoding>), InputError> {
        let in_file = |error: InputError| error.in_file(&self.name);
        let mut collector = Collector::new(wanted);
        let mut add = |record: &Record| {
            go_on(&self.cancel)?;
            if record.line > self.skipped {
                collector.add(wanted, record, record.line)?;
            }
            Ok(true)
        };
        let visited = match self.body {
            Body::Text(stream) => {
                return stream
                    .collect(wanted, self.skipped, &self.cancel)
                    .map_err(in_file);
            }
            Body::Sheet(mut sheet) => sheet.rows(&mut add),
            #[cfg(feature = "parquet")]
            Body::Parquet(parquet) => parquet.rows(|column| wanted.looks_at(column), &mut add),
            #[cfg(feature = "parquet")]
            Body::Parts(parts) => parts.rows(|column| wanted.looks_at(column), &mut add),
            #[cfg(feature = "arrow")]
            Body::Batches(batches) => {
                let collector = batches.collect(wanted, &self.cancel).map_err(in_file)?;
                return Ok((collector, None));
            }
        };
        visited.map_err(in_file)?;
        Ok((collector, None))
    }
}

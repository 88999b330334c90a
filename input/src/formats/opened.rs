//! An open table of any format: a sample of its first rows, and a way to read them all.

use std::io;

use encoding_rs::Encoding;

#[cfg(feature = "arrow")]
use super::arrow::Batches;
use super::detect::{Content, Detected, detect_file, detect_stream, split_sheet};
use super::parquet::Parquet;
use super::rows::sample;
use super::stream::Stream;
use super::syntax::Syntax;
use super::workbook::Sheet;
use crate::cell::Record;
use crate::collect::{Collector, Wanted};
use crate::error::InputError;
use crate::options::{ReadOptions, Separator};
use crate::sources::{Origin, Source};

pub(crate) struct Opened {
    /// What messages call it.
    pub(crate) name: String,
    pub(crate) gzipped: bool,
    /// The first rows that are not blank.
    pub(crate) sample: Vec<Record>,
    /// The lines above the first row of data.
    pub(crate) skipped: u64,
    body: Body,
}

enum Body {
    Text(Stream),
    Sheet(Box<Sheet>),
    Parquet(Parquet),
    #[cfg(feature = "arrow")]
    Batches(Batches),
}

impl Body {
    /// The body in `origin`, and whether it is gzipped.
    fn open(origin: Origin, role: &str, options: &ReadOptions) -> Result<(Self, bool), InputError> {
        let mut sheet = options.sheet.clone();
        let Detected { content, gzipped } = match origin {
            Origin::Path(path) => {
                let (file, own_sheet) = split_sheet(&path);
                sheet = own_sheet.or(sheet);
                detect_file(&file)?
            }
            Origin::StandardInput => detect_stream(Box::new(io::stdin()))?,
            Origin::Reader(reader) => detect_stream(reader)?,
            #[cfg(feature = "arrow")]
            Origin::Batches(reader) => return Ok((Self::Batches(Batches::open(reader)?), false)),
        };
        let body = match content {
            Content::Text { reader, head } => Self::Text(Stream::open(reader, &head, options)?),
            Content::Workbook(file) => {
                Self::Sheet(Box::new(Sheet::open(file, sheet.as_deref(), role)?))
            }
            Content::Parquet(file) => Self::Parquet(Parquet::open(file)?),
        };
        Ok((body, gzipped))
    }

    fn take_sample(&mut self) -> Result<Vec<Record>, InputError> {
        match self {
            Self::Text(stream) => Ok(std::mem::take(&mut stream.sample)),
            Self::Sheet(sheet) => sample(|visit| sheet.rows(visit)),
            Self::Parquet(parquet) => sample(|visit| parquet.rows(|_| true, visit)),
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
        let (mut body, gzipped) = Body::open(origin, role, options).map_err(in_file)?;
        let sample = body.take_sample().map_err(in_file)?;
        let skipped = match &body {
            Body::Text(stream) => stream.preamble,
            _ => 0,
        };
        Ok(Self {
            name,
            gzipped,
            sample,
            skipped,
            body,
        })
    }

    pub(crate) fn format(&self) -> &'static str {
        match &self.body {
            Body::Text(stream) => match stream.syntax {
                Syntax::Delimited(_) => "delimited text",
                Syntax::Json(_) => "JSON Lines",
            },
            Body::Sheet(_) => "xlsx",
            Body::Parquet(_) => "Parquet",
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

    pub(crate) fn is_text(&self) -> bool {
        self.syntax().is_some()
    }

    pub(crate) fn separator(&self) -> Option<Separator> {
        match self.syntax()? {
            Syntax::Delimited(separator) => Some(*separator),
            Syntax::Json(_) => None,
        }
    }

    pub(crate) fn sheet(&self) -> Option<&str> {
        match &self.body {
            Body::Sheet(sheet) => Some(&sheet.name),
            _ => None,
        }
    }

    /// The column names, where the format keeps them apart from the rows.
    pub(crate) fn own_names(&self) -> Option<Vec<String>> {
        match &self.body {
            Body::Text(stream) => match &stream.syntax {
                Syntax::Json(keys) if !keys.names.is_empty() => Some(keys.names.clone()),
                _ => None,
            },
            Body::Sheet(_) => None,
            Body::Parquet(parquet) => Some(parquet.names()),
            #[cfg(feature = "arrow")]
            Body::Batches(batches) => Some(batches.names()),
        }
    }

    /// Reads every row of data, and says which encoding it turned out to be in, if that showed.
    pub(crate) fn collect(
        self,
        wanted: &Wanted,
    ) -> Result<(Collector, Option<&'static Encoding>), InputError> {
        let in_file = |error: InputError| error.in_file(&self.name);
        let mut collector = Collector::new(wanted);
        let mut add = |record: &Record| {
            if record.line > self.skipped {
                collector.add(wanted, record, record.line)?;
            }
            Ok(true)
        };
        let visited = match self.body {
            Body::Text(stream) => return stream.collect(wanted, self.skipped).map_err(in_file),
            Body::Sheet(mut sheet) => sheet.rows(&mut add),
            Body::Parquet(parquet) => parquet.rows(|column| wanted.has(column), &mut add),
            #[cfg(feature = "arrow")]
            Body::Batches(batches) => batches.rows(wanted, &mut add),
        };
        visited.map_err(in_file)?;
        Ok((collector, None))
    }
}

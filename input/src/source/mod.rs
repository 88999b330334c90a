//! An open file of any format: a sample of its first rows, and a way to read them all.

mod guard;
mod open;
mod parquet;
mod stream;
mod workbook;

use std::path::Path;

use encoding_rs::Encoding;

pub use self::guard::is_catching_panics;
use self::open::{Content, open, split_sheet};
use self::parquet::Parquet;
use self::stream::{Stream, Syntax};
use self::workbook::Sheet;
use crate::collect::{Collector, Wanted};
use crate::error::InputError;
use crate::record::Record;
use crate::{ReadOptions, Separator};

/// The rows that the header and the kinds of the columns are judged from.
const SAMPLE_ROWS: usize = 250;

/// Takes a row, and returns whether to go on.
type Visit<'a> = &'a mut dyn FnMut(&Record) -> Result<bool, InputError>;

enum Body {
    Text(Stream),
    Sheet(Box<Sheet>),
    Parquet(Parquet),
}

pub(crate) struct Source {
    /// What messages call it.
    pub(crate) name: String,
    pub(crate) gzipped: bool,
    /// The first rows that are not blank.
    pub(crate) sample: Vec<Record>,
    /// The lines above the first row of data.
    pub(crate) skipped: u64,
    body: Body,
}

impl Source {
    /// `role` is the name of the sheet to prefer in a workbook.
    pub(crate) fn open(path: &Path, role: &str, options: &ReadOptions) -> Result<Self, InputError> {
        let shown = path
            .display()
            .to_string()
            .chars()
            .flat_map(|c| {
                if c.is_control() {
                    c.escape_debug().collect()
                } else {
                    vec![c]
                }
            })
            .collect();
        let name = if path == Path::new("-") {
            "standard input".to_owned()
        } else {
            shown
        };
        Self::open_as(name.clone(), path, role, options).map_err(|error| error.in_file(&name))
    }

    fn open_as(
        name: String,
        path: &Path,
        role: &str,
        options: &ReadOptions,
    ) -> Result<Self, InputError> {
        let (path, sheet) = split_sheet(path);
        let (content, gzipped) = open(&path)?;
        let (mut sample, mut skipped) = (Vec::new(), 0);
        let mut keep = |record: &Record| {
            sample.push(record.clone());
            Ok(sample.len() < SAMPLE_ROWS)
        };
        let body = match content {
            Content::Text(reader, head) => {
                let stream;
                (stream, sample, skipped) = Stream::open(reader, &head, options)?;
                Body::Text(stream)
            }
            Content::Workbook(file) => {
                let mut sheet =
                    Sheet::open(file, sheet.as_deref().or(options.sheet.as_deref()), role)?;
                sheet.rows(&mut keep)?;
                Body::Sheet(Box::new(sheet))
            }
            Content::Parquet(file) => {
                let parquet = Parquet::open(file)?;
                parquet.rows(|_| true, &mut keep)?;
                Body::Parquet(parquet)
            }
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
            Body::Text(Stream {
                syntax: Syntax::Delimited(_),
                ..
            }) => "delimited text",
            Body::Text(_) => "JSON Lines",
            Body::Sheet(_) => "xlsx",
            Body::Parquet(_) => "Parquet",
        }
    }

    pub(crate) fn is_text(&self) -> bool {
        matches!(self.body, Body::Text(_))
    }

    pub(crate) fn separator(&self) -> Option<Separator> {
        if let Body::Text(Stream {
            syntax: Syntax::Delimited(separator),
            ..
        }) = self.body
        {
            Some(separator)
        } else {
            None
        }
    }

    pub(crate) fn sheet(&self) -> Option<&str> {
        if let Body::Sheet(sheet) = &self.body {
            Some(&sheet.name)
        } else {
            None
        }
    }

    /// The column names, where the format keeps them apart from the rows.
    pub(crate) fn own_names(&self) -> Option<Vec<String>> {
        match &self.body {
            Body::Text(Stream {
                syntax: Syntax::Json(keys),
                ..
            }) if !keys.names.is_empty() => Some(keys.names.clone()),
            Body::Parquet(parquet) => Some(parquet.names()),
            _ => None,
        }
    }

    /// Reads every row of data, and says which encoding it turned out to be in, if that showed.
    pub(crate) fn collect(
        self,
        wanted: &Wanted,
    ) -> Result<(Collector, Option<&'static Encoding>), InputError> {
        let mut collector = Collector::new(wanted);
        let mut add = |record: &Record| {
            if record.line > self.skipped {
                collector.add(wanted, record, record.line)?;
            }
            Ok(true)
        };
        let outcome = match self.body {
            Body::Text(stream) => stream.collect(wanted, self.skipped),
            Body::Sheet(mut sheet) => sheet.rows(&mut add).map(|()| (collector, None)),
            Body::Parquet(parquet) => parquet
                .rows(|column| wanted.has(column), &mut add)
                .map(|()| (collector, None)),
        };
        outcome.map_err(|error| error.in_file(&self.name))
    }
}

//! How files are written, where that does not show.

use clap::{Args, ValueEnum};
use kmac_input::{ByteBase, DecimalMark, FileOptions, Header, ReadOptions, Separator};

#[derive(Args)]
pub(crate) struct FileArgs {
    /// The decimal mark, point or comma, of columns in which every number, like 1,234, reads both
    /// ways. Here and below, FILE is products, customers, candidates or a file's name
    #[arg(long, value_name = "[FILE:]MARK", help_heading = "Files")]
    #[arg(value_parser = |text: &str| scoped(text, mark))]
    decimal: Vec<Scoped<DecimalMark>>,
    /// The separator of text files: a character, tab or space [default: detected]
    #[arg(long, value_name = "[FILE:]CHAR", help_heading = "Files")]
    #[arg(value_parser = |text: &str| scoped(text, separator))]
    separator: Vec<Scoped<Separator>>,
    /// The encoding of text files without a byte-order mark [default: UTF-8, else Windows-1252]
    #[arg(long, value_name = "[FILE:]LABEL", help_heading = "Files")]
    #[arg(value_parser = |text: &str| scoped(text, encoding))]
    encoding: Vec<Scoped<String>>,
    /// The line that names the columns, or 0 for none [default: detected]
    #[arg(long, value_name = "[FILE:]LINE", help_heading = "Files")]
    #[arg(value_parser = |text: &str| scoped(text, header))]
    header_row: Vec<Scoped<Header>>,
    /// The sheet to read from workbooks. FILE#NAME chooses for one file
    #[arg(long, value_name = "NAME", help_heading = "Files")]
    sheet: Option<String>,
    /// A value that stands for a gap, such as -99, in every column or in one. Repeat it for each
    #[arg(long, value_name = "[COLUMN=]VALUE", help_heading = "Files")]
    #[arg(allow_negative_numbers = true)]
    missing: Vec<String>,
    /// How many MB make a GB, and so on [default: 1000, unless the numbers speak against it]
    #[arg(long, value_name = "STEP", help_heading = "Files")]
    bytes: Option<Bytes>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Bytes {
    #[value(name = "1000")]
    Decimal,
    #[value(name = "1024")]
    Binary,
}

/// A flag's value, for one file or for all.
#[derive(Clone)]
struct Scoped<T> {
    file: Option<String>,
    value: T,
}

fn scoped<T>(text: &str, parse: fn(&str) -> Result<T, String>) -> Result<Scoped<T>, String> {
    // The value may itself be `:`, and a path may hold one.
    let last = text.char_indices().next_back().map_or(0, |(at, _)| at);
    let (file, value) = match text[..last].rfind([':', '=']) {
        // Some labels of encodings hold one too, as in iso_8859-2:1987.
        Some(at) if !text.to_lowercase().starts_with("iso_8859") => {
            (Some(text[..at].to_owned()), &text[at + 1..])
        }
        _ => (None, text),
    };
    parse(value).map(|value| Scoped { file, value })
}

pub fn mark(text: &str) -> Result<DecimalMark, String> {
    match text {
        "point" => Ok(DecimalMark::Point),
        "comma" => Ok(DecimalMark::Comma),
        _ => Err("give point or comma".into()),
    }
}

pub fn separator(text: &str) -> Result<Separator, String> {
    match text.as_bytes() {
        b"tab" | b"\\t" | b"\t" => Ok(Separator::Byte(b'\t')),
        b"space" | b" " => Ok(Separator::Blanks),
        &[byte] if byte.is_ascii_punctuation() && byte != b'"' => Ok(Separator::Byte(byte)),
        _ => Err("give one punctuation mark, tab or space".into()),
    }
}

fn encoding(text: &str) -> Result<String, String> {
    Ok(text.to_owned())
}

pub fn header(text: &str) -> Result<Header, String> {
    match text.parse() {
        Ok(0) => Ok(Header::None),
        Ok(line) => Ok(Header::Line(line)),
        Err(_) => Err("give the number of a line, or 0".into()),
    }
}

/// Adds the values that are for one file, and returns the last one that is for all.
fn spread<T: Clone>(
    values: &[Scoped<T>],
    files: &mut Vec<(String, FileOptions)>,
    set: fn(FileOptions, T) -> FileOptions,
) -> Option<T> {
    let mut for_all = None;
    for Scoped { file, value } in values.iter().cloned() {
        match file {
            Some(file) => files.push((file, set(FileOptions::default(), value))),
            None => for_all = Some(value),
        }
    }
    for_all
}

impl FileArgs {
    pub(crate) fn options(&self) -> ReadOptions {
        let mut options = ReadOptions::default();
        let files = &mut options.files;
        options.decimal_mark = spread(&self.decimal, files, FileOptions::with_decimal_mark);
        options.separator = spread(&self.separator, files, FileOptions::with_separator);
        options.encoding = spread(&self.encoding, files, FileOptions::with_encoding);
        options.header = spread(&self.header_row, files, FileOptions::with_header);
        options.sheet.clone_from(&self.sheet);
        options.missing.clone_from(&self.missing);
        options.byte_base = self.bytes.map(|bytes| match bytes {
            Bytes::Decimal => ByteBase::Decimal,
            Bytes::Binary => ByteBase::Binary,
        });
        options
    }
}

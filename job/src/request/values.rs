//! Parsers for the values of options, as a command line writes them.

use std::num::NonZeroUsize;
use std::time::Duration;

use bytesize::ByteSize;
use kmac_engine::Decimal;
use kmac_input::{DecimalMark, Header, Separator};

use crate::job::Job;

/// Far more than any machine has, and far fewer than would exhaust it.
const MAX_THREADS: usize = 1024;

/// Names with commas between. As in CSV, quotes protect a comma in a name.
pub(super) fn list(text: &str) -> Result<Vec<String>, String> {
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .trim(csv::Trim::All)
        .from_reader(text.as_bytes());
    let records: Vec<_> = reader
        .records()
        .collect::<Result<_, _>>()
        .map_err(|error| error.to_string())?;
    let names: Vec<_> = records
        .iter()
        .flatten()
        .filter(|name| !name.is_empty())
        .map(str::to_owned)
        .collect();
    if names.is_empty() {
        Err("give at least one name".into())
    } else {
        Ok(names)
    }
}

/// The text that `list` reads as these names.
pub fn join(names: &[String]) -> String {
    let quoted = |name: &String| {
        if name.contains([',', '"', '\n', '\r']) {
            format!("\"{}\"", name.replace('"', "\"\""))
        } else {
            name.clone()
        }
    };
    Vec::from_iter(names.iter().map(quoted)).join(",")
}

pub(super) fn pair(text: &str) -> Option<(String, String)> {
    let (left, right) = text.split_once('=')?;
    Some((left.trim().to_owned(), right.trim().to_owned()))
}

/// Splits `customers:comma` into a table and its value. A value alone is for all tables.
pub(super) fn scoped(text: &str) -> (Option<String>, &str) {
    // The value may itself be `:`, and a path may hold one.
    let last = text.char_indices().next_back().map_or(0, |(at, _)| at);
    match text[..last].rfind([':', '=']) {
        // Some labels of encodings hold one too, as in iso_8859-2:1987.
        Some(at) if !text.to_lowercase().starts_with("iso_8859") => {
            (Some(text[..at].to_owned()), &text[at + 1..])
        }
        _ => (None, text),
    }
}

pub(super) fn k(text: &str) -> Result<u32, String> {
    let k: u64 = text
        .parse()
        .map_err(|_| "k must be a whole number, at least 1")?;
    if k == 0 {
        Err("k must be at least 1".into())
    } else {
        Ok(k.try_into().unwrap_or(u32::MAX))
    }
}

pub(super) fn market_size(text: &str) -> Result<f64, String> {
    match text.trim().parse::<Decimal>().map(Decimal::to_f64) {
        Ok(size) if size > 0.0 && size <= Job::MAX_MARKET_SIZE => Ok(size),
        _ => Err(
            "give the number of customers in the market, in plain digits such as 2500000".into(),
        ),
    }
}

pub(super) fn seed(text: &str) -> Result<u64, String> {
    text.parse()
        .map_err(|_| "give a whole number, 0 or more".into())
}

pub fn threads(text: &str) -> Result<NonZeroUsize, String> {
    text.parse()
        .ok()
        .filter(|threads: &NonZeroUsize| threads.get() <= MAX_THREADS)
        .ok_or_else(|| format!("give 1 to {MAX_THREADS} threads"))
}

/// `80%` or `0.8`.
pub(super) fn share(text: &str) -> Result<f64, String> {
    let (number, shift) = text
        .trim()
        .strip_suffix('%')
        .map_or((text, 0), |number| (number, 2));
    let share = number.trim().parse().and_then(|number: Decimal| {
        Decimal::new(number.digits().into(), number.exponent() - shift)
    });
    let share = share
        .ok()
        .filter(|&share| Decimal::from(0) < share && share <= 1.into());
    share
        .map(Decimal::to_f64)
        .ok_or_else(|| "give a share above 0 and at most 100%, such as 80% or 0.8".into())
}

/// Seconds, or a span such as `90s` or `7d`.
pub fn duration(text: &str) -> Result<Duration, String> {
    let parsed = text.parse().map_or_else(
        |_| humantime::parse_duration(text).ok(),
        |seconds| Duration::try_from_secs_f64(seconds).ok(),
    );
    parsed
        .filter(|span| span.as_secs() <= u32::MAX.into())
        .ok_or_else(|| "give seconds, or a span such as 90s, 15m or 7d".into())
}

/// A size such as `500MB` or `4GiB`, in bytes.
pub fn bytes(text: &str) -> Result<u64, String> {
    // A bare number would be bytes, which nobody means.
    let has_unit = text.ends_with(char::is_alphabetic);
    match text.parse() {
        Ok(ByteSize(bytes)) if has_unit && bytes > 0 => Ok(bytes),
        _ => Err("give a size above 0 with its unit, such as 500MB or 4GB".into()),
    }
}

pub(super) fn top(text: &str) -> Result<NonZeroUsize, String> {
    text.parse()
        .map_err(|_| "give a whole number, at least 1".into())
}

pub(super) fn mark(text: &str) -> Result<DecimalMark, String> {
    match text {
        "point" => Ok(DecimalMark::Point),
        "comma" => Ok(DecimalMark::Comma),
        _ => Err("give point or comma".into()),
    }
}

pub(super) fn separator(text: &str) -> Result<Separator, String> {
    match text.as_bytes() {
        b"tab" | b"\\t" | b"\t" => Ok(Separator::Byte(b'\t')),
        b"space" | b" " => Ok(Separator::Blanks),
        &[byte] if byte.is_ascii_punctuation() && byte != b'"' => Ok(Separator::Byte(byte)),
        _ => Err("give one punctuation mark, tab or space".into()),
    }
}

pub(super) fn header(text: &str) -> Result<Header, String> {
    match text.parse() {
        Ok(0) => Ok(Header::None),
        Ok(line) => Ok(Header::Line(line)),
        Err(_) => Err("give the number of a line, or 0".into()),
    }
}

/// The reader checks an encoding's label, and names the file.
pub(super) fn label(text: &str) -> Result<String, String> {
    Ok(text.to_owned())
}

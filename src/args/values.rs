//! Parsers for the values of flags.

use std::net::{SocketAddr, ToSocketAddrs};
use std::num::NonZeroUsize;
use std::time::Duration;

use bytesize::ByteSize;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use kmac_engine::{Algorithm, Decimal, Method};

/// Far more than any machine has, and far fewer than would exhaust it.
const MAX_THREADS: usize = 1024;

/// Names with commas between. As in CSV, quotes protect a comma in a name.
#[derive(Clone, Debug)]
pub(crate) struct List(Vec<String>);

pub(crate) fn list(text: &str) -> Result<List, String> {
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
        Ok(List(names))
    }
}

/// The names of a flag that may be repeated.
pub(crate) fn flatten(lists: &[List]) -> Vec<String> {
    lists.iter().flat_map(|list| list.0.clone()).collect()
}

pub(crate) fn pair(text: &str) -> Result<(String, String), String> {
    text.split_once('=')
        .map(|(left, right)| (left.trim().to_owned(), right.trim().to_owned()))
        .ok_or_else(|| "write two names with = between".into())
}

pub fn k(text: &str) -> Result<u32, String> {
    let k: u64 = text
        .parse()
        .map_err(|_| "k must be a whole number, at least 1")?;
    if k == 0 {
        Err("k must be at least 1".into())
    } else {
        Ok(k.try_into().unwrap_or(u32::MAX))
    }
}

pub fn budget(text: &str) -> Result<f64, String> {
    match text.trim().parse::<Decimal>().map(Decimal::to_f64) {
        Ok(amount) if amount >= 0.0 && amount.is_finite() => Ok(amount),
        _ => Err("give a plain number, 0 or more, in the unit of the costs, such as 250000".into()),
    }
}

pub fn threads(text: &str) -> Result<NonZeroUsize, String> {
    text.parse()
        .ok()
        .filter(|threads: &NonZeroUsize| threads.get() <= MAX_THREADS)
        .ok_or_else(|| format!("give 1 to {MAX_THREADS} threads"))
}

/// `80%` or `0.8`.
pub fn share(text: &str) -> Result<f64, String> {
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

pub fn top(text: &str) -> Result<NonZeroUsize, String> {
    text.parse()
        .map_err(|_| "give a whole number, at least 1".into())
}

pub(crate) fn address(text: &str) -> Result<SocketAddr, String> {
    let mut found: Vec<_> = text
        .to_socket_addrs()
        .map_err(|error| format!("{error}; write HOST:PORT"))?
        .collect();
    found.sort_by_key(SocketAddr::is_ipv6);
    found
        .first()
        .copied()
        .ok_or_else(|| "the name has no address".into())
}

pub(crate) fn method() -> impl TypedValueParser<Value = Method> {
    let named = |name: String| {
        let mut methods = Method::ALL.iter().copied();
        methods
            .find(|method| method.name() == name)
            .ok_or("no such method")
    };
    PossibleValuesParser::new(Method::ALL.iter().map(|method| method.name())).try_map(named)
}

pub(crate) fn algorithm() -> impl TypedValueParser<Value = Algorithm> {
    let named = |name: String| {
        Algorithm::ALL
            .iter()
            .copied()
            .find(|algorithm| algorithm.name() == name)
            .unwrap_or_default()
    };
    PossibleValuesParser::new(Algorithm::ALL.iter().map(|algorithm| algorithm.name())).map(named)
}

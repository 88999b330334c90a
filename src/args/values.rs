//! Parsers for the values of flags that are in no request.

use std::net::{SocketAddr, ToSocketAddrs};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use kmac_engine::Algorithm;
pub(crate) use kmac_job::request::values::*;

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

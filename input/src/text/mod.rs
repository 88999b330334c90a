//! Text files: their encoding, their blocks, and the two syntaxes that rows come in.

pub(crate) mod blocks;
pub(crate) mod decode;
pub(crate) mod delimited;
pub(crate) mod json;
pub(crate) mod json_array;
pub(crate) mod no_table;
pub(crate) mod sniff;
pub(crate) mod whole;

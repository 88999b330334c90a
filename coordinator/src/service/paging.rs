//! Page tokens. A token is the number of the last row seen, so adding or deleting rows between two
//! pages does not shift the second.

use kmac_proto::FieldError;

/// The API promises both sizes. A full page stays well under gRPC's usual 4 MiB.
const DEFAULT_PAGE: u32 = 100;
const MAX_PAGE: u32 = 1000;

#[derive(Clone, Copy)]
pub(super) struct Page {
    pub(super) before: i64,
    pub(super) size: u32,
}

impl Page {
    pub(super) fn new(size: u32, token: &str) -> Result<Self, FieldError> {
        let size = if size == 0 {
            DEFAULT_PAGE
        } else {
            size.min(MAX_PAGE)
        };
        Ok(Self {
            before: parse_token(token, "page_token")?.unwrap_or(i64::MAX),
            size,
        })
    }

    /// The page's items and the next page's token.
    pub(super) fn finish<T>(rows: Vec<(i64, T)>, has_more: bool) -> (Vec<T>, String) {
        let token = rows
            .last()
            .filter(|_| has_more)
            .map_or(String::new(), |(number, _)| number.to_string());
        (rows.into_iter().map(|(_, item)| item).collect(), token)
    }
}

fn parse_token(token: &str, field: &str) -> Result<Option<i64>, FieldError> {
    if token.is_empty() {
        return Ok(None);
    }
    match token.parse() {
        Ok(number) => Ok(Some(number)),
        Err(_) => Err(FieldError::new(
            field,
            "it is no token that this service gave",
        )),
    }
}

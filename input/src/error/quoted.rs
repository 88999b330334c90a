//! A user's text, made safe and short enough to show.

use std::fmt;

/// Enough to recognize a cell, while a message with several stays readable.
const SHOWN_CHARS: usize = 60;
/// Enough for all the columns of a usual table.
const SHOWN_ITEMS: usize = 12;

/// Text that prints in quotes, shortened, with control characters escaped.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Quoted(String);

impl Quoted {
    pub(crate) fn new(text: &str) -> Self {
        match text.char_indices().nth(SHOWN_CHARS) {
            Some((end, _)) => Self(format!("{}…", &text[..end])),
            None => Self(text.to_owned()),
        }
    }

    /// Shortened, but neither quoted nor escaped.
    pub(crate) fn text(&self) -> &str {
        &self.0
    }

    /// The first few, quoted, with commas between.
    pub(crate) fn list<S: AsRef<str>>(texts: impl IntoIterator<Item = S>) -> String {
        let mut shown = Vec::new();
        for text in texts {
            if shown.len() == SHOWN_ITEMS {
                shown.push("…".to_owned());
                break;
            }
            shown.push(Self::new(text.as_ref()).to_string());
        }
        shown.join(", ")
    }
}

impl fmt::Display for Quoted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}", self.0)
    }
}

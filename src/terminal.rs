//! Notes, warnings and errors, which go to standard error.

use std::borrow::Cow;
use std::io::{self, Write};

/// A line on standard error. If that is closed, there is nobody to tell.
pub(crate) fn say(line: impl AsRef<str>) {
    let line = format!("{}\n", printable(line.as_ref()));
    _ = io::stderr().write_all(line.as_bytes());
}

/// Spells out the characters that would steer a terminal or reorder a line.
pub(crate) fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(steers) {
        return text.into();
    }
    let mut spelled = String::new();
    for character in text.chars() {
        if steers(character) {
            spelled.extend(character.escape_default());
        } else {
            spelled.push(character);
        }
    }
    spelled.into()
}

fn steers(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

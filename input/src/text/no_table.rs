//! Recognizes texts that are not tables, such as web pages, so that the error can name the cause.

use std::str::CharIndices;

use crate::error::{Problem, Quoted};

/// How web pages and XML start, in lower case. Exports often have them under the name `.xls`.
const MARKUP: [&str; 10] = [
    "<!doctype",
    "<!--",
    "<html",
    "<head>",
    "<meta ",
    "<style",
    "<div",
    "<table",
    "<?xml",
    "mime-version:",
];

/// Refuses a text by its first part.
pub(crate) fn refuse(head: &str) -> Result<(), Problem> {
    let head = head.trim_start();
    let starts_with = |tag: &&str| {
        head.get(..tag.len())
            .is_some_and(|start| start.eq_ignore_ascii_case(tag))
    };
    if MARKUP.iter().any(starts_with) {
        return Err(Problem::Unsupported(
            "a web page (HTML) or XML, whatever its name",
        ));
    }
    let is_object = head.starts_with('{') && super::json::is_json(head);
    is_object
        .then(|| one_object(head))
        .flatten()
        .map_or(Ok(()), Err)
}

/// Diagnoses a JSON object that holds a whole table, such as `{"data": [{…}, {…}]}` or pandas'
/// default `{"ram": {"0": 8}}`. Returns `None` if it may be one row of JSON Lines.
///
/// `text` is only the start of the file and may end anywhere, so it is scanned rather than parsed.
fn one_object(text: &str) -> Option<Problem> {
    let mut open = Vec::new();
    let mut key = "";
    let mut rows_under = None;
    // The first three count the outer object's values, and the objects and arrays among them.
    // `rows` counts the objects and arrays nested in arrays since the last key.
    let (mut values, mut objects, mut arrays, mut rows) = (0, 0, 0, 0);
    let mut chars = text.char_indices();
    while let Some((at, c)) = chars.next() {
        match c {
            '"' => {
                let Some(end) = closing_quote(&mut chars) else {
                    break;
                };
                if text[end + 1..].trim_start().starts_with(':') && !open.contains(&'[') {
                    key = &text[at + 1..end];
                    values += usize::from(open.len() == 1);
                    rows = 0;
                }
            }
            '{' | '[' => {
                objects += usize::from(open.len() == 1 && c == '{');
                arrays += usize::from(open.len() == 1 && c == '[');
                rows += usize::from(open.last() == Some(&'['));
                if rows > 1 {
                    rows_under = rows_under.or(Some(key));
                }
                open.push(c);
            }
            '}' | ']' => {
                open.pop();
                if open.is_empty() && !text[at + 1..].trim().is_empty() {
                    return None;
                }
            }
            _ => {}
        }
    }
    let is_keyed = objects + arrays == values && (objects > 0 || arrays > 1 || !open.is_empty());
    match rows_under {
        // pandas' `split` and `table` have their names apart from their rows.
        Some(key) if !text.contains("\"columns\"") && !text.contains("\"schema\"") => {
            Some(Problem::NestedRows(Quoted::new(key)))
        }
        _ => is_keyed.then_some(Problem::KeyedJson),
    }
}

fn closing_quote(chars: &mut CharIndices) -> Option<usize> {
    loop {
        match chars.next()? {
            (at, '"') => return Some(at),
            (_, '\\') => _ = chars.next(),
            _ => {}
        }
    }
}

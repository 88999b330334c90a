//! Splits a customer's cell that names several categories.
//!
//! The difficulty is that a name may itself contain a separator. So the split is guided by
//! the *known* names: those that products or candidates have, and aliases. The first of these rules
//! that applies decides:
//!
//! 1. A cell that is a known name or a gap is not split.
//! 2. A printed list, such as `['macOS', 'Linux']`, gives its elements.
//! 3. A cell with `|` is split there, and nowhere else.
//! 4. Otherwise it is split at `;` and `,`, except inside brackets or a known name. So
//!    `Windows (Home, Pro), Linux` is two names. Each part is split again at slashes, blanks and
//!    `or`, but only if every resulting name is known: `macOS or Linux` is two names, and
//!    `Chrome OS` one.

use std::ops::Range;

use kmac_engine::Categories;

use super::vocabulary::Vocabulary;
use crate::cell::Cell;

/// What survey tools put between answers. A name may hold them too.
pub(super) const LOOSE_SEPARATORS: [char; 2] = [';', ','];
/// These separate answers only if every resulting name is known.
const WEAK_SEPARATORS: [char; 4] = ['/', '\n', '\r', ' '];
/// A known name may span at most this many pieces, which keeps the search linear.
const MOST_PIECES: usize = 8;
/// How Python, R and Postgres print a list without elements.
const EMPTY_LISTS: [&str; 5] = ["[]", "{}", "()", "set()", "character(0)"];

/// The answers in a customer's cell.
pub(super) fn answers<'a>(text: &'a str, known: &Vocabulary) -> Vec<&'a str> {
    if known.knows(text) || Cell::Text(text).is_gap() {
        return vec![text];
    }
    if let Some(elements) = printed_list(text, true) {
        return elements;
    }
    if text.contains(Categories::SEPARATOR) {
        return text.split(Categories::SEPARATOR).collect();
    }
    let mut answers = Vec::new();
    for part in split_by_known(text, &LOOSE_SEPARATORS, known) {
        let mut finer = split_by_known(part, &WEAK_SEPARATORS, known);
        finer.retain(|word| !word.is_empty() && (*word != "or" || known.knows(word)));
        if finer.iter().all(|word| known.knows(word)) {
            answers.extend(finer);
        } else {
            answers.push(part);
        }
    }
    answers
}

/// Splits at the separators that are neither in a known name nor in brackets. From left to right,
/// it takes the longest run of pieces that is a known name, or else one piece.
fn split_by_known<'a>(text: &'a str, separators: &[char], known: &Vocabulary) -> Vec<&'a str> {
    let pieces = pieces(text, separators);
    let mut parts = Vec::new();
    let mut first = 0;
    while first < pieces.len() {
        let run = |last: usize| text[pieces[first].start..pieces[last].end].trim();
        let mut longer = first + 1..pieces.len().min(first + MOST_PIECES);
        let last = longer
            .rfind(|&last| known.knows(run(last)))
            .unwrap_or(first);
        parts.push(run(last));
        first = last + 1;
    }
    parts
}

fn pieces(text: &str, separators: &[char]) -> Vec<Range<usize>> {
    let is_balanced = text.matches(['(', '[']).count() == text.matches([')', ']']).count();
    let mut pieces = Vec::new();
    let (mut start, mut depth) = (0, 0);
    for (at, c) in text.char_indices() {
        match c {
            '(' | '[' if is_balanced => depth += 1,
            ')' | ']' if is_balanced => depth -= 1,
            _ if depth <= 0 && separators.contains(&c) => {
                pieces.push(start..at);
                start = at + c.len_utf8();
            }
            _ => {}
        }
    }
    pieces.push(start..text.len());
    pieces
}

/// The elements of a list as a program prints it: `['a', 'b']`, numpy's `['a' 'b']`, R's
/// `c("a", "b")` or Postgres' `{a,b}`. A single unquoted element, as in `[Other]`, could be a name
/// in brackets, and counts as a list only if `takes_one_word`.
pub(super) fn printed_list(text: &str, takes_one_word: bool) -> Option<Vec<&str>> {
    if EMPTY_LISTS.contains(&text) {
        return Some(Vec::new());
    }
    let inside = |(open, close): (&str, char)| text.strip_prefix(open)?.strip_suffix(close);
    let brackets = [("[", ']'), ("{", '}'), ("(", ')'), ("c(", ')')];
    let mut rest = brackets.into_iter().find_map(inside)?.trim();
    let is_quoted = rest.contains(['\'', '"']);
    let is_name = text.starts_with('(') || !(takes_one_word || rest.contains(','));
    if !is_quoted && (is_name || rest.contains(['[', ']', '{', '}'])) {
        return None;
    }
    let mut elements = Vec::new();
    while !rest.is_empty() {
        let wrapped = rest.strip_prefix("np.str_(");
        rest = wrapped.unwrap_or(rest);
        let (element, after) = match rest.chars().next()? {
            quote @ ('\'' | '"') => rest[1..].split_once(quote)?,
            _ => rest.split_once(',').unwrap_or((rest, "")),
        };
        let after = if wrapped.is_some() {
            after.strip_prefix(')')?
        } else {
            after
        };
        let is_numbers = element
            .split_whitespace()
            .all(|word| word.parse::<f64>().is_ok());
        if is_numbers && !is_quoted {
            elements.extend(element.split_whitespace());
        } else {
            elements.push(element);
        }
        rest = after.trim_start_matches(|c: char| c == ',' || c.is_whitespace());
    }
    Some(elements)
}

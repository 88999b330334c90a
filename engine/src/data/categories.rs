//! A column of names, such as operating systems.

use hashbrown::HashMap;
use unicode_normalization::UnicodeNormalization;

/// The categories of one attribute, row by row. Each distinct text is stored once.
///
/// A product or a candidate has one name. A customer has the names that they accept, joined by
/// [`SEPARATOR`](Self::SEPARATOR), or the empty text for no preference.
#[derive(Clone, Debug, Default)]
pub struct Categories {
    /// The distinct texts, in order of appearance.
    pub(crate) texts: Vec<String>,
    /// Per row, its place in `texts`.
    pub(crate) codes: Vec<u32>,
    code_of: HashMap<String, u32>,
}

impl Categories {
    /// What stands between a customer's names.
    pub const SEPARATOR: char = '|';

    /// A name without its case and spacing. Names with equal keys are one category.
    pub fn key(name: &str) -> String {
        let letters = name.nfkc().filter(|letter| !letter.is_whitespace());
        // Upper case first, so that ß meets SS, and final sigma the other.
        let upper = letters.flat_map(char::to_uppercase);
        upper.flat_map(char::to_lowercase).collect()
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.codes.len()
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.codes.is_empty()
    }

    /// The text in `row`, which must exist.
    pub fn get(&self, row: usize) -> &str {
        &self.texts[self.codes[row] as usize]
    }

    /// The texts in row order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &str> {
        (0..self.len()).map(|row| self.get(row))
    }

    /// Adds a row.
    pub fn push(&mut self, text: &str) {
        let next = self.texts.len() as u32;
        let code = *self.code_of.entry_ref(text).or_insert(next);
        if code == next {
            self.texts.push(text.to_owned());
        }
        self.codes.push(code);
    }

    /// The first row whose text is not exactly one name.
    pub(crate) fn first_without_one_name(&self) -> Option<usize> {
        let faulty = |text: &String| text.trim().is_empty() || text.contains(Self::SEPARATOR);
        let code = self.texts.iter().position(faulty)? as u32;
        self.codes.iter().position(|&other| other == code)
    }
}

impl<S: AsRef<str>> FromIterator<S> for Categories {
    fn from_iter<I: IntoIterator<Item = S>>(texts: I) -> Self {
        let mut column = Self::default();
        for text in texts {
            column.push(text.as_ref());
        }
        column
    }
}

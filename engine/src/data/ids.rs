//! The names of a table's rows.

use std::borrow::Cow;
use std::hash::BuildHasher;

use hashbrown::hash_table::Entry;
use hashbrown::{DefaultHashBuilder, HashMap, HashTable};

/// One string per row. Leading rows named `1`, `2`, `3`… take no memory.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Ids {
    numbered: usize,
    /// The other ids, end to end, and where each ends.
    text: String,
    ends: Vec<usize>,
}

impl Ids {
    /// The ids `1` to `rows`.
    pub fn numbered(rows: usize) -> Self {
        Self {
            numbered: rows,
            ..Self::default()
        }
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.numbered + self.ends.len()
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Whether every id is its row's 1-based number.
    pub fn is_numbered(&self) -> bool {
        self.ends.is_empty()
    }

    /// Names the next row.
    pub fn push(&mut self, id: &str) {
        if self.is_numbered() && row_number(id) == Some(self.numbered + 1) {
            self.numbered += 1;
        } else {
            self.text.push_str(id);
            self.ends.push(self.text.len());
        }
    }

    /// Names the next rows.
    pub fn append(&mut self, other: &Self) {
        // Once one id is stored, all that follow are too, and can be copied at once.
        let mut row = 0;
        while row < other.len() && (self.is_numbered() || row < other.numbered) {
            self.push(&other.get(row));
            row += 1;
        }
        let first = row - other.numbered;
        let skipped = other.start(first);
        let offset = self.text.len();
        self.text.push_str(&other.text[skipped..]);
        self.ends
            .extend(other.ends[first..].iter().map(|end| end - skipped + offset));
    }

    /// The id of the 0-based `row`, which must exist.
    pub fn get(&self, row: usize) -> Cow<'_, str> {
        match row.checked_sub(self.numbered) {
            Some(index) => self.stored(index).into(),
            None => (row + 1).to_string().into(),
        }
    }

    /// The ids in row order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Cow<'_, str>> {
        (0..self.len()).map(|row| self.get(row))
    }

    /// The row with each of these ids, if there is one.
    pub fn positions<S: AsRef<str>>(&self, ids: &[S]) -> Vec<Option<usize>> {
        if ids.is_empty() {
            return Vec::new();
        }
        let mut rows: HashMap<_, _> = ids
            .iter()
            .map(|id| (id.as_ref(), self.numbered_row(id.as_ref())))
            .collect();
        for index in 0..self.ends.len() {
            if let Some(row) = rows.get_mut(self.stored(index)) {
                *row = Some(self.numbered + index);
            }
        }
        ids.iter().map(|id| rows[id.as_ref()]).collect()
    }

    /// The first two rows that share an id.
    pub(crate) fn first_repeat(&self) -> Option<(usize, usize)> {
        let hasher = DefaultHashBuilder::default();
        let hash = |&index: &u32| hasher.hash_one(self.stored(index as usize));
        let mut seen = HashTable::with_capacity(self.ends.len());
        for index in 0..self.ends.len() {
            let id = self.stored(index);
            let same = |&other: &u32| self.stored(other as usize) == id;
            let earlier = match seen.entry(hash(&(index as u32)), same, hash) {
                Entry::Occupied(first) => Some(self.numbered + *first.get() as usize),
                Entry::Vacant(slot) => {
                    slot.insert(index as u32);
                    self.numbered_row(id)
                }
            };
            if let Some(first) = earlier {
                return Some((first, self.numbered + index));
            }
        }
        None
    }

    pub(crate) fn bytes(&self) -> usize {
        self.text.len() + size_of_val(self.ends.as_slice())
    }

    fn numbered_row(&self, id: &str) -> Option<usize> {
        row_number(id)
            .filter(|&number| number <= self.numbered)
            .map(|number| number - 1)
    }

    fn stored(&self, index: usize) -> &str {
        &self.text[self.start(index)..self.ends[index]]
    }

    /// Where a stored id starts in `text`.
    fn start(&self, index: usize) -> usize {
        index.checked_sub(1).map_or(0, |before| self.ends[before])
    }
}

/// Only the one spelling that `get` gives back counts: `007` and `+7` are other ids.
fn row_number(id: &str) -> Option<usize> {
    match id.as_bytes().first()? {
        b'1'..=b'9' => id.parse().ok(),
        _ => None,
    }
}

impl<S: AsRef<str>> FromIterator<S> for Ids {
    fn from_iter<I: IntoIterator<Item = S>>(names: I) -> Self {
        let mut ids = Self::default();
        for id in names {
            ids.push(id.as_ref());
        }
        ids
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ids_come_back_as_spelled() {
        let names = ["1", "2", "03", "4", "+5", "é"];
        let ids = Ids::from_iter(names);
        assert!(ids.iter().eq(names));
        assert_eq!(ids.positions(&["2", "03", "3"]), [Some(1), Some(2), None]);
        assert_eq!(ids.first_repeat(), None);
    }

    #[test]
    fn appending_equals_pushing() {
        let names = ["1", "2", "3", "x", "1", "2", "y"];
        for (cut, end) in (0..=names.len()).flat_map(|end| (0..=end).map(move |cut| (cut, end))) {
            let mut ids = Ids::from_iter(&names[..cut]);
            ids.append(&Ids::from_iter(&names[cut..end]));
            assert_eq!(ids, Ids::from_iter(&names[..end]));
        }
    }

    #[test]
    fn repeats_are_found_among_numbered_and_stored_ids() {
        assert_eq!(
            Ids::from_iter(["1", "2", "x", "2"]).first_repeat(),
            Some((1, 3))
        );
        assert_eq!(
            Ids::from_iter(["1", "x", "y", "x"]).first_repeat(),
            Some((1, 3))
        );
    }
}

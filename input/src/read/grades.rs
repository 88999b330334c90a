//! Reads a column under `--order`.

use std::collections::HashMap;

use kmac_engine::{Attribute, Categories, Cells, Decimal, Wish};

use super::cells::check_range;
use super::vocabulary::{Vocabulary, identity};
use crate::cell::Cell;
use crate::columns::phrase::{Phrase, read_phrase, tidy};
use crate::columns::{Flagged, Label, Labels};
use crate::error::{InputError, Problem, Quoted};
use crate::plan::Role;

/// Reads each grade as its 1-based position in `--order`, and returns the cells and the gaps.
pub(super) fn read(
    labels: &Labels,
    attribute: &Attribute,
    role: Role,
    aliases: &Vocabulary,
) -> Result<(Cells, Flagged), InputError> {
    let scale = Scale::new(&attribute.grades, aliases);
    let mut wishes = Vec::new();
    let mut all_bare = true;
    for label in &labels.distinct {
        let wish = scale.read(label)?;
        all_bare &= matches!(wish, None | Some(Wish::Number(_)));
        if !all_bare && role != Role::Customers {
            return Err(Problem::WishInItem(label.example().text).at(label.place));
        }
        if let Some(Wish::Between(low, high)) = wish {
            check_range(low, high, attribute, label.place)?;
        }
        wishes.push(wish);
    }
    let gap = Wish::Number(Decimal::default());
    let rows = labels.spread(&wishes).map(|wish| *wish.unwrap_or(&gap));
    let cells = if all_bare {
        Cells::Numbers(rows.flat_map(Wish::numbers).collect())
    } else {
        Cells::Wishes(rows.collect())
    };
    Ok((cells, labels.gaps(&wishes)))
}

struct Scale<'a> {
    grades: &'a [String],
    aliases: &'a Vocabulary,
    number_of: HashMap<String, i32>,
    by_identity: HashMap<String, i32>,
}

impl<'a> Scale<'a> {
    fn new(grades: &'a [String], aliases: &'a Vocabulary) -> Self {
        let number_of = grades.iter().map(|grade| Categories::key(grade)).zip(1..);
        Self {
            grades,
            aliases,
            number_of: number_of.collect(),
            by_identity: grades
                .iter()
                .map(|grade| identity(grade, false))
                .zip(1..)
                .collect(),
        }
    }

    fn number(&self, text: &str) -> Option<Decimal> {
        let text = self.aliases.unalias(text);
        let exact = self.number_of.get(&Categories::key(text));
        let number = exact.or_else(|| self.by_identity.get(&identity(text, false)))?;
        Some((*number).into())
    }

    /// Returns `None` for a gap. The whole cell is tried as a grade first, since a grade may look
    /// like a wish (`A+`) or a gap (`none`).
    fn read(&self, label: &Label) -> Result<Option<Wish>, InputError> {
        let text = tidy(&label.text);
        if let Some(number) = self.number(&label.text).or_else(|| self.number(&text)) {
            return Ok(Some(Wish::Number(number)));
        }
        if Cell::Text(&text).is_gap() {
            return Ok(None);
        }
        match read_phrase(&text, |text| self.number(text)) {
            Some(Phrase::Any) => Ok(Some(Wish::Any)),
            Some(Phrase::Limit(form, number)) => Ok(Some(form.with(number, number))),
            Some(Phrase::Range(low, high)) => Ok(Some(Wish::Between(low, high))),
            None => {
                let problem =
                    Problem::unknown_grade(label.example().text, Quoted::list(self.grades));
                Err(problem.at(label.place))
            }
        }
    }
}

//! Turns a settled column into the cells of a table.

use kmac_engine::{Attribute, Cells, Decimal, Preference, Wish};

use super::categories::Names;
use super::grades;
use super::load::Gathered;
use crate::columns::{Flagged, Labels, Numbers};
use crate::error::{InputError, Place, Problem, Quoted};
use crate::plan::Role;

/// One file's column of an attribute, with all its rows.
pub(super) struct Filled {
    pub(super) cells: Cells,
    pub(super) gaps: Flagged,
    pub(super) unlimited: Flagged,
}

impl Filled {
    pub(super) fn new(
        column: Gathered,
        attribute: &Attribute,
        role: Role,
        names: &Names,
    ) -> Result<Self, InputError> {
        match column {
            Gathered::Numbers(numbers) => Self::of_numbers(*numbers, attribute),
            Gathered::Labels(labels) => Self::of_labels(&labels, attribute, role, names),
        }
    }

    fn of_numbers(numbers: Numbers, attribute: &Attribute) -> Result<Self, InputError> {
        // A range's ends may have had different units, so they can be compared only after
        // conversion.
        for (place, index) in numbers.ranges() {
            let low = numbers.values.get(index);
            let high = numbers.values.get(index + 1);
            check_range(low, high, attribute, place)?;
        }
        Ok(Self {
            cells: if numbers.has_wishes() {
                Cells::Wishes(numbers.wishes().collect())
            } else {
                Cells::Numbers(numbers.values)
            },
            gaps: numbers.gaps,
            unlimited: numbers.worded.unlimited,
        })
    }

    fn of_labels(
        labels: &Labels,
        attribute: &Attribute,
        role: Role,
        names: &Names,
    ) -> Result<Self, InputError> {
        if let Some(cell) = labels.nested.examples.first() {
            return Err(Problem::NestedName(cell.text.clone()).at(cell.place));
        }
        let (cells, gaps) = match (attribute.preference, role) {
            (Preference::Match, Role::Customers) => names.accepted(labels),
            (Preference::Match, _) => names.offered(labels)?,
            _ => grades::read(labels, attribute, role, &names.vocabulary)?,
        };
        Ok(Self {
            cells,
            gaps,
            unlimited: Flagged::default(),
        })
    }

    /// Turns each gap into "no preference". Categories need no change, since their gaps are stored
    /// as the empty text, which already means that.
    pub(super) fn read_gaps_as_any(&mut self) {
        if self.gaps.rows.is_empty() {
            return;
        }
        let fill = |(row, wish)| {
            if self.gaps.contains(row) {
                Wish::Any
            } else {
                wish
            }
        };
        let wishes = match &self.cells {
            Cells::Numbers(numbers) => {
                let wishes = numbers.iter().map(Wish::Number);
                wishes.enumerate().map(fill).collect()
            }
            Cells::Wishes(wishes) => wishes.iter().enumerate().map(fill).collect(),
            _ => return,
        };
        self.cells = Cells::Wishes(wishes);
    }
}

/// Refuses a range that runs backward.
pub(super) fn check_range(
    low: Decimal,
    high: Decimal,
    attribute: &Attribute,
    place: Place,
) -> Result<(), InputError> {
    if low <= high {
        return Ok(());
    }
    let problem = Problem::BackwardRange {
        from: Quoted::new(&attribute.spell(low)),
        to: Quoted::new(&attribute.spell(high)),
    };
    Err(problem.at(place))
}

/// Whether any of these customers has an ideal for the attribute.
pub(super) fn has_ideals(attribute: &Attribute, customers: &Cells) -> bool {
    let takes_ideals = attribute.preference == Preference::Ideal && attribute.limit.is_none();
    takes_ideals
        && match customers {
            Cells::Numbers(numbers) => !numbers.is_empty(),
            Cells::Wishes(wishes) => wishes.iter().any(|wish| matches!(wish, Wish::Number(_))),
            _ => false,
        }
}

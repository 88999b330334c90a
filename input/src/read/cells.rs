//! Turns a settled column into the cells of a table.

use kmac_engine::{Attribute, Cells, Preference, Wish, Wishes};

use super::load::Gathered;
use super::{categories, grades};
use crate::columns::{Flagged, Labels};
use crate::error::{InputError, Place, Problem, Quoted};
use crate::plan::Role;

/// One file's column of an attribute, with all its rows.
pub(super) struct Filled {
    pub(super) cells: Cells,
    pub(super) gaps: Flagged,
    pub(super) unlimited: Flagged,
}

impl Filled {
    /// `products` has the products' column, if that has been read.
    pub(super) fn new(
        column: Gathered,
        attribute: &Attribute,
        role: Role,
        products: Option<&Cells>,
    ) -> Result<Self, InputError> {
        let filled = match column {
            Gathered::Numbers(numbers) => Self {
                cells: if numbers.has_wishes() {
                    Cells::Wishes(numbers.wishes().collect())
                } else {
                    Cells::Numbers(numbers.values)
                },
                gaps: numbers.gaps,
                unlimited: numbers.worded.unlimited,
            },
            Gathered::Labels(labels) => Self::of_labels(&labels, attribute, role, products)?,
        };
        if let Cells::Wishes(wishes) = &filled.cells {
            check_ranges(wishes, attribute)?;
        }
        Ok(filled)
    }

    fn of_labels(
        labels: &Labels,
        attribute: &Attribute,
        role: Role,
        products: Option<&Cells>,
    ) -> Result<Self, InputError> {
        if let Some(cell) = labels.nested.examples.first() {
            return Err(Problem::NestedName(cell.text.clone()).at(cell.place));
        }
        let (cells, gaps) = match (attribute.preference, role) {
            (Preference::Match, Role::Customers) => categories::accepted(labels, products),
            (Preference::Match, _) => categories::offered(labels)?,
            _ => grades::read(labels, &attribute.grades, role)?,
        };
        Ok(Self {
            cells,
            gaps,
            unlimited: Flagged::default(),
        })
    }

    /// Makes each gap say "no preference", as one among categories does already.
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

/// Only now can the ends be compared: they may have had different units.
fn check_ranges(wishes: &Wishes, attribute: &Attribute) -> Result<(), InputError> {
    for (row, wish) in wishes.iter().enumerate() {
        if let Wish::Between(low, high) = wish
            && low > high
        {
            let problem = Problem::BackwardRange {
                from: Quoted::new(&attribute.spell(low)),
                to: Quoted::new(&attribute.spell(high)),
            };
            return Err(problem.at(Place::of_index(row)));
        }
    }
    Ok(())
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

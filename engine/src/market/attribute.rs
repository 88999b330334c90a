//! The qualities by which products differ.

use crate::data::{Cells, Decimal, Table, Wish};

/// The most attributes in one market.
pub const MAX_ATTRIBUTES: usize = kmac_kernel::MAX_ATTRIBUTES;

/// What customers want of an attribute.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Preference {
    /// Each customer has an ideal value, or another [wish](Wish).
    #[default]
    Ideal,
    /// Every customer prefers less.
    Minimize,
    /// Every customer prefers more.
    Maximize,
    /// The values are [categories](crate::Categories), and each customer accepts some of them.
    Match,
}

/// What a customer's bare number means, if it is not an ideal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// A need: they accept this or more.
    AtLeast,
    /// A budget: they accept this or less.
    AtMost,
}

/// A quality by which products differ.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Attribute {
    /// The name of its column in each table.
    pub name: String,
    /// What customers want of it.
    pub preference: Preference,
    /// The unit that its values are in, or nothing. It is a label: the engine converts nothing.
    pub unit: String,
    /// Makes the customers' numbers needs or budgets. Their column is then read even if the
    /// attribute is minimized or maximized.
    pub limit: Option<Limit>,
    /// A customer with an ideal accepts only values at most this far from it.
    pub within: Option<Decimal>,
    /// The names of the values 1, 2, 3 and so on, if they are grades. They are labels too.
    pub grades: Vec<String>,
}

impl Attribute {
    /// An attribute with this name and preference.
    pub fn new(name: impl Into<String>, preference: Preference) -> Self {
        Self {
            name: name.into(),
            preference,
            unit: String::new(),
            limit: None,
            within: None,
            grades: Vec::new(),
        }
    }

    crate::setters! {
        with_unit(unit: impl Into<String>) => unit = unit.into();
        with_limit(limit: Limit) => limit = Some(limit);
        with_within(distance: Decimal) => within = Some(distance);
    }

    /// Sets [`grades`](Self::grades), lowest first.
    #[must_use]
    pub fn with_grades<S: Into<String>>(mut self, grades: impl IntoIterator<Item = S>) -> Self {
        self.grades = grades.into_iter().map(Into::into).collect();
        self
    }

    /// Whether the customers need a column for it.
    pub fn asks_customers(&self) -> bool {
        match self.preference {
            Preference::Ideal | Preference::Match => true,
            Preference::Minimize | Preference::Maximize => self.limit.is_some(),
        }
    }

    /// A value as people write it: a grade by its name.
    pub fn spell(&self, value: Decimal) -> String {
        let mut grades = (1..).zip(&self.grades);
        match grades.find(|&(number, _)| value == number.into()) {
            Some((_, name)) => name.clone(),
            None => value.to_string(),
        }
    }

    /// A table's value of this attribute as people write it, if the table has the column. The row
    /// must exist.
    pub fn spell_row(&self, table: &Table, row: usize) -> Option<String> {
        Some(match table.cells(&self.name)? {
            Cells::Numbers(column) => self.spell(column.get(row)),
            Cells::Wishes(column) => self.spell_wish(column.get(row)),
            Cells::Categories(column) => column.get(row).to_owned(),
        })
    }

    /// A customer's wish as people write it. A need or a budget shows its sign.
    pub(super) fn spell_wish(&self, wish: Wish) -> String {
        let wish = match (wish, self.limit) {
            (Wish::Number(value), Some(Limit::AtLeast)) => Wish::AtLeast(value),
            (Wish::Number(value), Some(Limit::AtMost)) => Wish::AtMost(value),
            _ => wish,
        };
        wish.spell(|value| self.spell(value))
    }

    /// Whether a customer's bare number is an ideal.
    pub(super) fn takes_ideals(&self) -> bool {
        self.preference == Preference::Ideal && self.limit.is_none()
    }

    /// The reason why its settings contradict each other, if they do.
    pub(super) fn contradiction(&self) -> Option<&'static str> {
        let ordered = self.limit.is_some() || self.within.is_some() || !self.grades.is_empty();
        if self.preference == Preference::Match && ordered {
            return Some("categories have no order, and so no limit, distance or grades");
        }
        let within = self.within?;
        if !self.takes_ideals() {
            Some("only an ideal has a distance to be within")
        } else if within < 0.into() || within.is_unlimited() {
            Some("the distance to be within must be a number of 0 or more")
        } else {
            None
        }
    }
}

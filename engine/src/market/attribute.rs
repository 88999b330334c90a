//! The qualities by which products differ.

/// The most attributes in one market.
pub const MAX_ATTRIBUTES: usize = 32;

/// What customers want of an attribute.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Preference {
    /// Each customer has an ideal value.
    #[default]
    Ideal,
    /// Every customer prefers less.
    Minimize,
    /// Every customer prefers more.
    Maximize,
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
}

impl Attribute {
    /// An attribute with this name and preference.
    pub fn new(name: impl Into<String>, preference: Preference) -> Self {
        Self {
            name: name.into(),
            preference,
            unit: String::new(),
        }
    }

    /// Labels its values with a unit.
    #[must_use]
    pub fn with_unit(mut self, unit: impl Into<String>) -> Self {
        self.unit = unit.into();
        self
    }
}

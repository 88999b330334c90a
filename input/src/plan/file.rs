//! One file of a job, with its columns' names as they are matched.

use kmac_engine::Attribute;

use super::details::{Detail, Purpose};
use crate::cell::{Record, Row};
use crate::collect::{RowShape, Wanted};
use crate::columns::numbers::MarkContext;
use crate::columns::{Census, ColumnKind};
use crate::error::{InputError, Problem, Quoted};
use crate::header::Headed;
use crate::names::{fold, hint, is_label, same_name};
use crate::options::{ReadOptions, Separator};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Products,
    Customers,
    Candidates,
}

impl Role {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Products => "products",
            Self::Customers => "customers",
            Self::Candidates => "candidates",
        }
    }
}

pub(crate) struct File {
    pub(crate) role: Role,
    pub(crate) headed: Headed,
    /// After renaming.
    names: Vec<String>,
    folded: Vec<String>,
    pub(crate) id: Option<usize>,
    /// The customers' weights.
    pub(crate) weight: Option<usize>,
    /// The products' column to filter by.
    pub(crate) filter: Option<usize>,
    /// The columns for a launch decision, to be read as numbers and as text.
    pub(crate) amounts: Vec<Detail<usize>>,
    pub(crate) texts: Vec<Detail<usize>>,
}

impl File {
    pub(crate) fn new(role: Role, headed: Headed, options: &ReadOptions) -> Self {
        let mut names = Vec::new();
        for name in &headed.names {
            let renaming = options.rename.iter().find(|(old, _)| same_name(old, name));
            names.push(renaming.map_or(name, |(_, new)| new).clone());
        }
        let mut file = Self {
            role,
            headed,
            names: Vec::new(),
            folded: Vec::new(),
            id: None,
            weight: None,
            filter: None,
            amounts: Vec::new(),
            texts: Vec::new(),
        };
        file.set_names(names);
        file
    }

    /// What messages call it.
    pub(crate) fn name(&self) -> &str {
        &self.headed.opened.name
    }

    pub(crate) fn sample(&self) -> &[Record] {
        &self.headed.opened.sample
    }

    pub(crate) fn names(&self) -> &[String] {
        &self.names
    }

    pub(super) fn set_names(&mut self, names: Vec<String>) {
        self.folded = names.iter().map(|name| fold(name)).collect();
        self.names = names;
    }

    /// Every column of this name.
    pub(super) fn positions(&self, name: &str) -> impl Iterator<Item = usize> {
        let folded = fold(name);
        (0..self.folded.len()).filter(move |&column| self.folded[column] == folded)
    }

    /// The only column of this name, if there is any.
    pub(crate) fn find(&self, name: &str) -> Result<Option<usize>, InputError> {
        let mut positions = self.positions(name);
        let found = positions.next();
        if positions.next().is_some() {
            return Err(self.refuse(Problem::RepeatedColumn(Quoted::new(name)), name));
        }
        Ok(found)
    }

    pub(super) fn require(&self, name: &str) -> Result<usize, InputError> {
        self.find(name)?.ok_or_else(|| {
            let problem = Problem::NoSuchColumn {
                name: Quoted::new(name),
                hint: hint(name, self.names.iter().map(String::as_str)),
            };
            self.refuse(problem, name)
        })
    }

    /// An error for a problem whose own words name the column.
    pub(super) fn refuse(&self, problem: Problem, column: &str) -> InputError {
        problem.in_file(self.name()).about_column(column)
    }

    /// Whether it must have a column for this attribute.
    pub(super) fn needs(&self, attribute: &Attribute) -> bool {
        self.role != Role::Customers || attribute.asks_customers()
    }

    /// Whether an option names a column as something other than an attribute.
    pub(super) fn has_job(&self, column: usize) -> bool {
        let mut details = self.amounts.iter().chain(&self.texts);
        [self.id, self.weight, self.filter].contains(&Some(column))
            || details.any(|one| one.column == column && one.purpose != Purpose::Spare)
    }

    /// Whether a column has another job, or a name that says so.
    pub(super) fn is_reserved(&self, column: usize) -> bool {
        self.id == Some(column) || self.weight == Some(column) || is_label(&self.names[column])
    }

    /// What a column holds, as far as the sample shows.
    pub(crate) fn census(&self, column: usize) -> Census {
        Census::of_sample(self.sample(), column)
    }

    /// The names of the columns that look like attributes.
    pub(super) fn likely_attributes(&self) -> Vec<String> {
        let mut names = Vec::new();
        for (column, name) in self.names.iter().enumerate() {
            if !self.is_reserved(column) && self.census(column).is_attribute() {
                names.push(name.clone());
            }
        }
        names
    }

    pub(crate) fn mark_context(&self, options: &ReadOptions) -> MarkContext {
        let separator = self.headed.opened.separator();
        let mut columns = Vec::new();
        for column in 0..self.sample().first().map_or(0, Row::width) {
            let census = self.census(column);
            let has_wishes = self.role == Role::Customers && census.kind() == ColumnKind::Wishes;
            if census.is_attribute() || has_wishes {
                columns.push(column);
            }
        }
        MarkContext::new(options.decimal_mark, separator, self.sample(), &columns)
    }

    /// What to collect: these numbers and labels, and the id, the filter and the other texts.
    pub(crate) fn wanted(&self, numbers: Vec<usize>, labels: Vec<usize>) -> Wanted {
        let width = self.names.len();
        let is_delimited = self.headed.opened.separator().is_some();
        let is_sheet = self.headed.opened.sheet().is_some();
        let mut texts = Vec::from_iter(self.id.into_iter().chain(self.filter));
        texts.extend(self.texts.iter().map(|detail| detail.column));
        Wanted {
            numbers,
            labels,
            texts,
            shape: RowShape {
                // A sheet's cells cannot slip, so one beside the table is only a remark.
                width: if is_sheet { usize::MAX } else { width },
                min_cells: if is_delimited { width } else { 0 },
                max_cells: if self.may_slip_unseen() {
                    self.headed.raw_width
                } else {
                    usize::MAX
                },
                skips_blank_rows: is_delimited || is_sheet,
            },
        }
    }

    /// A surplus cell pushes the last column off the end, which shows unless that may be empty.
    fn may_slip_unseen(&self) -> bool {
        let last = self.names.len().saturating_sub(1);
        matches!(self.headed.opened.separator(), Some(Separator::Byte(_)))
            && self.sample().iter().any(|row| row.cell(last).is_empty())
    }
}

//! One file of a job, with its columns' names as they are matched.

use std::cell::OnceCell;

use kmac_engine::Attribute;

use super::details::{Detail, Purpose};
use crate::cell::{Record, Row};
use crate::columns::numbers::{MarkContext, is_number, stem};
use crate::columns::{CellCounts, Codes, ColumnKind};
use crate::error::{InputError, Problem, Quoted};
use crate::header::{Headed, counts_from};
use crate::names::{fold, hint, is_label, same_name};
use crate::options::{ReadOptions, names_file};

/// With fewer rows, a column could be 0, 1 or 1, 2 by chance.
const MIN_COUNTED_ROWS: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Products,
    Customers,
    Candidates,
}

impl Role {
    pub(crate) const ALL: [Self; 3] = [Self::Products, Self::Customers, Self::Candidates];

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
    /// The columns for a launch decision that are read as numbers. Those in `texts` are read as
    /// text.
    pub(crate) amounts: Vec<Detail<usize>>,
    pub(crate) texts: Vec<Detail<usize>>,
    /// The entries of `--missing`. `codes` has them resolved for each column, or is empty if there
    /// are none.
    missing: Vec<String>,
    pub(super) codes: Vec<Codes>,
    /// The sample's counts for each column, computed on first use.
    cell_counts: Vec<OnceCell<CellCounts>>,
}

impl File {
    pub(crate) fn new(role: Role, headed: Headed, options: &ReadOptions) -> Self {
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
            missing: options.missing.clone(),
            codes: Vec::new(),
            cell_counts: Vec::new(),
        };
        let mut names = Vec::new();
        for (column, name) in file.headed.names.iter().enumerate() {
            let is_it = |old: &str| file.is_written(column, old);
            let renamings = || options.rename.iter();
            // A renaming for this file alone wins over one for all files.
            let own = renamings().find(|(old, _)| file.without_prefix(old).is_some_and(is_it));
            let renaming = own.or_else(|| renamings().find(|(old, _)| is_it(old)));
            names.push(renaming.map_or(name, |(_, new)| new).clone());
        }
        file.set_names(names);
        file
    }

    /// The `NAME` of `FILE:NAME`, if that is this file.
    pub(super) fn without_prefix<'a>(&self, text: &'a str) -> Option<&'a str> {
        let is_own =
            |&(at, _): &(usize, &str)| names_file(&text[..at], self.role.name(), self.name());
        let (at, _) = text.match_indices(':').find(is_own)?;
        Some(&text[at + 1..])
    }

    /// Whether a column has this name or label before renaming.
    fn is_written(&self, column: usize, name: &str) -> bool {
        let lists = [&self.headed.names, &self.headed.labels];
        let mut own = lists.into_iter().filter_map(|names| names.get(column));
        own.any(|own| same_name(own, name))
    }

    pub(super) fn has_written(&self, name: &str) -> bool {
        (0..self.names.len()).any(|column| self.is_written(column, name))
    }

    fn set_codes(&mut self) {
        self.codes.clear();
        for entry in &self.missing {
            self.codes.resize(self.names.len(), Codes::default());
            let (column, code) = entry.split_once('=').unwrap_or(("", entry));
            let both = self.names.iter().zip(&self.headed.names);
            for (codes, (name, written)) in self.codes.iter_mut().zip(both) {
                if column.is_empty() || stem(name) == stem(column) || same_name(written, column) {
                    codes.add(code.trim());
                }
            }
        }
        // Replace the codes that are words in the sample too, or they could make a column of
        // numbers look like text.
        for row in &mut self.headed.opened.sample {
            for (column, codes) in self.codes.iter().enumerate() {
                if !is_number(row.cell(column)) && codes.has(row.cell(column)) {
                    row.set(column, Codes::GAP);
                }
            }
        }
    }

    /// Whether the first of several columns counts the rows from 0 or 1.
    pub(super) fn counts_rows(&self) -> bool {
        let rows = self.sample();
        self.names.len() > 1 && (counts_from(rows, 0) || counts_from(rows, 1))
    }

    /// Whether `counts_rows` holds, over enough rows to rule out chance.
    pub(super) fn starts_with_counter(&self) -> bool {
        self.sample().len() >= MIN_COUNTED_ROWS && self.counts_rows()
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
        self.cell_counts = vec![OnceCell::new(); names.len()];
        self.names = names;
        self.set_codes();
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
            let problem = Problem::no_such_column(
                Quoted::new(name),
                hint(name, self.names.iter().map(String::as_str)),
            );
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

    /// Whether a column is the id, the weight, the filter or a detail that an option names.
    pub(super) fn has_job(&self, column: usize) -> bool {
        let mut details = self.amounts.iter().chain(&self.texts);
        [self.id, self.weight, self.filter].contains(&Some(column))
            || details.any(|one| one.column == column && one.purpose != Purpose::Spare)
    }

    /// Whether a column must not be guessed to be an attribute: it is the id or the weight, or has
    /// a name such as `laptop_ID` or `model`.
    pub(super) fn is_reserved(&self, column: usize) -> bool {
        self.id == Some(column) || self.weight == Some(column) || is_label(&self.names[column])
    }

    /// What a column holds, as far as the sample shows.
    pub(crate) fn cell_counts(&self, column: usize) -> CellCounts {
        let take = || CellCounts::of_sample(self.sample(), column);
        let known = self.cell_counts.get(column);
        known.map_or_else(take, |known| *known.get_or_init(take))
    }

    /// The names of the columns that look like attributes.
    pub(super) fn likely_attributes(&self) -> Vec<String> {
        let mut names = Vec::new();
        for (column, name) in self.names.iter().enumerate() {
            if !self.is_reserved(column) && self.cell_counts(column).is_attribute() {
                names.push(name.clone());
            }
        }
        names
    }

    pub(crate) fn mark_context(&self) -> MarkContext {
        let separator = self.headed.opened.separator();
        let mut columns = Vec::new();
        for column in 0..self.sample().first().map_or(0, Row::width) {
            let cell_counts = self.cell_counts(column);
            let has_wishes =
                self.role == Role::Customers && cell_counts.kind() == ColumnKind::Wishes;
            if cell_counts.is_attribute() || has_wishes {
                columns.push(column);
            }
        }
        let option = self.headed.opened.options.decimal_mark;
        MarkContext::new(option, separator, self.sample(), &columns)
    }
}

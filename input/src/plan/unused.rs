//! Warns of columns that look as if they mattered, and are not read.

use kmac_engine::Preference;

use super::attributes::Planned;
use super::file::{File, Role};
use super::shared::is_counter;
use crate::columns::ColumnKind;
use crate::error::Quoted;
use crate::warnings::{self, Warning};

/// At most this many left-out columns get a warning each. The rest share one, so that they do not
/// bury other warnings.
const MAX_LEFT_OUT: usize = 8;

/// The facts for these warnings. They are gathered before the full pass consumes the files, and
/// used after it, when the attributes are final.
pub(crate) struct Unused {
    unread: Vec<Warning>,
    /// The columns that all the files share, as the first one has them.
    shared: Vec<(String, ColumnKind)>,
}

impl Unused {
    pub(crate) fn find(files: &[File], planned: &[Planned]) -> Self {
        let mut unused = Self {
            unread: Vec::new(),
            shared: Vec::new(),
        };
        let Some(customers) = files.iter().find(|file| file.role == Role::Customers) else {
            return unused;
        };
        for attribute in planned.iter().map(|plan| &plan.attribute) {
            let mut columns = customers.positions(&attribute.name);
            if !attribute.asks_customers() && columns.any(|column| !customers.has_job(column)) {
                let is_minimized = attribute.preference == Preference::Minimize;
                unused
                    .unread
                    .push(warnings::unread(Quoted::new(&attribute.name), is_minimized));
            }
        }
        if files.len() > 1 {
            for (column, name) in files[0].names().iter().enumerate() {
                if files[0].positions(name).next() == Some(column)
                    && let Some(kind) = shared_kind(files, name)
                {
                    unused.shared.push((name.clone(), kind));
                }
            }
        }
        unused
    }

    pub(crate) fn warnings(mut self, used: &[Planned]) -> Vec<Warning> {
        let is_used = |name: &str| used.iter().any(|plan| plan.is_named(name));
        self.shared.retain(|(name, _)| !is_used(name));
        let rest = self.shared.split_off(self.shared.len().min(MAX_LEFT_OUT));
        let mut warnings = self.unread;
        for (name, kind) in self.shared {
            let name = Quoted::new(&name);
            warnings.push(warnings::left_out(name, kind));
        }
        if !rest.is_empty() {
            let names = Vec::from_iter(rest.into_iter().map(|(name, _)| name));
            warnings.push(warnings::also_left_out(&names));
        }
        warnings
    }
}

/// The kind of a column that every file has and that no option or name reserves, taken from the
/// first file in which it is not empty.
fn shared_kind(files: &[File], name: &str) -> Option<ColumnKind> {
    let mut found = Vec::new();
    for file in files {
        let column = file.positions(name).next()?;
        if file.is_reserved(column) || file.has_job(column) {
            return None;
        }
        found.push((file, column));
    }
    if is_counter(&found) {
        return None;
    }
    let mut kinds = found
        .iter()
        .map(|&(file, column)| file.cell_counts(column).kind());
    kinds.find(|&kind| kind != ColumnKind::Empty)
}

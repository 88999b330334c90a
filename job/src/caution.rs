//! Warnings about the input, for cases in which even an exact answer would mean little.

use kmac_engine::{Market, Spelling, Table};

use crate::job::Job;

impl Job {
    /// The most [warnings](Self::warnings) that a job keeps, and that a coordinator takes.
    pub const MAX_WARNINGS: usize = 50;
    /// The most characters in each.
    pub const MAX_WARNING_CHARS: usize = 500;

    /// Sets the warnings about how the tables were read. A list or a warning that is too long is
    /// truncated, and marked as such.
    #[must_use]
    pub fn with_warnings(mut self, warnings: Vec<String>) -> Self {
        self.warnings = within_limits(warnings);
        self
    }

    /// The warnings about how the tables were read.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The [warnings](Self::warnings), then the [market's own cautions](kmac_engine::Caution). The
    /// [report](Self::report) shows them all.
    pub fn cautions(&self) -> Vec<String> {
        self.remarks_and_cautions().1
    }

    /// The market's remarks, which are only informative, and the [cautions](Self::cautions).
    pub(crate) fn remarks_and_cautions(&self) -> (Vec<String>, Vec<String>) {
        // Products that stand in for candidates offer nothing new, so they need not be copied.
        let none = Table::default();
        let candidates = self.candidates.get().map_or(&none, |table| table);
        let (remarks, cautions) = of_market(self.market(), candidates, self.spelling);
        (remarks, [self.warnings.clone(), cautions].concat())
    }
}

/// A market's remarks, and its cautions, in words.
pub(crate) fn of_market(
    market: &Market,
    candidates: &Table,
    spelling: Spelling,
) -> (Vec<String>, Vec<String>) {
    let (mut remarks, mut cautions) = (Vec::new(), Vec::new());
    for caution in market.cautions(candidates) {
        let list = if caution.is_remark() {
            &mut remarks
        } else {
            &mut cautions
        };
        list.push(cut(caution.spelled(spelling)));
    }
    (remarks, cautions)
}

/// Truncates the list, and each warning in it, to a job's limits.
pub(crate) fn within_limits(mut warnings: Vec<String>) -> Vec<String> {
    if warnings.len() > Job::MAX_WARNINGS {
        let dropped = warnings.split_off(Job::MAX_WARNINGS - 1).len();
        warnings.push(format!("and {dropped} more warnings"));
    }
    warnings.into_iter().map(cut).collect()
}

fn cut(text: String) -> String {
    if text.chars().count() <= Job::MAX_WARNING_CHARS {
        return text;
    }
    let start = text.chars().take(Job::MAX_WARNING_CHARS - 1);
    start.chain(['…']).collect()
}

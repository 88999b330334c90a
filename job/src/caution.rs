//! Says when an exact answer means little.

use kmac_engine::Table;

use crate::job::Job;

impl Job {
    /// The most [warnings](Self::warnings) that a job keeps, and that a coordinator takes.
    pub const MAX_WARNINGS: usize = 50;
    /// The most characters in each.
    pub const MAX_WARNING_CHARS: usize = 500;

    /// Sets what a reader of the results should know of how the tables were read. Too many or too
    /// long ones are cut, and say so.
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
        // Products that stand in for candidates offer nothing new, so they need not be copied.
        let none = Table::default();
        let candidates = self.candidates.get().map_or(&none, |table| table);
        let mut cautions = self.warnings.clone();
        for caution in self.market().cautions(candidates) {
            cautions.push(cut(caution.to_string()));
        }
        cautions
    }
}

/// As many warnings as a job keeps, each as long as it keeps.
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

//! The progress bar. It draws only on a terminal.

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// A bar over this many candidates, which clears itself when dropped.
pub(crate) fn bar(candidates: usize) -> ProgressBar {
    let style = ProgressStyle::with_template(
        "{msg:<10} {wide_bar} {human_pos}/{human_len} candidates, {eta} left",
    );
    ProgressBar::new(candidates as u64)
        .with_style(style.expect("the template is valid"))
        .with_finish(ProgressFinish::AndClear)
}

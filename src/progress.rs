//! The progress bar. It draws only on a terminal.

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use kmac_job::{Phase, Run};

/// A bar over candidates, which clears itself when dropped.
pub(crate) fn bar() -> ProgressBar {
    let template = "{msg:<10} {wide_bar} {human_pos}/{human_len} candidates, {eta} left";
    ProgressBar::new(0)
        .with_style(ProgressStyle::with_template(template).expect("the template is valid"))
        .with_finish(ProgressFinish::AndClear)
}

/// The run, with a bar that lasts as long as it does.
pub(crate) fn shown(run: &Run) -> Run {
    let bar = bar();
    run.clone().with_progress(move |progress| {
        bar.update(|state| {
            state.set_len(progress.candidates as u64);
            state.set_pos(state.pos().max(progress.searched as u64));
        });
        let doing = match progress.phase {
            Phase::Index => "indexing",
            Phase::Search => "searching",
            _ => "selecting",
        };
        if bar.message() != doing {
            bar.set_message(doing);
            bar.reset_eta();
        }
    })
}

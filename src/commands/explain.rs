//! `kmac explain`.

use clap::Args;
use kmac_job::failure::Outcome;
use kmac_present::Answer;

use crate::args::{Flags, asks};
use crate::console::Console;

/// Say why a candidate misses a customer, or which products cost it the most
#[derive(Args)]
#[command(after_help = "Examples:
  kmac explain --products p.csv --customers c.csv --candidates q.csv --candidate 'Air 13' \\
    --customer 17
  kmac explain --products p.csv --customers c.csv --candidates q.csv --candidate 'Air 13'")]
pub(crate) struct Explain {
    #[command(flatten)]
    flags: Flags<Self>,
}

asks!(Explain, EXPLAIN);

impl Explain {
    pub(crate) fn run(self) -> Outcome {
        let request = *self.flags.request;
        let format = request.format;
        let console = Console::open(&request)?;
        let response = console.explain(request)?;
        console.print(|out| Answer::Explanation(&response).write(out, format))
    }
}

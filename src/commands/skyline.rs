//! `kmac skyline`.

use clap::Args;
use kmac_job::failure::Outcome;
use kmac_present::Answer;

use crate::args::{Flags, asks};
use crate::console::Console;

/// List the products that one customer would consider: the acceptable ones that no other product
/// beats
#[derive(Args)]
#[command(after_help = "Example:
  kmac skyline --products p.csv --customers c.csv --customer 17 --minimize price")]
pub(crate) struct Skyline {
    #[command(flatten)]
    flags: Flags<Self>,
}

asks!(Skyline, SKYLINE);

impl Skyline {
    pub(crate) fn run(self) -> Outcome {
        let request = *self.flags.request;
        let format = request.format;
        let console = Console::open(&request)?;
        let response = console.skyline(request)?;
        console.print(|out| Answer::Skyline(&response).write(out, format))
    }
}

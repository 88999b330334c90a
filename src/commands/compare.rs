//! `kmac compare`.

use clap::Args;
use kmac_job::Spelling;
use kmac_job::failure::Outcome;
use kmac_present::Answer;

use crate::args::{Flags, asks};
use crate::console::{Console, use_threads};

/// Show how one lineup fares in today's market and in each scenario of a study
#[derive(Args)]
#[command(after_help = "Examples:
  kmac compare --study launch.toml
  kmac compare --study launch.toml --lineup 'Air 13,Pro 16'")]
pub(crate) struct Compare {
    #[command(flatten)]
    flags: Flags<Self>,
}

asks!(Compare, COMPARE);

impl Compare {
    pub(crate) fn run(self) -> Outcome {
        let request = *self.flags.request;
        request.check()?;
        request.check_lineup()?;
        use_threads(request.settings.threads)?;
        let console = Console::open(&request)?;
        let format = request.format;
        let solved = console.compare(request)?;
        console.print(|out| Answer::Lineup(&solved.lineup, Spelling::Flags).write(out, format))?;
        console.finish();
        Ok(())
    }
}

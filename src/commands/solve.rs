//! `kmac solve` and `kmac evaluate`, which differ only in their goal.

use clap::Args;
use kmac_job::Spelling;
use kmac_job::failure::Outcome;
use kmac_job::request::Request;
use kmac_job::session::write_report;
use kmac_present::Answer;

use crate::args::{Flags, asks};
use crate::console::{Console, use_threads};

/// Pick the k candidates that together reach the most customers, or earn the most
#[derive(Args)]
#[command(
    after_help = "Examples:
  kmac solve --products p.csv --customers c.csv --candidates q.csv -k 3 --minimize price
  kmac solve --study launch.toml --validate --report launch.html

These are the common flags. --help has all.",
    after_long_help = "Examples:
  kmac solve --products p.csv --customers c.csv --candidates q.csv -k 3 --minimize price
  kmac solve --study launch.toml --validate --report launch.html
  kmac solve --products p.csv --customers c.csv --candidates q.csv -k 3 \\
    --exact --time-limit 60 --report lineup.html
  kmac solve --products p.csv --customers c.csv --candidates q.csv --target-reach 80% \\
    --weight-column spend
  kmac solve --products p.csv --customers c.csv --candidates q.csv -k 3 --minimize price \\
    --own brand=Norda --margin-column margin --objective profit --one-per model"
)]
pub(crate) struct Solve {
    #[command(flatten)]
    flags: Flags<Self>,
}

asks!(Solve, SOLVE);

/// Score a lineup that you name, and compare it with the best possible lineup of that length
#[derive(Args)]
#[command(after_help = "Example:
  kmac evaluate --products p.csv --customers c.csv --candidates q.csv --lineup 'Air 13,Pro 16'")]
pub(crate) struct Evaluate {
    #[command(flatten)]
    flags: Flags<Self>,
}

asks!(Evaluate, EVALUATE);

impl Solve {
    pub(crate) fn run(self) -> Outcome {
        solve(*self.flags.request)
    }
}

impl Evaluate {
    pub(crate) fn run(self) -> Outcome {
        solve(*self.flags.request)
    }
}

fn solve(request: Request) -> Outcome {
    request.check()?;
    request.check_lineup()?;
    use_threads(request.settings.threads)?;
    let console = Console::open(&request)?;
    let (format, report) = (request.format, request.report.clone());
    let solved = console.solve(request)?;
    // Attempt both outputs, so that a failure of one does not lose the other.
    let printed =
        console.print(|out| Answer::Lineup(&solved.lineup, Spelling::Flags).write(out, format));
    if let Some(path) = report {
        write_report(&path, &console.report(&solved)?)?;
    }
    printed.inspect(|()| console.finish())
}

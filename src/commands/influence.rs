//! `kmac influence`.

use std::io;

use clap::Args;
use kmac_job::failure::Outcome;
use kmac_present::influence::Printer;
use kmac_present::{Format, scores};

use crate::args::{Flags, asks};
use crate::console::{Console, use_threads};

/// List the customers that each candidate reaches, or each product on the market
#[derive(Args)]
#[command(after_help = "Examples:
  kmac influence --products p.csv --customers c.csv --candidates q.csv --format json
  kmac influence --products p.csv --customers c.csv --candidates q.csv --scores-only --top 20
  kmac influence --products p.csv --customers c.csv --where brand=Norda")]
pub(crate) struct Influence {
    #[command(flatten)]
    flags: Flags<Self>,
}

asks!(Influence, INFLUENCE);

impl Influence {
    pub(crate) fn run(self) -> Outcome {
        let request = *self.flags.request;
        request.check()?;
        use_threads(request.settings.threads)?;
        let console = Console::open(&request)?;
        let (format, scores_only) = (request.format, request.scores_only);
        let reach = console.reach(request)?;
        let job = reach.job.clone();
        let ids = job.candidates().ids();
        let weights = job.market().weights();
        if scores_only {
            let amounts = reach.scores()?;
            console.print(|out| scores::write(out, ids, &amounts, weights, format))?;
        } else {
            let out = &mut io::stdout();
            let mut printer = Printer::new(out, ids, job.market().customer_ids(), weights, format);
            reach.sets(format == Format::Table, &mut |amounts, sets| {
                Ok(console.between_steps(|| printer.write(amounts, &sets))?)
            })?;
            console.print(|_| printer.finish())?;
        }
        console.finish();
        Ok(())
    }
}

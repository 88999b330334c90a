//! `kmac design`.

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use clap::Args;
use kmac_job::failure::{Failure, Outcome};
use kmac_job::request::FileFormat;
use kmac_job::session::write_design;
use kmac_present::words::amount;

use crate::args::{Flags, asks};
use crate::console::Console;

/// Write the candidates of a design space: every combination of its options, up to 10,000,000
#[derive(Args)]
#[command(
    after_help = "OPTIONS has a row for each attribute and level. Its other columns of numbers \
are summed over a candidate's levels:
  attribute,level,price,margin
  ram,8 GB,500,90
  ram,32 GB,800,170
  screen,11,0,0
  screen,15,100,30

Examples:
  kmac design options.csv --forbid 'ram=32,screen=11' --output candidates.parquet
  kmac design options.csv | kmac solve --products p.csv --customers c.csv --candidates - -k 3"
)]
pub(crate) struct Design {
    /// The table of options, in any format that kmac reads, or - for standard input
    #[arg(value_name = "OPTIONS")]
    options: PathBuf,
    #[command(flatten)]
    flags: Flags<Self>,
}

asks!(Design, DESIGN);

impl Design {
    pub(crate) fn run(self) -> Outcome {
        let mut request = self.flags.request;
        request.inputs.push(self.options.clone());
        let console = Console::open(&request)?;
        let design = console.design(self.options.into(), &request)?;
        let written = match (&request.output, request.output_format) {
            (Some(path), _) => console.save_design(&design, path, &request)?,
            (None, Some(FileFormat::Parquet)) if io::stdout().is_terminal() => {
                return Err(Failure::usage(
                    "Parquet is no text; name a file with --output",
                ));
            }
            (None, format) => write_design(
                &mut io::stdout(),
                &design,
                format.unwrap_or(FileFormat::Csv),
            )?,
        };
        let ruled_out = match design.combinations() - written {
            0 => String::new(),
            count => format!(", after ruling out {}", amount(count as f64)),
        };
        console.say(&format!(
            "candidates: {}{ruled_out}",
            amount(written as f64)
        ));
        Ok(())
    }
}

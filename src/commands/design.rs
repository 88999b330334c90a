//! `kmac design`.

use std::fs::File;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use kmac_report::words::amount;

use crate::args::FileArgs;
use crate::args::values::{self, flatten};
use crate::failure::{Failure, Outcome};
use crate::output::{csv_row, parquet};
use crate::terminal::say;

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
    /// Rule out the combinations that have all of these levels. Repeat it for each rule
    #[arg(long, value_name = "A=LEVEL,B=LEVEL", value_parser = rule)]
    forbid: Vec<Rule>,
    /// Write to this file [default: standard output]
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// What to write [default: as the file's name ends, else csv]
    #[arg(long)]
    format: Option<Format>,
    /// The unit of a column's bare numbers, where other cells state theirs
    #[arg(long, value_name = "A=UNIT", value_parser = values::pair, help_heading = "Files")]
    unit: Vec<(String, String)>,
    #[command(flatten)]
    file: FileArgs,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    Csv,
    Parquet,
}

#[derive(Clone)]
struct Rule(Vec<(String, String)>);

fn rule(text: &str) -> Result<Rule, String> {
    let parts = flatten(&[values::list(text)?]);
    let pairs: Result<_, _> = parts.iter().map(|part| values::pair(part)).collect();
    let usage = "write attributes with a level each, as in ram=32,screen=11";
    pairs.map(Rule).map_err(|_| usage.into())
}

impl Design {
    pub(crate) fn run(self) -> Outcome {
        let mut options = self.file.options();
        options.units.clone_from(&self.unit);
        let mut design = kmac_job::Design::read(&self.options, &options)?;
        for Rule(pairs) in &self.forbid {
            design = design.forbid(pairs.iter().cloned())?;
        }
        for note in design.notes() {
            say(format!("note: {note}"));
        }
        if design.rows().next().is_none() {
            return Err(Failure::usage("--forbid rules out every combination"));
        }
        let written = self.write(&design)?;
        let ruled_out = match design.combinations() - written {
            0 => String::new(),
            count => format!(", after ruling out {}", amount(count as f64)),
        };
        say(format!("candidates: {}{ruled_out}", amount(written as f64)));
        Ok(())
    }

    /// Returns the number of candidates.
    fn write(&self, design: &kmac_job::Design) -> Outcome<u64> {
        let Some(path) = &self.output else {
            let format = self.format.unwrap_or(Format::Csv);
            if format == Format::Parquet && io::stdout().is_terminal() {
                return Err(Failure::usage(
                    "Parquet is no text; name a file with --output",
                ));
            }
            return Ok(write_as(format, io::stdout(), design)?);
        };
        write_file(design, path, self.format, Some(&self.options))
    }
}

/// Writes the candidates to a file, in the format that its name ends in, unless it is the `input`.
pub fn write_design(design: &kmac_job::Design, path: &Path, input: Option<&Path>) -> Outcome {
    write_file(design, path, None, input).map(drop)
}

fn write_file(
    design: &kmac_job::Design,
    path: &Path,
    format: Option<Format>,
    input: Option<&Path>,
) -> Outcome<u64> {
    let existing = path.canonicalize().ok();
    if existing.is_some() && existing == input.and_then(|input| input.canonicalize().ok()) {
        return Err(Failure::usage("--output names the table of options itself"));
    }
    let ending = path.extension().unwrap_or_default().to_ascii_lowercase();
    let format = match (format, ending.to_str()) {
        (Some(format), _) => format,
        (None, Some("parquet" | "pq")) => Format::Parquet,
        (None, Some("" | "csv" | "txt")) => Format::Csv,
        _ => {
            return Err(Failure::usage(
                "--output must end in .csv or .parquet; or give --format",
            ));
        }
    };
    File::create(path)
        .and_then(|file| write_as(format, file, design))
        .map_err(|error| Failure::writing(path, error))
}

fn write_as(format: Format, out: impl Write + Send, design: &kmac_job::Design) -> io::Result<u64> {
    let mut out = BufWriter::new(out);
    let mut written = 0;
    let rows = design.rows().inspect(|_| written += 1);
    if format == Format::Parquet {
        let columns = Vec::from_iter(design.columns().into_iter().zip(design.numeric_columns()));
        parquet::write(&mut out, &columns, rows)?;
    } else {
        csv_row(&mut out, design.columns())?;
        for row in rows {
            csv_row(&mut out, row)?;
        }
    }
    out.flush()?;
    Ok(written)
}

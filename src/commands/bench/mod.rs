//! `kmac bench`: the experiments of the paper's section VII.

mod chart;
mod grid;
mod lab;
mod measurement;

use std::fs::{self, File};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, ValueEnum};
use kmac_engine::Algorithm;
use kmac_job::failure::{Failure, Outcome};
use kmac_present::csv_row;
use kmac_synthetic::{Distribution, Recipe};

use self::grid::{Preset, Sweep, name};
use self::lab::Lab;
use self::measurement::Measurement;
use super::generate::catalogue;
use crate::args::{Flags, asks, values};
use crate::console::use_threads;
use crate::terminal::say;

/// Run the paper's experiments on one thread, and write results.csv and SVG charts
#[derive(Args)]
#[command(after_help = "Examples:
  kmac bench results
  kmac bench results --preset paper --sweeps products --sample 20 --time-limit 5m
  kmac bench results --catalogue nba.csv --attributes 1,2,3,4,5")]
pub(crate) struct Bench {
    /// The directory to write to
    dir: PathBuf,
    /// Which sizes to try
    #[arg(long, default_value = "quick")]
    preset: Preset,
    /// What to vary [default: all]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    sweeps: Vec<Sweep>,
    /// Which made-up markets to use [default: all, or none with --catalogue]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    distributions: Vec<Distribution>,
    /// Also use a market made from this catalogue, as by `kmac generate --around`. May be repeated
    #[arg(long, value_name = "FILE")]
    catalogue: Vec<PathBuf>,
    /// Which algorithms [default: all but brute]
    #[arg(long, value_name = "A,B", value_delimiter = ',', value_parser = values::algorithm())]
    algorithms: Vec<Algorithm>,
    /// Search only about this many candidates, in whole batches spread along the Hilbert curve, and
    /// scale the costs up. bb-rsa always searches them all
    #[arg(long, value_name = "N")]
    sample: Option<NonZeroUsize>,
    /// Stop a run after this long, and mark it as timed out
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = values::duration)]
    time_limit: Duration,
    /// Leave out markets with more products or customers than this
    #[arg(long, value_name = "N")]
    max_rows: Option<usize>,
    /// The seed of the made-up data
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    #[command(flatten)]
    columns: Flags<Self>,
}

asks!(Bench, CATALOGUE);

impl Bench {
    pub(crate) fn run(self) -> Outcome {
        use_threads(Some(NonZeroUsize::MIN))?;
        let sweeps = or_all(&self.sweeps, Sweep::value_variants());
        let mut usual = Algorithm::ALL.to_vec();
        usual.retain(|&algorithm| algorithm != Algorithm::Brute);
        let algorithms = or_all(&self.algorithms, &usual);
        let datasets = self.datasets()?;

        // Each row is written as it is measured, so that an interrupted run keeps what it has.
        let path = self.dir.join("results.csv");
        let mut csv = fs::create_dir_all(&self.dir)
            .and_then(|()| File::create(&path))
            .map_err(|error| Failure::writing(&path, error))?;
        let mut write = |cells: Vec<String>| {
            csv_row(&mut csv, cells).map_err(|error| Failure::writing(&path, error))
        };
        write(Measurement::HEADER.split(',').map(String::from).collect())?;
        let mut all = Vec::new();
        for (name, recipe) in &datasets {
            let mut lab = Lab {
                dataset: name,
                recipe,
                seed: self.seed,
                sample: self.sample,
                time_limit: self.time_limit,
                base: None,
            };
            let base = self.preset.base(recipe);
            for &sweep in sweeps {
                for point in self.preset.points(sweep, recipe) {
                    if point.products.max(point.customers) > self.max_rows.unwrap_or(usize::MAX) {
                        continue;
                    }
                    for measurement in lab.measure(sweep, point, base, algorithms)? {
                        say(measurement.to_string());
                        write(measurement.cells())?;
                        all.push(measurement);
                    }
                }
            }
        }
        for &sweep in sweeps {
            chart::write(&self.dir.join(format!("{}.svg", name(sweep))), sweep, &all)?;
        }
        Ok(())
    }

    fn datasets(&self) -> Outcome<Vec<(String, Recipe)>> {
        let mut distributions = self.distributions.as_slice();
        if self.catalogue.is_empty() {
            distributions = or_all(distributions, Distribution::value_variants());
        }
        let mut datasets = Vec::new();
        for &distribution in distributions {
            datasets.push((
                name(distribution),
                Recipe::Synthetic(distribution, grid::DIMENSIONS),
            ));
        }
        for path in &self.catalogue {
            let name = path.file_stem().unwrap_or_default().to_string_lossy();
            datasets.push((name.into_owned(), catalogue(path, &self.columns.request)?));
        }
        Ok(datasets)
    }
}

fn or_all<'a, T>(chosen: &'a [T], all: &'a [T]) -> &'a [T] {
    if chosen.is_empty() { all } else { chosen }
}

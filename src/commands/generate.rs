//! `kmac generate`.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::RangedU64ValueParser;
use kmac_engine::{MAX_ATTRIBUTES, MAX_ROWS};
use kmac_input::Files;
use kmac_job::failure::{Failure, Outcome};
use kmac_job::request::Request;
use kmac_synthetic::{Distribution, Recipe, Role};

use crate::args::{Flags, asks};
use crate::console::Console;
use crate::terminal::say;

/// The paper's default.
const DEFAULT_ROWS: usize = 100_000;

/// Write a made-up market as products.csv, customers.csv and candidates.csv
///
/// A seed gives the same files on any machine. The three distributions give whole numbers below a
/// million. With --around, the market is made from a real catalogue instead, as in the paper.
#[derive(Args)]
#[command(after_help = "Examples:
  kmac generate market --distribution anti-correlated --dimensions 4 --seed 7
  kmac generate market --around catalogue.csv --attributes screen,weight,price")]
pub(crate) struct Generate {
    /// The directory to write to
    dir: PathBuf,
    /// How the attributes are correlated
    #[arg(long, default_value = "uniform")]
    distribution: Distribution,
    /// The number of attributes
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = dimensions())]
    dimensions: usize,
    /// Make the market from this catalogue: scale it to 0-1000, and add Gaussian noise of variance
    /// 5 for customers and 10 for candidates
    #[arg(long, value_name = "FILE", conflicts_with_all = ["distribution", "dimensions"])]
    around: Option<PathBuf>,
    /// The number of products [default: 100000, or the catalogue's]
    #[arg(long, value_name = "N", value_parser = rows())]
    products: Option<usize>,
    /// The number of customers [default: 100000, or the catalogue's]
    #[arg(long, value_name = "N", value_parser = rows())]
    customers: Option<usize>,
    /// The number of candidates
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = rows())]
    candidates: usize,
    /// The random seed
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Overwrite existing files
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    columns: Flags<Self>,
}

asks!(Generate, CATALOGUE);

fn dimensions() -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(1..=MAX_ATTRIBUTES as u64)
}

fn rows() -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(..=MAX_ROWS as u64)
}

impl Generate {
    pub(crate) fn run(self) -> Outcome {
        let recipe = match &self.around {
            Some(path) => catalogue(path, &self.columns.request)?,
            None => Recipe::Synthetic(self.distribution, self.dimensions),
        };
        let usual = recipe.catalogue_rows().unwrap_or(DEFAULT_ROWS);
        let [products, customers] = [self.products, self.customers].map(|n| n.unwrap_or(usual));
        let files = [
            ("products.csv", Role::Products, products),
            ("customers.csv", Role::Customers, customers),
            ("candidates.csv", Role::Candidates, self.candidates),
        ];
        for (name, ..) in files {
            let path = self.dir.join(name);
            if path.exists() && !self.force {
                return Err(Failure::Usage(format!(
                    "{} exists; choose another directory, or pass --force",
                    path.display()
                )));
            }
        }
        for (name, role, count) in files {
            let path = self.dir.join(name);
            fs::create_dir_all(&self.dir)
                .and_then(|()| File::create(&path))
                .and_then(|mut file| recipe.write_csv(&mut file, role, count, self.seed))
                .map_err(|error| Failure::writing(&path, error))?;
            say(format!("wrote {count} rows to {}", path.display()));
        }
        Ok(())
    }
}

pub(crate) fn catalogue(path: &Path, request: &Request) -> Outcome<Recipe> {
    let files = Files::default().with_products(path);
    let input = kmac_input::read(&files, &request.reading)?;
    Console::open(request)?.remark_on(&input);
    let table = input.products.unwrap_or_default();
    if table.is_empty() {
        Err(Failure::Usage(format!("{} has no rows", path.display())))
    } else {
        Ok(Recipe::around(&table))
    }
}

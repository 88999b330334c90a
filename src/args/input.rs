//! Which files to read, and how.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use kmac_input::{Blank, Files, ReadOptions};
use kmac_job::Job;

use super::file::FileArgs;
use super::values::{self, List, flatten};
use crate::failure::Outcome;
use crate::reading;

#[derive(Args)]
pub(crate) struct MarketArgs {
    /// The products on the market: CSV, a workbook, Parquet or JSON, packed or not, or - for
    /// standard input
    #[arg(long, value_name = "FILE")]
    pub(crate) products: PathBuf,
    /// What the customers want: ideals, needs, budgets or categories
    #[arg(long, value_name = "FILE")]
    pub(crate) customers: PathBuf,
    #[command(flatten)]
    pub(crate) columns: ColumnArgs,
}

#[derive(Args)]
pub(crate) struct ColumnArgs {
    /// The columns to compare by [default: the numeric columns that the files share]
    #[arg(long, value_name = "A,B", value_parser = values::list, help_heading = "Columns")]
    attributes: Vec<List>,
    /// Every customer prefers less of this, and needs no such column
    #[arg(long, value_name = "A", value_parser = values::list, help_heading = "Columns")]
    minimize: Vec<List>,
    /// Every customer prefers more of this, and needs no such column
    #[arg(long, value_name = "A", value_parser = values::list, help_heading = "Columns")]
    maximize: Vec<List>,
    /// Read the column OLD, in whichever file has it, under the name NEW. customers:OLD=NEW is for
    /// one file
    #[arg(long, value_name = "[FILE:]OLD=NEW", value_parser = values::pair, help_heading = "Columns")]
    rename: Vec<(String, String)>,
    /// Take ids from this column, in the files that have it [default: id, else the row number]
    #[arg(long, value_name = "NAME", value_parser = values::list, help_heading = "Columns")]
    id_column: Vec<List>,
    /// Count each customer by this column, such as a survey weight or revenue
    #[arg(long, value_name = "NAME", help_heading = "Columns")]
    weight_column: Option<String>,
    /// The unit of an attribute's bare numbers, where other cells state theirs
    #[arg(long, value_name = "A=UNIT", value_parser = values::pair, help_heading = "Columns")]
    unit: Vec<(String, String)>,
    /// Drop totals and the rows with missing values instead of refusing them
    #[arg(long, help_heading = "Columns")]
    skip_incomplete: bool,
    #[command(flatten)]
    wishes: WishArgs,
    #[command(flatten)]
    file: FileArgs,
}

#[derive(Args)]
struct WishArgs {
    /// A customer's number is a need: they accept this much or more
    #[arg(long, value_name = "A", value_parser = values::list, help_heading = "Wishes")]
    at_least: Vec<List>,
    /// A customer's number is a budget: they accept this much or less
    #[arg(long, value_name = "A", value_parser = values::list, help_heading = "Wishes")]
    at_most: Vec<List>,
    /// The values are categories, and a customer accepts those in their cell, such as macOS|Linux
    #[arg(long = "match", value_name = "A")]
    #[arg(value_parser = values::list, help_heading = "Wishes")]
    categories: Vec<List>,
    /// A customer with an ideal accepts only values at most X from it
    #[arg(long, value_name = "A=X", value_parser = distance, help_heading = "Wishes")]
    within: Vec<(String, String)>,
    /// The values are these grades, lowest first, as in cpu=i3,i5,i7
    #[arg(long, value_name = "A=LOW,HIGH", value_parser = grades, help_heading = "Wishes")]
    order: Vec<(String, Vec<String>)>,
    /// What a customer's skipped answer means [default: it is an error]
    #[arg(long, value_name = "MEANING", help_heading = "Wishes")]
    blank: Option<BlankMeaning>,
}

#[derive(Clone, Copy, ValueEnum)]
enum BlankMeaning {
    /// No preference
    Any,
}

fn distance(text: &str) -> Result<(String, String), String> {
    values::pair(text).map_err(|_| "write a column and a distance, as in screen=1".into())
}

fn grades(text: &str) -> Result<(String, Vec<String>), String> {
    let usage = |_| "write a column and its grades, lowest first, as in cpu=i3,i5,i7";
    let (name, list) = values::pair(text).map_err(usage)?;
    Ok((name, flatten(&[values::list(&list).map_err(usage)?])))
}

impl WishArgs {
    fn add_to(&self, options: &mut ReadOptions) {
        options.at_least = flatten(&self.at_least);
        options.at_most = flatten(&self.at_most);
        options.categories = flatten(&self.categories);
        options.within.clone_from(&self.within);
        options.order.clone_from(&self.order);
        options.blank = self.blank.map(|BlankMeaning::Any| Blank::Any);
    }
}

impl ColumnArgs {
    pub(crate) fn options(&self) -> ReadOptions {
        let mut options = self.file.options();
        options.attributes = flatten(&self.attributes);
        options.minimize = flatten(&self.minimize);
        options.maximize = flatten(&self.maximize);
        options.rename.clone_from(&self.rename);
        options.units.clone_from(&self.unit);
        options.id_columns = flatten(&self.id_column);
        options.weight_column.clone_from(&self.weight_column);
        options.skip_incomplete = self.skip_incomplete;
        self.wishes.add_to(&mut options);
        options
    }
}

impl MarketArgs {
    pub(crate) fn files(&self, candidates: Option<&PathBuf>) -> Files {
        let mut files = Files::default()
            .with_products(&self.products)
            .with_customers(&self.customers);
        files.candidates = candidates.cloned();
        files
    }

    /// The market, with these candidates if there are any.
    pub(crate) fn read(&self, candidates: Option<&PathBuf>) -> Outcome<Job> {
        reading::job(&self.files(candidates), &self.columns.options())
    }
}

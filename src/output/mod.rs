//! Results on standard output, in three formats. Users' text stays text in each.

pub(crate) mod answer;
pub(crate) mod cluster;
mod csv;
pub(crate) mod explanation;
mod grid;
pub(crate) mod influence;
mod items;
pub(crate) mod lineup;
mod page;
pub(crate) mod parquet;
pub(crate) mod scores;
pub(crate) mod skyline;
mod spelled;
mod stdout;
mod values;

pub(crate) use self::csv::csv_row;
pub use self::grid::Grid;
pub use self::page::{Block, Page};
pub(crate) use self::stdout::{Format, print, print_json};
pub(crate) use self::values::Number;

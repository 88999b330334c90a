//! kmac's answers as sentences, tables, CSV and JSON, which the command, the Python package and the
//! report share. Each format escapes users' text. This crate is not part of the stable API.

#![allow(missing_docs, reason = "only kmac's own crates use it")]

mod answer;
pub mod cluster;
mod comparison;
mod csv;
mod explanation;
mod grid;
pub mod influence;
mod items;
mod lineup;
mod page;
#[cfg(feature = "parquet")]
pub mod parquet;
mod printable;
pub mod risks;
pub mod sales_words;
pub mod scores;
mod skyline;
mod spelled;
pub mod study_words;
mod values;
pub mod words;

pub use self::answer::Answer;
pub use self::csv::csv_row;
pub use self::grid::Grid;
pub use self::page::{Block, Format, Page, write_json};
pub use self::printable::printable;
pub use self::values::Number;

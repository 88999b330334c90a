//! A lineup, in each format.

mod csv;
pub(super) mod json;
pub(super) mod table;

use kmac_proto::v1;
use kmac_report::words;

use super::stdout::{self, Format, print_json};
use crate::failure::Outcome;
use crate::terminal::say;

/// Also warns, on standard error, of whatever makes it mean less than it seems to.
pub(crate) fn print(lineup: &v1::Lineup, format: Format) -> Outcome {
    for caution in words::cautions(lineup) {
        say(format!("warning: {caution}"));
    }
    match format {
        Format::Table => stdout::print(|out| table::page(lineup).write(out)),
        Format::Json => print_json(&json::Lineup::new(lineup)),
        Format::Csv => stdout::print(|out| csv::grid(lineup).write_csv(out)),
    }
}

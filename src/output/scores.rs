//! What each candidate reaches, without naming the customers.

use std::io::Write;

use kmac_engine::{Ids, Weights};
use kmac_report::words::{REACH, amount, share};

use super::csv::csv_row;
use super::grid::Grid;
use super::stdout::{self, Format};
use super::values::plain;
use crate::failure::Outcome;

/// Prints an amount for each candidate, wherever they were computed.
pub(crate) fn print(
    candidates: &Ids,
    amounts: &[f64],
    weights: &Weights,
    format: Format,
) -> Outcome {
    let rows = candidates.iter().zip(amounts);
    stdout::print(|out| match format {
        Format::Table => {
            let total = weights.decimal(weights.total()).to_f64();
            let mut grid = Grid::new(["id", "reach", "reach %"], &[0]);
            for (id, &reach) in rows {
                grid.push([id.into_owned(), amount(reach), share(reach, total)]);
            }
            writeln!(out, "{REACH}\n")?;
            grid.write_table(out)
        }
        Format::Json => {
            write!(out, "{{\"candidates\":[")?;
            for (row, (id, &reach)) in rows.enumerate() {
                let comma = if row == 0 { "" } else { "," };
                let id = serde_json::to_string(&id)?;
                write!(out, "{comma}{{\"id\":{id},\"influence\":{}}}", plain(reach))?;
            }
            writeln!(out, "]}}")
        }
        Format::Csv => {
            writeln!(out, "id,influence")?;
            for (id, &reach) in rows {
                csv_row(out, [&*id, &plain(reach)])?;
            }
            Ok(())
        }
    })
}

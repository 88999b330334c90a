//! Influence sets. They can be large, so JSON and CSV are written as they are walked.

use std::io::{self, Write};

use kmac_engine::{Decimal, Ids, InfluenceSet, Weights};
use kmac_report::words::{REACH, amount, share, shorten};

use super::csv::csv_cell;
use super::grid::Grid;
use super::stdout::{self, Format, Out};
use crate::failure::Outcome;

/// The table names this many of each set's customers: about a line.
const NAMED: usize = 8;

struct Row<'a> {
    id: std::borrow::Cow<'a, str>,
    influence: Decimal,
    set: &'a InfluenceSet,
}

pub(crate) fn print(
    candidates: &Ids,
    sets: &[InfluenceSet],
    customers: &Ids,
    weights: &Weights,
    format: Format,
) -> Outcome {
    let rows = candidates.iter().zip(sets).map(|(id, set)| Row {
        id,
        influence: weights.decimal(weights.sum(set)),
        set,
    });
    stdout::print(|out| match format {
        Format::Table => table(
            out,
            rows,
            customers,
            weights.decimal(weights.total()).to_f64(),
        ),
        Format::Json => json(out, rows, customers),
        Format::Csv => csv(out, rows, customers),
    })
}

fn table<'a>(
    out: &mut Out,
    rows: impl Iterator<Item = Row<'a>>,
    customers: &Ids,
    total: f64,
) -> io::Result<()> {
    let mut grid = Grid::new(["id", "reach", "reach %", "customers"], &[0, 3]);
    for Row { id, influence, set } in rows {
        let named = set.iter().take(NAMED);
        let mut listed: Vec<_> = named
            .map(|row| shorten(&customers.get(row as usize)))
            .collect();
        let unnamed = set.len() - listed.len() as u64;
        if unnamed > 0 {
            listed.push(format!("and {} more", amount(unnamed as f64)));
        }
        grid.push([
            id.into_owned(),
            amount(influence.to_f64()),
            share(influence.to_f64(), total),
            listed.join(", "),
        ]);
    }
    writeln!(out, "{REACH}\n")?;
    grid.write_table(out)
}

fn json<'a>(out: &mut Out, rows: impl Iterator<Item = Row<'a>>, customers: &Ids) -> io::Result<()> {
    let comma = |index: usize| if index == 0 { "" } else { "," };
    write!(out, "{{\"candidates\":[")?;
    for (index, Row { id, influence, set }) in rows.enumerate() {
        write!(
            out,
            "{}{{\"id\":{},\"influence\":{influence},\"customers\":[",
            comma(index),
            serde_json::to_string(&id)?
        )?;
        for (index, row) in set.iter().enumerate() {
            out.write_all(comma(index).as_bytes())?;
            serde_json::to_writer(&mut *out, &customers.get(row as usize))?;
        }
        write!(out, "]}}")?;
    }
    writeln!(out, "]}}")
}

/// A row per reached customer. A candidate that reaches nobody has one row, with no customer.
fn csv<'a>(out: &mut Out, rows: impl Iterator<Item = Row<'a>>, customers: &Ids) -> io::Result<()> {
    writeln!(out, "id,influence,customer")?;
    for Row { id, influence, set } in rows {
        let start = format!("{},{influence},", csv_cell(&id));
        if set.is_empty() {
            writeln!(out, "{start}")?;
        }
        for row in set {
            writeln!(out, "{start}{}", csv_cell(&customers.get(row as usize)))?;
        }
    }
    Ok(())
}

//! Influence sets. They can be larger than memory, so they are written as they come.

use std::io::{self, Write};

use kmac_engine::{Ids, InfluenceSet, Weights};
use kmac_report::words::{amount, shorten};

use super::csv::csv_cell;
use super::grid::Columns;
use super::scores;
use super::spelled::Spelled;
use super::stdout::{self, Format, Out};
use crate::failure::Outcome;

/// The table names this many of each set's customers: about a line.
const NAMED: usize = 8;

/// Prints sets that are all at hand.
pub(crate) fn print(
    candidates: &Ids,
    sets: &[InfluenceSet],
    customers: &Ids,
    weights: &Weights,
    format: Format,
) -> Outcome {
    let mut amounts = Vec::new();
    if format == Format::Table {
        let weight = |set| weights.decimal(weights.sum(set)).to_f64();
        amounts = sets.iter().map(weight).collect();
    }
    let mut printer = Printer::begin(candidates, &amounts, customers, weights, format)?;
    printer.write(sets)?;
    printer.finish()
}

enum Layout<'a> {
    Table(Columns),
    Json(Spelled<'a>),
    Csv(Spelled<'a>),
}

/// Prints the candidates' sets, some at a time and in order.
pub(crate) struct Printer<'a> {
    out: Out,
    layout: Layout<'a>,
    candidates: &'a Ids,
    customers: &'a Ids,
    weights: &'a Weights,
    written: usize,
}

impl<'a> Printer<'a> {
    /// Only a table reads `amounts`: it needs every candidate's to line up its columns.
    pub(crate) fn begin(
        candidates: &'a Ids,
        amounts: &[f64],
        customers: &'a Ids,
        weights: &'a Weights,
        format: Format,
    ) -> Outcome<Self> {
        let mut out = stdout::open();
        let layout = match format {
            Format::Table => {
                let more = &["customers"];
                let columns = scores::begin_table(&mut out, more, candidates, amounts, weights)?;
                Layout::Table(columns)
            }
            Format::Json => {
                write!(out, "{{\"candidates\":[")?;
                Layout::Json(Spelled::new(customers, true))
            }
            Format::Csv => {
                writeln!(out, "id,influence,customer")?;
                Layout::Csv(Spelled::new(customers, false))
            }
        };
        Ok(Self {
            out,
            layout,
            candidates,
            customers,
            weights,
            written: 0,
        })
    }

    /// Writes the next candidates' sets, and flushes.
    pub(crate) fn write(&mut self, sets: &[InfluenceSet]) -> Outcome {
        let out = &mut self.out;
        for set in sets {
            let id = self.candidates.get(self.written);
            let influence = self.weights.decimal(self.weights.sum(set));
            match &mut self.layout {
                Layout::Table(columns) => {
                    let mut cells = scores::cells(&id, influence.to_f64(), self.weights);
                    cells.push(first_few(set, self.customers));
                    columns.write(out, &cells)?;
                }
                Layout::Json(customers) => {
                    let comma = if self.written == 0 { "" } else { "," };
                    let id = serde_json::to_string(&id).map_err(io::Error::from)?;
                    write!(out, "{comma}{{\"id\":{id},\"influence\":{influence},")?;
                    json_customers(out, set, customers)?;
                    write!(out, "}}")?;
                }
                Layout::Csv(customers) => {
                    let start = format!("{},{influence},", csv_cell(&id));
                    csv_rows(out, &start, set, customers)?;
                }
            }
            self.written += 1;
        }
        Ok(out.flush()?)
    }

    pub(crate) fn finish(mut self) -> Outcome {
        if let Layout::Json(_) = self.layout {
            writeln!(self.out, "]}}")?;
        }
        Ok(self.out.flush()?)
    }
}

fn first_few(set: &InfluenceSet, customers: &Ids) -> String {
    let mut listed = Vec::new();
    for row in set.iter().take(NAMED) {
        listed.push(shorten(&customers.get(row as usize)));
    }
    let unnamed = set.len() - listed.len() as u64;
    if unnamed > 0 {
        listed.push(format!("and {} more", amount(unnamed as f64)));
    }
    listed.join(", ")
}

fn json_customers(out: &mut Out, set: &InfluenceSet, customers: &mut Spelled) -> io::Result<()> {
    out.write_all(b"\"customers\":[")?;
    for (index, row) in set.iter().enumerate() {
        if index > 0 {
            out.write_all(b",")?;
        }
        customers.write(out, row)?;
    }
    out.write_all(b"]")
}

/// A row per reached customer. A candidate that reaches nobody has one row, with no customer.
fn csv_rows(
    out: &mut Out,
    start: &str,
    set: &InfluenceSet,
    customers: &mut Spelled,
) -> io::Result<()> {
    if set.is_empty() {
        return writeln!(out, "{start}");
    }
    for row in set {
        out.write_all(start.as_bytes())?;
        customers.write(out, row)?;
        out.write_all(b"\n")?;
    }
    Ok(())
}

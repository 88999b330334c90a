//! Influence sets. They can be larger than memory, so they are written as they come.

use std::io::{self, Write};

use kmac_engine::{Ids, InfluenceSet, Weights};

use super::csv::csv_cell;
use super::grid::Columns;
use super::page::Format;
use super::scores::{self, Out, buffered};
use super::spelled::Spelled;
use crate::words::{amount, shorten};

/// The table names this many of each set's customers: about a line.
const NAMED: usize = 8;

enum Layout<'a> {
    Table(Columns),
    Json(Spelled<'a>),
    Csv(Spelled<'a>),
}

/// Writes the candidates' sets, some at a time and in order.
pub struct Printer<'a> {
    out: Out<'a>,
    format: Format,
    /// Nothing is written before the first sets, so that a search that fails leaves no header.
    layout: Option<Layout<'a>>,
    candidates: &'a Ids,
    customers: &'a Ids,
    weights: &'a Weights,
    written: usize,
}

impl<'a> Printer<'a> {
    pub fn new(
        out: &'a mut dyn Write,
        candidates: &'a Ids,
        customers: &'a Ids,
        weights: &'a Weights,
        format: Format,
    ) -> Self {
        Self {
            out: buffered(out),
            format,
            layout: None,
            candidates,
            customers,
            weights,
            written: 0,
        }
    }

    /// Writes the next candidates' sets, and flushes. Only a table reads `amounts`: it needs every
    /// candidate's score to line up its columns.
    pub fn write(&mut self, amounts: &[f64], sets: &[InfluenceSet]) -> io::Result<()> {
        let mut layout = self.layout.take().map_or_else(|| self.begin(amounts), Ok)?;
        let out = &mut self.out;
        for set in sets {
            let id = self.candidates.get(self.written);
            let influence = self.weights.decimal(self.weights.sum(set));
            match &mut layout {
                Layout::Table(columns) => {
                    let mut cells = scores::cells(&id, influence.to_f64(), self.weights);
                    cells.push(first_few(set, self.customers));
                    columns.write(out, &cells)?;
                }
                Layout::Json(customers) => {
                    let comma = if self.written == 0 { "" } else { "," };
                    let id = serde_json::to_string(&id)?;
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
        self.layout = Some(layout);
        out.flush()
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.write(&[], &[])?;
        if self.format == Format::Json {
            writeln!(self.out, "]}}")?;
        }
        self.out.flush()
    }

    fn begin(&mut self, amounts: &[f64]) -> io::Result<Layout<'a>> {
        let out = &mut self.out;
        Ok(match self.format {
            Format::Table => {
                let more = &["customers"];
                Layout::Table(scores::begin_table(
                    out,
                    more,
                    self.candidates,
                    amounts,
                    self.weights,
                )?)
            }
            Format::Json => {
                write!(out, "{{\"candidates\":[")?;
                Layout::Json(Spelled::new(self.customers, true))
            }
            Format::Csv => {
                writeln!(out, "id,influence,customer")?;
                Layout::Csv(Spelled::new(self.customers, false))
            }
        })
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

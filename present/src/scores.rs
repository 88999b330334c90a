//! What each candidate reaches, without naming the customers.

use std::io::{self, BufWriter, Write};

use kmac_engine::{Ids, Weights};

use super::csv::csv_row;
use super::grid::Columns;
use super::page::Format;
use super::values::plain;
use crate::words::{REACH, amount, share};

/// What a pipe holds on Linux.
const BUFFER_BYTES: usize = 64 << 10;

/// Long lists are written in many small pieces, which must not each cost a dynamic call.
pub(super) type Out<'a> = BufWriter<&'a mut dyn Write>;

pub(super) fn buffered(out: &mut dyn Write) -> Out<'_> {
    BufWriter::with_capacity(BUFFER_BYTES, out)
}

/// Writes an amount for each candidate.
pub fn write(
    out: &mut dyn Write,
    candidates: &Ids,
    amounts: &[f64],
    weights: &Weights,
    format: Format,
) -> io::Result<()> {
    let out = &mut buffered(out);
    match format {
        Format::Table => table(out, candidates, amounts, weights)?,
        Format::Json => json(out, candidates, amounts)?,
        Format::Csv => csv(out, candidates, amounts)?,
    }
    out.flush()
}

/// The cells that begin a candidate's row in a table: its id, its reach and that in percent.
pub(super) fn cells(id: &str, reach: f64, weights: &Weights) -> Vec<String> {
    let total = weights.decimal(weights.total()).to_f64();
    vec![id.to_owned(), amount(reach), share(reach, total)]
}

/// Writes the head of a table whose rows begin with those [`cells`], and gives its columns.
pub(super) fn begin_table(
    out: &mut Out,
    more_columns: &[&str],
    candidates: &Ids,
    amounts: &[f64],
    weights: &Weights,
) -> io::Result<Columns> {
    let header = [&["id", "reach", "reach %"], more_columns].concat();
    let mut columns = Columns::new(&header, &[0, 3]);
    for (id, &reach) in candidates.iter().zip(amounts) {
        columns.fit(&cells(&id, reach, weights));
    }
    writeln!(out, "{REACH}\n")?;
    columns.write(out, &header)?;
    Ok(columns)
}

fn table(out: &mut Out, candidates: &Ids, amounts: &[f64], weights: &Weights) -> io::Result<()> {
    let columns = begin_table(out, &[], candidates, amounts, weights)?;
    for (id, &reach) in candidates.iter().zip(amounts) {
        columns.write(out, &cells(&id, reach, weights))?;
    }
    Ok(())
}

fn json(out: &mut Out, candidates: &Ids, amounts: &[f64]) -> io::Result<()> {
    write!(out, "{{\"candidates\":[")?;
    for (row, (id, &reach)) in candidates.iter().zip(amounts).enumerate() {
        let comma = if row == 0 { "" } else { "," };
        let id = serde_json::to_string(&id)?;
        write!(out, "{comma}{{\"id\":{id},\"influence\":{}}}", plain(reach))?;
    }
    writeln!(out, "]}}")
}

fn csv(out: &mut Out, candidates: &Ids, amounts: &[f64]) -> io::Result<()> {
    writeln!(out, "id,influence")?;
    for (id, &reach) in candidates.iter().zip(amounts) {
        csv_row(out, [&*id, &plain(reach)])?;
    }
    Ok(())
}

//! The content hash that names a market.

use kmac_engine::{Cells, Column, Decimal, Ids, Market, Wish};

use crate::convert::pieces::{Side, weight};
use crate::v1;

/// The newest [format](market_format) that this release reads and writes.
pub const NEWEST_MARKET_FORMAT: u32 = 2;
/// BLAKE3 context strings, one per format, which keep the hashes of different formats apart.
const FORMAT_1: &str = "kmac market 1";
const FORMAT_2: &str = "kmac market 2";
/// BLAKE3 uses its vector instructions only on long inputs, so it is fed this much at once.
const BUFFER_BYTES: usize = 64 << 10;
/// Cells are copied out of the market this many at a time, so that hashing takes little memory.
const COPIED_ROWS: usize = 4096;

/// The format of a market's id and of its file: the oldest that can hold it.
pub fn market_format(market: &Market) -> u32 {
    if market.is_classic() { 1 } else { 2 }
}

/// The id that a coordinator gives this market. Stored markets are checked against it, so it can
/// never change.
pub fn market_id(market: &Market) -> String {
    match market_format(market) {
        1 => format_1(market),
        _ => format_2(market),
    }
}

/// The id of the shard of a market that has these rows of customers.
#[doc(hidden)]
pub fn shard_id(market_id: &str, rows: &[u32]) -> String {
    let mut hash = Hash::new("kmac shard 1");
    hash.text(market_id);
    for rows in rows.chunks(COPIED_ROWS) {
        hash.numbers(rows.iter().map(|&row| row.into()));
    }
    hash.finish()
}

fn format_1(market: &Market) -> String {
    let mut hash = Hash::new(FORMAT_1);
    hash.number(market.attributes().len() as i64);
    hash.ids(market.product_ids());
    hash.ids(market.customer_ids());
    for (i, attribute) in market.attributes().iter().enumerate() {
        let attribute = v1::Attribute::from(attribute);
        hash.text(&attribute.name);
        hash.text(&attribute.unit);
        hash.number(attribute.preference.into());
        for side in [Side::Products, Side::Customers] {
            let rows = side.ids(market).len();
            for start in (0..rows).step_by(COPIED_ROWS) {
                let rows = start..rows.min(start + COPIED_ROWS);
                if let Some(Cells::Numbers(column)) = side.cells(market, rows, i) {
                    hash.column(&column, start == 0);
                }
            }
        }
    }
    if market.weights().is_weighted() {
        let customers = 0..market.customer_ids().len();
        hash.column(&customers.map(|row| weight(market, row)).collect(), true);
    }
    hash.finish()
}

/// Whatever may be absent has a tag or a count, so that no two markets give the same bytes.
fn format_2(market: &Market) -> String {
    let mut hash = Hash::new(FORMAT_2);
    hash.number(market.attributes().len() as i64);
    hash.ids(market.product_ids());
    hash.ids(market.customer_ids());
    for (i, attribute) in market.attributes().iter().enumerate() {
        let wire = v1::Attribute::from(attribute);
        hash.text(&wire.name);
        hash.text(&wire.unit);
        hash.number(wire.preference.into());
        hash.number(wire.limit.into());
        hash.wish(attribute.within.map_or(Wish::Any, Wish::Number));
        hash.number(wire.grades.len() as i64);
        for grade in &wire.grades {
            hash.text(grade);
        }
        for side in [Side::Products, Side::Customers] {
            let rows = side.ids(market).len();
            for start in (0..rows).step_by(COPIED_ROWS) {
                let end = rows.min(start + COPIED_ROWS);
                hash.cells(side.cells(market, start..end, i), end - start);
            }
        }
    }
    let weighted = market.weights().is_weighted();
    hash.number(weighted.into());
    if weighted {
        for row in 0..market.customer_ids().len() {
            hash.decimal(weight(market, row));
        }
    }
    hash.finish()
}

/// What a cell of format 2 starts with. The numbers can never change.
#[derive(Clone, Copy)]
enum Tag {
    NotAsked = 0,
    Number = 1,
    Any = 2,
    AtLeast = 3,
    Above = 4,
    AtMost = 5,
    Below = 6,
    Between = 7,
    Categories = 8,
}

struct Hash {
    hasher: blake3::Hasher,
    buffer: Vec<u8>,
}

impl Hash {
    fn new(format: &str) -> Self {
        Self {
            hasher: blake3::Hasher::new_derive_key(format),
            buffer: Vec::new(),
        }
    }

    #[inline]
    fn number(&mut self, number: i64) {
        self.numbers([number].into_iter());
    }

    #[inline]
    fn numbers(&mut self, numbers: impl Iterator<Item = i64>) {
        if self.buffer.len() >= BUFFER_BYTES {
            // An odd length would leave every later input out of step with BLAKE3's chunks.
            let whole = self.buffer.len() / BUFFER_BYTES * BUFFER_BYTES;
            self.hasher.update(&self.buffer[..whole]);
            self.buffer.drain(..whole);
        }
        self.buffer.extend(numbers.flat_map(i64::to_le_bytes));
    }

    fn text(&mut self, text: &str) {
        self.number(text.len() as i64);
        self.buffer.extend_from_slice(text.as_bytes());
    }

    fn ids(&mut self, ids: &Ids) {
        self.number(ids.len() as i64);
        self.number(ids.is_numbered().into());
        if !ids.is_numbered() {
            for row in 0..ids.len() {
                self.text(&ids.get(row));
            }
        }
    }

    /// Hashes a part of a column. A market keeps each column on its coarsest grid, so all its
    /// values share one exponent, which is hashed only with the first part.
    fn column(&mut self, part: &Column, is_first: bool) {
        let (digits, exponents) = part.to_parts();
        if let Some(&exponent) = exponents.first().filter(|_| is_first) {
            self.number(exponent.into());
        }
        self.numbers(digits.into_iter());
    }

    fn cells(&mut self, cells: Option<Cells>, rows: usize) {
        for row in 0..rows {
            match &cells {
                None => self.buffer.push(Tag::NotAsked as u8),
                Some(Cells::Numbers(column)) => self.wish(Wish::Number(column.get(row))),
                Some(Cells::Wishes(column)) => self.wish(column.get(row)),
                Some(Cells::Categories(column)) => {
                    self.buffer.push(Tag::Categories as u8);
                    self.text(column.get(row));
                }
                Some(_) => unreachable!("a new kind of cell needs a new format"),
            }
        }
    }

    fn wish(&mut self, wish: Wish) {
        let tag = match wish {
            Wish::Number(_) => Tag::Number,
            Wish::Any => Tag::Any,
            Wish::AtLeast(_) => Tag::AtLeast,
            Wish::Above(_) => Tag::Above,
            Wish::AtMost(_) => Tag::AtMost,
            Wish::Below(_) => Tag::Below,
            Wish::Between(..) => Tag::Between,
            _ => unreachable!("a new kind of wish needs a new format"),
        };
        self.buffer.push(tag as u8);
        for number in wish.numbers() {
            self.decimal(number);
        }
    }

    /// Hashes a decimal without its trailing zeros, so that equal values hash alike on any grid.
    fn decimal(&mut self, value: Decimal) {
        let mut digits = value.digits();
        let mut exponent = if digits == 0 { 0 } else { value.exponent() };
        while digits != 0 && digits % 10 == 0 {
            digits /= 10;
            exponent += 1;
        }
        self.number(digits);
        self.number(exponent.into());
    }

    fn finish(mut self) -> String {
        self.hasher.update(&self.buffer);
        self.hasher.finalize().to_hex().to_string()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{MarketBuilder, market_pieces};

    fn market(prices: &[f64], ids: &[&str]) -> Market {
        let column = |name: &str, values: &[f64]| v1::Column {
            name: name.into(),
            values: values.to_vec(),
            ..Default::default()
        };
        let price = v1::Attribute {
            name: "price".into(),
            preference: v1::Preference::Minimize.into(),
            unit: "EUR".into(),
            ..Default::default()
        };
        let mut builder = MarketBuilder::default();
        let piece = v1::MarketData {
            attributes: vec![price],
            products: Some(v1::Table {
                columns: vec![column("price", prices)],
                ..Default::default()
            }),
            customers: Some(v1::Table {
                ids: ids.iter().map(|&id| id.into()).collect(),
                ..Default::default()
            }),
            weights: Some(column("", &vec![2.5; ids.len()])),
        };
        builder.add(&piece).unwrap();
        builder.finish().unwrap()
    }

    #[test]
    fn a_market_keeps_its_id_through_its_pieces() {
        let many: Vec<_> = (0..200_000).map(|row| f64::from(row) / 3.0).collect();
        for original in [
            market(&[0.1 + 0.2, 9.999_999_999_999_998], &["a", "b"]),
            market(&many, &["1"]),
            market(&[], &[]),
        ] {
            let id = market_id(&original);
            let mut copy = MarketBuilder::default();
            for piece in market_pieces(original.into()) {
                copy.add(&piece).unwrap();
            }
            assert_eq!(market_id(&copy.finish().unwrap()), id);
        }
    }

    #[test]
    fn the_id_depends_on_values_and_on_ids() {
        let ids = [
            market(&[1.5], &["a"]),
            market(&[15.0], &["a"]),
            market(&[1.5], &["b"]),
        ]
        .map(|market| market_id(&market));
        assert!(ids[0] != ids[1] && ids[0] != ids[2]);
    }
}

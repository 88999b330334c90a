//! The content hash that names a market.

use kmac_engine::{Decimal, Ids, Market};

use crate::convert::market::weight;
use crate::v1;

/// Names the format, and keeps its hashes apart from those of any other.
const FORMAT_1: &str = "kmac market 1";
/// BLAKE3 uses its vector instructions only on long inputs, so it is fed this much at once.
const BUFFER_BYTES: usize = 64 << 10;

/// The id that a coordinator gives this market. Stored markets are checked against it, so it can
/// never change.
pub fn market_id(market: &Market) -> String {
    let products = 0..market.product_ids().len();
    let customers = 0..market.customer_ids().len();
    let mut hash = Hash::new(FORMAT_1);
    hash.number(market.attributes().len() as i64);
    hash.ids(market.product_ids());
    hash.ids(market.customer_ids());
    for (i, attribute) in market.attributes().iter().enumerate() {
        let attribute = v1::Attribute::from(attribute);
        hash.text(&attribute.name);
        hash.text(&attribute.unit);
        hash.number(attribute.preference.into());
        hash.column(products.clone().map(|row| market.product_value(row, i)));
        hash.column(
            customers
                .clone()
                .filter_map(|row| market.customer_value(row, i)),
        );
    }
    if market.weights().is_weighted() {
        hash.column(customers.map(|row| weight(market, row)));
    }
    hash.finish()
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
        if self.buffer.len() >= BUFFER_BYTES {
            self.hasher.update(&self.buffer);
            self.buffer.clear();
        }
        self.buffer.extend_from_slice(&number.to_le_bytes());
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

    /// A market keeps each column on its coarsest grid, so all its values share one exponent.
    fn column(&mut self, mut values: impl Iterator<Item = Decimal>) {
        let Some(first) = values.next() else {
            return;
        };
        self.number(first.exponent().into());
        self.number(first.digits());
        for value in values {
            self.number(value.digits());
        }
    }

    fn finish(mut self) -> String {
        self.hasher.update(&self.buffer);
        self.hasher.finalize().to_hex().to_string()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::convert::market::{MarketBuilder, market_pieces};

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

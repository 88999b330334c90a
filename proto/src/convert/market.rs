//! A market as a sequence of pieces, and its content hash.

use std::ops::Range;
use std::sync::Arc;

use kmac_engine::{Attribute, Column, Decimal, Ids, Market, MarketError, Preference, Weights};

use super::table::{TableBuilder, decode_column, encode_column};
use crate::{FieldError, v1};

/// A piece ends once it has about this many bytes, well under gRPC's usual 4 MiB.
const PIECE_BYTES: usize = 1 << 20;

/// The pieces to send or store a market in: its attributes, its products, then its customers.
pub fn market_pieces(market: Arc<Market>) -> impl Iterator<Item = v1::MarketData> + Send {
    let attributes: Vec<_> = market
        .attributes()
        .iter()
        .map(v1::Attribute::from)
        .collect();
    let empty = |ids| Some(table(&market, ids, 0..0, |_, _| None));
    let first = v1::MarketData {
        attributes,
        products: empty(market.product_ids()),
        customers: empty(market.customer_ids()),
        weights: None,
    };
    let (mut products, mut customers) = (0..0, 0..0);
    std::iter::once(first).chain(std::iter::from_fn(move || {
        let mut piece = v1::MarketData::default();
        if products.end < market.product_ids().len() {
            products = next_rows(&market, market.product_ids(), products.end);
            piece.products = Some(table(
                &market,
                market.product_ids(),
                products.clone(),
                |row, i| Some(market.product_value(row, i)),
            ));
        } else if customers.end < market.customer_ids().len() {
            customers = next_rows(&market, market.customer_ids(), customers.end);
            let mut table = table(
                &market,
                market.customer_ids(),
                customers.clone(),
                |row, i| market.customer_value(row, i),
            );
            table.columns.retain(|column| !column.digits.is_empty());
            piece.customers = Some(table);
            piece.weights = market
                .weights()
                .is_weighted()
                .then(|| encode_column("", customers.clone().map(|row| weight(&market, row))));
        } else {
            return None;
        }
        Some(piece)
    }))
}

fn next_rows(market: &Market, ids: &Ids, start: usize) -> Range<usize> {
    let (mut end, mut bytes) = (start, 0);
    while end < ids.len() && bytes < PIECE_BYTES {
        bytes += 8 * (market.attributes().len() + 1)
            + if ids.is_numbered() {
                0
            } else {
                ids.get(end).len()
            };
        end += 1;
    }
    start..end
}

fn table(
    market: &Market,
    ids: &Ids,
    rows: Range<usize>,
    value: impl Fn(usize, usize) -> Option<Decimal>,
) -> v1::Table {
    let column = |(i, attribute): (usize, &Attribute)| {
        encode_column(
            &attribute.name,
            rows.clone().filter_map(|row| value(row, i)),
        )
    };
    v1::Table {
        columns: market.attributes().iter().enumerate().map(column).collect(),
        ids: rows
            .clone()
            .filter(|_| !ids.is_numbered())
            .map(|row| ids.get(row).into_owned())
            .collect(),
        row_count: rows.len() as u32,
    }
}

fn weight(market: &Market, row: usize) -> Decimal {
    market.weights().decimal(market.weights().units(row as u32))
}

/// Puts a market together from its pieces.
#[derive(Default)]
pub struct MarketBuilder {
    attributes: Option<Vec<Attribute>>,
    products: TableBuilder,
    customers: TableBuilder,
    weights: Column,
}

impl MarketBuilder {
    /// Takes the next piece.
    pub fn add(&mut self, piece: &v1::MarketData) -> Result<(), FieldError> {
        for (field, builder, table) in [
            ("products", &mut self.products, &piece.products),
            ("customers", &mut self.customers, &piece.customers),
        ] {
            table
                .iter()
                .try_for_each(|table| builder.add(table))
                .map_err(|error| error.within(field))?;
        }
        piece
            .weights
            .iter()
            .try_for_each(|weights| decode_column(weights, &mut self.weights).map(drop))
            .map_err(|error| error.within("weights"))?;
        let decode = |(i, attribute): (usize, &v1::Attribute)| {
            Attribute::try_from(attribute)
                .map_err(|error| error.within(&format!("attributes[{i}]")))
        };
        self.attributes = match (self.attributes.take(), piece.attributes.as_slice()) {
            (None, []) => Some(
                self.products
                    .columns
                    .iter()
                    .map(|(name, _)| Attribute::new(name, Preference::Ideal))
                    .collect(),
            ),
            (None, given) => Some(
                given
                    .iter()
                    .enumerate()
                    .map(decode)
                    .collect::<Result<_, _>>()?,
            ),
            (known, []) => known,
            (Some(_), _) => {
                return Err(FieldError::new(
                    "attributes",
                    "only the first piece may have attributes",
                ));
            }
        };
        Ok(())
    }

    /// About how much memory the numbers so far will take in a market, however few bytes they came in.
    pub fn number_bytes(&self) -> u64 {
        (8 * (self.products.rows + self.customers.rows)
            * self.attributes.as_ref().map_or(0, Vec::len)) as u64
    }

    /// The market.
    pub fn finish(self) -> Result<Market, FieldError> {
        let products = self
            .products
            .finish()
            .map_err(|error| error.within("products"))?;
        let customers = self
            .customers
            .finish()
            .map_err(|error| error.within("customers"))?;
        let market = Market::new(self.attributes.unwrap_or_default(), products, customers)
            .map_err(|error| match &error {
                MarketError::MissingColumn { table, .. } => {
                    FieldError::new(format!("{table}.columns"), &error)
                }
                _ => FieldError::new("attributes", &error),
            })?;
        if self.weights.is_empty() {
            return Ok(market);
        }
        Weights::new(self.weights)
            .and_then(|weights| market.with_weights(weights))
            .map_err(|error| FieldError::new("weights", error))
    }
}

/// The id that a coordinator gives this market. Stored markets are checked against it, so it can never change.
pub fn market_id(market: &Market) -> String {
    let mut hash = Hash {
        hasher: blake3::Hasher::new_derive_key("kmac market 1"),
        buffer: Vec::new(),
    };
    hash.number(market.attributes().len() as i64);
    for ids in [market.product_ids(), market.customer_ids()] {
        hash.number(ids.len() as i64);
        hash.number(ids.is_numbered().into());
        (0..ids.len())
            .filter(|_| !ids.is_numbered())
            .for_each(|row| hash.text(&ids.get(row)));
    }
    let (products, customers) = (
        0..market.product_ids().len(),
        0..market.customer_ids().len(),
    );
    for (i, attribute) in market
        .attributes()
        .iter()
        .map(v1::Attribute::from)
        .enumerate()
    {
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
    hash.column(
        customers
            .filter(|_| market.weights().is_weighted())
            .map(|row| weight(market, row)),
    );
    hash.hasher
        .update(&hash.buffer)
        .finalize()
        .to_hex()
        .to_string()
}

struct Hash {
    hasher: blake3::Hasher,
    buffer: Vec<u8>,
}

impl Hash {
    #[inline]
    fn number(&mut self, number: i64) {
        if self.buffer.len() >= 1 << 16 {
            self.hasher.update(&self.buffer);
            self.buffer.clear();
        }
        self.buffer.extend_from_slice(&number.to_le_bytes());
    }

    fn text(&mut self, text: &str) {
        self.number(text.len() as i64);
        self.buffer.extend_from_slice(text.as_bytes());
    }

    /// A market keeps each column on its coarsest grid, so all its values share one exponent.
    fn column(&mut self, values: impl Iterator<Item = Decimal>) {
        let mut values = values.peekable();
        values
            .peek()
            .map(|first| first.exponent())
            .into_iter()
            .for_each(|exponent| self.number(exponent.into()));
        values.for_each(|value| self.number(value.digits()));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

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
            let (id, mut copy) = (market_id(&original), MarketBuilder::default());
            market_pieces(original.into()).for_each(|piece| copy.add(&piece).unwrap());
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

//! A market as a sequence of pieces.

use std::ops::Range;
use std::sync::Arc;

use kmac_engine::{Attribute, Column, Decimal, Ids, Market, MarketError, Preference, Weights};

use super::table::{TableBuilder, decode_column, encode_column};
use crate::{FieldError, v1};

/// A piece ends once it has about this many bytes, well under gRPC's usual 4 MiB.
const PIECE_BYTES: usize = 1 << 20;
/// What a number takes in a market, and about the most that it takes in a message.
const NUMBER_BYTES: usize = 8;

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
    let mut products = 0..0;
    let mut customers = 0..0;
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
    let mut end = start;
    let mut bytes = 0;
    while end < ids.len() && bytes < PIECE_BYTES {
        bytes += NUMBER_BYTES * (market.attributes().len() + 1);
        if !ids.is_numbered() {
            bytes += ids.get(end).len();
        }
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

pub(crate) fn weight(market: &Market, row: usize) -> Decimal {
    market.weights().decimal(market.weights().units(row as u32))
}

/// Puts a market together from its pieces.
#[derive(Debug, Default)]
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
            if let Some(table) = table {
                builder.add(table).map_err(|error| error.within(field))?;
            }
        }
        if let Some(weights) = &piece.weights {
            decode_column(weights, &mut self.weights).map_err(|error| error.within("weights"))?;
        }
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

    /// About how much memory the numbers so far will take in a market, however few bytes they came
    /// in.
    pub fn number_bytes(&self) -> u64 {
        (NUMBER_BYTES
            * (self.products.rows + self.customers.rows)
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

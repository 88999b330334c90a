//! Cuts a market or a table into pieces.

use std::ops::Range;
use std::sync::Arc;

use kmac_engine::{Cells, Decimal, Ids, Market, Table};

use super::column::{encode_cells, encode_numbers};
use crate::{PIECE_BYTES, v1};

/// What a number takes in a market, and about the most that it takes in a message.
pub(super) const NUMBER_BYTES: usize = 8;
/// The most that a wish takes in a message: a range of two long numbers.
const WISH_BYTES: usize = 64;

/// The pieces to send or store a market in: its attributes, its products, then its customers.
pub fn market_pieces(market: Arc<Market>) -> impl Iterator<Item = v1::MarketData> + Send {
    let first = first_piece(&market);
    let mut products = 0..0;
    let mut customers = 0..0;
    std::iter::once(first).chain(std::iter::from_fn(move || {
        let mut piece = v1::MarketData::default();
        if products.end < market.product_ids().len() {
            products = Side::Products.next_rows(&market, products.end);
            piece.products = Some(Side::Products.table(&market, products.clone()));
        } else if customers.end < market.customer_ids().len() {
            customers = Side::Customers.next_rows(&market, customers.end);
            piece.customers = Some(Side::Customers.table(&market, customers.clone()));
            if market.weights().is_weighted() {
                let weights = customers.clone().map(|row| weight(&market, row));
                piece.weights = Some(encode_numbers("", &weights.collect()));
            }
        } else {
            return None;
        }
        Some(piece)
    }))
}

/// The pieces to send some rows of candidates in, without their ids.
#[doc(hidden)]
pub fn table_pieces(table: &Table, rows: &[u32]) -> impl Iterator<Item = v1::Table> {
    let rows_per_piece = PIECE_BYTES / (NUMBER_BYTES * table.all_cells().len().max(1));
    rows.chunks(rows_per_piece)
        .map(|rows| (&table.select_values(rows)).into())
}

/// The first piece names every column, so that a table without rows still has its columns.
fn first_piece(market: &Market) -> v1::MarketData {
    let mut empty = v1::Table::default();
    for attribute in market.attributes() {
        let column = encode_numbers(&attribute.name, &Default::default());
        empty.columns.push(column);
    }
    v1::MarketData {
        attributes: market.attributes().iter().map(Into::into).collect(),
        products: Some(empty.clone()),
        customers: Some(empty),
        weights: None,
    }
}

pub(crate) fn weight(market: &Market, row: usize) -> Decimal {
    market.weights().decimal(market.weights().units(row as u32))
}

/// One of a market's two tables.
#[derive(Clone, Copy)]
pub(crate) enum Side {
    Products,
    Customers,
}

impl Side {
    pub(crate) fn ids(self, market: &Market) -> &Ids {
        match self {
            Self::Products => market.product_ids(),
            Self::Customers => market.customer_ids(),
        }
    }

    /// Some rows of an attribute's column, if this table has one.
    pub(crate) fn cells(self, market: &Market, rows: Range<usize>, i: usize) -> Option<Cells> {
        match self {
            Self::Products => Some(market.product_cells(rows, i)),
            Self::Customers => market.customer_cells(rows, i),
        }
    }

    fn text(self, market: &Market, row: usize, i: usize) -> String {
        match self {
            Self::Products => market.product_text(row, i),
            Self::Customers => market.customer_text(row, i),
        }
    }

    /// The rows from `start` on that fill a piece.
    fn next_rows(self, market: &Market, start: usize) -> Range<usize> {
        let mut row_bytes = NUMBER_BYTES;
        let mut categories = Vec::new();
        for i in 0..market.attributes().len() {
            row_bytes += NUMBER_BYTES;
            match self.cells(market, 0..0, i) {
                Some(Cells::Wishes(_)) => row_bytes += WISH_BYTES,
                Some(Cells::Categories(_)) => categories.push(i),
                _ => {}
            }
        }
        let ids = self.ids(market);
        if categories.is_empty() && ids.is_numbered() {
            return start..ids.len().min(start + PIECE_BYTES.div_ceil(row_bytes));
        }
        let mut end = start;
        let mut bytes = 0;
        while end < ids.len() && bytes < PIECE_BYTES {
            bytes += row_bytes;
            for &i in &categories {
                bytes += self.text(market, end, i).len();
            }
            if !ids.is_numbered() {
                bytes += ids.get(end).len();
            }
            end += 1;
        }
        start..end
    }

    fn table(self, market: &Market, rows: Range<usize>) -> v1::Table {
        let mut table = v1::Table {
            row_count: rows.len() as u32,
            ..Default::default()
        };
        for (i, attribute) in market.attributes().iter().enumerate() {
            if let Some(cells) = self.cells(market, rows.clone(), i) {
                table.columns.push(encode_cells(&attribute.name, &cells));
            }
        }
        let ids = self.ids(market);
        if !ids.is_numbered() {
            table.ids = rows.map(|row| ids.get(row).into_owned()).collect();
        }
        table
    }
}

//! Puts a market together from its pieces.

use kmac_engine::{Attribute, Cells, Column, Market, MarketError, Preference, Weights};

use super::column::{decode_numbers, extra_bytes};
use super::pieces::NUMBER_BYTES;
use super::table::{TableBuilder, unused_columns};
use crate::{FieldError, v1};

/// Puts a market together from its pieces.
#[derive(Debug, Default)]
pub struct MarketBuilder {
    attributes: Option<Vec<Attribute>>,
    products: TableBuilder,
    customers: TableBuilder,
    weights: Column,
    /// What ids, wishes and categories take beyond [`number_bytes`](Self::number_bytes).
    extra_bytes: usize,
    /// A warning about the first unit that was not used.
    unused_unit: Option<String>,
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
                self.extra_bytes += table.ids.iter().map(String::len).sum::<usize>();
                self.extra_bytes += table.columns.iter().map(extra_bytes).sum::<usize>();
            }
        }
        if let Some(weights) = &piece.weights {
            decode_numbers(weights, &mut self.weights).map_err(|error| error.within("weights"))?;
        }
        if self.attributes.is_none() {
            self.attributes = Some(self.first_attributes(&piece.attributes)?);
        } else if !piece.attributes.is_empty() {
            let message = "only the first piece may have attributes";
            return Err(FieldError::new("attributes", message));
        }
        for (field, table) in [
            ("products", &piece.products),
            ("customers", &piece.customers),
        ] {
            if let Some((table, attributes)) = table.as_ref().zip(self.attributes.as_ref()) {
                let warning = table.check_units(attributes);
                let warning = warning.map_err(|error| error.within(field))?;
                self.unused_unit = self.unused_unit.take().or(warning);
            }
        }
        Ok(())
    }

    /// The attributes that the first piece gives, or else one for each of its product columns.
    fn first_attributes(&self, given: &[v1::Attribute]) -> Result<Vec<Attribute>, FieldError> {
        let mut attributes = Vec::new();
        for (i, wire) in given.iter().enumerate() {
            let place = |error: FieldError| error.within(&format!("attributes[{i}]"));
            attributes.push(Attribute::try_from(wire).map_err(place)?);
        }
        if given.is_empty() {
            for (name, cells) in &self.products.columns {
                let preference = match cells {
                    Cells::Categories(_) => Preference::Match,
                    _ => Preference::Ideal,
                };
                attributes.push(Attribute::new(name, preference));
            }
        }
        Ok(attributes)
    }

    /// About how much memory the numbers so far will take in a market, however few bytes they came
    /// in.
    pub fn number_bytes(&self) -> u64 {
        let rows = self.products.rows + self.customers.rows;
        (NUMBER_BYTES * rows * self.attributes.as_ref().map_or(0, Vec::len)) as u64
    }

    /// About how much memory all the pieces so far will take: numbers, wishes, categories and ids.
    pub fn bytes(&self) -> u64 {
        self.number_bytes() + self.extra_bytes as u64
    }

    /// A lower bound on the size of the market's file: one byte for each value that is kept.
    #[doc(hidden)]
    pub fn least_stored_bytes(&self) -> u64 {
        let attributes = self.attributes.as_deref().unwrap_or_default();
        let columns = &self.customers.columns;
        let asked = columns
            .iter()
            .filter(|(name, _)| asks_customers(attributes, name));
        (self.products.rows * attributes.len() + self.customers.rows * asked.count()) as u64
    }

    /// Warnings about the parts of the pieces that the market will not keep.
    #[doc(hidden)]
    pub fn warnings(&self) -> Vec<String> {
        let attributes = self.attributes.as_deref().unwrap_or_default();
        let [products, customers] = [&self.products, &self.customers]
            .map(|table| table.columns.iter().map(|(name, _)| name.as_str()));
        let products = products.filter(|name| attributes.iter().all(|one| one.name != *name));
        let customers = customers.filter(|name| !asks_customers(attributes, name));
        let warnings = [
            unused_columns("products", products),
            unused_columns("customers", customers),
            self.unused_unit.clone(),
        ];
        warnings.into_iter().flatten().collect()
    }

    /// The market.
    pub fn finish(self) -> Result<Market, FieldError> {
        let products = self.products.finish();
        let products = products.map_err(|error| error.within("products"))?;
        let customers = self.customers.finish();
        let customers = customers.map_err(|error| error.within("customers"))?;
        let attributes = self.attributes.unwrap_or_default();
        let market = Market::new(attributes.clone(), products, customers)
            .map_err(|error| FieldError::new(field_of(&error, &attributes), error))?;
        if self.weights.is_empty() {
            return Ok(market);
        }
        Weights::new(self.weights)
            .and_then(|weights| market.with_weights(weights))
            .map_err(|error| FieldError::new("weights", error))
    }
}

/// Whether the customers' column of this name is read.
fn asks_customers(attributes: &[Attribute], name: &str) -> bool {
    attributes
        .iter()
        .any(|one| one.name == name && one.asks_customers())
}

/// The field of `MarketData` at fault. The error's words give the column and the row, which may
/// have come in any piece.
fn field_of(error: &MarketError, attributes: &[Attribute]) -> String {
    match error {
        MarketError::MissingColumn { table, .. }
        | MarketError::WrongKind { table, .. }
        | MarketError::NotOneCategory { table, .. }
        | MarketError::UnlimitedWithIdeals { table, .. } => format!("{table}.columns"),
        MarketError::BackwardRange { .. } => "customers.columns".to_owned(),
        MarketError::Contradiction { attribute, .. } => {
            let earlier = attributes.iter().take_while(|one| one.name != *attribute);
            format!("attributes[{}]", earlier.count())
        }
        _ => "attributes".to_owned(),
    }
}

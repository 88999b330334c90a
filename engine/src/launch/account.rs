//! Who buys what before and after a launch, and where each pick's buyers come from.

use crate::data::Decimal;

/// What a launch changes. Buyers are weights of customers.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Account {
    /// Among all customers.
    pub whole: Totals,
    /// Among those of each segment.
    pub segments: Vec<Totals>,
    /// In the lineup's order.
    pub picks: Vec<PickAccount>,
    /// Our products, by ascending row.
    pub products: Vec<OwnAccount>,
}

/// The sums over all of ours.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Totals {
    /// The buyers of our products today.
    pub buyers_before: Decimal,
    /// The buyers of our products and the picks, after the launch.
    pub buyers_after: Decimal,
    /// Buyers times margins today.
    pub profit_before: Decimal,
    /// The same after the launch.
    pub profit_after: Decimal,
    /// The customers whom a pick reaches, and none of our products does today.
    pub new_reach: Decimal,
}

/// One pick after the launch. What it wins of a customer is attributed to the items that lose some
/// of that customer, in proportion to their losses.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PickAccount {
    /// Its buyers.
    pub buyers: Decimal,
    /// How many customers buy it at least in part, whatever their weights.
    pub customers: u64,
    /// Its buyers times its margin.
    pub profit: Decimal,
    /// The customers whom it reaches, and none of our products does today.
    pub new_reach: Decimal,
    /// The buyers that it takes from each of our products that loses any, by ascending row.
    pub from_own: Vec<(u32, Decimal)>,
    /// The buyers that it takes from rivals.
    pub from_rivals: Decimal,
    /// Its buyers whom no product served before.
    pub from_unserved: Decimal,
}

/// One of our products.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct OwnAccount {
    /// Its 0-based row among the products.
    pub row: u32,
    /// Its buyers today.
    pub buyers_before: Decimal,
    /// Its buyers after the launch.
    pub buyers_after: Decimal,
    /// How that changes its profit.
    pub profit_change: Decimal,
}

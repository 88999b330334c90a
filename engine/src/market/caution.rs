//! Signs that an exact answer means little.

use std::cmp::Reverse;
use std::fmt;

use super::Market;
use super::attribute::Preference;
use super::demand::Demand;
use super::names::Names;
use crate::data::{Categories, Cells, Decimal, Table};
use crate::sample::{GOLDEN, ROOT_OF_TWO, spread};

/// With fewer products, one of them is a large share and their range says little.
const LEAST_PRODUCTS: usize = 4;
/// Pairs of a customer and a product are sampled in rounds of this many, so that a share that is
/// plainly small costs one round. All rounds together leave an error of about two points.
const PAIRS_PER_ROUND: usize = 64;
const ROUNDS: usize = 10;
/// After a round, a share under this is several standard errors short of a half.
const PLAINLY_SMALL: f64 = 0.25;
/// An unbeaten product is compared with every other. Past this many comparisons, the sample ends
/// once it has the least pairs, and may be ten points off: the hint must not outlast the job.
const MOST_COMPARISONS: u64 = 20_000_000;
const LEAST_PAIRS: usize = 24;
/// The customers whose numbers are compared with the products' range.
const SAMPLED_CUSTOMERS: usize = 1000;
/// A number is far from a range if it is beyond it by half its width, or by this factor, as after a
/// mix-up of units.
const FAR_FACTOR: f64 = 10.0;
/// More unknown categories of one attribute would bury the other cautions.
const MAX_UNKNOWN: usize = 10;

/// Something about a market that a reader of its results should know.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Caution {
    /// Every attribute only rules items out, so whatever is acceptable reaches a customer.
    NothingRanks,
    /// Customers' skylines hold over half of the products, so nearly anything reaches them.
    #[non_exhaustive]
    WideSkylines {
        /// The mean share of the products, in a sample.
        share: f64,
    },
    /// Most customers' numbers are far outside the products' range.
    #[non_exhaustive]
    FarCustomers {
        /// The attribute's name.
        attribute: String,
        /// The share of the customers, in a sample.
        share: f64,
        /// The products' least value.
        low: Decimal,
        /// Their greatest.
        high: Decimal,
    },
    /// Customers name a category that no product or candidate has.
    #[non_exhaustive]
    UnknownCategory {
        /// The attribute's name.
        attribute: String,
        /// The category.
        name: String,
        /// How many customers name it.
        customers: usize,
        /// The most similar one that a product or a candidate has.
        nearest: Option<String>,
    },
}

impl fmt::Display for Caution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NothingRanks => f.write_str(
                "no attribute ranks the products, so whatever meets a customer's limits reaches \
                 them; add an ideal, or an attribute to minimize or maximize",
            ),
            Self::WideSkylines { share } => write!(
                f,
                "a customer would consider about {:.0}% of the products, so nearly anything \
                 reaches them; compare by fewer attributes, or give needs and budgets",
                100.0 * share
            ),
            Self::FarCustomers {
                attribute,
                share,
                low,
                high,
            } => write!(
                f,
                "in {attribute:?}, about {:.0}% of the customers are far outside the products' \
                 range of {low} to {high}; check that both use one unit",
                100.0 * share
            ),
            Self::UnknownCategory {
                attribute,
                name,
                customers,
                nearest,
            } => {
                let noun = if *customers == 1 {
                    "customer names"
                } else {
                    "customers name"
                };
                write!(
                    f,
                    "{customers} {noun} {name:?} in {attribute:?}, \
                     which no product or candidate has"
                )?;
                match nearest {
                    _ if name.contains('/') || name.contains(" or ") => {
                        f.write_str("; if it is several, join them with |")
                    }
                    Some(nearest) => write!(f, "; the nearest is {nearest:?}"),
                    None => Ok(()),
                }
            }
        }
    }
}

impl Market {
    /// What would make results on this market and these candidates mean little. The samples are
    /// fixed, so equal input gives equal cautions.
    pub fn cautions(&self, candidates: &Table) -> Vec<Caution> {
        let mut cautions = Vec::new();
        let comparable = self.products.len() >= LEAST_PRODUCTS && self.customers.len() > 0;
        for (i, demand) in self.demands.iter().enumerate() {
            match demand {
                Demand::Categories(names) => {
                    cautions.extend(self.unknown_categories(i, names, candidates));
                }
                _ if comparable => cautions.extend(self.far_customers(i)),
                _ => {}
            }
        }
        let ranks = |i: usize| {
            let preference = self.attributes[i].preference;
            matches!(preference, Preference::Minimize | Preference::Maximize) || self.has_ideals(i)
        };
        if self.has_wishes() && !(0..self.attributes.len()).any(ranks) {
            cautions.push(Caution::NothingRanks);
        } else if comparable {
            let share = self.skyline_share();
            if share > 0.5 {
                cautions.push(Caution::WideSkylines { share });
            }
        }
        cautions
    }

    /// About what share of the products is in a customer's skyline.
    fn skyline_share(&self) -> f64 {
        let products = self.products.len();
        let all_pairs = products * self.customers.len();
        let pairs = all_pairs.min(ROUNDS * PAIRS_PER_ROUND);
        let mut unbeaten = 0;
        let mut comparisons = 0;
        for draw in 0..pairs {
            let mut customer = draw / products;
            let mut product = draw % products;
            if pairs < all_pairs {
                customer = spread(draw, ROOT_OF_TWO, self.customers.len());
                product = spread(draw, GOLDEN, products);
            }
            let item: Vec<_> = self.products.point(product).collect();
            unbeaten += usize::from(self.reaches(&item, customer as u32, &mut comparisons));
            let share = unbeaten as f64 / (draw + 1) as f64;
            let is_plain = (draw + 1) % PAIRS_PER_ROUND == 0 && share < PLAINLY_SMALL;
            let is_costly = comparisons > MOST_COMPARISONS && draw + 1 >= LEAST_PAIRS;
            if pairs < all_pairs && (is_plain || is_costly) {
                return share;
            }
        }
        unbeaten as f64 / pairs as f64
    }

    fn far_customers(&self, i: usize) -> Option<Caution> {
        let (low, high) = self.product_range(i)?;
        let bottom = low.to_f64();
        let top = high.to_f64();
        // With an unlimited product the margin is infinite, and nothing is above the range.
        let margin = (top - bottom) / 2.0;
        let is_below =
            |value| value < bottom - margin || (0.0 < value && value * FAR_FACTOR < bottom);
        let is_above = |value| value > top + margin;
        let sampled = self.customers.len().min(SAMPLED_CUSTOMERS);
        let mut far = 0;
        for draw in 0..sampled {
            let wish = self.customer_wish(draw * self.customers.len() / sampled, i)?;
            let finite = wish.numbers().filter(|number| !number.is_unlimited());
            let numbers: Vec<_> = finite.map(Decimal::to_f64).collect();
            let all = |test: &dyn Fn(f64) -> bool| numbers.iter().all(|&number| test(number));
            far += usize::from(!numbers.is_empty() && (all(&is_below) || all(&is_above)));
        }
        (2 * far > sampled).then(|| Caution::FarCustomers {
            attribute: self.attributes[i].name.clone(),
            share: far as f64 / sampled as f64,
            low,
            high,
        })
    }

    /// The products' least and greatest value, if they differ.
    fn product_range(&self, i: usize) -> Option<(Decimal, Decimal)> {
        let (low, high) = self.products.columns[i].range()?;
        let range = (self.grids[i].decimal(low), self.grids[i].decimal(high));
        (low < high).then_some(range)
    }

    fn unknown_categories(&self, i: usize, names: &Names, candidates: &Table) -> Vec<Caution> {
        let attribute = &self.attributes[i].name;
        // The last place is for the names that only candidates have.
        let mut offered = vec![false; names.len() + 1];
        for number in self.products.columns[i].iter() {
            offered[number as usize] = true;
        }
        let on_market = (0..names.len()).filter(|&number| offered[number]);
        let mut spellings: Vec<_> = on_market.map(|n| names.spelling(n as i64)).collect();
        if let Some(Cells::Categories(column)) = candidates.cells(attribute) {
            spellings.extend(column.texts.iter().map(String::as_str));
            for number in names.numbers(column) {
                offered[number as usize] = true;
            }
        }
        let mut named_by = vec![0; names.len()];
        for customer in 0..self.customers.len() {
            for number in names.named_by(customer) {
                named_by[number as usize] += 1;
            }
        }
        let mut unknown: Vec<_> = (0..names.len()).filter(|&n| !offered[n]).collect();
        unknown.sort_by_key(|&number| Reverse(named_by[number]));
        unknown.truncate(MAX_UNKNOWN);
        let mut cautions = Vec::new();
        for number in unknown {
            let name = names.spelling(number as i64);
            cautions.push(Caution::UnknownCategory {
                attribute: attribute.clone(),
                name: name.to_owned(),
                customers: named_by[number],
                nearest: nearest(name, &spellings),
            });
        }
        cautions
    }
}

fn nearest(name: &str, offered: &[&str]) -> Option<String> {
    // Comparing takes the product of two lengths, and the start of a name tells enough.
    const COMPARED: usize = 64;
    let start = |name| String::from_iter(Categories::key(name).chars().take(COMPARED));
    let key = start(name);
    let mut best = None;
    let mut best_likeness = -1.0;
    for &other in offered {
        let likeness = strsim::jaro_winkler(&key, &start(other));
        if likeness > best_likeness {
            best = Some(other);
            best_likeness = likeness;
        }
    }
    best.map(str::to_owned)
}

//! Signs that an exact answer means little.

use std::fmt;

use super::Market;
use super::attribute::Preference;
use super::demand::Demand;
use super::ranges::LEAST_PRODUCTS;
use crate::data::{Decimal, Table};
use crate::sample::{GOLDEN, ROOT_OF_TWO, spread};
use crate::{Spelling, Suggestion};

/// `skyline_share` samples pairs of a customer and a product in rounds of this many, so that it can
/// stop after one round if the share is plainly small. After all rounds, the error is about two
/// percentage points.
const PAIRS_PER_ROUND: usize = 64;
const ROUNDS: usize = 10;
/// After a round, a share under this is several standard errors short of a half.
const PLAINLY_SMALL: f64 = 0.25;
/// An unbeaten product is compared with every other, and the warning must not take longer than the
/// job. So after this many comparisons, sampling ends as soon as it has `LEAST_PAIRS`. The share
/// may then be ten percentage points off.
const MOST_COMPARISONS: u64 = 20_000_000;
const LEAST_PAIRS: usize = 24;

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
    /// Most candidates' numbers are far from the products' and from the customers'.
    #[non_exhaustive]
    FarCandidates {
        /// The attribute's name.
        attribute: String,
        /// The share of the candidates, in a sample.
        share: f64,
        /// The products' least value.
        low: Decimal,
        /// Their greatest.
        high: Decimal,
    },
    /// Products or candidates have a category that no customer names.
    #[non_exhaustive]
    UnnamedCategory {
        /// The attribute's name.
        attribute: String,
        /// The category.
        name: String,
        /// How many products have it.
        products: usize,
        /// How many candidates do.
        candidates: usize,
        /// The most similar one that customers name.
        nearest: String,
        /// Whether it is likely to be another spelling of a category that customers name.
        may_be_misspelled: bool,
    },
}

impl Caution {
    /// Whether it is only worth knowing, and no sign of a fault.
    #[doc(hidden)]
    pub fn is_remark(&self) -> bool {
        matches!(
            self,
            Self::UnnamedCategory {
                may_be_misspelled: false,
                ..
            }
        )
    }

    /// The message, with any option named in this spelling.
    #[doc(hidden)]
    pub fn spelled(&self, spelling: Spelling) -> String {
        let far = |table: &str, attribute: &str, share: &f64, low, high| {
            format!(
                "in {attribute:?}, about {:.0}% of the {table} are far outside the products' \
                 range of {low} to {high}; check that both use one unit",
                100.0 * share
            )
        };
        let alias = |attribute, name, nearest| {
            let remedy = spelling.suggest("alias", Suggestion::Alias(attribute, name, nearest));
            format!("the nearest is {nearest:?}, and if they are one, add {remedy}")
        };
        match self {
            Self::NothingRanks => {
                "no attribute ranks the products, so whatever meets a customer's limits reaches \
                 them; add an ideal, or an attribute to minimize or maximize"
                    .to_owned()
            }
            Self::WideSkylines { share } => format!(
                "a customer would consider about {:.0}% of the products, so nearly anything \
                 reaches them; compare by fewer attributes, or give needs and budgets",
                100.0 * share
            ),
            Self::FarCustomers {
                attribute,
                share,
                low,
                high,
            } => far("customers", attribute, share, low, high),
            Self::FarCandidates {
                attribute,
                share,
                low,
                high,
            } => far("candidates", attribute, share, low, high),
            Self::UnknownCategory {
                attribute,
                name,
                customers,
                nearest,
            } => {
                let subject = counted(*customers, "customer names", "customers name");
                let remedy = match nearest {
                    _ if name.contains('/') || name.contains(" or ") => {
                        "; if it is several, join them with |".to_owned()
                    }
                    _ if name.starts_with(['-', '.']) => {
                        format!(
                            "; if it stands for a gap, add {}",
                            spelling.suggest("missing", Suggestion::Pair(attribute, name))
                        )
                    }
                    Some(nearest) => format!("; {}", alias(attribute, name, nearest)),
                    None => String::new(),
                };
                format!(
                    "{subject} {name:?} in {attribute:?}, which no product or candidate has{remedy}"
                )
            }
            Self::UnnamedCategory {
                attribute,
                name,
                products,
                candidates,
                nearest,
                ..
            } => {
                let subject = match (*products, *candidates) {
                    (count, 0) => counted(count, "product has", "products have"),
                    (0, count) => counted(count, "candidate has", "candidates have"),
                    _ => format!("{} products and candidates have", products + candidates),
                };
                let remedy =
                    if name.contains('/') && name.split('/').any(|part| part.trim() == nearest) {
                        "if it is several, give the item a row for each".to_owned()
                    } else if self.is_remark() {
                        format!(
                            "the nearest is {nearest:?}, and {} joins spellings",
                            spelling.name("alias")
                        )
                    } else {
                        alias(attribute, name, nearest)
                    };
                format!("{subject} {name:?} in {attribute:?}, which no customer names; {remedy}")
            }
        }
    }
}

fn counted(count: usize, one: &str, several: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { several })
}

impl fmt::Display for Caution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.spelled(Spelling::Flags))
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
                    cautions.extend(self.lone_categories(i, names, candidates));
                }
                _ => cautions.extend(self.far_tables(i, candidates)),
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
}

//! Values in *fine steps*, in which candidates can be compared with each other.
//!
//! Half steps (see `grid`) only tell how a candidate compares with the products. After a launch the
//! picks compete with each other too, so their values must keep the same 15 digits as the market's
//! own.

use super::Market;
use super::attribute::Preference;
use super::error::MarketError;
use super::wants::{UNBOUNDED, Wants};
use crate::data::{Cells, Decimal, MAX_ROWS, Table};

/// This is over a thousand times the market's largest value. Values beyond it keep their order, but
/// not their distances.
const FAR: i64 = 1_000_000_000_000_000_000;
const UNLIMITED: i64 = FAR + MAX_ROWS as i64;
/// The shared ideal of a minimized or maximized attribute is this far from zero.
const EDGE: i64 = UNLIMITED + 2;
/// A market of zeros sets no scale, so candidates get nine digits on either side of the point.
const UNSCALED: i32 = -9;

/// One attribute's fine steps.
#[derive(Clone, Copy)]
struct Ruler {
    /// A fine step is `10^exponent`.
    exponent: i32,
    is_unscaled: bool,
    per_step: i64,
    unlimited: Option<i64>,
    shared_ideal: Option<i64>,
}

impl Ruler {
    #[inline]
    fn of_steps(self, steps: i64) -> i64 {
        if self.unlimited == Some(steps) {
            UNLIMITED
        } else {
            steps * self.per_step
        }
    }

    fn of_number(self, value: Decimal) -> i64 {
        match value.round_to(self.exponent) {
            _ if value.is_unlimited() => UNLIMITED,
            0 if self.is_unscaled => value.digits().signum(),
            fine => fine.clamp(-FAR, FAR),
        }
    }

    /// Converts a column. Numbers beyond `FAR` are offset by their rank, which keeps their order.
    fn of_numbers<I: Iterator<Item = Decimal>>(self, values: impl Fn() -> I) -> Vec<i64> {
        let mut fine = Vec::from_iter(values().map(|value| self.of_number(value)));
        let far = values().zip(&fine).filter(|(_, fine)| fine.abs() == FAR);
        let mut outliers = Vec::from_iter(far.map(|(value, _)| value));
        outliers.sort_unstable();
        for (value, fine) in values().zip(&mut fine) {
            if *fine == FAR {
                *fine += outliers.partition_point(|&other| other < value) as i64;
            } else if *fine == -FAR {
                *fine -=
                    (outliers.len() - outliers.partition_point(|&other| other <= value)) as i64;
            }
        }
        fine
    }
}

/// A market in fine steps. For an attribute of categories, fine steps are the same as half steps.
pub(crate) struct FineMarket<'a> {
    pub(crate) market: &'a Market,
    rulers: Vec<Ruler>,
}

impl<'a> FineMarket<'a> {
    pub(crate) fn new(market: &'a Market) -> Self {
        let mut rulers = Vec::new();
        for (attribute, grid) in market.attributes.iter().zip(&market.grids) {
            let exponent = grid.finest.unwrap_or(UNSCALED);
            rulers.push(Ruler {
                exponent,
                is_unscaled: grid.finest.is_none(),
                per_step: match attribute.preference {
                    Preference::Match => 2,
                    _ => 10i64.pow((grid.step - exponent) as u32),
                },
                unlimited: grid.unlimited,
                shared_ideal: match attribute.preference {
                    Preference::Minimize => Some(-EDGE),
                    Preference::Maximize => Some(EDGE),
                    Preference::Ideal | Preference::Match => None,
                },
            });
        }
        Self { market, rulers }
    }

    pub(crate) fn dims(&self) -> usize {
        self.rulers.len()
    }

    #[inline]
    pub(crate) fn product_value(&self, row: usize, attribute: usize) -> i64 {
        self.rulers[attribute].of_steps(self.market.products.columns[attribute].get(row))
    }

    #[inline]
    pub(crate) fn product(&self, row: u32) -> impl Iterator<Item = i64> {
        (0..self.dims()).map(move |i| self.product_value(row as usize, i))
    }

    /// Fills `wants` with this customer's wants, in fine steps.
    #[inline]
    pub(crate) fn load_wants(&self, customer: u32, wants: &mut Wants<'a>) {
        self.market.load_wants(customer, wants);
        for (want, ruler) in wants.0.iter_mut().zip(&self.rulers) {
            let own_ideal = || Some(ruler.of_steps(want.ideal? / 2));
            want.ideal = ruler.shared_ideal.or_else(own_ideal);
            // A strict limit is half a step inside its number.
            if want.low > -UNBOUNDED {
                want.low = ruler.of_steps(want.low >> 1) + (want.low & 1);
            }
            if want.high < UNBOUNDED {
                want.high = ruler.of_steps((want.high + 1) >> 1) - (want.high & 1);
            }
        }
    }

    /// These candidates' values in fine steps, one row after another.
    ///
    /// Fails if customers have ideals for an attribute, and candidates lie hundreds of times beyond
    /// the market on both sides. Far values lose their distances, so it would be unknown which side
    /// is closer to an ideal.
    pub(crate) fn place(&self, candidates: &Table, rows: &[u32]) -> Result<Vec<i64>, MarketError> {
        let mut points = self.market.place(candidates, rows)?;
        for (i, attribute) in self.market.attributes.iter().enumerate() {
            let Some(Cells::Numbers(column)) = candidates.cells(&attribute.name) else {
                continue;
            };
            let values = || rows.iter().map(|&row| column.get(row as usize));
            let fine = self.rulers[i].of_numbers(values);
            let is_far_out = |side: i64| fine.iter().any(|value| side * value > FAR / 2);
            if self.market.has_ideals(i) && is_far_out(1) && is_far_out(-1) {
                return Err(MarketError::FarCandidates(attribute.name.clone()));
            }
            for (point, value) in points.chunks_mut(self.dims()).zip(fine) {
                point[i] = value;
            }
        }
        Ok(points)
    }
}

//! Scales buyers and profit from the sample to the market.

use kmac_engine::Decimal;
use kmac_proto::v1;

/// Sums and quotients of doubles are good to about this many digits.
const DIGITS: i32 = 12;

/// A computed amount without the noise in its last digits.
pub(crate) fn tidy(amount: f64) -> f64 {
    Decimal::from_f64(amount).map_or(amount, |exact| exact.rounded(DIGITS).to_f64())
}

/// Multiplies amounts by the size of the market over that of the sample.
#[derive(Clone, Copy)]
pub(crate) struct Scale(f64);

impl Scale {
    /// The scale for a lineup's buyers and profit.
    pub(crate) fn of_sales(lineup: &v1::Lineup) -> Self {
        let size = lineup.market_size.filter(|_| lineup.total_weight > 0.0);
        Self(size.map_or(1.0, |size| size / lineup.total_weight))
    }

    /// The scale for the values of a lineup's objective. Reach and new reach are not scaled.
    pub(crate) fn of_objective(lineup: &v1::Lineup) -> Self {
        if kmac_present::sales_words::objective(lineup).is_sales() {
            Self::of_sales(lineup)
        } else {
            Self(1.0)
        }
    }

    pub(crate) fn of(self, amount: f64) -> f64 {
        if self.0 == 1.0 {
            amount
        } else {
            tidy(amount * self.0)
        }
    }

    fn apply<'a>(self, amounts: impl IntoIterator<Item = &'a mut f64>) {
        for amount in amounts {
            *amount = self.of(*amount);
        }
    }

    pub(crate) fn validation(self, validation: &mut v1::Validation) {
        for one in validation.value.iter_mut().chain(&mut validation.gain) {
            self.apply([
                &mut one.in_sample,
                &mut one.expected,
                &mut one.low,
                &mut one.high,
            ]);
        }
    }

    pub(crate) fn comparison(self, comparison: &mut v1::Comparison) {
        for outcome in &mut comparison.outcomes {
            self.apply([&mut outcome.value, &mut outcome.without]);
            self.apply(outcome.best.iter_mut().map(|best| &mut best.value));
        }
    }
}

/// Scales all that a lineup says of buyers and profit to its market size.
pub(crate) fn to_market(lineup: &mut v1::Lineup) {
    let scale = Scale::of_sales(lineup);
    let of_segments = lineup
        .segments
        .iter_mut()
        .flat_map(|segment| &mut segment.launch);
    for launch in lineup.launch.iter_mut().chain(of_segments) {
        scale.apply([&mut launch.buyers_before, &mut launch.buyers_after]);
        scale.apply(
            launch
                .profit_before
                .iter_mut()
                .chain(&mut launch.profit_after),
        );
    }
    for sales in lineup.picks.iter_mut().flat_map(|pick| &mut pick.sales) {
        scale.apply([
            &mut sales.buyers,
            &mut sales.from_rivals,
            &mut sales.from_unserved,
        ]);
        scale.apply(&mut sales.profit);
        scale.apply(sales.from_own.iter_mut().map(|taken| &mut taken.buyers));
    }
    for product in &mut lineup.own_products {
        scale.apply([&mut product.buyers_before, &mut product.buyers_after]);
        scale.apply(&mut product.profit_change);
    }
    scale.apply(lineup.retirements.iter_mut().map(|one| &mut one.gain));

    let scale = Scale::of_objective(lineup);
    if let Some(attained) = &mut lineup.objective {
        scale.apply(
            [&mut attained.value]
                .into_iter()
                .chain(&mut attained.upper_bound),
        );
    }
    if let Some(validation) = &mut lineup.validation {
        scale.validation(validation);
    }
    if let Some(comparison) = &mut lineup.comparison {
        scale.comparison(comparison);
    }
}

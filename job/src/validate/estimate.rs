//! Turns the respondents' cross-validated values into an estimate with a confidence interval.
//!
//! The estimate is the weighted mean of the held-out values. Its variance is the sum of two terms:
//! the sampling variance of that mean, and an allowance for error in the *optimism*, which is the
//! in-sample mean minus the held-out mean. Buyers and profit get a normal interval. Reach is a
//! proportion, so it gets a Wilson score interval, which stays sound near 0% and 100%.
//!
//! In the parent module's example, 7 of 10 respondents are reached in sample, and 6 held out:
//!
//! ```text
//! sampling variance   0.6 * 0.4 / (10 - 1)       = 0.0267
//! optimism term       (0.5 * (0.7 - 0.6))^2      = 0.0025
//! Wilson interval     0.579 +/- 0.245, times 10  = 3.3 to 8.2 customers
//! ```

use kmac_proto::message;
use kmac_proto::v1::Estimate;

use crate::scale::tidy;

/// The confidence level, and the normal quantile for a two-sided interval at that level.
pub(super) const LEVEL: f64 = 0.9;
const Z: f64 = 1.645;
/// The standard deviation of the estimated optimism, as a share of that optimism. The folds'
/// lineups differ from the whole sample's, so the estimate is uncertain. The share was calibrated
/// on synthetic populations.
const DOUBT_IN_OPTIMISM: f64 = 0.5;

/// Running sums over respondents. In held-out sums, each respondent counts once per repeat of the
/// cross-validation.
#[derive(Clone, Copy, Default)]
pub(super) struct Sums {
    count: f64,
    weight: f64,
    squared_weights: f64,
    /// Whether anybody's value is below zero.
    has_loss: bool,
    /// The moments of the objective's value, and those of the gain over not launching.
    amounts: [Moments; 2],
}

#[derive(Clone, Copy, Default)]
struct Moments {
    sum: f64,
    squares: f64,
    /// The sum of each amount times its respondent's weight.
    products: f64,
}

impl Sums {
    /// The amounts are already multiplied by the weight.
    pub(super) fn add_respondent(&mut self, weight: f64, amounts: [f64; 2]) {
        self.add(&Self {
            count: 1.0,
            weight,
            squared_weights: weight * weight,
            has_loss: amounts[0] < 0.0,
            amounts: amounts.map(|amount| Moments {
                sum: amount,
                squares: amount * amount,
                products: amount * weight,
            }),
        });
    }

    pub(super) fn add(&mut self, other: &Self) {
        self.count += other.count;
        self.weight += other.weight;
        self.squared_weights += other.squared_weights;
        self.has_loss |= other.has_loss;
        for (own, other) in self.amounts.iter_mut().zip(other.amounts) {
            own.sum += other.sum;
            own.squares += other.squares;
            own.products += other.products;
        }
    }
}

/// Estimates the value and the gain, as totals over the `sample`. `is_share` says that they are
/// proportions of its weight, and so get Wilson's interval.
pub(super) fn estimates(sample: &Sums, held_out: &Sums, is_share: bool) -> [Estimate; 2] {
    if sample.count == 0.0 {
        return Default::default();
    }
    let total = sample.weight;
    let repeats = held_out.count / sample.count;
    [0, 1].map(|which| {
        let Moments {
            sum,
            squares,
            products,
        } = held_out.amounts[which];
        let mean = sum / held_out.weight;
        // The variance of a weighted mean, from the residuals `amount - mean * weight`.
        let residuals = squares - 2.0 * mean * products + mean * mean * held_out.squared_weights;
        let bessel = sample.count / (sample.count - 1.0).max(1.0);
        // Repeats score the same respondents again, so they must not shrink the variance.
        let of_sampling = bessel * residuals.max(0.0) / repeats / (total * total);
        let doubt = DOUBT_IN_OPTIMISM * (sample.amounts[which].sum / total - mean);
        let variance = of_sampling + doubt * doubt;
        let (mut centre, mut margin) = (mean, Z * variance.sqrt());
        let mut limits = [f64::MIN, f64::MAX];
        if is_share {
            // Z squared, over Kish's effective sample size.
            let pull = Z * Z * sample.squared_weights / (total * total);
            centre = (mean + pull / 2.0) / (1.0 + pull);
            margin = (Z * Z * variance + pull * pull / 4.0).sqrt() / (1.0 + pull);
            limits = [0.0, 1.0];
        } else if !held_out.has_loss {
            // No respondent has a negative value. So the value is at least 0, and the gain is at
            // least minus what we earn today.
            limits[0] = (sample.amounts[which].sum - sample.amounts[0].sum) / total;
        }
        message!(Estimate {
            in_sample: tidy(sample.amounts[which].sum),
            expected: tidy(total * mean),
            low: tidy(total * (centre - margin).max(limits[0]).min(mean)),
            high: tidy(total * (centre + margin).min(limits[1]).max(mean)),
        })
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sums(respondents: impl IntoIterator<Item = (f64, f64)>) -> Sums {
        let mut sums = Sums::default();
        for (weight, worth) in respondents {
            sums.add_respondent(weight, [weight * worth; 2]);
        }
        sums
    }

    #[test]
    fn the_interval_is_the_textbooks_however_often_the_sample_is_cut() {
        // Their mean is 5, and its standard error the root of 5/3.
        let sample = sums([2.0, 4.0, 6.0, 8.0].map(|worth| (3.0, worth)));
        let mut twice = sample;
        twice.add(&sample);
        let [value, _] = estimates(&sample, &twice, false);
        assert_eq!(value.expected, 60.0);
        assert!((value.high - 12.0 * (5.0 + Z * (5.0f64 / 3.0).sqrt())).abs() < 1e-6);
    }

    #[test]
    fn one_heavy_respondent_does_not_turn_profits_into_a_loss() {
        let sample = sums([(1.0, 0.0), (1.0, 0.0), (2.0, 9.0)]);
        let [value, _] = estimates(&sample, &sample, false);
        assert_eq!(value.low, 0.0);
    }

    #[test]
    fn reaching_all_of_a_few_does_not_promise_all() {
        let sample = sums([(1.0, 1.0); 20]);
        let [value, _] = estimates(&sample, &sample, true);
        assert_eq!((value.expected, value.high), (20.0, 20.0));
        assert!((value.low - 20.0 * 20.0 / (20.0 + Z * Z)).abs() < 1e-6);
    }
}

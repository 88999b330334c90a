//! Projected subgradient descent on a relaxation's multipliers.
//!
//! Raising an element's multiplier by 1 lowers the residual by 1, and raises the score of each top
//! set that has the element by 1. So the bound falls at the rate `1 - times covered`, which is the
//! element's *slope*: the negative subgradient. A step moves each multiplier by its slope times its
//! weight, times a common rate, and clamps it between 0 and the weight. Multipliers thus fall where
//! the top sets overlap, and rise where they cover nothing. To damp zigzags, the slopes are a
//! moving average over the latest steps.
//!
//! For example, let the top sets be `{a,b,c}` and `{a,b,d}`, with all weights and multipliers 1.
//! The bound is 6. The slopes are -1 for a and b, and 0 for c and d. To lower the bound by 1,
//! Polyak's rule takes the rate `1 / (sum of weight × slope²)`, which is 1/2. The multipliers of a
//! and b fall to 1/2, and the bound becomes 1 + 2 + 2 = 5.
//!
//! The arithmetic is in `f32` with a fixed number of lanes, so that the loops vectorize and still
//! give the same result on every CPU.

use super::lagrangian::{Instance, PLACES};

/// Sums run in this many lanes.
const LANES: usize = 8;
/// The binary places of a float between 1 and 2.
const MANTISSA: u32 = f32::MANTISSA_DIGITS - 1;

/// Each vector has one entry per element, and is padded with zeros to a multiple of `LANES`.
pub(super) struct Descent {
    weights: Vec<f32>,
    /// Multipliers, as fractions of the weights.
    fractions: Vec<f32>,
    /// A moving average of the latest negative subgradients.
    slopes: Vec<f32>,
}

impl Descent {
    pub(super) fn new(weights: &[u64], multipliers: &[u64]) -> Self {
        let padded = weights.len().next_multiple_of(LANES);
        let mut descent = Self {
            weights: vec![0.0; padded],
            fractions: vec![0.0; padded],
            slopes: vec![0.0; padded],
        };
        for (element, (&weight, &multiplier)) in weights.iter().zip(multipliers).enumerate() {
            // Both fit `i64`, which converts to a float in one instruction.
            descent.weights[element] = weight as i64 as f32;
            descent.fractions[element] =
                multiplier as i64 as f32 / (weight << PLACES).max(1) as i64 as f32;
        }
        descent
    }

    /// Updates the moving average of the slopes, in which the new ones count for the fraction
    /// `newest`. Each set covers its elements to the extent of its entry in `shares`.
    pub(super) fn turn(
        &mut self,
        instance: &dyn Instance,
        multipliers: &[u64],
        shares: &[f32],
        newest: f32,
    ) {
        for slope in &mut self.slopes {
            *slope = *slope * (1.0 - newest) + newest;
        }
        for (set, &share) in shares.iter().enumerate() {
            if share > 0.0 {
                instance.lower_slopes(multipliers, set, newest * share, &mut self.slopes);
            }
        }
    }

    /// Takes Polyak's step: the one that would lower the bound by `drop` if the bound were linear.
    /// Multipliers that are at a limit and pushed against it do not count towards the norm. Returns
    /// whether any multiplier can move.
    pub(super) fn step(&mut self, drop: f64) -> bool {
        let mut norms = [0.0; LANES];
        let [weights, fractions, slopes] =
            [&self.weights, &self.fractions, &self.slopes].map(|all| all.as_chunks::<LANES>().0);
        for ((weights, fractions), slopes) in weights.iter().zip(fractions).zip(slopes) {
            for lane in 0..LANES {
                let slope = slopes[lane];
                let room = if slope > 0.0 {
                    1.0 - fractions[lane]
                } else {
                    fractions[lane]
                };
                let term = weights[lane] * slope * slope;
                norms[lane] += if room > 0.0 { term } else { 0.0 };
            }
        }
        let norm: f32 = norms.iter().sum();
        if norm == 0.0 {
            return false;
        }
        let rate = (drop / f64::from(norm)).min(f32::MAX.into()) as f32;
        for (fraction, slope) in self.fractions.iter_mut().zip(&self.slopes) {
            *fraction = (*fraction + rate * slope).clamp(0.0, 1.0);
        }
        true
    }

    /// Converts the fractions to fixed-point multipliers. None exceeds its element's weight, and a
    /// fraction of 1 gives exactly the weight.
    pub(super) fn write_multipliers(&self, weights: &[u64], multipliers: &mut [u64]) {
        for ((multiplier, &weight), fraction) in
            multipliers.iter_mut().zip(weights).zip(&self.fractions)
        {
            // Adding 1 leaves the fraction's binary places in the low bits.
            let places = (fraction + 1.0).to_bits() - 1f32.to_bits();
            *multiplier = ((u128::from(weight) * u128::from(places)) >> (MANTISSA - PLACES)) as u64;
        }
    }
}

//! Moves a relaxation's multipliers along its subgradients. It works in single floats, lane by lane, so
//! that its loops vectorize and still give the same result on every CPU.

use super::lagrangian::{Instance, PLACES};

/// Sums run in this many lanes.
const LANES: usize = 8;
/// The binary places of a float between 1 and 2.
const MANTISSA: u32 = f32::MANTISSA_DIGITS - 1;

/// All are by element, and padded with zeros to whole blocks of lanes.
pub(super) struct Descent {
    weights: Vec<f32>,
    /// Multipliers, as fractions of the weights.
    fractions: Vec<f32>,
    /// A blend of the latest subgradients.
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

    /// Blends in a subgradient, at the weight `newest`. Multipliers are to fall on what the sets' `shares`
    /// cover more than once, and to rise on what they cover less.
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

    /// Polyak's step: as far as would lower the bound by `drop`, were it linear. Returns whether any
    /// multiplier can move.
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

    /// No multiplier exceeds its weight, and a whole fraction gives exactly that.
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

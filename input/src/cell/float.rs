//! Finds the shortest decimal that reads back as a float, in integer arithmetic.
//!
//! The crates that do this produce text, which would then have to be parsed. The digits here are
//! those that the standard library prints, ties included.
//!
//! A float is `m / 2^b`. Its digits at `p` decimal places are `m × 10^p / 2^b`, which equals
//! `m × 5^p / 2^(b - p)`: one multiplication and one shift. A neighbouring integer reads back as
//! the float if it is nearer to it than to the next float. The search raises `p` until one does.
//!
//! For example, the single nearest to 13.3 is 13946061 / 2^20. At 6 places that is 13300000.19, and
//! floats are 0.95 apart on this scale. So 13300000 reads back, and dropping its zeros gives 13.3.

use kmac_engine::Decimal;

/// The powers that fit in 64 bits, so that a product with a mantissa fits in 128.
const POWERS_OF_FIVE: [u64; 28] = {
    let mut powers = [1; 28];
    let mut index = 1;
    while index < powers.len() {
        powers[index] = powers[index - 1] * 5;
        index += 1;
    }
    powers
};

/// `±mantissa × 2^exponent`, from a float of either width.
#[derive(Clone, Copy)]
pub(super) struct Float {
    negative: bool,
    mantissa: u64,
    exponent: i32,
    /// At a power of two, the float below is half as far away as the float above.
    closer_below: bool,
}

impl Float {
    #[inline]
    pub(super) fn single(value: f32) -> Self {
        Self::unpack(value.to_bits().into(), 8, 23)
    }

    #[inline]
    pub(super) fn double(value: f64) -> Self {
        Self::unpack(value.to_bits(), 11, 52)
    }

    /// Splits the fields of IEEE 754. Infinities and NaN come out with a positive exponent.
    #[inline]
    fn unpack(bits: u64, exponent_bits: u32, fraction_bits: u32) -> Self {
        let fraction = bits & ((1 << fraction_bits) - 1);
        let biased = (bits >> fraction_bits) as i32 & ((1 << exponent_bits) - 1);
        let bias = (1 << (exponent_bits - 1)) - 1;
        Self {
            negative: bits >> (exponent_bits + fraction_bits) == 1,
            mantissa: fraction | u64::from(biased > 0) << fraction_bits,
            exponent: biased.max(1) - bias - fraction_bits as i32,
            closer_below: fraction == 0 && biased > 1,
        }
    }

    /// The shortest decimal that reads back as this float, and of those the nearest.
    ///
    /// Gives up where floats are more than 1 apart, and where it would take over 27 places.
    #[inline]
    pub(super) fn shortest(self) -> Option<Decimal> {
        if self.mantissa == 0 {
            return Some(Decimal::default());
        }
        let binary_places = u32::try_from(-self.exponent).ok()?;
        if self.mantissa.trailing_zeros() >= binary_places {
            return self.decimal(self.mantissa >> binary_places, 0);
        }
        // Start where decimals are further apart than floats, so that at most one reads back. Any
        // shorter answer is then that decimal without its trailing zeros. 1233 / 4096 is just below
        // log10(2).
        let mut places = binary_places * 1233 / 4096;
        loop {
            let power_of_five = *POWERS_OF_FIVE.get(places as usize)?;
            if let Some(digits) = self.digits_at(power_of_five, binary_places - places) {
                return self.decimal(digits, places);
            }
            places += 1;
        }
    }

    /// The integer nearest to `mantissa × power_of_five / 2^shift`, if it reads back as this float.
    #[inline]
    fn digits_at(self, power_of_five: u64, shift: u32) -> Option<u64> {
        // In units of 2^-shift, neighbouring floats are this far apart. The spacing is odd, so no
        // integer lies exactly halfway between two floats.
        let spacing = u128::from(power_of_five);
        let scaled = u128::from(self.mantissa) * spacing;
        let floor = (scaled >> shift) as u64;
        let down = scaled & ((1 << shift) - 1);
        let up = (1 << shift) - down;
        let floor_reads_back = down * if self.closer_below { 4 } else { 2 } < spacing;
        let ceiling_reads_back = up * 2 < spacing;
        if ceiling_reads_back && (up <= down || !floor_reads_back) {
            Some(floor + 1)
        } else {
            floor_reads_back.then_some(floor)
        }
    }

    /// `±digits / 10^places`, without zeros at the end of its fraction.
    #[inline]
    fn decimal(self, mut digits: u64, mut places: u32) -> Option<Decimal> {
        for zeros in [16, 8, 4, 2, 1] {
            if places >= zeros && digits.is_multiple_of(10u64.pow(zeros)) {
                digits /= 10u64.pow(zeros);
                places -= zeros;
            }
        }
        let sign = if self.negative { -1 } else { 1 };
        Decimal::new(sign * i128::from(digits), -(places as i32)).ok()
    }
}

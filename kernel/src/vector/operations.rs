//! The operations that every instruction set offers.

use super::lanes::{EIGHT, Lanes, MASKED_FIRST, lanes};
use super::shorts::ShortOps;
use super::value::Value;

/// An offset from the candidate on a signed logarithmic scale, 128 codes to a doubling. The offsets
/// 1, 2, 3 and 4 have the codes 128, 256, 320 and 384, and 1000 to 1003 all have the code 1402.
///
/// Codes keep order and sign, and only a zero offset has the code 0. So `code(a) < code(b)` proves
/// `a < b`, and `a <= b` implies `code(a) <= code(b)`: a test on codes can be conservative,
/// whatever the magnitudes.
pub type Code = i16;

/// A code is made from the top 16 bits of an `f32`: the sign, the exponent and seven bits of the
/// mantissa. Those seven bits give this many codes per doubling.
const CODES_PER_DOUBLING: i16 = 128;
/// The biased exponent of 0.5. Codes count from there, so that the least offset, 1, is clear of the
/// code 0.
const EXPONENT_OF_HALF: i16 = 126;
/// Offsets stay below 2^59, and an `i64` holds the offset that this code stands for.
const BEYOND_ANY_OFFSET: Code = 60 * CODES_PER_DOUBLING;

/// The amount to subtract from a float's top 16 bits to get its code.
#[inline(always)]
fn code_bias(doublings: i16) -> i16 {
    (EXPONENT_OF_HALF - doublings) * CODES_PER_DOUBLING
}

/// A small number, never negative, for each bit of a 64-bit mask.
pub type Sizes = [i8; u64::BITS as usize];

/// An instruction set. A value of the type proves that the CPU has it.
pub trait Kernel: ShortOps + Send + Sync {
    /// Whether the search by candidate gets unrolled copies for this kernel. They are slow to
    /// compile.
    const UNROLLS: bool = false;

    /// Runs `work` with this kernel's instructions enabled.
    fn run<R>(self, work: impl FnOnce() -> R) -> R;

    /// The market's number of attributes, as a constant if the kernel is compiled for one.
    #[inline(always)]
    fn dims(self, dims: usize) -> usize {
        dims
    }

    /// The mask of the negative lanes.
    fn negative(self, lanes: &Lanes<i16>) -> u32;

    /// Converts lanes to 16 bits. Every value must fit.
    fn narrow(self, lanes: &Lanes<i32>) -> Lanes<i16>;

    /// The mask of the negative lanes, of which each is 0 or -1.
    #[inline(always)]
    fn negative_wide(self, lanes: &Lanes<i32>) -> u32 {
        self.negative(&self.narrow(lanes))
    }

    /// Fills up to 127 masks. Bit `b` of mask `n`, counting from 0, is set if `sizes[b] <= n`.
    #[inline(always)]
    fn tabulate<'a>(self, sizes: &Sizes, masks: impl Iterator<Item = &'a mut u64>) {
        let mut of_size = [0u64; i8::MAX as usize + 1];
        for (bit, &size) in sizes.iter().enumerate() {
            of_size[size as usize % of_size.len()] |= 1 << bit;
        }
        let mut so_far = 0;
        for (mask, of_size) in masks.zip(of_size) {
            so_far |= of_size;
            *mask = so_far;
        }
    }

    /// The least of the sizes in a mask, or `i8::MAX` if it is empty.
    #[inline(always)]
    fn least(self, sizes: &Sizes, mut mask: u64) -> i8 {
        let mut least = i8::MAX;
        while mask != 0 {
            least = least.min(sizes[mask.trailing_zeros() as usize]);
            mask &= mask - 1;
        }
        least
    }

    /// Reorders the values so that those selected by the mask come first.
    #[inline(always)]
    fn masked_first(self, values: &[u32; EIGHT], mask: u8) -> [u32; EIGHT] {
        MASKED_FIRST[usize::from(mask)].map(|lane| values[usize::from(lane) % EIGHT])
    }

    /// Starts to bring memory into the cache, if the instruction set can.
    #[inline(always)]
    fn prefetch<T: ?Sized>(self, _soon: &T) {}

    /// The codes of `(values - origin) × 2^doublings`.
    #[inline(always)]
    fn codes<T: Value>(self, values: &Lanes<T>, origin: T, doublings: i16) -> Lanes<Code> {
        let tops = self.narrow(&lanes(|lane| {
            (values[lane] - origin).to_f32().to_bits() as i32 >> 16
        }));
        lanes(|lane| {
            let sign = tops[lane] >> 15;
            let size = ((tops[lane] & i16::MAX) as u16).saturating_sub(code_bias(doublings) as u16);
            // Negates the size where the sign is -1, without a branch.
            (size as i16 ^ sign).wrapping_sub(sign)
        })
    }

    /// The mask of the lanes in a closed interval.
    #[inline(always)]
    fn between<T: Value>(self, values: &Lanes<T>, low: T, high: T) -> u32 {
        !self.negative_wide(&lanes(|lane| {
            -i32::from((low > values[lane]) | (values[lane] > high))
        }))
    }

    /// The mask of the lanes that pass a test on 16-bit values.
    #[inline(always)]
    fn mask(self, test: impl Fn(usize) -> bool) -> u32 {
        self.negative(&lanes(|lane| -i16::from(test(lane))))
    }
}

/// A threshold for a positive code: every offset above the result has at least that code.
#[inline(always)]
pub(crate) fn least_offset(code: Code, doublings: i16) -> i64 {
    let top_half = code.min(BEYOND_ANY_OFFSET) + code_bias(doublings);
    f32::from_bits((top_half as u32) << 16) as i64
}

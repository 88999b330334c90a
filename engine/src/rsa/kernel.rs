//! The vector kernel: run-time choice of instructions, and the few operations that the search is written in.
//!
//! The search is plain loops over [`WIDTH`] lanes. [`Kernel::run`] compiles such a loop once per instruction set, so
//! whatever it calls must be `#[inline(always)]`.
#![allow(unsafe_code)]

use std::ops::Sub;

/// Points in a leaf, children in a node, and bits in a lane mask.
pub(super) const WIDTH: usize = 32;

pub(super) type Lanes<T> = [T; WIDTH];

/// An offset from the candidate on a signed logarithmic scale, 128 codes to a doubling.
///
/// Codes keep order and sign, and only a zero offset has the code 0. So `code(a) < code(b)` proves `a < b`, and
/// `a <= b` implies `code(a) <= code(b)`: a test on codes can be conservative, whatever the magnitudes.
pub(super) type Code = i16;

/// What a tree stores half steps in. Both types hold every value and every offset exactly.
pub(super) trait Value: Copy + Default + PartialOrd + Sub<Output = Self> + Send + Sync {
    fn from_half_steps(value: i64) -> Self;
    fn half_steps(self) -> i64;
    fn to_f32(self) -> f32;
}

macro_rules! value {
    ($type:ty) => {
        impl Value for $type {
            #[inline(always)]
            fn from_half_steps(value: i64) -> Self {
                value as Self
            }
            #[inline(always)]
            fn half_steps(self) -> i64 {
                self as i64
            }
            #[inline(always)]
            fn to_f32(self) -> f32 {
                self as f32
            }
        }
    };
}
value!(i32);
value!(f64);

/// Markets within this many steps of zero fit `i32`: a candidate lies within three times that, a mirror image within
/// five, and half steps double it.
pub(super) const NARROW_LIMIT: i64 = 1 << 27;

pub(super) trait Kernel: Copy {
    /// Runs `work` with this kernel's instructions enabled.
    fn run<R>(self, work: impl FnOnce() -> R) -> R;

    /// The mask of the negative lanes.
    fn negative(self, lanes: &Lanes<i16>) -> u32;

    /// The codes of `(values - origin) × 2^doublings`.
    #[inline(always)]
    fn codes<T: Value>(self, values: &Lanes<T>, origin: T, doublings: i16) -> Lanes<Code> {
        let mut codes = [0; WIDTH];
        for lane in 0..WIDTH {
            // The top half of a float is its sign, its exponent and seven more bits.
            let top = ((values[lane] - origin).to_f32().to_bits() as i32 >> 16) as i16;
            let size = (top & i16::MAX) + (doublings - 126) * 128;
            codes[lane] = if top < 0 { -size } else { size.max(0) };
        }
        codes
    }
}

/// Whatever the compiler's baseline for the target offers.
#[derive(Clone, Copy)]
pub(super) struct Portable;

impl Kernel for Portable {
    #[inline(always)]
    fn run<R>(self, work: impl FnOnce() -> R) -> R {
        work()
    }

    #[inline(always)]
    fn negative(self, lanes: &Lanes<i16>) -> u32 {
        let mut mask = 0;
        for (index, eight) in lanes.as_chunks::<8>().0.iter().enumerate() {
            let flags = u64::from_le_bytes(eight.map(|lane| u8::from(lane < 0)));
            // The product gathers the low bit of each byte in the top byte.
            mask |= ((flags.wrapping_mul(0x0102_0408_1020_4080) >> 56) as u32) << (8 * index);
        }
        mask
    }
}

#[cfg(target_arch = "x86_64")]
pub(super) use avx2::Avx2;

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::{__m256i, _mm256_movemask_epi8, _mm256_packs_epi16, _mm256_permute4x64_epi64};

    use super::{Kernel, Lanes};

    /// Proof that this CPU has AVX2 and the bit instructions that came with it.
    #[derive(Clone, Copy)]
    pub(in crate::rsa) struct Avx2(());

    impl Avx2 {
        pub(in crate::rsa) fn detect() -> Option<Self> {
            let present = is_x86_feature_detected!("avx2")
                && is_x86_feature_detected!("bmi1")
                && is_x86_feature_detected!("bmi2")
                && is_x86_feature_detected!("popcnt");
            present.then_some(Self(()))
        }
    }

    impl Kernel for Avx2 {
        #[inline(always)]
        fn run<R>(self, work: impl FnOnce() -> R) -> R {
            #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
            fn enabled<R>(work: impl FnOnce() -> R) -> R {
                work()
            }
            // SAFETY: `self` exists, so `detect` found these features.
            unsafe { enabled(work) }
        }

        #[inline(always)]
        fn negative(self, lanes: &Lanes<i16>) -> u32 {
            // SAFETY: `self` proves AVX2. Both types are 64 bytes for which any bits are valid.
            unsafe {
                let [low, high] = std::mem::transmute::<Lanes<i16>, [__m256i; 2]>(*lanes);
                _mm256_movemask_epi8(_mm256_permute4x64_epi64::<0b11_01_10_00>(_mm256_packs_epi16(low, high))) as u32
            }
        }
    }
}

/// The lanes of a mask, lowest first.
#[inline(always)]
pub(super) fn lanes_of(mut mask: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = mask.trailing_zeros() as usize % WIDTH;
        (mask != 0).then(|| {
            mask &= mask - 1;
            lane
        })
    })
}

/// The mask of the lanes that block number `block` uses, in a sequence of `len` items.
#[inline(always)]
pub(super) fn used_lanes(len: usize, block: usize) -> u32 {
    ((1u64 << (len - block * WIDTH).min(WIDTH)) - 1) as u32
}

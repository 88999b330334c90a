//! The vector kernel: run-time choice of instructions, and the few operations that the search is written in.
//!
//! The search is plain loops over [`WIDTH`] lanes. [`Kernel::run`] compiles such a loop once per instruction set, so
//! whatever it calls must be `#[inline(always)]`.
#![allow(unsafe_code)]

use std::ops::Sub;

/// Points in a leaf, children in a node, and bits in a lane mask.
pub(super) const WIDTH: usize = 32;

const CACHE_LINE: usize = 64;

pub(super) type Lanes<T> = [T; WIDTH];

/// An offset from the candidate on a signed logarithmic scale, 128 codes to a doubling.
///
/// Codes keep order and sign, and only a zero offset has the code 0. So `code(a) < code(b)` proves `a < b`, and
/// `a <= b` implies `code(a) <= code(b)`: a test on codes can be conservative, whatever the magnitudes.
pub(super) type Code = i16;

/// What a tree stores half steps in. Both types hold every value and every offset exactly.
pub(super) trait Value:
    Copy + Default + PartialOrd + Sub<Output = Self> + Send + Sync
{
    fn from_half_steps(value: i64) -> Self;
    /// The nearest value that the type holds.
    fn clamped(value: i64) -> Self;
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
            fn clamped(value: i64) -> Self {
                value.clamp(Self::MIN as i64, Self::MAX as i64) as Self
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

/// Blocks of lanes that start on a cache line, so that no vector load spans two.
pub(super) struct Aligned<T> {
    values: Vec<T>,
    start: usize,
}

impl<T: Value> Aligned<T> {
    pub(super) fn new(blocks: usize) -> Self {
        // The spare values are fewer than a block.
        let values = vec![T::default(); blocks * WIDTH + CACHE_LINE / size_of::<T>()];
        Self {
            start: values.as_ptr().addr().wrapping_neg() % CACHE_LINE / size_of::<T>(),
            values,
        }
    }

    #[inline(always)]
    pub(super) fn blocks(&self) -> &[Lanes<T>] {
        self.values[self.start..].as_chunks().0
    }

    pub(super) fn blocks_mut(&mut self) -> &mut [Lanes<T>] {
        self.values[self.start..].as_chunks_mut().0
    }
}

pub(super) trait Kernel: Copy {
    /// Runs `work` with this kernel's instructions enabled.
    fn run<R>(self, work: impl FnOnce() -> R) -> R;

    /// The mask of the negative lanes.
    fn negative(self, lanes: &Lanes<i16>) -> u32;

    /// Lanes that fit 16 bits, in 16 bits.
    fn narrow(self, lanes: &Lanes<i32>) -> Lanes<i16>;

    /// Starts to bring memory into the cache, if the instruction set can.
    #[inline(always)]
    fn prefetch<T: ?Sized>(self, _soon: &T) {}

    /// The codes of `(values - origin) × 2^doublings`.
    #[inline(always)]
    fn codes<T: Value>(self, values: &Lanes<T>, origin: T, doublings: i16) -> Lanes<Code> {
        // The top half of a float is its sign, its exponent and seven more bits.
        let tops = self.narrow(&lanes(|lane| {
            (values[lane] - origin).to_f32().to_bits() as i32 >> 16
        }));
        lanes(|lane| {
            let (sign, size) = (
                tops[lane] >> 15,
                ((tops[lane] & i16::MAX) as u16).saturating_sub((126 - doublings as u16) * 128),
            );
            (size as i16 ^ sign).wrapping_sub(sign)
        })
    }

    /// The mask of the lanes in a closed interval.
    #[inline(always)]
    fn between<T: Value>(self, values: &Lanes<T>, low: T, high: T) -> u32 {
        !self.negative(&self.narrow(&lanes(|lane| {
            -i32::from((low > values[lane]) | (values[lane] > high))
        })))
    }

    /// The mask of the lanes that pass a test on 16-bit values.
    #[inline(always)]
    fn mask(self, test: impl Fn(usize) -> bool) -> u32 {
        self.negative(&lanes(|lane| -i16::from(test(lane))))
    }
}

/// Like `array::from_fn`, but sure to be inlined.
#[inline(always)]
pub(super) fn lanes<T: Copy + Default>(value: impl Fn(usize) -> T) -> Lanes<T> {
    let mut lanes = [T::default(); WIDTH];
    for (lane, slot) in lanes.iter_mut().enumerate() {
        *slot = value(lane);
    }
    lanes
}

/// Every offset above this one has at least this positive code.
#[inline(always)]
pub(super) fn least_offset(code: Code, doublings: i16) -> i64 {
    const BEYOND_ANY_OFFSET: Code = 60 * 128;
    f32::from_bits(((code.min(BEYOND_ANY_OFFSET) + (126 - doublings) * 128) as u32) << 16) as i64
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

    #[inline(always)]
    fn narrow(self, wide: &Lanes<i32>) -> Lanes<i16> {
        lanes(|lane| wide[lane] as i16)
    }
}

#[cfg(target_arch = "x86_64")]
pub(super) use avx2::Avx2;

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::{
        __m256i, _MM_HINT_T0, _mm_prefetch, _mm256_movemask_epi8, _mm256_packs_epi16,
        _mm256_packs_epi32, _mm256_permute4x64_epi64,
    };

    use super::{CACHE_LINE, Kernel, Lanes};

    /// Packing interleaves its operands by halves, and this permutation undoes that.
    const IN_ORDER: i32 = 0b11_01_10_00;

    /// Proof that this CPU has AVX2 and the bit instructions that came with it.
    #[derive(Clone, Copy)]
    pub(in crate::search) struct Avx2(());

    impl Avx2 {
        pub(in crate::search) fn detect() -> Option<Self> {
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
                _mm256_movemask_epi8(_mm256_permute4x64_epi64::<IN_ORDER>(_mm256_packs_epi16(
                    low, high,
                ))) as u32
            }
        }

        #[inline(always)]
        fn prefetch<T: ?Sized>(self, soon: &T) {
            for line in 0..size_of_val(soon).div_ceil(CACHE_LINE) {
                // SAFETY: `self` proves SSE, and a prefetch reads nothing that the program can see.
                unsafe {
                    _mm_prefetch::<_MM_HINT_T0>(
                        std::ptr::from_ref(soon)
                            .cast::<i8>()
                            .wrapping_add(CACHE_LINE * line),
                    )
                }
            }
        }

        #[inline(always)]
        fn narrow(self, lanes: &Lanes<i32>) -> Lanes<i16> {
            // SAFETY: `self` proves AVX2. Each pair of types has one size, and any bits are valid for them.
            unsafe {
                let [a, b, c, d] = std::mem::transmute::<Lanes<i32>, [__m256i; 4]>(*lanes);
                let low = _mm256_permute4x64_epi64::<IN_ORDER>(_mm256_packs_epi32(a, b));
                let high = _mm256_permute4x64_epi64::<IN_ORDER>(_mm256_packs_epi32(c, d));
                std::mem::transmute::<[__m256i; 2], Lanes<i16>>([low, high])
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

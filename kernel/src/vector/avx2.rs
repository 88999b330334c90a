//! The kernel for x86-64 CPUs with AVX2. It holds all of the `unsafe` code.
#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::mem::transmute;

use super::aligned::CACHE_LINE;
use super::lanes::{EIGHT, Lanes, MASKED_FIRST};
use super::operations::{Kernel, Sizes};
use super::shorts::{ShortOps, Shorts};

/// Packing interleaves its operands by halves, and this permutation undoes that.
const IN_ORDER: i32 = 0b11_01_10_00;
/// `EACH_BYTE` has a 1 in every byte. `RISING_BITS` has bit `n` set in byte `n`.
const EACH_BYTE: i64 = i64::from_le_bytes([1; 8]);
const RISING_BITS: i64 = i64::from_le_bytes([1, 2, 4, 8, 16, 32, 64, 128]);

/// Proof that this CPU has AVX2 and the bit instructions that came with it.
#[derive(Clone, Copy)]
pub struct Avx2(());

impl Avx2 {
    pub fn detect() -> Option<Self> {
        let present = is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("popcnt");
        present.then_some(Self(()))
    }
}

impl Kernel for Avx2 {
    const UNROLLS: bool = true;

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
            let [low, high] = transmute::<Lanes<i16>, [__m256i; 2]>(*lanes);
            let bytes = _mm256_permute4x64_epi64::<IN_ORDER>(_mm256_packs_epi16(low, high));
            _mm256_movemask_epi8(bytes) as u32
        }
    }

    #[inline(always)]
    fn tabulate<'a>(self, sizes: &Sizes, masks: impl Iterator<Item = &'a mut u64>) {
        // SAFETY: `self` proves AVX2. Both types are 64 bytes for which any bits are valid.
        unsafe {
            let [mut low, mut high] = transmute::<Sizes, [__m256i; 2]>(*sizes);
            for mask in masks {
                // After `n + 1` decrements, the sizes that are at most `n` are negative.
                low = _mm256_sub_epi8(low, _mm256_set1_epi8(1));
                high = _mm256_sub_epi8(high, _mm256_set1_epi8(1));
                let low = _mm256_movemask_epi8(low) as u32;
                let high = _mm256_movemask_epi8(high) as u32;
                *mask = u64::from(high) << u32::BITS | u64::from(low);
            }
        }
    }

    #[inline(always)]
    fn least(self, sizes: &Sizes, mask: u64) -> i8 {
        // SAFETY: `self` proves AVX2, and with it SSE4.1. Each pair of types has one size, and any
        // bits are valid for them.
        unsafe {
            let halves = transmute::<Sizes, [__m256i; 2]>(*sizes);
            let mask = _mm256_set1_epi64x(mask as i64);
            let own_bit = _mm256_set1_epi64x(RISING_BITS);
            let mut least = _mm256_set1_epi8(i8::MAX);
            for (sizes, first) in halves.into_iter().zip([0, 4]) {
                // Each lane takes its byte of the mask, and is all ones unless its bit is set.
                let byte = |index: i64| (first + index) * EACH_BYTE;
                let own_byte = _mm256_setr_epi64x(byte(0), byte(1), byte(2), byte(3));
                let bits = _mm256_and_si256(_mm256_shuffle_epi8(mask, own_byte), own_bit);
                let absent = _mm256_cmpeq_epi8(bits, _mm256_setzero_si256());
                least = _mm256_min_epu8(least, _mm256_or_si256(sizes, absent));
            }
            let [low, high] = transmute::<__m256i, [__m128i; 2]>(least);
            let bytes = _mm_min_epu8(low, high);
            // The one instruction for a minimum across lanes takes 16-bit words.
            let words = _mm_min_epu8(bytes, _mm_srli_epi16::<8>(bytes));
            _mm_cvtsi128_si32(_mm_minpos_epu16(words)) as i8
        }
    }

    #[inline(always)]
    fn masked_first(self, values: &[u32; EIGHT], mask: u8) -> [u32; EIGHT] {
        let order = i64::from_le_bytes(MASKED_FIRST[usize::from(mask)]);
        // SAFETY: `self` proves AVX2. Both types are 32 bytes for which any bits are valid.
        unsafe {
            let values = transmute::<[u32; EIGHT], __m256i>(*values);
            let order = _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(order));
            let moved = _mm256_permutevar8x32_epi32(values, order);
            transmute::<__m256i, [u32; EIGHT]>(moved)
        }
    }

    #[inline(always)]
    fn prefetch<T: ?Sized>(self, soon: &T) {
        let start = std::ptr::from_ref(soon).cast::<i8>();
        for line in 0..size_of_val(soon).div_ceil(CACHE_LINE) {
            // SAFETY: `self` proves SSE, and a prefetch reads nothing that the program can see.
            unsafe { _mm_prefetch::<_MM_HINT_T0>(start.wrapping_add(CACHE_LINE * line)) }
        }
    }

    #[inline(always)]
    fn narrow(self, lanes: &Lanes<i32>) -> Lanes<i16> {
        // SAFETY: `self` proves AVX2. Each pair of types has one size, and any bits are valid for
        // them.
        unsafe {
            let [a, b, c, d] = transmute::<Lanes<i32>, [__m256i; 4]>(*lanes);
            let low = _mm256_permute4x64_epi64::<IN_ORDER>(_mm256_packs_epi32(a, b));
            let high = _mm256_permute4x64_epi64::<IN_ORDER>(_mm256_packs_epi32(c, d));
            transmute::<[__m256i; 2], Lanes<i16>>([low, high])
        }
    }
}

macro_rules! pairwise {
    ($($name:ident = $instruction:ident,)*) => {$(
        #[inline(always)]
        fn $name(self, a: Shorts, b: Shorts) -> Shorts {
            // SAFETY: `self` proves AVX2. Both types are 32 bytes for which any bits are valid.
            unsafe {
                let [a, b] = transmute::<[Shorts; 2], [__m256i; 2]>([a, b]);
                transmute::<__m256i, Shorts>($instruction(a, b))
            }
        }
    )*};
}

impl ShortOps for Avx2 {
    pairwise! {
        min = _mm256_min_epi16,
        max = _mm256_max_epi16,
        saturating_add = _mm256_adds_epi16,
        sub = _mm256_sub_epi16,
        or = _mm256_or_si256,
        clear = _mm256_andnot_si256,
        equal = _mm256_cmpeq_epi16,
        greater = _mm256_cmpgt_epi16,
        scale = _mm256_mulhi_epu16,
        mul = _mm256_mullo_epi16,
    }

    #[inline(always)]
    fn splat(self, value: i16) -> Shorts {
        // SAFETY: `self` proves AVX2. Both types are 32 bytes for which any bits are valid.
        unsafe { transmute::<__m256i, Shorts>(_mm256_set1_epi16(value)) }
    }

    #[inline(always)]
    fn least_lane(self, a: Shorts) -> u16 {
        // SAFETY: `self` proves AVX2. Both types are 32 bytes for which any bits are valid.
        unsafe {
            let all = transmute::<Shorts, __m256i>(a);
            let half = _mm_min_epu16(
                _mm256_castsi256_si128(all),
                _mm256_extracti128_si256::<1>(all),
            );
            _mm_cvtsi128_si32(_mm_minpos_epu16(half)) as u16
        }
    }
}

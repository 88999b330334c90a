//! The kernel for x86-64 CPUs with AVX2. It holds all of the `unsafe` code.
#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::mem::transmute;

use super::aligned::CACHE_LINE;
use super::lanes::Lanes;
use super::operations::Kernel;
use super::shorts::{ShortOps, Shorts};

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
            let [low, high] = transmute::<Lanes<i16>, [__m256i; 2]>(*lanes);
            let bytes = _mm256_permute4x64_epi64::<IN_ORDER>(_mm256_packs_epi16(low, high));
            _mm256_movemask_epi8(bytes) as u32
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
    fn least(self, a: Shorts) -> u16 {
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

//! The kernel for x86-64 CPUs with AVX2. It holds all of the `unsafe` code.
#![allow(unsafe_code)]

use std::arch::x86_64::{
    __m256i, _MM_HINT_T0, _mm_prefetch, _mm256_movemask_epi8, _mm256_packs_epi16,
    _mm256_packs_epi32, _mm256_permute4x64_epi64,
};

use super::aligned::CACHE_LINE;
use super::lanes::Lanes;
use super::operations::Kernel;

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
            let [a, b, c, d] = std::mem::transmute::<Lanes<i32>, [__m256i; 4]>(*lanes);
            let low = _mm256_permute4x64_epi64::<IN_ORDER>(_mm256_packs_epi32(a, b));
            let high = _mm256_permute4x64_epi64::<IN_ORDER>(_mm256_packs_epi32(c, d));
            std::mem::transmute::<[__m256i; 2], Lanes<i16>>([low, high])
        }
    }
}

//! Operations on sixteen 16-bit lanes.
//!
//! The compiler vectorizes long loops well, but turns short chains of these operations into scalar
//! code. So an instruction set implements them with its intrinsics.

pub const SHORTS: usize = 16;

pub type Shorts = [i16; SHORTS];

/// The defaults are the portable forms. Tests give -1 in the lanes that pass, and 0 in the others.
pub trait ShortOps: Copy {
    #[inline(always)]
    fn splat(self, value: i16) -> Shorts {
        [value; SHORTS]
    }

    #[inline(always)]
    fn min(self, a: Shorts, b: Shorts) -> Shorts {
        pairwise(a, b, i16::min)
    }

    #[inline(always)]
    fn max(self, a: Shorts, b: Shorts) -> Shorts {
        pairwise(a, b, i16::max)
    }

    #[inline(always)]
    fn saturating_add(self, a: Shorts, b: Shorts) -> Shorts {
        pairwise(a, b, i16::saturating_add)
    }

    #[inline(always)]
    fn sub(self, a: Shorts, b: Shorts) -> Shorts {
        pairwise(a, b, i16::wrapping_sub)
    }

    #[inline(always)]
    fn or(self, a: Shorts, b: Shorts) -> Shorts {
        pairwise(a, b, |a, b| a | b)
    }

    /// `b` without the bits of `a`.
    #[inline(always)]
    fn clear(self, a: Shorts, b: Shorts) -> Shorts {
        pairwise(a, b, |a, b| !a & b)
    }

    #[inline(always)]
    fn equal(self, a: Shorts, b: Shorts) -> Shorts {
        pairwise(a, b, |a, b| -i16::from(a == b))
    }

    #[inline(always)]
    fn greater(self, a: Shorts, b: Shorts) -> Shorts {
        pairwise(a, b, |a, b| -i16::from(a > b))
    }

    /// The high halves of the products, with both sides taken as unsigned.
    #[inline(always)]
    fn scale(self, a: Shorts, b: Shorts) -> Shorts {
        let product = |a: i16, b: i16| u32::from(a as u16) * u32::from(b as u16);
        pairwise(a, b, |a, b| (product(a, b) >> u16::BITS) as i16)
    }

    /// The low halves of the products.
    #[inline(always)]
    fn mul(self, a: Shorts, b: Shorts) -> Shorts {
        pairwise(a, b, i16::wrapping_mul)
    }

    /// The least lane, taken as unsigned.
    #[inline(always)]
    fn least_lane(self, a: Shorts) -> u16 {
        a.into_iter()
            .fold(u16::MAX, |least, lane| least.min(lane as u16))
    }
}

#[inline(always)]
fn pairwise(mut a: Shorts, b: Shorts, combine: impl Fn(i16, i16) -> i16) -> Shorts {
    for lane in 0..SHORTS {
        a[lane] = combine(a[lane], b[lane]);
    }
    a
}

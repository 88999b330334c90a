//! The types that a lane holds a coordinate in.

use std::ops::Sub;

use crate::compiled::Compiled;

/// The type of a tree's coordinates, in half steps: `i32` if the market is within `NARROW_LIMIT`,
/// and otherwise `f64` holding whole numbers. Both hold every value and every offset exactly.
pub trait Value: Compiled + Copy + Default + PartialOrd + Sub<Output = Self> + Send + Sync {
    fn from_half_steps(value: i64) -> Self;
    /// The nearest value that the type holds.
    fn clamped(value: i64) -> Self;
    fn half_steps(self) -> i64;
    fn to_f32(self) -> f32;

    /// A select, which vectorizes for integers and floats alike.
    #[inline(always)]
    fn greater(self, other: Self) -> Self {
        if self > other { self } else { other }
    }

    #[inline(always)]
    fn lesser(self, other: Self) -> Self {
        if self < other { self } else { other }
    }

    #[inline(always)]
    fn distance(self, other: Self) -> Self {
        (self - other).greater(other - self)
    }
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

/// Markets within this many steps of zero fit `i32`: a candidate lies within three times that, a
/// mirror image within five, and half steps double it.
pub const NARROW_LIMIT: i64 = 1 << 27;

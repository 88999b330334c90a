//! Every kernel that this CPU can run, against scalar code.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;

const ROUNDS: usize = 300;

fn scalar_mask(test: impl Fn(usize) -> bool) -> u32 {
    (0..WIDTH).map(|lane| u32::from(test(lane)) << lane).sum()
}

/// A value of any magnitude below `2^bits`, often 0 or next to a power of two.
fn any_offset(rng: &mut ChaCha8Rng, bits: u32) -> i64 {
    let power = 1i64 << rng.random_range(0..bits);
    let size = match rng.random_range(0..4) {
        0 => 0,
        1 => power - rng.random_range(0..2),
        _ => rng.random_range(0..=power),
    };
    if rng.random() { size } else { -size }
}

fn check_masks(kernel: impl Kernel, rng: &mut ChaCha8Rng) {
    let edges = [i16::MIN, -256, -129, -1, 0, 1, 128, 255, i16::MAX];
    let values: Lanes<i16> = std::array::from_fn(|_| edges[rng.random_range(0..edges.len())]);
    assert_eq!(kernel.negative(&values), scalar_mask(|i| values[i] < 0));
    assert_eq!(
        kernel.mask(|i| values[i] > 1),
        scalar_mask(|i| values[i] > 1)
    );
    assert_eq!(kernel.narrow(&values.map(i32::from)), values);
}

fn check_masked_first(kernel: impl Kernel) {
    let values = std::array::from_fn(|lane| u32::MAX - lane as u32);
    for mask in 0..=u8::MAX {
        let mut expected = values;
        expected.sort_by_key(|value| mask >> (u32::MAX - value) & 1 == 0);
        assert_eq!(kernel.masked_first(&values, mask), expected);
    }
}

fn check_sizes(kernel: impl Kernel, rng: &mut ChaCha8Rng) {
    let sizes: Sizes = std::array::from_fn(|_| rng.random_range(0..=i8::MAX));
    let mut masks = [0; i8::MAX as usize];
    kernel.tabulate(&sizes, masks.iter_mut());
    for (n, mask) in masks.into_iter().enumerate() {
        let bits = (0..sizes.len()).map(|bit| u64::from(sizes[bit] as usize <= n) << bit);
        assert_eq!(mask, bits.sum::<u64>());
    }
    for mask in [
        0,
        1 << rng.random_range(0..u64::BITS),
        rng.random(),
        u64::MAX,
    ] {
        let among = (0..sizes.len()).filter(|bit| mask >> bit & 1 == 1);
        let least = among.map(|bit| sizes[bit]).min();
        assert_eq!(kernel.least(&sizes, mask), least.unwrap_or(i8::MAX));
    }
}

fn check_between<T: Value>(kernel: impl Kernel, rng: &mut ChaCha8Rng) {
    let values: Lanes<i64> = std::array::from_fn(|_| rng.random_range(-4..=4));
    let low = rng.random_range(-5..=5);
    let high = rng.random_range(-5..=5);
    let found = kernel.between(
        &values.map(T::from_half_steps),
        T::from_half_steps(low),
        T::from_half_steps(high),
    );
    assert_eq!(found, scalar_mask(|i| (low..=high).contains(&values[i])));
}

/// The sign, then the float's exponent counted from 0.5, then its first seven binary places.
fn scalar_code(offset: i64, doublings: i16) -> Code {
    if offset == 0 {
        return 0;
    }
    let size = f64::from(offset.unsigned_abs() as f32);
    let exponent = (size as u64).ilog2();
    let places = (size / 2f64.powi(exponent as i32) - 1.0) * 128.0;
    offset.signum() as Code * ((exponent as Code + 1 + doublings) * 128 + places as Code)
}

fn check_codes<T: Value>(kernel: impl Kernel, rng: &mut ChaCha8Rng, bits: u32) {
    let origin = any_offset(rng, bits);
    let offsets: Lanes<i64> = std::array::from_fn(|_| any_offset(rng, bits));
    let values = offsets.map(|offset| T::from_half_steps(origin + offset));
    for doublings in [0, 1] {
        let codes = kernel.codes(&values, T::from_half_steps(origin), doublings);
        assert_eq!(codes, offsets.map(|offset| scalar_code(offset, doublings)));
        for code in codes.into_iter().filter(|&code| code > 0) {
            assert!(scalar_code(least_offset(code, doublings) + 1, doublings) >= code);
        }
    }
}

fn check_shorts(kernel: impl Kernel, rng: &mut ChaCha8Rng) {
    let edges = [i16::MIN, -300, -1, 0, 1, 2, 255, 4096, i16::MAX];
    let mut draw =
        || -> Shorts { std::array::from_fn(|_| edges[rng.random_range(0..edges.len())]) };
    let a = draw();
    let b = draw();
    let scalar = |combine: fn(i32, i32) -> i32| -> Shorts {
        std::array::from_fn(|i| combine(a[i].into(), b[i].into()) as i16)
    };
    assert_eq!(kernel.splat(a[0]), [a[0]; SHORTS]);
    assert_eq!(kernel.min(a, b), scalar(i32::min));
    assert_eq!(kernel.max(a, b), scalar(i32::max));
    assert_eq!(
        kernel.saturating_add(a, b),
        scalar(|a, b| (a + b).clamp(-32768, 32767))
    );
    assert_eq!(kernel.sub(a, b), scalar(|a, b| a - b));
    assert_eq!(kernel.or(a, b), scalar(|a, b| a | b));
    assert_eq!(kernel.clear(a, b), scalar(|a, b| !a & b));
    assert_eq!(kernel.equal(a, b), scalar(|a, b| -i32::from(a == b)));
    assert_eq!(kernel.greater(a, b), scalar(|a, b| -i32::from(a > b)));
    assert_eq!(
        kernel.scale(a, b),
        scalar(|a, b| (a & 0xffff).wrapping_mul(b & 0xffff) >> 16)
    );
    assert_eq!(kernel.mul(a, b), scalar(|a, b| a * b));
    assert_eq!(
        Some(kernel.least_lane(a)),
        a.iter().map(|&lane| lane as u16).min()
    );
}

fn check(kernel: impl Kernel) {
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    kernel.run(|| {
        check_masked_first(kernel);
        for _ in 0..ROUNDS {
            check_masks(kernel, rng);
            check_shorts(kernel, rng);
            check_sizes(kernel, rng);
            check_between::<i32>(kernel, rng);
            check_between::<f64>(kernel, rng);
            check_codes::<i32>(kernel, rng, 30);
            check_codes::<f64>(kernel, rng, 52);
        }
    });
}

#[test]
fn every_kernel_equals_scalar_code() {
    check(Portable);
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = Avx2::detect() {
        check(avx2);
        check(Unrolled::<_, 3>(avx2));
    }
}

#[test]
fn masks_name_their_lanes() {
    assert!(lanes_of(1 | 1 << 7 | 1 << 31).eq([0, 7, 31]));
    assert_eq!([0, 1].map(|block| used_lanes(35, block)), [u32::MAX, 0b111]);
}

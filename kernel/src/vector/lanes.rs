//! Blocks of lanes, and masks with one bit to a lane.

/// Points in a leaf, children in a node, and bits in a lane mask.
pub const WIDTH: usize = 32;

pub type Lanes<T> = [T; WIDTH];

/// The lanes that one byte of a mask stands for.
pub const EIGHT: usize = u8::BITS as usize;

/// For each 8-bit mask, the permutation that puts its set lanes first and its clear lanes after.
pub(super) static MASKED_FIRST: [[u8; EIGHT]; 1 << EIGHT] = {
    let mut orders = [[0; EIGHT]; _];
    let mut mask = 0;
    while mask < orders.len() {
        // Where the next lane goes if it is not in the mask, and if it is.
        let mut next = [mask.count_ones() as usize, 0];
        let mut lane = 0;
        while lane < EIGHT {
            orders[mask][next[mask >> lane & 1]] = lane as u8;
            next[mask >> lane & 1] += 1;
            lane += 1;
        }
        mask += 1;
    }
    orders
};

/// Like `array::from_fn`, but sure to be inlined.
#[inline(always)]
pub fn lanes<T: Copy + Default>(value: impl Fn(usize) -> T) -> Lanes<T> {
    let mut lanes = [T::default(); WIDTH];
    for (lane, slot) in lanes.iter_mut().enumerate() {
        *slot = value(lane);
    }
    lanes
}

/// The lanes of a mask, lowest first.
#[inline(always)]
pub fn lanes_of(mut mask: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = mask.trailing_zeros() as usize % WIDTH;
        if mask == 0 {
            return None;
        }
        mask &= mask - 1;
        Some(lane)
    })
}

/// The mask of the lanes that block number `block` uses, in a sequence of `len` items.
#[inline(always)]
pub fn used_lanes(len: usize, block: usize) -> u32 {
    ((1u64 << (len - block * WIDTH).min(WIDTH)) - 1) as u32
}

/// An optimization barrier, to be called in a loop over attributes whose body loops over lanes.
/// From eight attributes on, the compiler would otherwise vectorize across the attributes, and load
/// each lane separately.
#[inline(always)]
pub fn keep_lanes_together() {
    std::hint::black_box(());
}

//! Tests a point against 64 witnesses with one table look-up per attribute.
//!
//! A *witness* is a product near the candidate. It *covers* a point that is strictly further out,
//! on the same side, in every attribute in which the witness does not tie with the candidate. Then:
//!
//! - if the point is a customer's mirror image `2c - q`, the witness beats the candidate for that
//!   customer;
//! - if the point is a product, the witness beats the candidate wherever that product does. No
//!   witness covers itself, so dropping covered products always leaves one that does their work.
//!
//! For each orthant, attribute and *bucket* of distance (a coarse code) the table holds the
//! witnesses that are nearer than that bucket. A point is covered when its entries share a witness.
//! Ties are never covered: they go on to the exact test.

use super::orthants::{Orthant, Orthants, sides};
use crate::market::MAX_ATTRIBUTES;
use crate::search::kernel::{Code, Kernel, Lanes, WIDTH, lanes, lanes_of};

/// One bit per witness of an orthant.
type Witnesses = u64;

/// Four buckets to a doubling.
const BUCKET_SHIFT: i16 = 5;
/// The outermost bucket on either side. Bucket 0 is a tie with the candidate.
const OUTERMOST: i16 = 63;
/// A *row* of the table has the entries for one orthant and attribute, with bucket 0 at `CENTRE`.
const ROW: usize = 2 * CENTRE;
const CENTRE: usize = OUTERMOST as usize + 1;
/// The steps of a bisection of one side's buckets.
const BISECTION: [u16; 6] = [32, 16, 8, 4, 2, 1];
/// Any `u16` is an index, which spares the look-ups their bounds checks.
const ENTRIES: usize = 1 << 16;
/// Above any log volume.
const UNUSED: i16 = 1 << 14;

pub(super) struct Sieve {
    table: Box<[Witnesses; ENTRIES]>,
    split: Vec<usize>,
    /// Per attribute, the coarse code of bucket 0. The buckets span the 16 doublings below the
    /// furthest product given.
    bases: [i16; MAX_ATTRIBUTES],
    /// While an orthant is filled: its products' buckets and log volumes, and where the witnesses
    /// are in `buckets`.
    buckets: Vec<Lanes<i16>>,
    volumes: Vec<Lanes<i16>>,
    chosen: Vec<u32>,
}

/// The sizes of code, on each side of the candidate, from which on a box is covered.
pub(super) struct CoveredFrom {
    pub(super) below: Code,
    pub(super) above: Code,
}

impl Default for Sieve {
    fn default() -> Self {
        let table = vec![0; ENTRIES].try_into().expect("the length is ENTRIES");
        Self {
            table,
            split: Vec::new(),
            bases: [0; MAX_ATTRIBUTES],
            buckets: Vec::new(),
            volumes: Vec::new(),
            chosen: Vec::new(),
        }
    }
}

impl Sieve {
    /// The most split attributes that the table has room for.
    pub(super) fn max_split(dims: usize) -> usize {
        (ENTRIES / ROW / dims).ilog2() as usize
    }

    /// Takes the strongest of these products in each orthant as its witnesses.
    #[inline(always)]
    pub(super) fn fill(&mut self, kernel: impl Kernel, products: &Orthants, dims: usize) {
        self.split.clear();
        self.split
            .extend(products.split().iter().take(Self::max_split(dims)));
        self.fit_buckets(products, dims);
        let orthants = 1 << self.split.len();
        for orthant in 0..orthants {
            // The products may be split in more attributes than the table is.
            let parts = products.in_use()[orthant..].iter().step_by(orthants);
            self.measure(parts, dims);
            self.choose(kernel, dims);
            for attribute in 0..dims {
                self.fill_row(orthant, attribute, dims);
            }
        }
    }

    #[inline(always)]
    fn fit_buckets(&mut self, products: &Orthants, dims: usize) {
        let mut furthest = [[0; WIDTH]; MAX_ATTRIBUTES];
        for orthant in products.in_use() {
            for block in orthant.codes().chunks_exact(dims) {
                for (furthest, codes) in furthest.iter_mut().zip(block) {
                    *furthest = lanes(|lane| codes[lane].abs().max(furthest[lane]));
                }
            }
        }
        for (base, furthest) in self.bases.iter_mut().zip(&furthest[..dims]) {
            let furthest = furthest.iter().copied().fold(0, Code::max);
            *base = (furthest >> BUCKET_SHIFT) - (OUTERMOST - 1);
        }
    }

    /// Finds each product's buckets, and the log of the volume that it spans with the candidate.
    #[inline(always)]
    fn measure<'a>(&mut self, parts: impl Iterator<Item = &'a Orthant>, dims: usize) {
        self.buckets.clear();
        self.volumes.clear();
        for part in parts {
            for (block, used) in part.blocks(dims) {
                let count = used.count_ones() as i16;
                // The shift gives all ones in the lanes from `count` on.
                let mut volume = lanes(|lane| (count - 1 - lane as i16) >> 15 & UNUSED);
                for (codes, &base) in block.iter().zip(&self.bases) {
                    let own = lanes(|lane| bucket(codes[lane], base));
                    volume = lanes(|lane| volume[lane] + own[lane].abs());
                    self.buckets.push(own);
                }
                self.volumes.push(volume);
            }
        }
    }

    /// Chooses the products of least volume.
    #[inline(always)]
    fn choose(&mut self, kernel: impl Kernel, dims: usize) {
        // Bisect for the log volume below which they all fit; those at it take what room is left.
        let mut cutoff = 0;
        for bit in (0..=(OUTERMOST as usize * dims).ilog2()).rev() {
            let step = 1 << bit;
            let mut below = 0;
            for volume in &self.volumes {
                below += kernel
                    .mask(|lane| volume[lane] < cutoff + step)
                    .count_ones();
            }
            cutoff += step * i16::from(below <= Witnesses::BITS);
        }
        self.chosen.clear();
        for (low, high) in [(0, cutoff), (cutoff, cutoff + 1)] {
            for (index, volume) in self.volumes.iter().enumerate() {
                let fitting = kernel.mask(|lane| (low <= volume[lane]) & (volume[lane] < high));
                let room = Witnesses::BITS as usize - self.chosen.len();
                for lane in lanes_of(fitting).take(room) {
                    self.chosen.push((index * dims * WIDTH + lane) as u32);
                }
            }
        }
    }

    /// Enters the chosen witnesses in one row of the table.
    #[inline(always)]
    fn fill_row(&mut self, orthant: usize, attribute: usize, dims: usize) {
        let row = &mut self.table[(orthant * dims + attribute) * ROW..][..ROW];
        row.fill(0);
        let buckets = self.buckets.get(attribute..).unwrap_or_default();
        for (bit, &witness) in self.chosen.iter().enumerate() {
            let bucket = buckets.as_flattened()[witness as usize];
            row[(CENTRE as i16 + bucket) as usize % ROW] |= 1 << bit;
        }
        // Of a split attribute, an orthant only ever reads its own side.
        let bit = self.split.iter().position(|&i| i == attribute);
        let negative = bit.map(|bit| orthant >> bit & 1 == 1);
        let (below, above) = row.split_at_mut(CENTRE);
        let tied = above[0];
        if negative != Some(false) {
            accumulate(tied, below.iter_mut().rev());
        }
        if negative != Some(true) {
            accumulate(tied, above.iter_mut());
        }
    }

    /// The table entries that a block of points reads, one [`Lanes`] per attribute.
    #[inline(always)]
    pub(super) fn locate(&self, block: &[Lanes<Code>], entries: &mut [Lanes<u16>]) {
        let sides = sides(block, &self.split);
        let stride = (block.len() * ROW) as u16;
        for (attribute, (codes, entries)) in block.iter().zip(entries).enumerate() {
            let centre = (attribute * ROW + CENTRE) as u16;
            let base = self.bases[attribute];
            for lane in 0..WIDTH {
                entries[lane] =
                    (sides[lane] * stride + centre).wrapping_add_signed(bucket(codes[lane], base));
            }
        }
    }

    /// The lanes that no witness covers.
    #[inline(always)]
    pub(super) fn uncovered(&self, kernel: impl Kernel, entries: &[Lanes<u16>]) -> u32 {
        let mut shared = [Witnesses::MAX; WIDTH];
        for entries in entries {
            for lane in 0..WIDTH {
                shared[lane] &= self.table[entries[lane] as usize];
            }
        }
        let none = lanes(|lane| -i32::from(shared[lane] as u32 | (shared[lane] >> 32) as u32 == 0));
        kernel.negative_wide(&none)
    }

    /// How far the gap reaches in the box whose near corner is in `lane`, and which straddles the
    /// candidate in `attribute`.
    #[inline(always)]
    pub(super) fn gap(&self, entries: &[Lanes<u16>], lane: usize, attribute: usize) -> CoveredFrom {
        let bit = self.split.iter().position(|&i| i == attribute);
        let other_side = bit.map_or(0, |bit| (entries.len() * ROW) << bit) as u16;
        // On each side, the witnesses that cover the box in all other attributes.
        let mut above = Witnesses::MAX;
        let mut below = Witnesses::MAX;
        for (i, entries) in entries.iter().enumerate() {
            let ignore = if i == attribute { Witnesses::MAX } else { 0 };
            above &= self.table[entries[lane] as usize] | ignore;
            below &= self.table[entries[lane].wrapping_add(other_side) as usize] | ignore;
        }
        // Entries only grow outwards, so bisect for the last bucket that holds none of them.
        let centre_above = entries[attribute][lane];
        let centre_below = centre_above.wrapping_add(other_side);
        let mut up = 0u16;
        let mut down = 0u16;
        for step in BISECTION {
            let higher = self.table[centre_above.wrapping_add(up + step) as usize];
            let lower = self.table[centre_below.wrapping_sub(down + step) as usize];
            up += step * u16::from(higher & above == 0);
            down += step * u16::from(lower & below == 0);
        }
        let base = self.bases[attribute];
        CoveredFrom {
            below: bucket_end(down as i16, base),
            above: bucket_end(up as i16, base),
        }
    }
}

/// A code's bucket, with its sign. Only the code 0 is in bucket 0.
#[inline(always)]
fn bucket(code: Code, base: i16) -> i16 {
    let size = ((code.abs() >> BUCKET_SHIFT) - base)
        .clamp(1, OUTERMOST)
        .min(code.abs());
    (size ^ (code >> 15)) - (code >> 15)
}

/// The least size of code beyond a bucket.
#[inline(always)]
fn bucket_end(bucket: i16, base: i16) -> Code {
    match bucket {
        OUTERMOST => Code::MAX,
        _ => ((base + bucket + 1) << BUCKET_SHIFT).max(1),
    }
}

/// Turns "the witnesses in each bucket" into "those that are tied or nearer".
#[inline(always)]
fn accumulate<'a>(mut nearer: Witnesses, outwards: impl Iterator<Item = &'a mut Witnesses>) {
    for entry in outwards {
        nearer |= std::mem::replace(entry, nearer);
    }
}

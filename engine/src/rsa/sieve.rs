//! Tests a point against 64 witnesses with one table look-up per attribute.
//!
//! A *witness* is a product near the candidate. It *covers* a point that is strictly further out, on the same side,
//! in every attribute in which the witness is not level with the candidate. Then:
//!
//! - if the point is a customer's mirror image `2c - q`, the witness beats the candidate for that customer;
//! - if the point is a product, the witness beats the candidate wherever that product does. No witness covers itself,
//!   so dropping covered products always leaves one that does their work.
//!
//! For each orthant, attribute and *rung* (a coarse code) the table holds the witnesses that are nearer than that rung.
//! A point is covered when its entries share a witness. Ties are never covered: they go on to the exact test.

use super::kernel::{Code, Lanes, WIDTH};
use super::orthants::{Cell, Orthants, sides};
use crate::MAX_ATTRIBUTES;

type Witnesses = u64;

/// Four rungs to a doubling.
const RUNG_SHIFT: i16 = 5;
/// The outermost rung on either side. Rung 0 is level with the candidate.
const TOP: i16 = 63;
/// Entries for one orthant and attribute, with rung 0 at `CENTRE`.
const LADDER: usize = 128;
const CENTRE: usize = 64;
/// Any `u16` is an index, which spares the look-ups their bounds checks.
const ENTRIES: usize = 1 << 16;

pub(super) struct Sieve {
    table: Box<[Witnesses; ENTRIES]>,
    split: Vec<usize>,
    /// Per attribute, the coarse code of rung 0. The rungs span the 16 doublings below the furthest seed.
    bases: [i16; MAX_ATTRIBUTES],
    ranked: Vec<u64>,
}

impl Default for Sieve {
    fn default() -> Self {
        let table = vec![0; ENTRIES].try_into().expect("the length is ENTRIES");
        Self { table, split: Vec::new(), bases: [0; MAX_ATTRIBUTES], ranked: Vec::new() }
    }
}

impl Sieve {
    /// The most split attributes that the table has room for.
    pub(super) fn max_split(dims: usize) -> usize {
        (ENTRIES / LADDER / dims).ilog2() as usize
    }

    /// Takes the strongest seeds of each orthant as its witnesses. `furthest` bounds their codes.
    #[inline(always)]
    pub(super) fn fill(&mut self, seeds: &Orthants, furthest: &[Code]) {
        let dims = furthest.len();
        self.split.clear();
        self.split.extend_from_slice(seeds.split());
        self.bases.iter_mut().zip(furthest).for_each(|(base, code)| *base = (code >> RUNG_SHIFT) - (TOP - 1));
        for (orthant, cell) in seeds.cells().iter().enumerate() {
            self.rank(cell, dims);
            let codes = cell.codes(dims);
            for attribute in 0..dims {
                let ladder = &mut self.table[(orthant * dims + attribute) * LADDER..][..LADDER];
                ladder.fill(0);
                for (bit, &key) in self.ranked.iter().enumerate() {
                    let seed = key as u32 as usize;
                    let rung = rung(codes[seed / WIDTH * dims + attribute][seed % WIDTH], self.bases[attribute]);
                    ladder[(CENTRE as i16 + rung + rung.signum()) as usize % LADDER] |= 1 << bit;
                }
                // Of a split attribute, an orthant only ever reads its own side.
                let negative = self.split.iter().position(|&i| i == attribute).map(|bit| orthant >> bit & 1 == 1);
                let (below, above) = ladder.split_at_mut(CENTRE);
                if negative != Some(false) {
                    accumulate(above[0], below.iter_mut().rev());
                }
                if negative != Some(true) {
                    accumulate(0, above.iter_mut());
                }
            }
        }
    }

    /// Leaves in `ranked` the seeds that span the least volume with the candidate.
    #[inline(always)]
    fn rank(&mut self, cell: &Cell, dims: usize) {
        self.ranked.clear();
        for (index, (block, used)) in cell.blocks(dims).enumerate() {
            let mut volumes = [0i16; WIDTH];
            for (codes, &base) in block.iter().zip(&self.bases) {
                (0..WIDTH).for_each(|lane| volumes[lane] += rung(codes[lane], base).abs());
            }
            let keys = volumes.iter().zip(index * WIDTH..).map(|(&volume, seed)| (volume as u64) << 32 | seed as u64);
            self.ranked.extend(keys.take(used.count_ones() as usize));
        }
        if self.ranked.len() > Witnesses::BITS as usize {
            self.ranked.select_nth_unstable(Witnesses::BITS as usize);
            self.ranked.truncate(Witnesses::BITS as usize);
        }
    }

    /// The table entries that a block of points reads, one [`Lanes`] per attribute.
    #[inline(always)]
    pub(super) fn locate(&self, block: &[Lanes<Code>], entries: &mut [Lanes<u16>]) {
        let sides = sides(block, &self.split);
        let stride = (block.len() * LADDER) as u16;
        for (attribute, (codes, entries)) in block.iter().zip(entries).enumerate() {
            let (centre, base) = ((attribute * LADDER + CENTRE) as u16, self.bases[attribute]);
            for lane in 0..WIDTH {
                entries[lane] = (sides[lane] * stride + centre).wrapping_add_signed(rung(codes[lane], base));
            }
        }
    }

    /// The lanes that no witness covers.
    #[inline(always)]
    pub(super) fn uncovered(&self, entries: &[Lanes<u16>]) -> u32 {
        let mut mask = 0;
        for first in (0..WIDTH).step_by(8) {
            let mut shared = [Witnesses::MAX; 8];
            for entries in entries {
                (0..8).for_each(|lane| shared[lane] &= self.table[entries[first + lane] as usize]);
            }
            (0..8).for_each(|lane| mask |= u32::from(shared[lane] == 0) << (first + lane));
        }
        mask
    }

    /// For the box whose near corner is in `lane` and which straddles the candidate in `attribute`: the open interval
    /// of codes there outside which all of the box is covered.
    #[inline(always)]
    pub(super) fn gap(&self, entries: &[Lanes<u16>], lane: usize, attribute: usize) -> (Code, Code) {
        let bit = self.split.iter().position(|&i| i == attribute);
        let other_side = bit.map_or(0, |bit| (entries.len() * LADDER) << bit) as u16;
        let (mut above, mut below) = (Witnesses::MAX, Witnesses::MAX);
        for (i, entries) in entries.iter().enumerate() {
            let ignore = if i == attribute { Witnesses::MAX } else { 0 };
            above &= self.table[entries[lane] as usize] | ignore;
            below &= self.table[entries[lane].wrapping_add(other_side) as usize] | ignore;
        }
        // Entries only grow outwards, so bisect for the last rung that holds none of these witnesses.
        let centre = entries[attribute][lane];
        let (mut up, mut down) = (0u16, 0u16);
        for step in [32, 16, 8, 4, 2, 1] {
            up += step * u16::from(self.table[centre.wrapping_add(up + step) as usize] & above == 0);
            down += step
                * u16::from(
                    self.table[centre.wrapping_add(other_side).wrapping_sub(down + step) as usize] & below == 0,
                );
        }
        let end = |rung: u16| match rung as i16 {
            TOP => Code::MAX,
            rung => ((self.bases[attribute] + rung + 1) << RUNG_SHIFT).max(1),
        };
        (-end(down), end(up))
    }
}

#[inline(always)]
fn rung(code: Code, base: i16) -> i16 {
    ((code.abs() >> RUNG_SHIFT) - base).clamp(1, TOP) * code.signum()
}

#[inline(always)]
fn accumulate<'a>(mut nearer: Witnesses, outwards: impl Iterator<Item = &'a mut Witnesses>) {
    for entry in outwards {
        nearer |= *entry;
        *entry = nearer;
    }
}

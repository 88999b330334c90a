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

use super::orthants::{Cell, Orthants, sides};
use crate::market::MAX_ATTRIBUTES;
use crate::search::kernel::{Code, Kernel, Lanes, WIDTH, lanes, lanes_of};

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
/// Above any log volume.
const UNUSED: i16 = 1 << 14;

pub(super) struct Sieve {
    table: Box<[Witnesses; ENTRIES]>,
    split: Vec<usize>,
    /// Per attribute, the coarse code of rung 0. The rungs span the 16 doublings below the furthest product given.
    bases: [i16; MAX_ATTRIBUTES],
    /// While an orthant is filled: its products' rungs and log volumes, and which of them are chosen.
    rungs: Vec<Lanes<i16>>,
    volumes: Vec<Lanes<i16>>,
    chosen: Vec<u32>,
}

impl Default for Sieve {
    fn default() -> Self {
        let table = vec![0; ENTRIES].try_into().expect("the length is ENTRIES");
        Self {
            table,
            split: Vec::new(),
            bases: [0; MAX_ATTRIBUTES],
            rungs: Vec::new(),
            volumes: Vec::new(),
            chosen: Vec::new(),
        }
    }
}

impl Sieve {
    /// The most split attributes that the table has room for.
    pub(super) fn max_split(dims: usize) -> usize {
        (ENTRIES / LADDER / dims).ilog2() as usize
    }

    /// Takes the strongest of these products in each orthant as its witnesses.
    #[inline(always)]
    pub(super) fn fill(&mut self, kernel: impl Kernel, products: &Orthants, dims: usize) {
        self.split.clear();
        self.split
            .extend(products.split().iter().take(Self::max_split(dims)));
        self.fit_rungs(products, dims);
        let (cells, orthants) = (products.cells(), 1 << self.split.len());
        for orthant in 0..orthants {
            self.choose(kernel, cells[orthant..].iter().step_by(orthants), dims);
            for attribute in 0..dims {
                let ladder = &mut self.table[(orthant * dims + attribute) * LADDER..][..LADDER];
                ladder.fill(0);
                let rungs = self
                    .rungs
                    .get(attribute..)
                    .unwrap_or_default()
                    .as_flattened();
                for (bit, &witness) in self.chosen.iter().enumerate() {
                    ladder[(CENTRE as i16 + rungs[witness as usize]) as usize % LADDER] |= 1 << bit;
                }
                // Of a split attribute, an orthant only ever reads its own side.
                let negative = self
                    .split
                    .iter()
                    .position(|&i| i == attribute)
                    .map(|bit| orthant >> bit & 1 == 1);
                let (below, above) = ladder.split_at_mut(CENTRE);
                if negative != Some(false) {
                    accumulate(above[0], below.iter_mut().rev());
                }
                if negative != Some(true) {
                    accumulate(above[0], above.iter_mut());
                }
            }
        }
    }

    #[inline(always)]
    fn fit_rungs(&mut self, products: &Orthants, dims: usize) {
        let mut furthest = [[0; WIDTH]; MAX_ATTRIBUTES];
        for cell in products.cells() {
            for block in cell.codes().chunks_exact(dims) {
                for (furthest, codes) in furthest.iter_mut().zip(block) {
                    *furthest = lanes(|lane| codes[lane].abs().max(furthest[lane]));
                }
            }
        }
        for (base, furthest) in self.bases.iter_mut().zip(&furthest[..dims]) {
            *base = (furthest.iter().copied().fold(0, Code::max) >> RUNG_SHIFT) - (TOP - 1);
        }
    }

    /// Chooses the products that span the least volume with the candidate.
    #[inline(always)]
    fn choose<'a>(
        &mut self,
        kernel: impl Kernel,
        cells: impl Iterator<Item = &'a Cell>,
        dims: usize,
    ) {
        let Self {
            rungs,
            volumes,
            chosen,
            bases,
            ..
        } = self;
        rungs.clear();
        volumes.clear();
        for cell in cells {
            for (block, used) in cell.blocks(dims) {
                let count = used.count_ones() as i16;
                let mut volume = lanes(|lane| (count - 1 - lane as i16) >> 15 & UNUSED);
                for (codes, &base) in block.iter().zip(&*bases) {
                    let own = lanes(|lane| rung(codes[lane], base));
                    volume = lanes(|lane| volume[lane] + own[lane].abs());
                    rungs.push(own);
                }
                volumes.push(volume);
            }
        }
        // Bisect for the log volume below which they all fit; those at it take what room is left.
        let mut cutoff = 0;
        for step in (0..=(TOP as usize * dims).ilog2())
            .rev()
            .map(|bit| 1 << bit)
        {
            let mut below = 0;
            for volume in volumes.iter() {
                below += kernel
                    .mask(|lane| volume[lane] < cutoff + step)
                    .count_ones();
            }
            cutoff += step * i16::from(below <= Witnesses::BITS);
        }
        chosen.clear();
        for (low, high) in [(0, cutoff), (cutoff, cutoff + 1)] {
            for (index, volume) in volumes.iter().enumerate() {
                let fitting =
                    lanes_of(kernel.mask(|lane| (low <= volume[lane]) & (volume[lane] < high)));
                fitting
                    .take(Witnesses::BITS as usize - chosen.len())
                    .for_each(|lane| chosen.push((index * dims * WIDTH + lane) as u32));
            }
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
                entries[lane] =
                    (sides[lane] * stride + centre).wrapping_add_signed(rung(codes[lane], base));
            }
        }
    }

    /// The lanes that no witness covers.
    #[inline(always)]
    pub(super) fn uncovered(&self, kernel: impl Kernel, entries: &[Lanes<u16>]) -> u32 {
        let mut shared = [Witnesses::MAX; WIDTH];
        for entries in entries {
            (0..WIDTH).for_each(|lane| shared[lane] &= self.table[entries[lane] as usize]);
        }
        kernel.negative(&kernel.narrow(&lanes(|lane| {
            -i32::from(shared[lane] as u32 | (shared[lane] >> 32) as u32 == 0)
        })))
    }

    /// For the box whose near corner is in `lane` and which straddles the candidate in `attribute`: the sizes of
    /// code there, below and above, from which on all of the box is covered.
    #[inline(always)]
    pub(super) fn gap(&self, entries: &[Lanes<u16>], lane: usize, attribute: usize) -> [Code; 2] {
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
            up +=
                step * u16::from(self.table[centre.wrapping_add(up + step) as usize] & above == 0);
            down += step
                * u16::from(
                    self.table[centre.wrapping_add(other_side).wrapping_sub(down + step) as usize]
                        & below
                        == 0,
                );
        }
        let end = |rung: u16| match rung as i16 {
            TOP => Code::MAX,
            rung => ((self.bases[attribute] + rung + 1) << RUNG_SHIFT).max(1),
        };
        [end(down), end(up)]
    }
}

#[inline(always)]
fn rung(code: Code, base: i16) -> i16 {
    let size = ((code.abs() >> RUNG_SHIFT) - base)
        .clamp(1, TOP)
        .min(code.abs());
    (size ^ (code >> 15)) - (code >> 15)
}

/// Turns "the witnesses at each rung" into "those that are level or nearer".
#[inline(always)]
fn accumulate<'a>(mut nearer: Witnesses, outwards: impl Iterator<Item = &'a mut Witnesses>) {
    for entry in outwards {
        nearer |= std::mem::replace(entry, nearer);
    }
}

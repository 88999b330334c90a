//! Tests a point against 64 witnesses with one table look-up per attribute.
//!
//! A *witness* is a product near the candidate. Each orthant's witnesses are the products that span
//! the least volume with the candidate, since those have the most space behind them. A witness
//! *covers* a point that is strictly further out, on the same side, in every attribute in which the
//! witness does not tie with the candidate. Then:
//!
//! - if the point is a customer's mirror image `2c - q`, the witness beats the candidate for that
//!   customer;
//! - if the point is a product, the witness beats the candidate wherever that product does.
//!   Covering has no cycles, so every dropped product is covered by one that is kept.
//!
//! Distances are rounded to *buckets* on a logarithmic scale. For each orthant, attribute and
//! bucket, the table holds a bit set of the witnesses in strictly nearer buckets. A point is
//! covered when the AND of its entries is not empty. A point in the same bucket as a witness may or
//! may not be behind it, so that witness does not count. Rounding can therefore only let more
//! points through to the join.
//!
//! For example, take witnesses at the offsets A = (2, 4) and B = (5, 1), and one bucket for each
//! whole distance:
//!
//! ```text
//! bucket   1   2   3   4   5   6
//! x        -   -   A   A   A   AB
//! y        -   B   B   B   AB  AB
//!
//! (4, 6):  A & AB = A   covered by A
//! (4, 2):  A & B  = -   passes
//! (2, 6):  - & AB = -   passes, since it is level with A in x
//! ```

use super::orthants::{Orthant, Orthants, side_weights, sides};
use crate::MAX_ATTRIBUTES;
use crate::vector::{Code, Kernel, Lanes, Sizes, WIDTH, lanes, lanes_of};

/// One bit per witness of an orthant.
type Witnesses = u64;

/// A code loses this many bits to become a bucket, which leaves four buckets per doubling.
const BUCKET_SHIFT: i16 = 5;
/// The outermost bucket on either side. Bucket 0 is a tie with the candidate.
const OUTERMOST: i16 = 63;
/// A *row* of the table has the entries for one orthant and attribute, with bucket 0 at `CENTRE`.
const ROW: usize = 2 * CENTRE;
const CENTRE: usize = OUTERMOST as usize + 1;
/// Every `u16` is a valid index, so look-ups need no bounds checks.
const ENTRIES: usize = 1 << 16;
/// A distance beyond every bucket, so that no entry holds the witness. It marks unused witness
/// slots, and witnesses on the other side of the candidate.
const NOWHERE: i8 = i8::MAX;
/// The log volume of an unused lane. It exceeds any real one.
const UNUSED: i16 = 1 << 14;

pub(super) struct Sieve {
    table: Box<[Witnesses; ENTRIES]>,
    /// For each row, the bucket of each witness below the candidate, and of each witness above it.
    sizes: Box<[[Sizes; 2]; ENTRIES / ROW]>,
    /// Per attribute, the offset in the table from an orthant on its positive side to the matching
    /// orthant on its negative side. It is 0 if the attribute is not split.
    strides: [u16; MAX_ATTRIBUTES],
    /// Per attribute, the coarse code of bucket 0. The buckets span the 16 doublings below the
    /// furthest product given.
    bases: [i16; MAX_ATTRIBUTES],
    /// While an orthant is filled: its products' buckets and log volumes, and where the witnesses
    /// are in `buckets`.
    buckets: Vec<Lanes<i16>>,
    volumes: Vec<Lanes<i16>>,
    chosen: Vec<u32>,
}

/// On each side of the candidate, the least absolute code at which a box's points are covered.
pub(super) struct CoveredFrom {
    pub(super) below: Code,
    pub(super) above: Code,
}

impl Default for Sieve {
    fn default() -> Self {
        let table = vec![0; ENTRIES].try_into().expect("the length is ENTRIES");
        Self {
            table,
            sizes: Box::new([[[0; _]; _]; _]),
            strides: [0; MAX_ATTRIBUTES],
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
        let split = products.split();
        let split = &split[..split.len().min(Self::max_split(dims))];
        self.strides = side_weights(split, (dims * ROW) as u16);
        self.fit_buckets(products, dims);
        let orthants = 1 << split.len();
        for orthant in 0..orthants {
            // The products may be split in more attributes than the table is.
            let parts = products.in_use()[orthant..].iter().step_by(orthants);
            self.measure(parts, dims);
            self.choose(kernel, dims);
            for attribute in 0..dims {
                let bit = split.iter().position(|&i| i == attribute);
                let negative = bit.map(|bit| orthant >> bit & 1 == 1);
                self.fill_row(kernel, orthant * dims + attribute, attribute, negative);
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
        self.chosen.clear();
        // Products below the cutoff all fit. Products exactly at it fill the remaining slots.
        let cutoff = self.cutoff(kernel, dims);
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

    /// The greatest log volume below which all products fit among the witnesses.
    #[inline(always)]
    fn cutoff(&self, kernel: impl Kernel, dims: usize) -> i16 {
        if self.volumes.len() * WIDTH <= Witnesses::BITS as usize {
            return UNUSED - 1;
        }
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
        cutoff
    }

    /// Enters the chosen witnesses in one row of the table. If the attribute is split, the orthant
    /// reads only one half of the row, and `negative` says which.
    #[inline(always)]
    fn fill_row(
        &mut self,
        kernel: impl Kernel,
        row: usize,
        attribute: usize,
        negative: Option<bool>,
    ) {
        let buckets = self.buckets.get(attribute..).unwrap_or_default();
        let mut own: Sizes = [NOWHERE; _];
        for (own, &witness) in own.iter_mut().zip(&self.chosen) {
            *own = buckets.as_flattened()[witness as usize] as i8;
        }
        let [below, above] = &mut self.sizes[row];
        let row = &mut self.table[row * ROW..][..ROW];
        if negative != Some(false) {
            *below = on_side(&own, -1);
            kernel.tabulate(below, row[1..CENTRE].iter_mut().rev());
        }
        if negative != Some(true) {
            *above = on_side(&own, 1);
            kernel.tabulate(above, row[CENTRE + 1..].iter_mut());
            // Bucket 1 holds just the witnesses that tie with the candidate in this attribute. They
            // also cover a point that ties in it, so bucket 0 gets the same entry.
            row[CENTRE] = row[CENTRE + 1];
        }
    }

    /// The table entries that a block of points reads, one [`Lanes`] per attribute.
    #[inline(always)]
    pub(super) fn locate(&self, block: &[Lanes<Code>], entries: &mut [Lanes<u16>]) {
        let sides = sides(block, &self.strides);
        for (attribute, (codes, entries)) in block.iter().zip(entries).enumerate() {
            let centre = (attribute * ROW + CENTRE) as u16;
            let base = self.bases[attribute];
            for lane in 0..WIDTH {
                entries[lane] =
                    (sides[lane] + centre).wrapping_add_signed(bucket(codes[lane], base));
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

    /// The ends of a box's gap: the interval around the candidate outside which the box is covered.
    /// The box's near corner is in `lane`, and the box straddles the candidate in `attribute`.
    #[inline(always)]
    pub(super) fn gap(
        &self,
        kernel: impl Kernel,
        entries: &[Lanes<u16>],
        lane: usize,
        attribute: usize,
    ) -> CoveredFrom {
        let other_side = self.strides[attribute];
        // On each side, the witnesses that cover the box in all other attributes.
        let mut above = Witnesses::MAX;
        let mut below = Witnesses::MAX;
        for (i, entries) in entries.iter().enumerate() {
            let ignore = if i == attribute { Witnesses::MAX } else { 0 };
            above &= self.table[entries[lane] as usize] | ignore;
            below &= self.table[entries[lane].wrapping_add(other_side) as usize] | ignore;
        }
        // The nearest of them covers whatever lies beyond its bucket.
        let centre = usize::from(entries[attribute][lane]);
        let [_, up] = &self.sizes[centre / ROW];
        let [down, _] = &self.sizes[(centre + usize::from(other_side)) / ROW];
        let base = self.bases[attribute];
        CoveredFrom {
            below: bucket_end(kernel.least(down, below).into(), base),
            above: bucket_end(kernel.least(up, above).into(), base),
        }
    }
}

/// A code's bucket, with its sign. Only the code 0 is in bucket 0.
#[inline(always)]
fn bucket(code: Code, base: i16) -> i16 {
    let size = code.max(-code);
    let size = ((size as u16 >> BUCKET_SHIFT) as i16 - base)
        .clamp(1, OUTERMOST)
        .min(size);
    (size ^ (code >> 15)) - (code >> 15)
}

/// The least absolute code that lies beyond a bucket.
#[inline(always)]
fn bucket_end(bucket: i16, base: i16) -> Code {
    match bucket {
        OUTERMOST.. => Code::MAX,
        _ => ((base + bucket + 1) << BUCKET_SHIFT).max(1),
    }
}

/// Turns signed buckets into distances on the side with this sign. A bucket on the other side
/// becomes `NOWHERE`.
#[inline(always)]
fn on_side(buckets: &Sizes, sign: i8) -> Sizes {
    let mut sizes = *buckets;
    for size in &mut sizes {
        // As unsigned, a negative size is beyond all others.
        *size = ((*size * sign) as u8).min(NOWHERE as u8) as i8;
    }
    sizes
}

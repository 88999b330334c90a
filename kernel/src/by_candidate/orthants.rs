//! Points as codes, grouped by their orthant around the candidate.
//!
//! A window lies within one orthant, so a customer need only be compared with the products there.

use crate::MAX_ATTRIBUTES;
use crate::vector::{Code, Kernel, Lanes, WIDTH, lanes, lanes_of, used_lanes};

/// Memory is freed once its capacity exceeds `SPARE_FACTOR` times what the last search used, plus
/// `SPARE_BLOCKS` (eight megabytes). Below that, allocating it again would cost more than it saves.
const SPARE_FACTOR: usize = 4;
const SPARE_BLOCKS: usize = 1 << 17;

/// The points of one orthant, in blocks of one [`Lanes`] per attribute. Unused lanes hold zeros.
#[derive(Default)]
pub(super) struct Orthant {
    codes: Vec<Lanes<Code>>,
    /// Where each point is in its tree.
    pub(super) positions: Vec<u32>,
}

impl Orthant {
    pub(super) fn len(&self) -> usize {
        self.positions.len()
    }

    /// Every block's codes, one block after another.
    #[inline(always)]
    pub(super) fn codes(&self) -> &[Lanes<Code>] {
        &self.codes
    }

    /// Each block with its lanes in use.
    #[inline(always)]
    pub(super) fn blocks(&self, dims: usize) -> impl Iterator<Item = (&[Lanes<Code>], u32)> {
        self.codes
            .chunks_exact(dims)
            .enumerate()
            .map(|(index, block)| (block, used_lanes(self.len(), index)))
    }

    #[inline(always)]
    fn push(&mut self, block: &[Lanes<Code>], lane: usize, position: u32) {
        let slot = self.len() % WIDTH;
        self.positions.push(position);
        if slot == 0 {
            self.codes
                .resize(self.codes.len() + block.len(), [0; WIDTH]);
        }
        let last = self.codes.len() - block.len();
        for (to, from) in self.codes[last..].iter_mut().zip(block) {
            to[slot] = from[lane];
        }
    }
}

/// Points grouped by their signs in the *split* attributes. Codes keep their signs, so any choice
/// of split attributes is correct. More of them leave fewer pairs to compare.
#[derive(Default)]
pub(super) struct Orthants {
    split: Vec<usize>,
    /// Per attribute, its bit in an orthant's number, or 0 if it is not split.
    bits: [u16; MAX_ATTRIBUTES],
    all: Vec<Orthant>,
}

impl Orthants {
    /// Removes all points. The memory is kept, unless the orthants' capacities have grown far
    /// beyond what one search needs.
    pub(super) fn reset(&mut self, split: &[usize]) {
        let mut used = 0;
        let mut held = 0;
        for orthant in &self.all {
            used += orthant.codes.len();
            held += orthant.codes.capacity();
        }
        if held > SPARE_FACTOR * used + SPARE_BLOCKS {
            self.all.clear();
        }
        self.split.clear();
        self.split.extend_from_slice(split);
        self.bits = side_weights(split, 1);
        if self.all.len() < 1 << split.len() {
            self.all.resize_with(1 << split.len(), Orthant::default);
        }
        for orthant in &mut self.all[..1 << split.len()] {
            orthant.codes.clear();
            orthant.positions.clear();
        }
    }

    pub(super) fn split(&self) -> &[usize] {
        &self.split
    }

    /// The positions of all of its points.
    pub(super) fn positions(&self) -> impl Iterator<Item = u32> {
        self.in_use()
            .iter()
            .flat_map(|orthant| orthant.positions.iter().copied())
    }

    /// The orthants, numbered so that bit `b` is set on the negative side of `split[b]`.
    pub(super) fn in_use(&self) -> &[Orthant] {
        &self.all[..1 << self.split.len()]
    }

    /// Adds customers. A customer who ties with the candidate in an attribute goes to its positive
    /// side.
    #[inline(always)]
    pub(super) fn add_customers(
        &mut self,
        block: &[Lanes<Code>],
        mask: u32,
        positions: &Lanes<u32>,
    ) {
        let sides = sides(block, &self.bits);
        for lane in lanes_of(mask) {
            self.all[sides[lane] as usize].push(block, lane, positions[lane]);
        }
    }

    /// Adds products. A product that ties with the candidate in an attribute goes to both sides.
    #[inline(always)]
    pub(super) fn add_products(
        &mut self,
        kernel: impl Kernel,
        block: &[Lanes<Code>],
        mask: u32,
        positions: &Lanes<u32>,
    ) {
        let mut tied = [0i16; WIDTH];
        for codes in block {
            for lane in 0..WIDTH {
                tied[lane] |= -i16::from(codes[lane] == 0);
            }
        }
        let tied = kernel.negative(&tied) & mask;
        self.add_customers(block, mask & !tied, positions);
        for lane in lanes_of(tied) {
            // A product equal to the candidate beats it for nobody.
            if block.iter().any(|codes| codes[lane] != 0) {
                self.add_tied(block, lane, positions[lane]);
            }
        }
    }

    /// Adds one product to every orthant that it touches.
    #[inline(always)]
    fn add_tied(&mut self, block: &[Lanes<Code>], lane: usize, position: u32) {
        let mut negative = 0;
        let mut tied = 0;
        for (codes, &bit) in block.iter().zip(&self.bits) {
            negative |= usize::from(bit) * usize::from(codes[lane] < 0);
            tied |= usize::from(bit) * usize::from(codes[lane] == 0);
        }
        // Counts down through the subsets of `tied`.
        let mut subset = tied;
        loop {
            self.all[negative | subset].push(block, lane, position);
            if subset == 0 {
                break;
            }
            subset = (subset - 1) & tied;
        }
    }
}

/// Weights with which [`sides`] gives an orthant's number times `unit`.
pub(super) fn side_weights(split: &[usize], unit: u16) -> [u16; MAX_ATTRIBUTES] {
    let mut weights = [0; MAX_ATTRIBUTES];
    for (bit, &attribute) in split.iter().enumerate() {
        weights[attribute] = unit << bit;
    }
    weights
}

/// For each lane, the sum of the weights of the attributes in which its code is negative.
#[inline(always)]
pub(super) fn sides(block: &[Lanes<Code>], weights: &[u16; MAX_ATTRIBUTES]) -> Lanes<u16> {
    let mut sides = [0u16; WIDTH];
    for (codes, &weight) in block.iter().zip(weights) {
        sides = lanes(|lane| sides[lane] + ((codes[lane] >> 15) as u16 & weight));
    }
    sides
}

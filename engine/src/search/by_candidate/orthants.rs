//! Coded points, filed by which side of the candidate they lie on.

use crate::search::kernel::{Code, Kernel, Lanes, WIDTH, lanes_of, used_lanes};

/// Eight megabytes.
const SPARE_BLOCKS: usize = 1 << 17;

/// The points of one orthant, in blocks of one [`Lanes`] per attribute. Unused lanes hold zeros.
#[derive(Default)]
pub(super) struct Cell {
    codes: Vec<Lanes<Code>>,
    /// Where each point is in its tree.
    pub(super) positions: Vec<u32>,
}

impl Cell {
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
        if slot == 0 {
            self.codes
                .resize(self.codes.len() + block.len(), [0; WIDTH]);
        }
        let last = self.codes.len() - block.len();
        for (to, from) in self.codes[last..].iter_mut().zip(block) {
            to[slot] = from[lane];
        }
        self.positions.push(position);
    }
}

/// Only the *split* attributes tell cells apart. Codes are signed, so any choice of them is correct; more of them
/// mean less to compare.
#[derive(Default)]
pub(super) struct Orthants {
    split: Vec<usize>,
    cells: Vec<Cell>,
}

impl Orthants {
    /// Empties it. It keeps its memory, unless cells that were each large once hold far more than a search needs.
    pub(super) fn reset(&mut self, split: &[usize]) {
        let (used, held) = self.cells.iter().fold((0, 0), |(used, held), cell| {
            (used + cell.codes.len(), held + cell.codes.capacity())
        });
        if held > 4 * used + SPARE_BLOCKS {
            self.cells.clear();
        }
        self.split.clear();
        self.split.extend_from_slice(split);
        if self.cells.len() < 1 << split.len() {
            self.cells.resize_with(1 << split.len(), Cell::default);
        }
        self.cells[..1 << split.len()].iter_mut().for_each(|cell| {
            cell.codes.clear();
            cell.positions.clear();
        });
    }

    pub(super) fn split(&self) -> &[usize] {
        &self.split
    }

    pub(super) fn cells(&self) -> &[Cell] {
        &self.cells[..1 << self.split.len()]
    }

    /// Files customers. One level with the candidate goes to the positive side.
    #[inline(always)]
    pub(super) fn add_customers(
        &mut self,
        block: &[Lanes<Code>],
        mask: u32,
        positions: &Lanes<u32>,
    ) {
        let sides = sides(block, &self.split);
        for lane in lanes_of(mask) {
            self.cells[sides[lane] as usize].push(block, lane, positions[lane]);
        }
    }

    /// Files products. One level with the candidate serves both sides, and one equal to it beats it for nobody.
    #[inline(always)]
    pub(super) fn add_products(
        &mut self,
        kernel: impl Kernel,
        block: &[Lanes<Code>],
        mask: u32,
        positions: &Lanes<u32>,
    ) {
        let mut level = [0i16; WIDTH];
        for codes in block {
            (0..WIDTH).for_each(|lane| level[lane] |= -i16::from(codes[lane] == 0));
        }
        let level = kernel.negative(&level) & mask;
        self.add_customers(block, mask & !level, positions);
        for lane in lanes_of(level).filter(|&lane| block.iter().any(|codes| codes[lane] != 0)) {
            let bits = |test: fn(Code) -> bool| {
                self.split
                    .iter()
                    .rev()
                    .fold(0, |bits, &i| bits << 1 | usize::from(test(block[i][lane])))
            };
            let (side, either) = (bits(|code| code < 0), bits(|code| code == 0));
            let subsets = std::iter::successors(Some(either), |&subset| {
                (subset > 0).then(|| (subset - 1) & either)
            });
            subsets.for_each(|subset| self.cells[side | subset].push(block, lane, positions[lane]));
        }
    }
}

/// Each lane's cell: bit `b` is set when its code in `split[b]` is negative.
#[inline(always)]
pub(super) fn sides(block: &[Lanes<Code>], split: &[usize]) -> Lanes<u16> {
    let mut sides = [0u16; WIDTH];
    for &attribute in split.iter().rev() {
        let codes = &block[attribute];
        (0..WIDTH).for_each(|lane| sides[lane] = sides[lane] << 1 | codes[lane] as u16 >> 15);
    }
    sides
}

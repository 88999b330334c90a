//! Settles the customers of one orthant against its rivals, the products that passed the sieve.
//!
//! A customer's window is compared with 32 rivals at a time, on 16-bit codes. A rival whose codes
//! are strictly inside the window's in every attribute beats the candidate. A rival with any code
//! strictly outside does not. Any other rival shares a code with an end of the window, and gets the
//! exact test.
//!
//! For example, in one attribute, a window from 0 to 1002 has the codes 0 to 1402:
//!
//! ```text
//! rival's offset   code   verdict
//!  996             1401   inside
//! 1000             1402   exact test: inside
//! 1003             1402   exact test: outside
//! 1004             1403   outside
//! ```
//!
//! If an orthant has more than one block of rivals, a small tree of the blocks' near corners lets a
//! window skip most blocks. If many exact tests fail for one customer, the codes are too coarse
//! there, and the caller runs a window query on the product tree instead.

use super::orthants::Orthant;
use crate::MAX_ATTRIBUTES;
use crate::vector::{Code, Kernel, Lanes, WIDTH, lanes, lanes_of, used_lanes};
use crate::work::{Step, Work};

/// After this many failed exact tests for one customer, a window query on the tree is faster.
const PATIENCE: u32 = 32;

/// A window test checks for an early exit after this many attributes. The check costs about as much
/// as testing one attribute.
const ATTRIBUTES_PER_LOOK: usize = 8;

/// How many codes a window is shrunk by at each end. A product inside the unshrunk window may beat
/// the candidate. A product inside the shrunk one is surely closer in every attribute.
const MAYBE: Code = 0;
const SURELY: Code = 1;

/// What is known of one customer.
pub(super) enum Verdict {
    Beaten,
    Reached,
    /// Codes are too coarse to tell.
    Unknown,
}

/// One level of the tree over the rivals: the near corner of each block of the level below.
#[derive(Default)]
struct Summary {
    corners: Vec<Lanes<Code>>,
    len: usize,
}

/// A small tree over one orthant's rivals. They arrive in tree order, so each block of them is
/// compact.
#[derive(Default)]
pub(super) struct Join {
    summaries: Vec<Summary>,
    height: usize,
    stack: Vec<Visit>,
}

/// A node of that tree that is still to be searched.
struct Visit {
    height: u32,
    node: u32,
}

/// A customer's window in codes: from the candidate to the mirror image.
#[derive(Default)]
pub(super) struct Window {
    bounds: [(Code, Code); MAX_ATTRIBUTES],
    dims: usize,
}

impl Window {
    #[inline(always)]
    pub(super) fn set(&mut self, customers: &[Lanes<Code>], lane: usize) {
        self.dims = customers.len();
        for (bounds, codes) in self.bounds.iter_mut().zip(customers) {
            *bounds = (codes[lane].min(0), codes[lane].max(0));
        }
    }

    /// The lanes of a block that lie inside by at least `inset` codes.
    #[inline(always)]
    fn holds(&self, kernel: impl Kernel, blocks: &[Lanes<Code>], block: usize, inset: Code) -> u32 {
        let dims = kernel.dims(self.dims);
        let block = &blocks[block * dims..][..dims];
        let mut outside = [0i16; WIDTH];
        for (attribute, (codes, &(low, high))) in block.iter().zip(&self.bounds).enumerate() {
            let looks = attribute > 0 && attribute % ATTRIBUTES_PER_LOOK == 0;
            if looks && kernel.negative(&outside) == u32::MAX {
                return 0;
            }
            let low = low + inset;
            let high = high - inset;
            // Codes stay below 2^14, so the differences cannot wrap.
            for lane in 0..WIDTH {
                outside[lane] |= codes[lane].wrapping_sub(low) | high.wrapping_sub(codes[lane]);
            }
        }
        !kernel.negative(&outside)
    }
}

/// The customers of a block whose windows may hold one of a few rivals, which must fit one block.
#[inline(always)]
pub(super) fn threatened(kernel: impl Kernel, rivals: &Orthant, customers: &[Lanes<Code>]) -> u32 {
    let mut safe = [-1i16; WIDTH];
    for rival in 0..rivals.len() {
        let mut outside = [0i16; WIDTH];
        for (rivals, mirrors) in rivals.codes().iter().zip(customers) {
            let code = rivals[rival % WIDTH];
            outside = lanes(|lane| {
                outside[lane]
                    | code.wrapping_sub(mirrors[lane].min(0))
                    | mirrors[lane].max(0).wrapping_sub(code)
            });
        }
        safe = lanes(|lane| safe[lane] & outside[lane]);
    }
    !kernel.negative(&safe)
}

impl Join {
    /// Builds the tree over these rivals.
    #[inline(always)]
    pub(super) fn prepare(&mut self, rivals: &Orthant, dims: usize) {
        self.height = 0;
        let mut len = rivals.len();
        while len > WIDTH {
            if self.summaries.len() == self.height {
                self.summaries.push(Summary::default());
            }
            let (done, next) = self.summaries.split_at_mut(self.height);
            let below = done.last().map_or(rivals.codes(), |below| &below.corners);
            next[0].summarize(below, len, dims);
            len = next[0].len;
            self.height += 1;
        }
    }

    /// Looks in the window for a rival that beats the candidate. Where codes cannot tell, it asks
    /// `beats` about the rival's position.
    #[inline(always)]
    pub(super) fn settle(
        &mut self,
        kernel: impl Kernel,
        rivals: &Orthant,
        window: &Window,
        work: &mut Work,
        beats: impl Fn(u32) -> bool,
    ) -> Verdict {
        let mut patience = PATIENCE;
        let codes = rivals.codes();
        self.stack.clear();
        self.stack.push(Visit {
            height: self.height as u32,
            node: 0,
        });
        while let Some(Visit { height, node }) = self.stack.pop() {
            // The blocks to read are `first` plus each lane of `open`. With no summary there is
            // just the one.
            let node = node as usize;
            let mut first = node;
            let mut open = 1;
            if let Some(level) = height.checked_sub(1) {
                let Summary { corners, len } = &self.summaries[level as usize];
                first = node * WIDTH;
                open = window.holds(kernel, corners, node, MAYBE) & used_lanes(*len, node);
                work.add(Step::JoinedBlock, window.dims);
                if level > 0 {
                    for lane in lanes_of(open) {
                        self.stack.push(Visit {
                            height: level,
                            node: (first + lane) as u32,
                        });
                    }
                    continue;
                }
            }
            for block in lanes_of(open).map(|lane| first + lane) {
                work.add(Step::JoinedBlock, window.dims);
                let inside =
                    window.holds(kernel, codes, block, MAYBE) & used_lanes(rivals.len(), block);
                if inside != 0 && inside & window.holds(kernel, codes, block, SURELY) != 0 {
                    return Verdict::Beaten;
                }
                for lane in lanes_of(inside) {
                    if beats(rivals.positions[block * WIDTH + lane]) {
                        return Verdict::Beaten;
                    }
                    if patience == 0 {
                        return Verdict::Unknown;
                    }
                    patience -= 1;
                }
            }
        }
        Verdict::Reached
    }
}

impl Summary {
    /// Unused lanes of the last block can only pull its corner nearer, which is safe.
    #[inline(always)]
    fn summarize(&mut self, below: &[Lanes<Code>], len: usize, dims: usize) {
        self.len = len.div_ceil(WIDTH);
        self.corners
            .resize(self.len.div_ceil(WIDTH) * dims, [0; WIDTH]);
        for (index, block) in below.chunks_exact(dims).take(self.len).enumerate() {
            for (corner, codes) in self.corners[index / WIDTH * dims..].iter_mut().zip(block) {
                let mut low = Code::MAX;
                let mut high = Code::MIN;
                for &code in codes {
                    low = low.min(code);
                    high = high.max(code);
                }
                corner[index % WIDTH] = low.max(0) + high.min(0);
            }
        }
    }
}

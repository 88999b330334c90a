//! Counts the work of a search, so that the two methods can be compared without a clock.
//!
//! Each search counts its steps, and each kind of step has a fixed cost. The total depends only on
//! the input, so a busy machine chooses the same method as an idle one.

/// The steps that the searches spend their time on. Unless its comment says otherwise, a step
/// counts once for each attribute that it reads.
#[derive(Clone, Copy)]
pub enum Step {
    /// By candidate: filling one orthant of the sieve.
    Orthant,
    /// Testing 32 points or boxes against the sieve.
    SievedBlock,
    /// Finding a box's gap, and the points in it. It counts once.
    Gap,
    /// Adding a point that passes the sieve to its orthant.
    Survivor,
    /// Testing 32 rivals against a customer's window.
    JoinedBlock,
    /// Either method: a node or a leaf of a window query.
    WindowNode,
    /// By candidate: a reached customer's row or weight. It counts once.
    Reached,
    /// By customer: measuring 32 boxes or products from a customer's ideals.
    MeasuredBlock,
    /// Testing 32 boxes or products against one rival.
    RivalTest,
    /// Loading a customer for one group of candidates. It counts once.
    Customer,
    /// Loading one of a customer's rivals.
    Rival,
    /// Finding the ranks of a rival's cross.
    Cross,
    /// Applying a cross to a batch's masks.
    MaskedCross,
    /// A batch that a customer meets. It counts once.
    Batch,
    /// A plane of a lattice. It counts once.
    Plane,
    /// Putting a customer in a candidate's set. It counts once.
    Listed,
    /// Ranking a candidate, and putting it in masks.
    RankedCandidate,
}

impl Step {
    /// The step's approximate time on one core, in tenths of a nanosecond. The costs are rounded
    /// from a least-squares fit to timings of markets of many shapes. Only their ratios matter.
    #[inline(always)]
    const fn cost(self) -> u64 {
        match self {
            Self::Orthant => 2500,
            Self::SievedBlock => 220,
            Self::Gap => 1100,
            Self::Survivor => 15,
            Self::JoinedBlock => 20,
            Self::WindowNode => 80,
            Self::Reached => 150,
            Self::MeasuredBlock => 240,
            Self::RivalTest => 13,
            Self::Customer => 1500,
            Self::Rival => 60,
            Self::Cross => 80,
            Self::MaskedCross => 140,
            Self::Batch => 1000,
            Self::Plane => 100,
            Self::Listed => 180,
            Self::RankedCandidate => 250,
        }
    }
}

/// One thread's count of steps, weighted by their costs.
#[derive(Clone, Copy, Default)]
pub struct Work(u64);

impl Work {
    #[inline(always)]
    pub fn add(&mut self, step: Step, count: usize) {
        self.0 += step.cost() * count as u64;
    }

    /// Moves another count into this one.
    #[inline(always)]
    pub fn absorb(&mut self, other: &mut Self) {
        self.0 += std::mem::take(other).0;
    }

    /// The work of `count` steps of one kind.
    pub fn of(step: Step, count: usize) -> u64 {
        step.cost() * count as u64
    }

    #[inline(always)]
    pub fn total(self) -> u64 {
        self.0
    }
}

//! The parameters to try: the paper's Table II, and a small copy of it.

use clap::ValueEnum;
use kmac_engine::DEFAULT_BATCH_SIZE;
use kmac_synthetic::Recipe;

/// The paper's default.
pub(super) const DIMENSIONS: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum Preset {
    /// Up to 30,000 rows, for a first look
    Quick,
    /// The paper's grid, up to 5,000,000 rows: hours without --sample
    Paper,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum Sweep {
    /// The number of products, |P|
    Products,
    /// The number of customers, |C|
    Customers,
    /// The number of candidates, |Q|
    Candidates,
    /// The number of attributes, D
    Dimensions,
    /// The batch size, in Hilbert and in random order
    BatchSize,
    /// The time until each share of the results is found
    Progressiveness,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Point {
    pub(super) products: usize,
    pub(super) customers: usize,
    pub(super) candidates: usize,
    pub(super) dimensions: usize,
    pub(super) batch_size: usize,
}

impl Point {
    /// The parameter that a sweep varies, if it varies one.
    pub(super) fn parameter(&mut self, sweep: Sweep) -> Option<&mut usize> {
        match sweep {
            Sweep::Products => Some(&mut self.products),
            Sweep::Customers => Some(&mut self.customers),
            Sweep::Candidates => Some(&mut self.candidates),
            Sweep::Dimensions => Some(&mut self.dimensions),
            Sweep::BatchSize => Some(&mut self.batch_size),
            Sweep::Progressiveness => None,
        }
    }
}

impl Preset {
    /// The values that the other parameters keep while one varies. The paper takes a catalogue
    /// whole.
    pub(super) fn base(self, recipe: &Recipe) -> Point {
        let rows = match self {
            Self::Quick => recipe.catalogue_rows().unwrap_or(10_000).min(10_000),
            Self::Paper => recipe.catalogue_rows().unwrap_or(100_000),
        };
        let candidates = if self == Self::Quick { 50 } else { 1000 };
        Point {
            products: rows,
            customers: rows,
            candidates,
            dimensions: recipe.names().len(),
            batch_size: DEFAULT_BATCH_SIZE.get(),
        }
    }

    pub(super) fn points(self, sweep: Sweep, recipe: &Recipe) -> Vec<Point> {
        let mut base = self.base(recipe);
        let mut values = match (sweep, self) {
            (Sweep::Products | Sweep::Customers, Self::Quick) => vec![3000, 10_000, 30_000],
            (Sweep::Products | Sweep::Customers, Self::Paper) => {
                vec![10_000, 100_000, 1_000_000, 5_000_000]
            }
            (Sweep::Candidates, Self::Quick) => vec![10, 50, 200],
            (Sweep::Candidates, Self::Paper) => vec![100, 1000, 10_000],
            (Sweep::Dimensions, Self::Quick) => vec![2, 3, 4],
            (Sweep::Dimensions, Self::Paper) => vec![2, 3, 4, 5],
            (Sweep::BatchSize, _) => vec![5, 10, 20, 50, 100],
            (Sweep::Progressiveness, _) => return vec![base],
        };
        // A catalogue has only so many products and attributes.
        if recipe.catalogue_rows().is_some()
            && matches!(sweep, Sweep::Products | Sweep::Dimensions)
            && let Some(&mut most) = base.parameter(sweep)
        {
            values.retain(|&value| value < most);
            values.push(most);
        }
        let with = |value| {
            let mut point = base;
            if let Some(parameter) = point.parameter(sweep) {
                *parameter = value;
            }
            point
        };
        values.into_iter().map(with).collect()
    }
}

/// A value as its flag spells it.
pub(super) fn name(value: impl ValueEnum) -> String {
    value
        .to_possible_value()
        .map_or(String::new(), |value| value.get_name().to_owned())
}

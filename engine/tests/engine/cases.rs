//! Made-up markets in plain integers, with the definition written out again so that it shares no
//! code with the engine.

use kmac_engine::*;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub(crate) type Rows = Vec<Vec<i64>>;

pub(crate) struct Case {
    pub(crate) preferences: Vec<Preference>,
    /// A value `v` of attribute `i` stands for `v × 10^exponents[i]`.
    exponents: Vec<i32>,
    pub(crate) products: Rows,
    pub(crate) customers: Rows,
    pub(crate) candidates: Rows,
}

impl Case {
    /// Each attribute draws its own kind of values. Market values are multiples of ten, so
    /// candidates can be finer.
    pub(crate) fn random(seed: u64, dims: usize, most_rows: usize, candidates: usize) -> Self {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let spans: &[i64] = match seed % 4 {
            0 => &[1, 2, 3, 4, 10],
            1 => &[10, 40, 1000, 1_000_000],
            2 => &[2, 5, 100, 100_000, 1 << 27],
            _ => &[3, 1000, 1 << 33, 40_000_000_000_000],
        };
        let spans: Vec<_> = (0..dims)
            .map(|_| spans[rng.random_range(0..spans.len())])
            .collect();
        let clustered = rng.random_bool(0.3);
        let rows = |rng: &mut ChaCha8Rng| -> Rows {
            let count = if rng.random_bool(0.2) {
                rng.random_range(0..40)
            } else {
                rng.random_range(0..=most_rows)
            };
            let value = |rng: &mut ChaCha8Rng, span: i64| match clustered {
                true => 10 * ((span / 3) * rng.random_range(-1..=2) + rng.random_range(0..4)),
                false => 10 * (rng.random_range(0..span) - span / 3),
            };
            (0..count)
                .map(|_| spans.iter().map(|&span| value(rng, span)).collect())
                .collect()
        };
        let (products, customers) = (rows(rng), rows(rng));
        let known = [products.as_slice(), &customers, &[vec![10; dims]]].concat();
        let candidate = |rng: &mut ChaCha8Rng| {
            let (model, kind) = (
                &known[rng.random_range(0..known.len())],
                rng.random_range(0..5),
            );
            let value = |(&value, &span): (&i64, &i64)| match (kind, rng.random_range(0..8)) {
                (0, _) | (1 | 2, 0..4) => value,
                (1, _) => value + rng.random_range(-12..=12),
                (4, 0..3) => span * rng.random_range(-60..60),
                _ => 10 * (rng.random_range(0..span) - span / 3),
            };
            model.iter().zip(&spans).map(value).collect()
        };
        let candidates = (0..candidates).map(|_| candidate(rng)).collect();
        let preference = |draw| {
            [Preference::Minimize, Preference::Maximize]
                .get(draw)
                .copied()
                .unwrap_or_default()
        };
        let preferences = (0..dims)
            .map(|_| preference(rng.random_range(0..12)))
            .collect();
        Self {
            preferences,
            exponents: (0..dims).map(|_| rng.random_range(-6..3)).collect(),
            products,
            customers,
            candidates,
        }
    }

    pub(crate) fn table(&self, rows: &Rows) -> Table {
        // Every other row drops its trailing zero, as people do.
        let value = |row: usize, i: usize| match rows[row][i] {
            value if value % 10 == 0 && row % 2 == 1 => {
                Decimal::new((value / 10).into(), self.exponents[i] + 1)
            }
            value => Decimal::new(value.into(), self.exponents[i]),
        };
        let column = |i| {
            (
                format!("a{i}"),
                (0..rows.len()).map(|row| value(row, i).unwrap()).collect(),
            )
        };
        Table::new(
            Ids::numbered(rows.len()),
            (0..self.exponents.len()).map(column).collect(),
        )
        .unwrap()
    }

    pub(crate) fn market(&self) -> Market {
        let attributes = self
            .preferences
            .iter()
            .enumerate()
            .map(|(i, &p)| Attribute::new(format!("a{i}"), p))
            .collect();
        Market::new(
            attributes,
            self.table(&self.products),
            self.table(&self.customers),
        )
        .unwrap()
    }

    /// How much the customer dislikes a value.
    pub(crate) fn distance(&self, i: usize, value: i64, ideal: i64) -> i64 {
        match self.preferences[i] {
            Preference::Minimize => value,
            Preference::Maximize => -value,
            _ => (value - ideal).abs(),
        }
    }

    pub(crate) fn beats(&self, p: &[i64], q: &[i64], c: &[i64]) -> bool {
        let pairs =
            || (0..p.len()).map(|i| (self.distance(i, p[i], c[i]), self.distance(i, q[i], c[i])));
        pairs().all(|(p, q)| p <= q) && pairs().any(|(p, q)| p < q)
    }

    pub(crate) fn influence(&self, candidates: &Rows) -> Vec<InfluenceSet> {
        let reached = |q: &[i64], c: u32| {
            !self
                .products
                .iter()
                .any(|p| self.beats(p, q, &self.customers[c as usize]))
        };
        candidates
            .iter()
            .map(|q| {
                (0..self.customers.len() as u32)
                    .filter(|&c| reached(q, c))
                    .collect()
            })
            .collect()
    }
}

pub(crate) fn options(algorithm: Algorithm, batch_size: usize, portable: bool) -> SearchOptions {
    let mut options = SearchOptions::default();
    (options.algorithm, options.batch_size, options.portable) =
        (algorithm, batch_size.try_into().unwrap(), portable);
    options
}

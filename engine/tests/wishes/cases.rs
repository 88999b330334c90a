//! Made-up markets in plain integers, with the definition written out again so that it shares no
//! code with the engine.

use kmac_engine::*;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const UNLIMITED: i64 = i64::MAX;
const NAMES: [&str; 6] = [
    "mac OS",
    "Linux",
    "Windows",
    "Straße",
    "7",
    "only a candidate",
];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Ideal,
    Within(i64),
    /// No customer has an ideal, so values may be unlimited.
    Limited(Preference, Limit),
    Directed(Preference),
    Match,
}

#[derive(Clone, Debug)]
pub(crate) enum Cell {
    Number(i64),
    Any,
    AtLeast(i64),
    Above(i64),
    AtMost(i64),
    Below(i64),
    Between(i64, i64),
    Among(Vec<i64>),
}

#[derive(Clone, Copy)]
pub(crate) struct Shape {
    pub(crate) dims: usize,
    pub(crate) products: usize,
    pub(crate) customers: usize,
    pub(crate) candidates: usize,
}

pub(crate) struct Case {
    kinds: Vec<Kind>,
    pub(crate) products: Vec<Vec<i64>>,
    pub(crate) customers: Vec<Vec<Cell>>,
    pub(crate) candidates: Vec<Vec<i64>>,
    pub(crate) weights: Vec<u64>,
}

impl Case {
    /// A third of the seeds give plain markets, and a third mix plain customers with others. Market
    /// values are multiples of ten, so candidates can be finer.
    pub(crate) fn random(seed: u64, shape: Shape) -> Self {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let mut choices = vec![Kind::Ideal; 5];
        choices.extend([Preference::Minimize, Preference::Maximize].map(Kind::Directed));
        if seed % 3 == 2 {
            choices.extend([
                Kind::Within(0),
                Kind::Within(25),
                Kind::Limited(Preference::Ideal, Limit::AtLeast),
                Kind::Limited(Preference::Minimize, Limit::AtMost),
                Kind::Limited(Preference::Maximize, Limit::AtLeast),
                Kind::Match,
                Kind::Match,
            ]);
        }
        let stating = [0.0, 0.2, 0.4][seed as usize % 3];
        let attribute = |rng: &mut ChaCha8Rng, _| {
            let kind = *choices.choose(rng).unwrap();
            (
                kind,
                *[2, 3, 6, 6, 40, 1000, 1 << 40].choose(rng).unwrap(),
                stating,
            )
        };
        Self::of(rng, shape, attribute)
    }

    /// Only the first attribute ranks the items, and it has limits of every sort. The others have
    /// so few values that many customers agree on them.
    pub(crate) fn of_first_choices(seed: u64, shape: Shape) -> Self {
        let ranking = [
            Kind::Ideal,
            Kind::Within(25),
            Kind::Limited(Preference::Minimize, Limit::AtMost),
            Kind::Limited(Preference::Maximize, Limit::AtLeast),
        ];
        let needs = [
            Kind::Limited(Preference::Ideal, Limit::AtLeast),
            Kind::Match,
        ];
        let attribute = |rng: &mut ChaCha8Rng, i| match i {
            0 => (
                *ranking.choose(rng).unwrap(),
                *[3, 8].choose(rng).unwrap(),
                0.3,
            ),
            _ => (*needs.choose(rng).unwrap(), 3, 0.0),
        };
        Self::of(&mut ChaCha8Rng::seed_from_u64(seed), shape, attribute)
    }

    /// `attribute` gives each one's kind, its number of values, and how many cells state a wish.
    fn of(
        rng: &mut ChaCha8Rng,
        shape: Shape,
        attribute: impl Fn(&mut ChaCha8Rng, usize) -> (Kind, i64, f64),
    ) -> Self {
        let mut case = Self {
            kinds: Vec::new(),
            products: vec![Vec::new(); shape.products],
            customers: vec![Vec::new(); shape.customers],
            candidates: vec![Vec::new(); shape.candidates],
            weights: Vec::from_iter((0..shape.customers).map(|_| rng.random_range(1..40))),
        };
        for i in 0..shape.dims {
            let (kind, span, stating) = attribute(rng, i);
            case.add_attribute(rng, kind, span, stating);
        }
        if shape.products > 0 {
            for candidate in case.candidates.iter_mut().step_by(5) {
                candidate.clone_from(case.products.choose(rng).unwrap());
            }
        }
        case
    }

    fn add_attribute(&mut self, rng: &mut ChaCha8Rng, kind: Kind, span: i64, stating: f64) {
        let may_be_unlimited = matches!(kind, Kind::Limited(..) | Kind::Directed(_));
        let unlimited = if may_be_unlimited && rng.random() {
            0.2
        } else {
            0.0
        };
        let value = |rng: &mut ChaCha8Rng| match kind {
            Kind::Match => rng.random_range(0..5),
            _ if rng.random_bool(unlimited) => UNLIMITED,
            _ => 10 * (rng.random_range(0..span) - span / 3),
        };
        for product in &mut self.products {
            product.push(value(rng));
        }
        for customer in &mut self.customers {
            let [a, b] = [value(rng), value(rng)];
            let stated = [
                Cell::Any,
                Cell::AtLeast(a),
                Cell::Above(a),
                Cell::AtMost(a),
                Cell::Below(a),
                Cell::Between(a.min(b), a.max(b)),
            ];
            customer.push(match kind {
                Kind::Directed(_) => Cell::Any,
                Kind::Match if rng.random_bool(0.3) => Cell::Any,
                Kind::Match => Cell::Among(vec![a, b]),
                _ if rng.random_bool(stating) => stated.choose(rng).unwrap().clone(),
                _ => Cell::Number(a),
            });
        }
        for candidate in &mut self.candidates {
            candidate.push(match (kind, value(rng), rng.random_range(0..12)) {
                (Kind::Match, _, 0) => 5,
                (_, _, 0) if may_be_unlimited => UNLIMITED,
                (Kind::Match, value, _) | (_, value @ UNLIMITED, _) | (_, value, 5..) => value,
                (_, _, 1) => span * rng.random_range(-60..60),
                (_, value, _) => value + rng.random_range(-12..=12),
            });
        }
        self.kinds.push(kind);
    }

    fn attribute(&self, i: usize) -> Attribute {
        let named = |preference| Attribute::new(format!("a{i}"), preference);
        match self.kinds[i] {
            Kind::Ideal => named(Preference::Ideal),
            Kind::Within(distance) => named(Preference::Ideal).with_within(decimal(distance)),
            Kind::Limited(preference, limit) => named(preference).with_limit(limit),
            Kind::Directed(preference) => named(preference),
            Kind::Match => named(Preference::Match),
        }
    }

    fn table_of(&self, rows: usize, cells: impl Fn(usize) -> Cells) -> Table {
        let columns = (0..self.kinds.len()).map(|i| (format!("a{i}"), cells(i)));
        Table::from_cells(Ids::numbered(rows), columns.collect()).unwrap()
    }

    pub(crate) fn table(&self, rows: &[Vec<i64>]) -> Table {
        self.table_of(rows.len(), |i| match self.kinds[i] {
            Kind::Match => Cells::Categories(rows.iter().map(|r| NAMES[r[i] as usize]).collect()),
            _ => Cells::Numbers(rows.iter().map(|row| decimal(row[i])).collect()),
        })
    }

    pub(crate) fn index(&self) -> Index {
        let customers = self.table_of(self.customers.len(), |i| {
            let cells = self.customers.iter().map(|row| &row[i]);
            match self.kinds[i] {
                Kind::Match => Cells::Categories(cells.map(names).collect()),
                _ => Cells::Wishes(cells.map(wish).collect()),
            }
        });
        let attributes = (0..self.kinds.len()).map(|i| self.attribute(i)).collect();
        let market = Market::new(attributes, self.table(&self.products), customers).unwrap();
        let weights = self.weights.iter().map(|&w| Decimal::from(w as i32));
        let weights = Weights::new(weights.collect()).unwrap();
        Index::new(market.with_weights(weights).unwrap().into())
    }

    pub(crate) fn accepts_in(&self, customer: usize, i: usize, v: i64) -> bool {
        match (&self.customers[customer][i], self.kinds[i]) {
            (&Cell::Number(n), Kind::Within(distance)) => (v - n).abs() <= distance,
            (&Cell::Number(n), Kind::Limited(_, Limit::AtLeast)) => v >= n,
            (&Cell::Number(n), Kind::Limited(..)) => v <= n,
            (Cell::Number(_) | Cell::Any, _) => true,
            (&Cell::AtLeast(n), _) => v >= n,
            (&Cell::Above(n), _) => v > n,
            (&Cell::AtMost(n), _) => v <= n,
            (&Cell::Below(n), _) => v < n,
            (&Cell::Between(low, high), _) => low <= v && v <= high,
            (Cell::Among(names), _) => names.contains(&v),
        }
    }

    pub(crate) fn accepts(&self, customer: usize, item: &[i64]) -> bool {
        (0..item.len()).all(|i| self.accepts_in(customer, i, item[i]))
    }

    pub(crate) fn distance(&self, customer: usize, i: usize, v: i64) -> i64 {
        match (self.kinds[i], &self.customers[customer][i]) {
            (Kind::Limited(Preference::Minimize, _) | Kind::Directed(Preference::Minimize), _) => v,
            (Kind::Limited(Preference::Maximize, _) | Kind::Directed(_), _) => -v,
            (Kind::Ideal | Kind::Within(_), &Cell::Number(ideal)) => (v - ideal).abs(),
            _ => 0,
        }
    }

    pub(crate) fn beats(&self, customer: usize, p: &[i64], q: &[i64]) -> bool {
        let distances = |i| {
            (
                self.distance(customer, i, p[i]),
                self.distance(customer, i, q[i]),
            )
        };
        (0..p.len()).map(distances).all(|(p, q)| p <= q)
            && (0..p.len()).map(distances).any(|(p, q)| p < q)
            && self.accepts(customer, p)
            && self.accepts(customer, q)
    }

    pub(crate) fn reaches(&self, customer: usize, q: &[i64]) -> bool {
        self.accepts(customer, q) && !self.products.iter().any(|p| self.beats(customer, p, q))
    }

    pub(crate) fn influence(&self) -> Vec<InfluenceSet> {
        let customers = 0..self.customers.len() as u32;
        let set = |q: &Vec<i64>| {
            customers
                .clone()
                .filter(|&c| self.reaches(c as usize, q))
                .collect()
        };
        self.candidates.iter().map(set).collect()
    }
}

fn decimal(value: i64) -> Decimal {
    match value {
        UNLIMITED => Decimal::UNLIMITED,
        _ => Decimal::new(value.into(), -2).unwrap(),
    }
}

fn wish(cell: &Cell) -> Wish {
    match *cell {
        Cell::Number(n) => Wish::Number(decimal(n)),
        Cell::Any | Cell::Among(_) => Wish::Any,
        Cell::AtLeast(n) => Wish::AtLeast(decimal(n)),
        Cell::Above(n) => Wish::Above(decimal(n)),
        Cell::AtMost(n) => Wish::AtMost(decimal(n)),
        Cell::Below(n) => Wish::Below(decimal(n)),
        Cell::Between(low, high) => Wish::Between(decimal(low), decimal(high)),
    }
}

/// Customers spell names in their own case and spacing.
fn names(cell: &Cell) -> String {
    let Cell::Among(numbers) = cell else {
        return String::new();
    };
    let spelled = |&n: &i64| NAMES[n as usize].to_uppercase().replace(' ', "");
    Vec::from_iter(numbers.iter().map(spelled)).join(" | ")
}

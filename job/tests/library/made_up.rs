//! Small made-up markets, full of ties, as tables that a test can edit by hand.

use std::io::Cursor;

use kmac_job::*;
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

pub(crate) const OBJECTIVES: [Objective; 4] = [
    Objective::Reach,
    Objective::NewReach,
    Objective::Buyers,
    Objective::Profit,
];
pub(crate) const SYSTEMS: [&str; 2] = ["Linux", "macOS"];
pub(crate) const CANDIDATES: usize = 6;

pub(crate) struct Dice(ChaCha8Rng);

impl Dice {
    pub(crate) fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    pub(crate) fn below(&mut self, end: usize) -> usize {
        (self.0.next_u64() % end as u64) as usize
    }

    pub(crate) fn one_of<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }
}

/// Money is in millionths, which hold three changes by a percentage exactly.
#[derive(Clone)]
pub(crate) struct Item {
    pub(crate) id: String,
    pub(crate) is_ours: bool,
    pub(crate) size: i64,
    pub(crate) data: i64,
    pub(crate) system: &'static str,
    pub(crate) price: i64,
    pub(crate) margin: i64,
}

pub(crate) const UNIT: i64 = 1_000_000;

impl Item {
    pub(crate) fn new(id: String, dice: &mut Dice) -> Self {
        Self {
            id,
            is_ours: dice.below(3) == 0,
            size: dice.below(4) as i64,
            data: dice.below(3) as i64,
            system: dice.one_of(&SYSTEMS),
            price: dice.one_of(&[90, 95, 100, 110]) * UNIT / 10,
            margin: dice.one_of(&[-1, 1, 2, 5]) * UNIT,
        }
    }

    fn line(&self, number: usize) -> String {
        let Self {
            id,
            size,
            data,
            system,
            price,
            margin,
            ..
        } = self;
        let brand = if self.is_ours { "us" } else { "them" };
        let (group, cost) = (number % 4, 1 + number % 3);
        format!("{id},{brand},{size},{data},{system},{price}e-6,{margin}e-6,{group},{cost}\n")
    }
}

#[derive(Clone)]
pub(crate) struct Tables {
    pub(crate) products: Vec<Item>,
    /// Their lines.
    pub(crate) customers: Vec<String>,
    candidates: Vec<Item>,
    is_weighted: bool,
}

impl Tables {
    pub(crate) fn new(customers: usize, dice: &mut Dice) -> Self {
        let mut products = Vec::from_iter((0..5).map(|row| Item::new(format!("p{row}"), dice)));
        products[0].is_ours = true;
        let mut customer = || {
            let size = dice.one_of(&["0", "1", "1.5", "3", "any"]);
            let system = dice.one_of(&["Linux", "macOS", "any", "any"]);
            let budget = dice.one_of(&["9", "9.5", "10", "any"]);
            format!(
                "{size},{},{system},{budget},{}\n",
                dice.below(3),
                dice.one_of(&["1", "2", "0.25"])
            )
        };
        Self {
            products,
            customers: (0..customers).map(|_| customer()).collect(),
            candidates: (0..CANDIDATES)
                .map(|row| Item::new(format!("q{row}"), dice))
                .collect(),
            is_weighted: dice.below(2) == 0,
        }
    }

    pub(crate) fn job(&self) -> Job {
        let items = |items: &[Item]| {
            let lines = items.iter().enumerate().map(|(row, item)| item.line(row));
            format!(
                "id,brand,size,data,os,price,margin,group,cost\n{}",
                String::from_iter(lines)
            )
        };
        let customers = format!("size,data,os,price,weight\n{}", self.customers.concat());
        let [products, customers, candidates] =
            [items(&self.products), customers, items(&self.candidates)]
                .map(|text| Source::reader("made up", Cursor::new(text)));
        let mut options = ReadOptions::default()
            .with_attributes(["size", "data", "os", "price"])
            .with_at_least(["data"])
            .with_categories(["os"])
            .with_at_most(["price"])
            .with_minimize(["price"])
            .with_margin_column("margin")
            .with_cost_column("cost")
            .with_group_columns(["group"]);
        options.weight_column = self.is_weighted.then(|| "weight".to_owned());
        if self.products.iter().any(|product| product.is_ours) {
            options = options.with_own("brand", "us");
        }
        Job::read(
            Sources::new(products, customers).with_candidates(candidates),
            &options,
        )
        .unwrap()
    }
}

/// Two picks for an objective, perhaps under a constraint.
pub(crate) fn goal(objective: Objective, dice: &mut Dice) -> Goal {
    let goal = Goal::top(2).with_objective(objective);
    match dice.below(6) {
        0 => goal.with_one_per(["group"]),
        1 => goal.with_budget("cost", 3.0),
        2 => goal.with_include(["q1"]).with_exclude(["q2"]),
        _ => goal,
    }
}

pub(crate) fn solve(job: &Job, goal: &Goal) -> Lineup {
    job.solve(goal, &Run::default()).unwrap().lineup
}

pub(crate) fn ids(lineup: &Lineup) -> Vec<String> {
    lineup
        .picks
        .iter()
        .map(|pick| pick.id().to_owned())
        .collect()
}

/// An objective's value with these candidates launched, and with none.
pub(crate) fn value(job: &Job, ids: &[String], objective: Objective) -> [f64; 2] {
    let any = ["q0".to_owned()];
    let lineup = solve(
        job,
        &Goal::evaluate(if ids.is_empty() { &any } else { ids }).with_objective(objective),
    );
    let launch = lineup.launch.unwrap();
    let without = match objective {
        Objective::Profit => launch.profit_before.unwrap(),
        Objective::Buyers => launch.buyers_before,
        _ => 0.0,
    };
    [
        if ids.is_empty() {
            without
        } else {
            lineup.value()
        },
        without,
    ]
}

#[track_caller]
pub(crate) fn assert_close(found: f64, expected: f64, seed: u64) {
    assert!(
        (found - expected).abs() < 1e-8,
        "seed {seed}: {found} is not {expected}"
    );
}

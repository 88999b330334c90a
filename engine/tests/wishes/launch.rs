//! Checks buyers and profit against a direct implementation of the model, and lineups against
//! exhaustive search.

use std::collections::BTreeMap;
use std::time::Duration;

use kmac_engine::*;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::cases::{Case, Shape};

/// A market with some own products, and whole margins.
struct Venture {
    case: Case,
    /// Per product, its margin if it is ours.
    own: Vec<Option<i32>>,
    margins: Vec<i32>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Item {
    Product(usize),
    Pick(u32),
}

impl Venture {
    /// In two seeds of five, every customer makes a first choice.
    fn random(seed: u64, products: usize, customers: usize, candidates: usize) -> Self {
        let rng = &mut ChaCha8Rng::seed_from_u64(!seed);
        let shape = Shape {
            dims: rng.random_range(1..=4),
            products,
            customers,
            candidates,
        };
        let mut own = || rng.random_bool(0.4).then(|| rng.random_range(-3..25));
        Self {
            case: match seed % 5 {
                1 | 3 => Case::of_first_choices(seed, shape),
                _ => Case::random(seed, shape),
            },
            own: (0..products).map(|_| own()).collect(),
            margins: (0..candidates).map(|_| rng.random_range(-5..30)).collect(),
        }
    }

    fn own_rows(&self) -> Vec<u32> {
        let rows = 0..self.own.len() as u32;
        rows.filter(|&row| self.own[row as usize].is_some())
            .collect()
    }

    fn engine_margins(&self, for_profit: bool) -> Margins {
        if !for_profit {
            return Margins::equal(&self.own_rows(), self.margins.len()).unwrap();
        }
        let own = self.own.iter().flatten().map(|&m| Decimal::from(m));
        let candidates = self.margins.iter().map(|&m| Decimal::from(m));
        Margins::new(&self.own_rows(), &own.collect(), &candidates.collect()).unwrap()
    }

    fn margin(&self, item: Item) -> Option<i32> {
        match item {
            Item::Product(row) => self.own[row],
            Item::Pick(row) => Some(self.margins[row as usize]),
        }
    }

    /// Each item's part of one customer's weight.
    fn parts(&self, customer: usize, lineup: &[u32]) -> BTreeMap<Item, f64> {
        let case = &self.case;
        let mut items = Vec::from_iter((0..).map(Item::Product).zip(&case.products));
        items.extend(
            lineup
                .iter()
                .map(|&row| (Item::Pick(row), &case.candidates[row as usize])),
        );
        let mut options = BTreeMap::<_, Vec<_>>::new();
        for &(item, values) in &items {
            let is_beaten = items.iter().any(|(_, p)| case.beats(customer, p, values));
            if case.accepts(customer, values) && !is_beaten {
                let distances = (0..values.len()).map(|i| case.distance(customer, i, values[i]));
                options
                    .entry(Vec::from_iter(distances))
                    .or_default()
                    .push(item);
            }
        }
        let mut parts = BTreeMap::new();
        for holders in options.values() {
            let ours = holders
                .iter()
                .filter(|&&item| self.margin(item).is_some())
                .count();
            let ways = options.len() * (holders.len() - ours + ours.min(1));
            for &item in holders {
                let shared = if self.margin(item).is_some() { ours } else { 1 };
                parts.insert(item, case.weights[customer] as f64 / (ways * shared) as f64);
            }
        }
        parts
    }

    fn buyers(&self, lineup: &[u32], counts: impl Fn(usize, Item) -> f64) -> f64 {
        let mut sum = 0.0;
        for customer in 0..self.case.customers.len() {
            for (item, part) in self.parts(customer, lineup) {
                sum += part * counts(customer, item);
            }
        }
        sum
    }

    fn worth(&self, item: Item, for_profit: bool) -> f64 {
        let margin = self.margin(item);
        margin.map_or(0.0, |margin| if for_profit { margin.into() } else { 1.0 })
    }

    fn value(&self, lineup: &[u32], for_profit: bool) -> f64 {
        self.buyers(lineup, |_, item| self.worth(item, for_profit))
    }

    fn new_reach(&self, lineup: &[u32]) -> u64 {
        let case = &self.case;
        let is_new = |&c: &usize| {
            let is_served = |&row: &u32| case.reaches(c, &case.products[row as usize]);
            let is_reached = |&row: &u32| case.reaches(c, &case.candidates[row as usize]);
            !self.own_rows().iter().any(is_served) && lineup.iter().any(is_reached)
        };
        let customers = (0..case.customers.len()).filter(is_new);
        customers.map(|c| case.weights[c]).sum()
    }

    /// The most that an allowed lineup is worth.
    fn best(&self, goal: &Goal, k: usize, for_profit: bool) -> f64 {
        let mut best = f64::MIN;
        for bits in (0..1u32 << self.margins.len()).filter(|bits| bits.count_ones() as usize <= k) {
            let rows = Vec::from_iter((0..u32::BITS).filter(|row| bits >> row & 1 == 1));
            let has_forced = goal.include.iter().all(|row| rows.contains(row));
            if is_allowed(goal, &rows) && (has_forced || goal.size == Size::Included) {
                best = best.max(self.value(&rows, for_profit));
            }
        }
        best
    }
}

fn is_allowed(goal: &Goal, rows: &[u32]) -> bool {
    goal.constraints.allow(rows) && !rows.iter().any(|row| goal.exclude.contains(row))
}

#[track_caller]
fn assert_close(found: Decimal, expected: f64, seed: u64) {
    let is_close = (found.to_f64() - expected).abs() < 1e-7;
    assert!(is_close, "seed {seed}: {found} is not {expected}");
}

#[test]
fn an_account_follows_the_model() {
    let mut flows = [0; 3];
    for seed in 0..300 {
        let products = [0, 1, 6, 6, 15, 150][seed as usize / 3 % 6];
        let venture = Venture::random(seed, products, 12, 6);
        let index = venture.case.index();
        let candidates = venture.case.table(&venture.case.candidates);
        let options = SearchOptions::default().with_portable(seed % 2 == 0);
        let launch = Launch::new(&index, &candidates, options).unwrap();
        let lineup = [4, 0, 5, 2];
        let segments = Vec::from_iter((0..12).map(|customer| customer % 3));
        let margins = venture.engine_margins(true);
        let account = launch.account(&margins, &lineup, Some(&segments)).unwrap();

        let whole = &account.whole;
        assert_close(whole.buyers_before, venture.value(&[], false), seed);
        assert_close(whole.buyers_after, venture.value(&lineup, false), seed);
        assert_close(whole.profit_before, venture.value(&[], true), seed);
        assert_close(whole.profit_after, venture.value(&lineup, true), seed);
        assert_close(whole.new_reach, venture.new_reach(&lineup) as f64, seed);
        let in_segment = |c, item| f64::from(c % 3 == 1) * venture.worth(item, true);
        let profit = venture.buyers(&lineup, in_segment);
        assert_close(account.segments[1].profit_after, profit, seed);
        let of = |rows: &[u32], item| venture.buyers(rows, |_, other| f64::from(other == item));
        for product in account.products.iter().take(5) {
            let item = Item::Product(product.row as usize);
            assert_close(product.buyers_before, of(&[], item), seed);
            assert_close(product.buyers_after, of(&lineup, item), seed);
            let change = (of(&lineup, item) - of(&[], item)) * venture.worth(item, true);
            assert_close(product.profit_change, change, seed);
        }
        for (pick, &row) in account.picks.iter().zip(&lineup) {
            let buyers = of(&lineup, Item::Pick(row));
            assert_close(pick.buyers, buyers, seed);
            assert_close(
                pick.profit,
                buyers * venture.worth(Item::Pick(row), true),
                seed,
            );
            assert_close(pick.new_reach, venture.new_reach(&[row]) as f64, seed);
            let expected = sources(&venture, &lineup, row);
            let from_own = pick.from_own.iter().map(|(_, one)| one.to_f64()).sum();
            let found = [
                pick.from_rivals,
                pick.from_unserved,
                Decimal::from_f64(from_own).unwrap(),
            ];
            for ((found, expected), count) in found.into_iter().zip(expected).zip(&mut flows) {
                assert_close(found, expected, seed);
                *count += usize::from(expected > 0.0);
            }
        }
    }
    assert!(flows.iter().all(|&count| count > 100), "{flows:?}");
}

/// A pick's buyers from rivals, from the unserved and from our products.
fn sources(venture: &Venture, lineup: &[u32], row: u32) -> [f64; 3] {
    let mut sources = [0.0; 3];
    for customer in 0..venture.case.customers.len() {
        let before = venture.parts(customer, &[]);
        let after = venture.parts(customer, lineup);
        let part = |item| after.get(&item).copied().unwrap_or(0.0);
        let mut losses = [0.0, f64::from(before.is_empty()), 0.0];
        for (&item, had) in &before {
            losses[if venture.margin(item).is_some() { 2 } else { 0 }] +=
                (had - part(item)).max(0.0);
        }
        let all: f64 = losses.iter().sum();
        for (source, loss) in sources.iter_mut().zip(losses).filter(|_| all > 0.0) {
            *source += part(Item::Pick(row)) * loss / all;
        }
    }
    sources
}

#[test]
fn gains_follow_the_model_in_one_batch_or_many() {
    for seed in 0..90 {
        let count = if seed % 9 == 0 { 2500 } else { 25 };
        let venture = Venture::random(seed, [0, 4, 12][seed as usize / 3 % 3], 15, count);
        let index = venture.case.index();
        let candidates = venture.case.table(&venture.case.candidates);
        let launch = Launch::new(&index, &candidates, SearchOptions::default()).unwrap();
        let margins = venture.engine_margins(true);
        let lineup = [7, 0, 3];
        let changes = launch.exchanges(&margins, &lineup, 3).unwrap();
        let value = venture.value(&lineup, true);
        for row in (1..count as u32)
            .step_by(count / 25)
            .filter(|&row| row != 7)
        {
            let expected = venture.value(&[7, 0, row], true) - value;
            assert_close(changes[row as usize], expected, seed);
        }

        let gains = |rows: &[u32], since| launch.gains(&margins, rows, since).unwrap();
        let before = gains(&lineup[..2], Since::Zero);
        let updated = before.iter().zip(gains(&lineup, Since::LastPick));
        let updated = Vec::from_iter(updated.map(|(gain, change)| gain + change));
        assert_eq!(updated, gains(&lineup, Since::Zero), "seed {seed}");
    }
}

fn random_goal(seed: u64, k: usize, candidates: u32) -> Goal {
    let rng = &mut ChaCha8Rng::seed_from_u64(seed);
    let mut constraints = Constraints::default();
    if rng.random() {
        let costs = (0..candidates).map(|_| Decimal::from(rng.random_range(0..6)));
        let budget = Decimal::from(5 + seed as i32 % 4);
        constraints = constraints.with_budget(&costs.collect(), budget).unwrap();
    }
    if rng.random() {
        constraints = constraints.with_groups((0..candidates).map(|_| rng.random_range(0..4)));
    }
    Goal::top(k)
        .with_include(rng.random_bool(0.2).then_some(1))
        .with_exclude(rng.random_bool(0.3).then_some(2))
        .with_constraints(constraints)
}

fn choose(venture: &Venture, goal: &Goal, for_profit: bool) -> Decision {
    choose_with(venture, goal, for_profit, &SelectOptions::default())
}

fn choose_with(
    venture: &Venture,
    goal: &Goal,
    for_profit: bool,
    options: &SelectOptions,
) -> Decision {
    let index = venture.case.index();
    let candidates = venture.case.table(&venture.case.candidates);
    let launch = Launch::new(&index, &candidates, SearchOptions::default()).unwrap();
    let margins = venture.engine_margins(for_profit);
    launch.choose(&margins, goal, &launch, options).unwrap()
}

#[test]
fn every_bound_holds_and_the_exact_search_is_exact() {
    let mut bare = SelectOptions::default();
    bare.skips_exchanges = true;
    let mut gaps = 0;
    for seed in 0..400 {
        let venture = Venture::random(seed, seed as usize % 7, 14, 8);
        let for_profit = seed % 4 != 0;
        let k = 1 + seed as usize / 5 % 5;
        let goal = random_goal(seed, k, 8);
        let exact = goal.clone().with_exact(true);
        let best = venture.best(&goal, k, for_profit);
        let goals = [
            (exact.clone(), true),
            (goal.clone(), true),
            (goal.clone().with_bound_effort(0), false),
            (exact.clone().with_time_limit(Duration::ZERO), false),
            (exact.clone().with_memory_limit(6000), false),
        ];
        for (goal, must_prove) in goals {
            for options in [&bare, &SelectOptions::default()] {
                let found = choose_with(&venture, &goal, for_profit, options);
                let rows = &found.rows;
                assert!(
                    rows.len() <= k && is_allowed(&goal, rows) && rows.starts_with(&goal.include)
                );
                assert!(found.is_optimal || !must_prove, "seed {seed}");
                assert_eq!(found.cutoff.is_some(), goal.exact && !found.is_optimal);
                if found.is_optimal {
                    assert_close(found.upper_bound.unwrap(), best, seed);
                    assert_close(
                        found.upper_bound.unwrap(),
                        venture.value(rows, for_profit),
                        seed,
                    );
                } else if let Some(bound) = found.upper_bound {
                    assert!(
                        bound.to_f64() > best - 1e-7,
                        "seed {seed}: {bound} < {best}"
                    );
                    gaps += 1;
                } else {
                    assert_eq!(found.cutoff, Some(Cutoff::MemoryLimit));
                }
            }
        }
    }
    assert!(gaps > 400, "{gaps}");
}

/// With more candidates, the relaxation eliminates many. Exhaustive search confirms that it may.
#[test]
fn no_candidate_that_is_ruled_out_is_in_a_better_lineup() {
    let mut bare = SelectOptions::default();
    bare.skips_exchanges = true;
    for seed in 0..40 {
        let venture = Venture::random(seed, 4, 16, 15);
        let goal = random_goal(seed, 3, 15).with_exact(true);
        let found = choose_with(&venture, &goal, true, &bare);
        let best = venture.best(&goal, 3, true);
        assert!(
            (venture.value(&found.rows, true) - best).abs() < 1e-7,
            "seed {seed}"
        );
    }
}

#[test]
fn a_job_too_large_to_hold_gets_the_same_exchanges_and_no_bound() {
    for seed in 0..100 {
        let venture = Venture::random(seed, 6, 30, 20);
        let goal = random_goal(seed, 4, 20).with_bound_effort(0);
        let held = choose(&venture, &goal, true);
        let passed = choose(&venture, &goal.with_memory_limit(0), true);
        assert_eq!(passed.rows, held.rows, "seed {seed}");
        assert!(held.upper_bound.is_some() && passed.upper_bound.is_none());
        assert!(!passed.is_optimal && passed.cutoff.is_none());
    }
}

#[test]
fn a_given_lineup_is_graded_against_the_best() {
    let mut optimal = 0;
    for seed in 0..60 {
        let venture = Venture::random(seed, 4, 14, 6);
        let goal = Goal::new(Size::Included)
            .with_include([3, 1])
            .with_exact(seed % 2 == 0);
        let graded = choose(&venture, &goal, true);
        let best = venture.best(&goal, 2, true);
        assert_eq!(graded.rows, [3, 1]);
        assert_close(graded.upper_bound.unwrap(), best, seed);
        assert_eq!(
            graded.is_optimal,
            venture.value(&[3, 1], true) > best - 1e-7
        );
        optimal += usize::from(graded.is_optimal);
    }
    assert!((1..30).contains(&optimal), "{optimal}");
}

/// The exact search is the reference here, since a test above checks it against exhaustive search.
#[test]
fn exchanges_alone_find_the_best_profit_on_most_markets() {
    for is_constrained in [false, true] {
        let mut hits = 0;
        let mut shortfall = 0.0;
        for seed in 0..200 {
            let venture = Venture::random(seed, 9, 40, 14);
            let k = 2 + seed as usize % 3;
            let goal = if is_constrained {
                random_goal(seed, k, 14)
            } else {
                Goal::top(k)
            };
            let unsearched = goal.clone().with_memory_limit(0);
            let found = venture.value(&choose(&venture, &unsearched, true).rows, true);
            let best = choose(&venture, &goal.with_exact(true), true).upper_bound;
            let best = best.unwrap().to_f64();
            if found > best - 1e-7 {
                hits += 1;
            } else {
                shortfall += (best - found) / best.abs() / 200.0;
            }
        }
        println!("constrained: {is_constrained}, best on {hits} of 200, shortfall {shortfall}");
        assert!(hits >= 180 && shortfall < 0.005, "{hits}, {shortfall}");
    }
}

/// The clones have too many subsets to enumerate, so the default effort gives a proof only if the
/// bound is exact at the root.
#[test]
fn clones_of_our_products_are_proved_to_add_nothing() {
    for seed in [0, 12, 27] {
        let mut venture = Venture::random(seed, 60, 100, 30);
        venture.own = (0..60).map(|row| (row < 30).then_some(7)).collect();
        venture.case.candidates = venture.case.products[..30].to_vec();
        venture.margins = vec![7; 30];
        let found = choose(&venture, &Goal::top(10).with_bound_effort(0), true);
        assert!(found.is_optimal && found.rows.is_empty(), "seed {seed}");
    }
}

//! Reach and new reach under budgets and groups, against exhaustive search.

use std::cmp::Reverse;

use kmac_engine::*;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const CANDIDATES: u32 = 10;
const CUSTOMERS: u32 = 24;

struct Case {
    sets: Vec<InfluenceSet>,
    weights: Weights,
    served: InfluenceSet,
    costs: Vec<i32>,
    budget: Option<i32>,
    groups: Option<Vec<u32>>,
    goal: Goal,
}

impl Case {
    fn random(seed: u64) -> Self {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let mut set = |density| {
            (0..CUSTOMERS)
                .filter(|_| rng.random_bool(density))
                .collect()
        };
        let sets = (0..CANDIDATES)
            .map(|row| set(0.1 * f64::from(row % 5)))
            .collect();
        let served = set(if seed.is_multiple_of(4) { 0.4 } else { 0.0 });
        let weights = (0..CUSTOMERS).map(|_| Decimal::from(rng.random_range(1..=3)));
        let weights = Weights::new(weights.collect()).unwrap();
        let costs = Vec::from_iter((0..CANDIDATES).map(|_| rng.random_range(0..8)));
        let include = rng.random_bool(0.3).then_some(3);
        let least = include.map_or(0, |row| costs[row as usize]);
        let budget = (!seed.is_multiple_of(3)).then(|| least + rng.random_range(0..14));
        let groups = Vec::from_iter((0..CANDIDATES).map(|_| 7 * rng.random_range(0..5)));
        let groups = (seed % 3 != 1).then_some(groups);

        let mut constraints = Constraints::default();
        if let Some(budget) = budget {
            let tenths = |value: i32| Decimal::new(value.into(), -1).unwrap();
            let costs = costs.iter().copied().map(tenths).collect();
            constraints = constraints.with_budget(&costs, tenths(budget)).unwrap();
        }
        if let Some(groups) = &groups {
            constraints = constraints.with_groups(groups.clone());
        }
        let goal = Goal::top([1, 2, 3, 4, usize::MAX][rng.random_range(0..5)])
            .with_include(include)
            .with_exclude(rng.random_bool(0.3).then_some(4))
            .with_constraints(constraints);
        Self {
            sets,
            weights,
            served,
            costs,
            budget,
            groups,
            goal,
        }
    }

    fn allows(&self, rows: &[u32]) -> bool {
        let cost: i32 = rows.iter().map(|&row| self.costs[row as usize]).sum();
        let group = |row: u32| self.groups.as_ref().map_or(row, |all| all[row as usize]);
        let groups = InfluenceSet::from_iter(rows.iter().copied().map(group));
        self.budget.is_none_or(|budget| cost <= budget)
            && groups.len() == rows.len() as u64
            && !rows.iter().any(|row| self.goal.exclude.contains(row))
    }

    fn reach(&self, rows: &[u32]) -> u64 {
        let reached = rows.iter().flat_map(|&row| &self.sets[row as usize]);
        self.weights
            .sum(&(InfluenceSet::from_iter(reached) - &self.served))
    }

    fn best(&self, most: usize, forced: &[u32]) -> u64 {
        let mut best = 0;
        for bits in (0..1u32 << CANDIDATES).filter(|bits| bits.count_ones() as usize <= most) {
            let rows = Vec::from_iter((0..CANDIDATES).filter(|row| bits >> row & 1 == 1));
            if forced.iter().all(|row| rows.contains(row)) && self.allows(&rows) {
                best = best.max(self.reach(&rows));
            }
        }
        best
    }

    fn select(&self, goal: &Goal, is_wide: bool) -> Lineup {
        let stored = StoredSets::new(&self.sets, &self.weights);
        let source = Unserved::new(&stored, &self.served, CUSTOMERS as usize);
        let mut options = SelectOptions::default();
        options.held_pairs = is_wide.then_some(0);
        select_from(&source, &self.weights, goal, &options).unwrap()
    }

    fn replacement(&self, rows: &[u32], place: usize) -> Option<(u32, u64)> {
        let mut offers = Vec::new();
        for row in (0..CANDIDATES).filter(|row| !rows.contains(row)) {
            let mut other = rows.to_vec();
            other[place] = row;
            if self.allows(&other) {
                offers.push((self.reach(&other), Reverse(row)));
            }
        }
        offers.into_iter().max().map(|(reach, row)| (row.0, reach))
    }
}

fn rows(lineup: &Lineup) -> Vec<u32> {
    lineup.picks.iter().map(|pick| pick.candidate).collect()
}

#[test]
fn no_bound_is_false_and_the_exact_search_is_exact() {
    let mut proved_by_default = 0;
    let mut improved = 0;
    for seed in 0..400 {
        let case = Case::random(seed);
        let Size::Count(k) = case.goal.size else {
            unreachable!()
        };
        let best = case.best(k, &case.goal.include);
        for (is_wide, exact) in [(false, false), (true, false), (false, true), (true, true)] {
            let lineup = case.select(&case.goal.clone().with_exact(exact), is_wide);
            let rows = rows(&lineup);
            let context = format!("seed {seed}, wide {is_wide}, exact {exact}");
            assert!(case.allows(&rows) && rows.len() <= k, "{context}");
            assert!(rows.starts_with(&case.goal.include), "{context}");
            assert_eq!(lineup.reach, case.reach(&rows), "{context}");
            assert!(lineup.upper_bound >= best, "{context}");
            assert!(
                !exact || (lineup.is_optimal() && lineup.reach == best),
                "{context}"
            );
            for (place, pick) in lineup.picks.iter().enumerate() {
                let found = pick.replacement.map(|other| (other.candidate, other.reach));
                assert_eq!(found, case.replacement(&rows, place), "{context}");
                let is_bought = case.budget.is_some() && place >= case.goal.include.len();
                assert!(!is_bought || pick.gain > 0, "{context}");
            }
            let shorter = lineup.bounds_by_length.first().filter(|_| !exact);
            assert!(shorter.is_none_or(|&bound| bound >= case.best(1, &case.goal.include)));
            proved_by_default += usize::from(!exact && !is_wide && lineup.is_optimal());
            improved += usize::from(!exact && !is_wide && lineup.reach < best);
        }
    }
    assert!(
        proved_by_default > 200 && improved > 10,
        "{proved_by_default}, {improved}"
    );
}

#[test]
fn a_given_lineup_is_graded_against_the_allowed_ones() {
    for seed in 0..150 {
        let case = Case::random(seed);
        let mut goal = case
            .goal
            .clone()
            .with_include([2, 1])
            .with_exact(seed % 2 == 0);
        goal.size = Size::Included;
        if !case.allows(&[2, 1]) {
            let refusal = goal.check(CANDIDATES as usize).unwrap_err();
            assert!(matches!(
                refusal,
                SelectError::OverBudget { .. } | SelectError::SameGroup(2, 1)
            ));
            continue;
        }
        let lineup = case.select(&goal, seed % 4 < 2);
        let best = case.best(2, &[]);
        assert_eq!(rows(&lineup), [2, 1]);
        assert!(lineup.upper_bound >= best && (!goal.exact || lineup.upper_bound == best));
    }
}

#[test]
fn costs_count_as_the_decimals_that_were_written() {
    let column = |texts: &[&str]| {
        texts
            .iter()
            .map(|t| t.parse::<Decimal>().unwrap())
            .collect()
    };
    let within = |costs: &[&str], budget: &str| {
        Constraints::default().with_budget(&column(costs), budget.parse().unwrap())
    };
    let tenths = within(&["0.1", "0.2", "0.30000000000000001", "1e300"], "0.3").unwrap();
    assert!(tenths.allow(&[0, 1]) && !tenths.allow(&[2]) && !tenths.allow(&[3]));
    assert_eq!(tenths.cost_of(&[0, 1]).unwrap().to_string(), "0.3");
    let nothing = within(&["0", "1e-30"], "0").unwrap();
    assert!(nothing.allow(&[0]) && !nothing.allow(&[1]));
    assert_eq!(within(&["1", "-1"], "5"), Err(SelectError::BadCost(1)));
    assert_eq!(within(&["1"], "-5"), Err(SelectError::BadBudget));
}

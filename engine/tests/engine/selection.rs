use std::cmp::Reverse;
use std::time::Duration;

use kmac_engine::*;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

struct Instance {
    sets: Vec<InfluenceSet>,
    weights: Weights,
    goal: Goal,
    length: usize,
}

impl Instance {
    fn random(seed: u64) -> Self {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let (candidates, customers, density) = (
            rng.random_range(1..13),
            rng.random_range(1..40),
            rng.random_range(0.05..0.5),
        );
        let sets = (0..candidates)
            .map(|_| {
                (0..customers)
                    .filter(|_| rng.random_bool(density))
                    .collect()
            })
            .collect();
        let largest = [0, 3, 1000, 900_000_000_000_000_000][seed as usize % 4];
        let weight = |row| {
            Decimal::new(rng.random_range(i128::from(row == 0)..=largest.max(1)), -2).unwrap()
        };
        let weights = match largest {
            0 => Weights::equal(customers as usize),
            _ => Weights::new((0..customers).map(weight).collect()).unwrap(),
        };
        let k = rng.random_range(1..7);
        let mut goal = Goal::top(k);
        for row in (0..candidates).rev() {
            match rng.random_range(0..14) {
                0 if goal.include.len() < k => goal.include.push(row),
                1 => goal.exclude.push(row),
                _ => {}
            }
        }
        Self {
            sets,
            weights,
            length: k.min(candidates as usize - goal.exclude.len()),
            goal,
        }
    }

    fn reach(&self, rows: &[u32]) -> u64 {
        let reached = |customer: &u32| {
            rows.iter()
                .any(|&row| self.sets[row as usize].contains(*customer))
        };
        (0..self.weights.customers() as u32)
            .filter(reached)
            .map(|customer| self.weights.units(customer))
            .sum()
    }

    /// The allowed row that adds most to `rows`, among those not in `taken`.
    fn best_addition(&self, rows: &[u32], taken: &[u32]) -> Option<(u64, Reverse<u32>)> {
        let allowed = (0..self.sets.len() as u32)
            .filter(|row| !taken.contains(row) && !self.goal.exclude.contains(row));
        allowed
            .map(|row| (self.reach(&[rows, &[row]].concat()), Reverse(row)))
            .max()
    }

    fn greedy(&self, length: usize) -> Vec<u32> {
        let mut rows = self.goal.include.clone();
        while let Some((_, Reverse(row))) = self
            .best_addition(&rows, &rows)
            .filter(|_| rows.len() < length)
        {
            rows.push(row);
        }
        rows
    }

    fn optimum(&self, forced: &[u32], length: usize) -> u64 {
        let subsets =
            (0u32..1 << self.sets.len()).filter(|subset| subset.count_ones() as usize == length);
        let lineups = subsets.map(|subset| {
            (0..16)
                .filter(|row| subset >> row & 1 == 1)
                .collect::<Vec<u32>>()
        });
        let allowed = |rows: &Vec<u32>| {
            forced.iter().all(|row| rows.contains(row))
                && !self.goal.exclude.iter().any(|row| rows.contains(row))
        };
        lineups
            .filter(allowed)
            .map(|rows| self.reach(&rows))
            .max()
            .unwrap()
    }

    fn select(&self, change: impl FnOnce(&mut Goal)) -> Result<Lineup, SelectError> {
        let mut goal = self.goal.clone();
        change(&mut goal);
        select(&self.sets, &self.weights, &goal, &Cancel::default())
    }
}

fn rows(lineup: &Lineup) -> Vec<u32> {
    lineup.picks.iter().map(|pick| pick.candidate).collect()
}

#[test]
fn lazy_greedy_equals_plain_greedy_and_its_reasons_hold() {
    for seed in 0..400 {
        let instance = Instance::random(seed);
        let lineup = instance.select(|_| {}).unwrap();
        let rows = rows(&lineup);
        assert_eq!(rows, instance.greedy(instance.length), "seed {seed}");
        assert_eq!(lineup.reach, instance.reach(&rows));
        for (place, pick) in lineup.picks.iter().enumerate() {
            let others = [&rows[..place], &rows[place + 1..]].concat();
            assert_eq!(
                pick.gain,
                instance.reach(&rows[..=place]) - instance.reach(&rows[..place])
            );
            assert_eq!(pick.influence, instance.reach(&[pick.candidate]));
            assert_eq!(pick.unique, lineup.reach - instance.reach(&others));
            assert_eq!(
                pick.replacement.map(|r| (r.reach, Reverse(r.candidate))),
                instance.best_addition(&others, &rows)
            );
        }
        let mut individual = instance.goal.include.clone();
        while individual.len() < rows.len() {
            individual.push(instance.best_addition(&[], &individual).unwrap().1.0);
        }
        assert_eq!(
            lineup.individual_reach,
            Some(instance.reach(&individual)),
            "seed {seed}"
        );
    }
}

#[test]
fn bounds_hold_and_exact_search_finds_the_optimum() {
    let mut improved = 0;
    for seed in 0..600 {
        let instance = Instance::random(seed);
        let optimum = instance.optimum(&instance.goal.include, instance.length);
        let greedy = instance
            .select(|goal| goal.bound_effort = seed as u32 % 3)
            .unwrap();
        let cut_short = instance
            .select(|goal| (goal.exact, goal.time_limit) = (true, Some(Duration::ZERO)))
            .unwrap();
        for lineup in [&greedy, &cut_short] {
            assert!(
                lineup.reach <= optimum && optimum <= lineup.upper_bound,
                "seed {seed}"
            );
        }
        let exact = instance.select(|goal| goal.exact = true).unwrap();
        let picked = rows(&exact);
        assert_eq!(
            (instance.reach(&picked), exact.reach, exact.upper_bound),
            (optimum, optimum, optimum),
            "seed {seed}"
        );
        assert!(
            picked.starts_with(&instance.goal.include)
                && !instance.goal.exclude.iter().any(|row| picked.contains(row))
        );
        assert_eq!(
            InfluenceSet::from_iter(&picked).len() as usize,
            instance.length
        );
        improved += usize::from(greedy.reach < optimum);
    }
    assert!(
        improved >= 10,
        "greedy fell short in only {improved} instances, too few to test the search"
    );
}

#[test]
fn a_named_lineup_is_graded_against_all_of_its_length() {
    for instance in (0..200)
        .map(Instance::random)
        .filter(|instance| !instance.goal.include.is_empty())
    {
        let named = &instance.goal.include;
        let lineup = instance
            .select(|goal| (goal.size, goal.exact) = (Size::Included, true))
            .unwrap();
        assert_eq!(
            (&rows(&lineup), lineup.reach),
            (named, instance.reach(named))
        );
        assert_eq!(lineup.upper_bound, instance.optimum(&[], named.len()));
    }
}

#[test]
fn a_target_gives_the_shortest_greedy_lineup_that_meets_it() {
    for seed in 0..200 {
        let (instance, percent) = (Instance::random(seed), 1 + seed % 100);
        let all = instance.greedy(usize::MAX);
        let meets = |&length: &usize| {
            100 * instance.reach(&all[..length]) >= percent * instance.weights.total()
        };
        let found = instance
            .select(|goal| goal.size = Size::Share(Decimal::new(percent.into(), -2).unwrap()));
        match (instance.goal.include.len()..=all.len()).find(meets) {
            Some(length) => assert_eq!(rows(&found.unwrap()), all[..length], "seed {seed}"),
            None => assert!(
                matches!(found, Err(SelectError::Unreachable { .. })),
                "seed {seed}"
            ),
        }
    }
}

#[test]
fn contradictions_are_refused() {
    let check = |k, include: &[u32], exclude: &[u32]| {
        let mut goal = Goal::top(k);
        (goal.include, goal.exclude) = (include.to_vec(), exclude.to_vec());
        goal.check(3).unwrap_err()
    };
    assert_eq!(check(0, &[], &[]), SelectError::ZeroK);
    assert_eq!(
        check(1, &[0, 1], &[]),
        SelectError::TooManyIncluded { included: 2, k: 1 }
    );
    assert_eq!(check(2, &[1], &[1]), SelectError::IncludedAndExcluded(1));
    assert_eq!(check(2, &[1, 1], &[]), SelectError::IncludedTwice(1));
    assert_eq!(check(2, &[], &[3]), SelectError::UnknownCandidate(3));
    let weights = |values: [i32; 2]| {
        Weights::new(values.into_iter().map(Decimal::from).collect()).unwrap_err()
    };
    assert_eq!(
        weights([1, -2]),
        MarketError::NegativeWeight {
            row: 1,
            weight: (-2).into()
        }
    );
    assert_eq!(weights([0, 0]), MarketError::NoWeight);
}

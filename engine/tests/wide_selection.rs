//! Compares selection from scores and a pool of sets with selection that holds every set.
//! `engine/selection.rs` checks the latter against exhaustive search.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use kmac_engine::*;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

struct Problem {
    sets: Vec<InfluenceSet>,
    weights: Weights,
}

impl Problem {
    /// Small sets over few customers, with many equal sets and equal gains.
    fn random(rng: &mut ChaCha8Rng, candidates: usize, customers: u32, most: u32) -> Self {
        let mut sets: Vec<InfluenceSet> = Vec::new();
        for _ in 0..candidates {
            let size = rng.random_range(0..=most);
            let mut set: InfluenceSet = (0..size).map(|_| rng.random_range(0..customers)).collect();
            if !sets.is_empty() && rng.random_bool(0.2) {
                set = sets[rng.random_range(0..sets.len())].clone();
            }
            sets.push(set);
        }
        let mut weights = Weights::equal(customers as usize);
        if rng.random() {
            let weight = |row| Decimal::from(if row == 0 { 1 } else { rng.random_range(0..5) });
            weights = Weights::new((0..customers).map(weight).collect()).unwrap();
        }
        Self { sets, weights }
    }

    fn select(&self, goal: &Goal, options: &SelectOptions) -> Result<Lineup, SelectError> {
        let source = StoredSets::new(&self.sets, &self.weights);
        select_from(&source, &self.weights, goal, options)
    }

    fn held(&self, goal: &Goal) -> Result<Lineup, SelectError> {
        self.select(goal, &SelectOptions::default())
    }

    fn wide(&self, goal: &Goal) -> Result<Lineup, SelectError> {
        self.select(goal, &holding_nothing())
    }
}

fn holding_nothing() -> SelectOptions {
    let mut options = SelectOptions::default();
    options.held_pairs = Some(0);
    options
}

fn any_goal(rng: &mut ChaCha8Rng, candidates: usize) -> Goal {
    let mut rows = Vec::from_iter(0..candidates as u32);
    rows.shuffle(rng);
    let included = rng.random_range(0..3).min(candidates);
    let excluded = rng.random_range(0..3).min(candidates - included);
    let size = match rng.random_range(0..6) {
        0 => Size::Included,
        1 => Size::Share(Decimal::new(rng.random_range(1..=10), -1).unwrap()),
        _ => Size::Count(rng.random_range(2..8)),
    };
    Goal::new(size)
        .with_include(rows[..included].iter().copied())
        .with_exclude(rows[included..][..excluded].iter().copied())
}

/// The most that a lineup of this length reaches under the goal's constraints.
fn optimum(problem: &Problem, goal: &Goal, length: usize) -> u64 {
    let mut best = Goal::top(length)
        .with_exact(true)
        .with_exclude(goal.exclude.clone());
    if goal.size != Size::Included {
        best.include = goal.include.iter().copied().take(length).collect();
    }
    problem.held(&best).unwrap().reach
}

#[test]
fn picks_and_reasons_are_the_same_and_the_bounds_hold() {
    let mut gaps = 0;
    for seed in 0..1500 {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let candidates = rng.random_range(1..30);
        let problem = Problem::random(rng, candidates, 24, 9);
        let goal = any_goal(rng, candidates);
        let (held, wide) = match (problem.held(&goal), problem.wide(&goal)) {
            (Ok(held), Ok(wide)) => (held, wide),
            (held, wide) => {
                assert_eq!(held, wide, "seed {seed}");
                continue;
            }
        };
        assert_eq!(wide.picks, held.picks, "seed {seed}");
        assert_eq!(wide.individual_reach, held.individual_reach, "seed {seed}");
        assert_eq!(wide.bounds_by_length.len(), wide.picks.len());
        for (length, &bound) in (1..).zip(&wide.bounds_by_length) {
            assert!(
                bound >= optimum(&problem, &goal, length),
                "seed {seed}, {length}"
            );
        }
        assert_eq!(
            wide.bounds_by_length.last().unwrap_or(&0),
            &wide.upper_bound
        );
        gaps += u32::from(!wide.is_optimal());
    }
    assert!(gaps > 50, "{gaps}");
}

#[test]
fn the_exact_search_finds_the_optimum_and_describes_it() {
    let mut bettered = 0;
    for seed in 0..600 {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let problem = Problem::random(rng, 40, 30, 9);
        let goal = any_goal(rng, 40).with_exact(true);
        let Ok(wide) = problem.wide(&goal) else {
            continue;
        };
        let best = optimum(&problem, &goal, wide.picks.len());
        assert_eq!((wide.upper_bound, wide.cutoff), (best, None), "seed {seed}");
        let rows = wide.picks.iter().map(|pick| pick.candidate);
        let named = Goal::new(Size::Included)
            .with_include(rows)
            .with_exclude(goal.exclude.clone());
        assert_eq!(
            wide.picks,
            problem.held(&named).unwrap().picks,
            "seed {seed}"
        );
        if goal.size != Size::Included {
            assert_eq!(wide.reach, best, "seed {seed}");
            bettered += u32::from(best > problem.held(&goal.with_exact(false)).unwrap().reach);
        }
    }
    assert!(bettered > 20, "{bettered}");
}

/// There are so many candidates that most stay asleep, and the pool holds only a small part of the
/// sets.
#[test]
fn very_many_candidates_give_the_same_picks_and_a_bound_that_holds() {
    for seed in 0..3 {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let problem = Problem::random(rng, 40_000, 300, 40);
        let goal = Goal::top([3, 12, 40][seed as usize]);
        let held = problem.held(&goal.clone().with_bound_effort(0)).unwrap();
        let wide = problem.wide(&goal).unwrap();
        assert_eq!(wide.picks, held.picks);
        assert!(wide.upper_bound >= wide.reach);
        if seed == 0 {
            assert!(wide.upper_bound >= optimum(&problem, &goal, 3));
        }
    }
}

/// A problem that greedy does not solve and whose bound is not tight, and its optimum.
fn hard() -> (Problem, u64) {
    let problem = Problem::random(&mut ChaCha8Rng::seed_from_u64(3), 150, 90, 25);
    let best = optimum(&problem, &Goal::top(6), 6);
    assert!(problem.held(&Goal::top(6)).unwrap().upper_bound > best);
    (problem, best)
}

#[test]
fn a_search_that_is_cut_short_says_why_and_keeps_a_true_bound() {
    let (problem, best) = hard();
    let exact = Goal::top(6).with_exact(true);
    for options in [SelectOptions::default(), holding_nothing()] {
        let interrupted = options.clone().with_interrupt(Cancel::default());
        interrupted.interrupt.cancel();
        for (goal, options, cutoff) in [
            (
                exact.clone().with_time_limit(Duration::ZERO),
                &options,
                Cutoff::TimeLimit,
            ),
            (
                exact.clone().with_memory_limit(1),
                &options,
                Cutoff::MemoryLimit,
            ),
            (
                exact.clone().with_memory_limit(15_000),
                &options,
                Cutoff::MemoryLimit,
            ),
            (exact.clone(), &interrupted, Cutoff::Interrupt),
        ] {
            let lineup = problem.select(&goal, options).unwrap();
            assert_eq!(lineup.cutoff, Some(cutoff));
            assert!(
                lineup.reach <= best && best <= lineup.upper_bound,
                "{cutoff:?}"
            );
        }
    }
}

#[test]
fn progress_shows_the_best_rising_and_the_bound_falling() {
    let (problem, optimum) = hard();
    for options in [SelectOptions::default(), holding_nothing()] {
        let steps = Arc::new(Mutex::new(Vec::new()));
        let log = steps.clone();
        let options = options.with_progress(move |step| {
            if let SelectStep::Proving { best, bound, .. } = step {
                log.lock().unwrap().push((best, bound));
            }
        });
        problem
            .select(&Goal::top(6).with_exact(true), &options)
            .unwrap();
        let steps = steps.lock().unwrap();
        assert!(steps.len() > 1);
        assert!(
            steps
                .iter()
                .all(|&(best, bound)| best <= optimum && optimum <= bound)
        );
        assert!(
            steps.is_sorted_by(|a, b| a.0 <= b.0 && a.1 >= b.1),
            "{steps:?}"
        );
    }
}

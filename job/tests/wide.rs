//! Jobs whose sets are too many to hold, on a made-up market.

use std::sync::{Arc, LazyLock, Mutex};

use kmac_engine::{Attribute, Decimal, Ids, InfluenceSet, Market, Preference, Table, Weights};
use kmac_job::*;
use kmac_proto::v1::Cutoff;

const CUSTOMERS: usize = 4000;
const CANDIDATES: usize = 16_000;
const K: u32 = 3;

/// Points in a square, scattered by Knuth's linear congruential generator.
fn points(rows: usize, mut seed: u64) -> Table {
    let mut draw = || {
        seed = seed
            .wrapping_mul(6364136223846793005)
            .wrapping_add(1442695040888963407);
        Decimal::from((seed >> 44) as i32)
    };
    let columns = ["x", "y"].map(|name| (name.into(), (0..rows).map(|_| draw()).collect()));
    Table::new(Ids::numbered(rows), columns.into()).unwrap()
}

fn market() -> Market {
    let attributes = ["x", "y"].map(|name| Attribute::new(name, Preference::Ideal));
    Market::new(attributes.into(), points(6, 1), points(CUSTOMERS, 2)).unwrap()
}

static JOB: LazyLock<Job> =
    LazyLock::new(|| Job::new(market()).with_candidates(points(CANDIDATES, 3)));
static SETS: LazyLock<Vec<InfluenceSet>> =
    LazyLock::new(|| JOB.influence(&Run::default()).unwrap().sets);

/// The earliest row, not among `taken`, that adds the most to these rows; and what they then reach.
fn best_addition(rows: &[u32], taken: &[u32]) -> (u32, f64) {
    let mut covered = InfluenceSet::new();
    for &row in rows {
        covered |= &SETS[row as usize];
    }
    let mut best = (0, -1.0);
    for (row, set) in (0..).zip(&*SETS) {
        let reach = covered.union_len(set) as f64;
        if reach > best.1 && !taken.contains(&row) {
            best = (row, reach);
        }
    }
    best
}

/// With room for the sets, a timed sample would decide whether they are kept.
fn keeping_no_sets() -> Goal {
    Goal::top(K).with_memory_limit(1)
}

fn recording() -> (Run, Arc<Mutex<Vec<Progress>>>) {
    let heard = Arc::new(Mutex::new(Vec::new()));
    let log = heard.clone();
    let run = Run::default().with_progress(move |progress| log.lock().unwrap().push(progress));
    (run, heard)
}

#[test]
fn picks_gains_and_replacements_are_those_of_the_sets() {
    let solution = JOB.solve(&keeping_no_sets(), &Run::default()).unwrap();
    assert!(solution.sets().is_none(), "the market is not wide");
    assert_eq!(
        solution.costs.pairs,
        Some(SETS.iter().map(InfluenceSet::len).sum())
    );

    let mut rows = Vec::new();
    let mut reached = 0.0;
    for pick in &solution.lineup.picks {
        let (row, reach) = best_addition(&rows, &rows);
        assert_eq!(pick.candidate.as_ref().unwrap().row, row);
        assert_eq!((pick.gain, pick.reach), (reach - reached, reach));
        assert_eq!(pick.influence, SETS[row as usize].len() as f64);
        rows.push(row);
        reached = reach;
    }
    assert_eq!(rows.len(), K as usize);
    for (index, pick) in solution.lineup.picks.iter().enumerate() {
        let mut others = rows.clone();
        others.remove(index);
        let replacement = pick.replacement.as_ref().unwrap();
        let found = (
            replacement.candidate.as_ref().unwrap().row,
            replacement.reach,
        );
        assert_eq!(found, best_addition(&others, &rows));
        assert!(replacement.reach <= solution.lineup.upper_bound);
    }
}

#[test]
fn scores_are_the_weights_of_the_sets() {
    let sizes = Vec::from_iter(SETS.iter().map(|set| set.len() as f64));
    for &method in Method::ALL {
        let scores = JOB.scores(&Run::default().with_method(method)).unwrap();
        assert!(scores.amounts == sizes, "{method}");
        assert_eq!(scores.costs.method, Some(method));
    }

    let halves = (0..CUSTOMERS).map(|row| Decimal::new(5 * (row % 3) as i128, -1).unwrap());
    let market = market().with_weights(Weights::new(halves.collect()).unwrap());
    let first = Vec::from_iter(0..50);
    let job = Job::new(market.unwrap()).with_candidates(JOB.candidates().select(&first));
    let weight = |set: &InfluenceSet| set.iter().map(|row| f64::from(row % 3) / 2.0).sum();
    let expected: Vec<f64> = SETS[..first.len()].iter().map(weight).collect();
    for algorithm in [Algorithm::BatchRsa, Algorithm::Rsa, Algorithm::Brute] {
        let scores = job.scores(&Run::default().with_algorithm(algorithm));
        assert_eq!(scores.unwrap().amounts, expected, "{algorithm}");
    }
}

#[test]
fn chunks_hold_every_set_and_keep_to_their_size() {
    const CHUNK_BYTES: u64 = 2_000_000;
    // The smallest sets come first, which would mislead a plan that went by the chunks so far.
    let mut rows = Vec::from_iter(0..CANDIDATES as u32);
    rows.sort_by_key(|&row| SETS[row as usize].len());
    let job = JOB.clone().with_candidates(JOB.candidates().select(&rows));
    let (run, heard) = recording();
    let chunks = job.influence_in_chunks(&run).unwrap();
    let mut sets = Vec::new();
    for chunk in chunks.with_chunk_bytes(CHUNK_BYTES) {
        let chunk = chunk.unwrap();
        assert_eq!(chunk.first, sets.len());
        let bytes: usize = chunk.sets.iter().map(InfluenceSet::serialized_size).sum();
        sets.extend(chunk.sets);
        let least = if sets.len() < CANDIDATES {
            CHUNK_BYTES / 2
        } else {
            0
        };
        assert!(
            (least..CHUNK_BYTES * 5 / 4).contains(&(bytes as u64)),
            "{bytes}"
        );
    }
    assert!(sets.iter().eq(rows.iter().map(|&row| &SETS[row as usize])));
    assert_eq!(heard.lock().unwrap().last().unwrap().searched, CANDIDATES);
}

#[test]
fn the_papers_algorithms_count_the_same_in_chunks() {
    let first = JOB.candidates().select(&Vec::from_iter(0..30));
    let job = JOB.clone().with_candidates(first);
    let run = Run::default().with_algorithm(Algorithm::BatchRsaPaged);
    let mut chunks = job.influence_in_chunks(&run).unwrap().with_chunk_bytes(1);
    assert!(chunks.next().unwrap().unwrap().sets == SETS[..30]);
    assert!(chunks.next().is_none());
    assert_eq!(
        chunks.costs().counters,
        job.influence(&run).unwrap().costs.counters
    );
}

#[test]
fn progress_shows_each_step_and_moves_within_each_pass() {
    let (run, heard) = recording();
    JOB.solve(&keeping_no_sets(), &run).unwrap();
    let heard = heard.lock().unwrap();
    let mut steps = Vec::new();
    for progress in heard.iter() {
        steps.push(match (progress.phase, progress.step) {
            (Phase::Select, Some(SelectStep::Picking { picks, .. })) => format!("after {picks}"),
            (phase, Some(step)) => format!("{phase:?} {step:?}"),
            (phase, None) => format!("{phase:?}"),
        });
    }
    steps.dedup();
    assert_eq!(
        steps.join(", "),
        "Index, Search, Search Scoring, after 0, after 1, after 2, Select Bounding, \
         Select Describing"
    );
    for [before, after] in heard.array_windows() {
        assert!(after.searched <= after.candidates);
        if after.searched < before.searched {
            assert_eq!((before.searched, after.searched), (before.candidates, 0));
        }
    }
    let is_midway = |progress: &&Progress| (1..progress.candidates).contains(&progress.searched);
    for phase in [Phase::Search, Phase::Select] {
        assert!(
            heard
                .iter()
                .filter(is_midway)
                .any(|progress| progress.phase == phase)
        );
    }
}

#[test]
fn an_interrupt_gives_the_best_lineup_so_far() {
    let interrupt = Cancel::default();
    let run = Run::default().with_interrupt(interrupt.clone());
    let run = run.with_progress(move |progress| {
        if let Some(SelectStep::Proving { .. }) = progress.step {
            interrupt.cancel();
        }
    });
    let solution = JOB.solve(&Goal::top(6).with_exact(true), &run).unwrap();
    assert_eq!(solution.lineup.cutoff(), Cutoff::Interrupt);
    assert_eq!(
        (solution.lineup.picks.len(), solution.lineup.optimal),
        (6, false)
    );
    assert!(
        JOB.report(&solution, &run)
            .unwrap()
            .contains("cut short by an interrupt")
    );
}

#[test]
fn the_report_needs_only_the_picks_sets() {
    let run = Run::default();
    let solution = JOB.solve(&keeping_no_sets(), &run).unwrap();
    let lineup = &solution.lineup;
    assert_eq!(lineup.bounds_by_length.len(), K as usize);
    let page = JOB.report(&solution, &run).unwrap();
    let first = kmac_present::words::amount(lineup.picks[0].reach);
    assert!(page.contains(&format!("Up to pick 1: {first}, bound {first}")));

    let with_sets = Solution::new(Goal::top(K), lineup.clone(), Some(SETS.clone()));
    assert!(page == JOB.report(&with_sets, &run).unwrap());
}

//! Tiles and replicas: who is sent what, and that faults change no sum.

use kmac_coordinator::scheduler::Sizing;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::world::{Action, Health, Job, MS, World};
use crate::{SECOND, afflict_at_random, cluster, ended_at};

const CANDIDATES: usize = 100;

/// Rounds that follow each other, in tiles of 100 ms whose shards take a second to load.
fn rounds(count: usize, shards: u32, ranges: u32) -> Vec<Job> {
    let round = || {
        let mut job = Job::new(shards as usize * CANDIDATES, MS * ranges, 1);
        job.sizing = Sizing::Tiled {
            tiling: 1,
            shards,
            ranges,
        };
        job.loading = SECOND;
        job.leads_on = true;
        job
    };
    Vec::from_iter(std::iter::repeat_with(round).take(count))
}

fn cluster_for_rounds(threads: &[u32], rounds: Vec<Job>) -> World {
    let mut world = cluster(threads, Vec::new());
    world.after(20 * MS, Action::Submit(0));
    world.jobs = rounds;
    world
}

#[test]
fn under_a_thousand_fault_schedules_no_tile_counts_twice_or_is_left_out() {
    let mut repeated = 0;
    for seed in 0..1000 {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let threads = Vec::from_iter((0..rng.random_range(1..7)).map(|_| rng.random_range(1..5)));
        let mut jobs = rounds(12, rng.random_range(1..10), rng.random_range(1..4));
        for job in &mut jobs {
            job.longest_result = rng.random_range(10..400);
        }
        let mut world = cluster_for_rounds(&threads, jobs);
        world.latency = MS * rng.random_range(0..30);
        world.result_cost = MS * rng.random_range(0..3);
        afflict_at_random(&mut world, rng);

        assert!(world.run(3600 * SECOND), "seed {seed}: a round never ended");
        for (round, job) in world.jobs.iter().enumerate() {
            ended_at(&world, round);
            assert!(job.counts.iter().all(|&count| count == 1), "seed {seed}");
        }
        repeated += world.dispatches - world.results;
    }
    assert!(repeated > 5000, "only {repeated} attempts were in vain");
}

#[test]
fn each_shard_is_loaded_once_and_workers_get_them_by_their_threads() {
    for (threads, shards, expected) in [
        (&[1, 1, 1][..], 9, &[3, 3, 3][..]),
        (&[1, 2, 4], 14, &[2, 4, 8]),
        (&[1, 8, 1, 8], 2, &[0, 1, 0, 1]),
    ] {
        let mut world = cluster_for_rounds(threads, rounds(20, shards, 1));
        assert!(world.run(60 * SECOND));
        assert_eq!(world.loads(), expected);
    }
}

#[test]
fn two_jobs_that_each_need_half_the_workers_share_none() {
    let mut jobs = rounds(2, 2, 1);
    jobs[0].leads_on = false;
    jobs[1].sizing = Sizing::Tiled {
        tiling: 2,
        shards: 2,
        ranges: 1,
    };
    let mut world = cluster(&[1; 4], jobs);
    assert!(world.run(60 * SECOND));
    assert_eq!(world.loads(), [1; 4]);
}

#[test]
fn a_newcomer_takes_its_share_and_no_other_shard_moves() {
    let mut world = cluster_for_rounds(&[1, 1], rounds(40, 6, 1));
    let (threads, level) = (1, 0);
    world.after(5 * SECOND, Action::Join { threads, level });
    assert!(world.run(60 * SECOND));
    assert_eq!(world.loads(), [3, 3, 2]);
}

#[test]
fn a_slow_or_stuck_worker_loses_its_shards_once() {
    for health in [Health::Slow, Health::Stuck, Health::Refusing] {
        let mut world = cluster_for_rounds(&[1, 1, 1], rounds(40, 9, 1));
        world.after(5 * SECOND, Action::Afflict(0, health));
        assert!(world.run(40 * SECOND), "{health:?}");
        assert_eq!(world.loads()[1..].iter().sum::<usize>(), 9, "{health:?}");
    }
}

#[test]
fn long_tiles_are_not_copied_to_workers_that_are_busy_with_their_own() {
    let mut jobs = rounds(1, 4, 1);
    jobs[0].loading = 200 * SECOND;
    let mut world = cluster_for_rounds(&[8; 4], jobs);
    assert!(world.run(600 * SECOND));
    assert_eq!(world.dispatches, 4);
}

#[test]
fn a_worker_that_replaces_a_lost_one_takes_its_share_back() {
    let mut world = cluster_for_rounds(&[1, 1], rounds(40, 6, 1));
    world.after(5 * SECOND, Action::Kill(0));
    assert!(world.run(60 * SECOND));
    assert_eq!(world.loads(), [6, 3]);
}

fn replicated(candidates: usize) -> Job {
    let mut job = Job::new(candidates, MS, 10);
    job.loading = 2 * SECOND;
    job.sizing = Sizing::Replicated {
        batch: 10,
        market: 1,
        copies: 2,
        ready: job.loading,
    };
    job
}

#[test]
fn a_market_is_copied_only_while_the_job_would_outlast_a_copy() {
    for (candidates, copies) in [(3000, 2), (200_000, 8)] {
        let mut world = cluster(&[1; 8], vec![replicated(candidates)]);
        assert!(world.run(60 * SECOND));
        assert_eq!(world.loads().iter().sum::<usize>(), copies);
    }
}

#[test]
fn a_job_outlives_all_the_workers_that_have_its_market() {
    for health in [Health::Stuck, Health::Silent, Health::Refusing] {
        let mut world = cluster(&[1; 3], vec![replicated(3000)]);
        for worker in 0..2 {
            world.after(SECOND, Action::Afflict(worker, health));
        }
        assert!(world.run(60 * SECOND), "{health:?}");
        assert!(world.jobs[0].counts.iter().all(|&count| count == 1));
    }
}

//! The real scheduler, driven in virtual time.

mod sharing;
mod tiles;
mod world;

use std::time::Duration;

use kmac_coordinator::scheduler::{
    Command, Event, MAX_ATTEMPTS, Report, Scheduler, Sizing, Waiting,
};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use world::{Action, Health, Job, MS, World};

const SECOND: Duration = Duration::from_secs(1);

/// These workers and jobs, all there from the start.
fn cluster(threads: &[u32], jobs: Vec<Job>) -> World {
    let mut world = World::default();
    world.latency = MS;
    for (n, &threads) in (0..).zip(threads) {
        world.after(MS * n, Action::Join { threads, level: 0 });
    }
    for job in 0..jobs.len() {
        world.after(20 * MS, Action::Submit(job as u64));
    }
    world.jobs = jobs;
    world
}

fn ended_at(world: &World, job: usize) -> Duration {
    let (time, outcome) = world.jobs[job].outcome.clone().unwrap();
    assert_eq!(outcome, Ok(()));
    time
}

/// Kills, slows, freezes and drains workers in the first 20 seconds.
fn afflict_at_random(world: &mut World, rng: &mut ChaCha8Rng) {
    for _ in 0..rng.random_range(0..12) {
        let time = MS * rng.random_range(0..20_000);
        let worker = rng.random_range(0..100);
        let health = [
            Health::Well,
            Health::Slow,
            Health::Silent,
            Health::Stuck,
            Health::Refusing,
            Health::Draining,
        ]
        .choose(rng)
        .copied();
        world.after(
            time,
            health
                .filter(|_| rng.random_bool(0.7))
                .map_or(Action::Kill(worker), |health| {
                    Action::Afflict(worker, health)
                }),
        );
    }
    // Stuck and refusing workers stay so. One sound, new worker must be enough.
    world.after(
        25 * SECOND,
        Action::Join {
            threads: 1,
            level: 2,
        },
    );
}

#[test]
fn under_a_thousand_fault_schedules_every_job_ends_and_every_candidate_counts_once() {
    let mut succeeded = 0;
    let mut poisoned = 0;
    for seed in 0..1000 {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let mut world = World::default();
        for n in 0..rng.random_range(1..7) {
            let threads = rng.random_range(1..5);
            let level = rng.random_range(0..3);
            world.after(MS * n, Action::Join { threads, level });
        }
        world.latency = MS * rng.random_range(0..30);
        world.result_cost = MS * rng.random_range(0..3);
        let mut cancelled = Vec::new();
        for id in 0..rng.random_range(1..5) {
            let mut job = Job::new(
                rng.random_range(1..1500),
                MS * rng.random_range(1..30),
                rng.random_range(1..20),
            );
            if seed % 4 == 3 && id % 2 == 0 {
                job.sizing = Sizing::Shared {
                    batch: 16,
                    most: 128,
                };
                job.task_cost = 200 * MS;
            }
            job.team = id as usize % 2;
            job.level = *[0, 0, 1, 2].choose(rng).unwrap();
            job.poison = rng
                .random_bool(0.1)
                .then(|| rng.random_range(0..job.counts.len() as u32));
            let start = MS * rng.random_range(0..10_000);
            world.jobs.push(job);
            world.after(start, Action::Submit(id));
            if rng.random_bool(0.1) {
                cancelled.push(id as usize);
                world.after(
                    start + MS * rng.random_range(1..5000),
                    Action::CancelJob(id),
                );
            }
        }
        afflict_at_random(&mut world, rng);

        assert!(world.run(3600 * SECOND), "seed {seed}: a job never ended");
        for (id, job) in world.jobs.iter().enumerate() {
            match &job.outcome.as_ref().unwrap().1 {
                Ok(()) => assert!(
                    job.counts.iter().all(|&count| count == 1) && job.poison.is_none(),
                    "seed {seed}"
                ),
                Err(reason) => assert!(
                    job.counts.iter().all(|&count| count <= 1)
                        && (job.poison.is_some() || cancelled.contains(&id)),
                    "seed {seed}: {reason}"
                ),
            }
            succeeded += usize::from(job.counts.iter().all(|&count| count == 1));
            poisoned += usize::from(job.poison.is_some());
        }
    }
    assert!(
        succeeded > 1500 && poisoned > 100,
        "{succeeded} succeeded, {poisoned} poisoned"
    );
}

#[test]
fn a_round_gives_each_worker_as_few_tasks_as_can_be() {
    for (workers, candidates, tasks) in [(2, 1000, 1), (2, 20_000, 2), (3, 110_000, 6)] {
        let mut world = cluster(&vec![4; workers], vec![Job::round(candidates, 100_000)]);
        assert!(world.run(60 * SECOND));
        assert_eq!(world.dispatches, tasks);
    }
}

#[test]
fn rounds_on_a_thousand_workers_outlive_a_death_in_each() {
    let mut world = World::default();
    world.latency = MS;
    for _ in 0..1000 {
        world.after(
            Duration::ZERO,
            Action::Join {
                threads: 4,
                level: 0,
            },
        );
    }
    world.jobs = Vec::from_iter((0..3).map(|_| Job::round(1_024_000, 10_000_000)));
    world.after(MS, Action::Submit(0));
    for n in 1..40 {
        world.after(250 * MS * n, Action::Kill(37 * n as usize));
    }
    assert!(world.run(60 * SECOND));
    for round in &world.jobs {
        assert!(round.counts.iter().all(|&count| count == 1));
    }
    let repeated = world.dispatches - world.results;
    assert!((3..100).contains(&repeated), "{repeated}");
}

#[test]
fn a_small_job_overtakes_a_large_one() {
    let mut world = cluster(&[2, 2], vec![Job::new(100_000, MS, 10)]);
    world.jobs.push(Job::new(100, MS, 10));
    world.after(5 * SECOND, Action::Submit(1));
    assert!(world.run(60 * SECOND));
    assert!(ended_at(&world, 1) < 5 * SECOND + 500 * MS && ended_at(&world, 0) > 24 * SECOND);
}

#[test]
fn a_straggler_is_duplicated_and_a_healthy_run_repeats_nothing() {
    let mut healthy = cluster(&[1, 1], vec![Job::new(40, 100 * MS, 1)]);
    assert!(healthy.run(60 * SECOND));
    assert_eq!(healthy.dispatches, 40);
    let mut stuck = cluster(&[1, 1], vec![Job::new(40, 100 * MS, 1)]);
    stuck.after(SECOND, Action::Afflict(0, Health::Stuck));
    assert!(stuck.run(60 * SECOND));
    assert!(ended_at(&stuck, 0) < 5 * SECOND && stuck.dispatches == 42);
}

#[test]
fn a_task_whose_result_is_too_large_is_cut_even_while_a_stuck_worker_holds_it() {
    let mut job = Job::new(100, 10 * MS, 100);
    job.longest_result = 50;
    let mut world = cluster(&[1, 1], vec![job]);
    world.after(30 * MS, Action::Afflict(0, Health::Stuck));
    assert!(world.run(60 * SECOND));
}

#[test]
fn a_silent_workers_batches_move_within_ten_seconds() {
    let mut world = cluster(&[1, 1], vec![Job::new(100_000, MS, 10)]);
    world.after(SECOND, Action::Afflict(0, Health::Silent));
    world.run(11 * SECOND);
    let counts = &world.jobs[0].counts;
    assert!(counts[..5000].iter().all(|&count| count == 1) && counts[50_000] == 0);
}

fn heard(worker: u64, report: Report) -> Event {
    Event::Heard { worker, report }
}

fn dispatched(commands: &[Command]) -> Vec<u64> {
    commands
        .iter()
        .filter_map(|command| {
            if let Command::Dispatch { task, .. } = command {
                Some(*task)
            } else {
                None
            }
        })
        .collect()
}

#[test]
fn only_begun_work_is_charged_and_never_a_drain() {
    for (begins, drains, fails) in [
        (true, false, true),
        (false, false, false),
        (true, true, false),
    ] {
        let mut scheduler = Scheduler::default();
        let mut tell = |event| scheduler.handle(event, Duration::ZERO);
        tell(Event::JobQueued {
            job: 1,
            team: 0,
            candidates: 1,
            sizing: Sizing::Paced { batch: 1 },
            level: 0,
        });
        let attempt = |worker: u64| {
            let task = dispatched(&tell(Event::WorkerJoined {
                worker,
                threads: 1,
                level: 0,
            }))[0];
            if begins {
                tell(heard(worker, Report::Started(task)));
            }
            if drains {
                tell(heard(worker, Report::Draining));
            }
            matches!(
                tell(Event::WorkerLost { worker })[..],
                [Command::Fail { .. }]
            )
        };
        assert_eq!(
            (1..20).map(attempt).position(|failed| failed),
            fails.then_some(MAX_ATTEMPTS as usize - 1)
        );
    }
}

#[test]
fn a_crashing_worker_does_not_fail_what_a_slow_one_is_still_loading() {
    let mut scheduler = Scheduler::default();
    scheduler.handle(
        Event::WorkerJoined {
            worker: 0,
            threads: 1,
            level: 0,
        },
        Duration::ZERO,
    );
    let slow = dispatched(&scheduler.handle(
        Event::JobQueued {
            job: 1,
            team: 0,
            candidates: 1,
            sizing: Sizing::Paced { batch: 1 },
            level: 0,
        },
        Duration::ZERO,
    ))[0];
    let mut crashes = 0;
    for worker in 1..300 {
        let mut tell = |event| scheduler.handle(event, worker as u32 * SECOND);
        tell(heard(0, Report::Heartbeat));
        tell(Event::WorkerJoined {
            worker,
            threads: 1,
            level: 0,
        });
        for task in dispatched(&tell(Event::Tick)) {
            tell(heard(worker, Report::Started(task)));
            crashes += 1;
        }
        assert_eq!(tell(Event::WorkerLost { worker }), []);
    }
    assert!(crashes > MAX_ATTEMPTS);
    assert_eq!(
        scheduler.handle(heard(0, Report::Finished(slow, SECOND)), 300 * SECOND),
        [Command::Accept { job: 1, span: 0..1 }]
    );
}

#[test]
fn a_cancelled_task_keeps_its_slot_until_the_worker_confirms() {
    let mut scheduler = Scheduler::default();
    let mut tell = |event| scheduler.handle(event, Duration::ZERO);
    tell(Event::WorkerJoined {
        worker: 1,
        threads: 1,
        level: 0,
    });
    let held = dispatched(&tell(Event::JobQueued {
        job: 1,
        team: 0,
        candidates: 100,
        sizing: Sizing::Paced { batch: 1 },
        level: 0,
    }));
    tell(Event::JobQueued {
        job: 2,
        team: 0,
        candidates: 100,
        sizing: Sizing::Paced { batch: 1 },
        level: 0,
    });
    assert_eq!(
        tell(Event::JobRemoved { job: 1 }),
        Vec::from_iter(held.iter().map(|&task| Command::Cancel { worker: 1, task }))
    );
    assert!(matches!(
        tell(heard(1, Report::Finished(held[0], MS)))[..],
        [Command::Dispatch { job: 2, .. }]
    ));
}

#[test]
fn a_job_says_what_it_waits_for() {
    let mut world = cluster(&[], vec![Job::new(100, MS, 10)]);
    world.run(SECOND);
    assert_eq!(world.scheduler.waiting(0), Some(Waiting::NoWorkers));
    world.after(
        MS,
        Action::Join {
            threads: 1,
            level: 0,
        },
    );
    world.after(MS, Action::Afflict(0, Health::Refusing));
    world.run(2 * SECOND);
    assert_eq!(
        world.scheduler.waiting(0),
        Some(Waiting::Refused("no room".into()))
    );
}

#[test]
fn a_job_waits_for_a_worker_of_its_level_and_holds_up_no_other() {
    let mut newer = Job::new(100, MS, 10);
    newer.level = 1;
    let mut world = cluster(&[1, 1], vec![newer, Job::new(100, MS, 10)]);
    world.run(60 * SECOND);
    assert!(ended_at(&world, 1) < SECOND);
    assert_eq!(world.scheduler.waiting(0), Some(Waiting::Outdated));

    // The old workers are idle, yet get no copy of the stuck one's tasks.
    let join = || Action::Join {
        threads: 1,
        level: 1,
    };
    world.after(MS, join());
    world.after(15 * MS, Action::Afflict(2, Health::Stuck));
    assert!(!world.run(120 * SECOND));
    world.after(MS, join());
    assert!(world.run(600 * SECOND));
    assert!(world.jobs[0].counts.iter().all(|&count| count == 1));
}

//! Jobs and teams beside each other.

use std::time::Duration;

use kmac_coordinator::scheduler::{Command, Event, Report, Scheduler, Sizing, Waiting};

use super::world::{Action, Job, MS};
use super::{SECOND, cluster, dispatched, ended_at, heard};

fn queued(job: u64, team: usize, candidates: u32) -> Event {
    Event::JobQueued {
        job,
        team,
        candidates,
        sizing: Sizing::Paced { batch: 1000 },
        level: 0,
    }
}

fn joined(worker: u64) -> Event {
    Event::WorkerJoined {
        worker,
        threads: 1,
        level: 0,
    }
}

#[test]
fn a_team_with_one_job_gets_as_much_as_a_team_with_nine() {
    let mut jobs = Vec::from_iter((0..10).map(|_| Job::new(1_000_000, MS, 10)));
    jobs[9].team = 1;
    let mut world = cluster(&[2, 2], jobs);
    world.run(20 * SECOND);
    let done = |job: &Job| job.counts.iter().filter(|&&count| count == 1).count();
    let all: usize = world.jobs.iter().map(done).sum();
    let share = done(&world.jobs[9]) as f64 / all as f64;
    assert!((0.45..0.55).contains(&share), "{share}");
}

#[test]
fn spare_copies_of_a_slow_batch_yield_to_a_small_job() {
    let mut world = cluster(&[1, 1, 1], vec![Job::new(1000, SECOND, 1000)]);
    world.jobs.push(Job::new(10, MS, 10));
    world.after(60 * SECOND, Action::Submit(1));
    world.run(59 * SECOND);
    assert_eq!(world.dispatches, 3);
    assert!(world.run(2000 * SECOND));
    assert!(ended_at(&world, 1) < 60 * SECOND + 50 * MS);
}

#[test]
fn slow_jobs_can_take_their_own_teams_extra_slots_but_not_anothers() {
    let mut scheduler = Scheduler::default();
    scheduler.handle(joined(1), Duration::ZERO);
    let first = dispatched(&scheduler.handle(queued(1, 0, 9000), Duration::ZERO));
    scheduler.handle(heard(1, Report::Started(first[0])), Duration::ZERO);
    let sent = (2..9).map(|job| dispatched(&scheduler.handle(queued(job, 0, 9000), SECOND)).len());
    assert_eq!(Vec::from_iter(sent), [1, 1, 1, 1, 0, 0, 0]);
    assert_eq!(
        dispatched(&scheduler.handle(queued(9, 1, 10), SECOND)).len(),
        1
    );
    scheduler.handle(Event::Tick, 2 * SECOND);
    assert_eq!(scheduler.waiting(8), Some(Waiting::Busy));
    assert_eq!(scheduler.waiting(1), None);
}

#[test]
fn workers_that_leave_a_frozen_coordinator_cost_their_task_nothing() {
    let mut scheduler = Scheduler::default();
    scheduler.handle(queued(1, 0, 1), Duration::ZERO);
    for worker in 0..20 {
        let now = 9 * SECOND * worker as u32;
        let task = dispatched(&scheduler.handle(joined(worker), now))[0];
        scheduler.handle(heard(worker, Report::Started(task)), now);
        assert_eq!(
            scheduler.handle(Event::WorkerLost { worker }, now + 9 * SECOND),
            []
        );
    }
}

#[test]
fn a_task_whose_result_is_too_large_comes_back_in_parts() {
    let mut scheduler = Scheduler::default();
    let mut tell = |event| scheduler.handle(event, Duration::ZERO);
    tell(joined(1));
    let task = dispatched(&tell(queued(1, 0, 1000)))[0];
    let spans = tell(heard(1, Report::TooLarge(task)))
        .into_iter()
        .map(|command| match command {
            Command::Dispatch { span, .. } => span,
            other => panic!("{other:?}"),
        });
    assert_eq!(Vec::from_iter(spans), [0..250, 250..500]);
}

#[test]
fn a_job_alone_on_many_threads_has_long_tasks_and_two_jobs_have_short_ones() {
    for (jobs, expected) in [(1, 800..1200), (2, 80..120)] {
        let jobs = Vec::from_iter((0..jobs).map(|_| Job::new(4_000_000, MS, 10)));
        let mut world = cluster(&[4; 4], jobs);
        world.run(60 * SECOND);
        let counts = world.jobs.iter().flat_map(|job| &job.counts);
        let per_task = counts.filter(|&&count| count == 1).count() as u64 / world.results;
        assert!(expected.contains(&per_task), "{per_task}");
    }
}

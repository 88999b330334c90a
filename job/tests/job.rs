//! The library as a program would call it.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use kmac_engine::{Attribute, Decimal, Ids, Market, MarketError, Preference, Table};
use kmac_job::*;
use kmac_proto::v1::explain_response::Answer;

/// A reaches customers 1 to 4, B 1, 2 and 5, and C 3, 4 and 6: greedy starts on the wrong one.
const PRODUCTS: &str = "id,brand,x\nlow,us,-10\nhigh,them,10\n";
const CUSTOMERS: &str = "x\n-3\n-3\n3\n3\n-7\n7\n";
const CANDIDATES: &str = "id,x\nA,0\nB,-6\nC,6\n";

fn csv(text: &'static str) -> Source {
    Source::reader("made up", text.as_bytes())
}

fn market() -> Sources {
    Sources::new(csv(PRODUCTS), csv(CUSTOMERS))
}

fn job() -> Job {
    Job::read(
        market().with_candidates(csv(CANDIDATES)),
        &ReadOptions::default(),
    )
    .unwrap()
}

fn table(name: &str, values: &[i32]) -> Table {
    let column = values.iter().map(|&value| Decimal::from(value)).collect();
    Table::new(Ids::numbered(values.len()), vec![(name.into(), column)]).unwrap()
}

fn rows(job: &Job) -> Vec<Vec<u32>> {
    let sets = job.influence(&Run::default()).unwrap().sets;
    sets.iter().map(|set| set.iter().collect()).collect()
}

#[test]
fn goals_give_their_lineups() {
    let job = job();
    for (goal, expected) in [
        (Goal::top(2), "AB 5 of 6"),
        (Goal::top(2).with_exact(true), "BC 6 of 6"),
        (Goal::top(2).with_include(["C"]), "CB 6 of 6"),
        (Goal::top(2).with_exclude(["B"]), "AC 5 of 5"),
        (Goal::target_reach(0.8), "AB 5 of 6"),
        (Goal::evaluate(["C", "A"]), "CA 5 of 6"),
    ] {
        let lineup = job.solve(&goal, &Run::default()).unwrap().lineup;
        let ids: String = lineup.picks.iter().map(|pick| pick.id()).collect();
        assert_eq!(
            format!("{ids} {} of {}", lineup.reach, lineup.upper_bound),
            expected
        );
    }
}

#[test]
fn tables_give_what_their_files_do() {
    let attributes = vec![Attribute::new("x", Preference::Ideal)];
    let customers = table("x", &[-3, -3, 3, 3, -7, 7]);
    let market = Market::new(attributes, table("x", &[-10, 10]), customers).unwrap();
    let from_tables = Job::new(market).with_candidates(table("x", &[0, -6, 6]));
    assert_eq!(
        rows(&from_tables),
        [vec![0, 1, 2, 3], vec![0, 1, 4], vec![2, 3, 5]]
    );
    assert_eq!(rows(&from_tables), rows(&job()));

    let unfit = from_tables.with_candidates(table("y", &[0]));
    let error = unfit.influence(&Run::default()).unwrap_err();
    assert!(matches!(
        error,
        JobError::Market(MarketError::MissingColumn { .. })
    ));
}

#[test]
fn without_candidates_the_products_stand_in() {
    let mut options = ReadOptions::default();
    let all = Job::read(market(), &options).unwrap();
    assert_eq!(rows(&all), [[0, 1, 4], [2, 3, 5]]);
    assert_eq!(rows(&all.with_products(&["high"]).unwrap()), [[2, 3, 5]]);

    options.product_filter = Some(("brand".into(), "us".into()));
    assert_eq!(rows(&Job::read(market(), &options).unwrap()), [[0, 1, 4]]);
    options.product_filter = Some(("brand".into(), "nobody".into()));
    let error = Job::read(market(), &options).unwrap_err();
    assert!(matches!(error, JobError::NoProductMatches { .. }));
}

#[test]
fn explanations_skylines_and_reports_name_rows_by_id() {
    let job = job();
    let run = Run::default();
    let question = Question::about("B").with_customer("6");
    let Some(Answer::Verdict(verdict)) = job.explain(&question, &run).unwrap().answer else {
        panic!("a customer was named");
    };
    assert_eq!(verdict.defeats[0].product.as_ref().unwrap().id, "high");
    assert_eq!(job.skyline("5", &run).unwrap().products[0].id, "low");
    let solution = job.solve(&Goal::top(2), &run).unwrap();
    assert!(
        job.report(&solution, &run)
            .unwrap()
            .contains("reach 5 of 6 customers")
    );
}

#[test]
fn progress_passes_through_every_phase() {
    let heard = Arc::new(Mutex::new(Vec::new()));
    let log = heard.clone();
    let run = Run::default().with_progress(move |progress| {
        assert_eq!(progress.candidates, 3);
        if progress.step.is_none() {
            log.lock()
                .unwrap()
                .push((progress.phase, progress.searched));
        }
    });
    job().solve(&Goal::top(1), &run).unwrap();
    let expected = [
        (Phase::Index, 0),
        (Phase::Search, 0),
        (Phase::Search, 3),
        (Phase::Select, 3),
    ];
    let mut heard = heard.lock().unwrap();
    // The steps between depend on the method and its batches.
    heard.retain(|(_, searched)| [0, 3].contains(searched));
    assert_eq!(*heard, expected);
}

#[test]
fn a_job_can_be_cancelled_in_any_phase_and_asked_again() {
    let job = job();
    for phase in [Phase::Index, Phase::Search, Phase::Select] {
        let cancel = Cancel::default();
        let run = Run::default().with_cancel(cancel.clone());
        let run = run.with_progress(move |progress| {
            if progress.phase == phase {
                cancel.cancel();
            }
        });
        let error = job.solve(&Goal::top(2), &run).unwrap_err();
        assert!(matches!(error, JobError::Cancelled), "{phase:?}");
    }
    assert_eq!(
        job.solve(&Goal::top(2), &Run::default())
            .unwrap()
            .lineup
            .reach,
        5.0
    );
}

#[test]
fn errors_can_be_matched() {
    let job = job();
    let run = Run::default();
    let both = Goal::top(2).with_include(["A"]).with_exclude(["A"]);
    for (goal, expected) in [
        (Goal::default(), GoalError::NoSize),
        (
            Goal::top(1).with_exclude(["Z"]),
            GoalError::UnknownExcluded("Z".into()),
        ),
        (both, GoalError::IncludedAndExcluded("A".into())),
        (
            Goal::top(1).with_time_limit(Duration::ZERO),
            GoalError::BadTimeLimit,
        ),
    ] {
        let error = job.solve(&goal, &run).unwrap_err();
        assert!(matches!(error, JobError::Goal(found) if found == expected));
    }
    let error = job.skyline("9", &run).unwrap_err();
    assert!(matches!(error, JobError::UnknownCustomer(id) if id == "9"));

    let bounding = run.clone().with_algorithm(Algorithm::BbRsa);
    let partial = job.solve(&Goal::top(2), &bounding).unwrap();
    let error = job.report(&partial, &bounding).unwrap_err();
    assert!(matches!(error, JobError::Algorithm(_)));

    let bad = Sources::new(csv(PRODUCTS), csv("x\n1\n2\nthree\n"));
    let Err(JobError::Input(error)) = Job::read(bad, &ReadOptions::default()) else {
        panic!("a word is no number");
    };
    assert_eq!((error.row(), error.column()), (Some(3), Some("x")));
}

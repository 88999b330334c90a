//! Validation against choosing again on tables that lack a row.

use kmac_job::*;
use kmac_proto::message;

use crate::made_up::*;

/// With ten customers, every cut into ten folds leaves each out by themselves.
#[test]
fn the_expectation_is_what_each_customer_gives_a_lineup_that_was_chosen_without_them() {
    let mut differences = 0;
    for seed in 0..48 {
        let dice = &mut Dice::new(seed);
        let tables = Tables::new(10, dice);
        let objective = OBJECTIVES[seed as usize % 4];
        let goal = goal(objective, dice).with_exact(seed % 3 == 0 && !objective.is_sales());
        let [mut expected, mut without] = [0.0; 2];
        for row in 0..tables.customers.len() {
            let (mut others, mut alone) = (tables.clone(), tables.clone());
            alone.customers = vec![others.customers.remove(row)];
            let [with, before] = value(&alone.job(), &ids(&solve(&others.job(), &goal)), objective);
            expected += with;
            without += before;
        }
        let lineup = solve(&tables.job(), &goal.with_validate(true).with_seed(seed));
        let validation = lineup.validation.clone().unwrap();
        let (estimate, gain) = (validation.value.unwrap(), validation.gain.unwrap());
        assert_close(estimate.expected, expected, seed);
        assert_close(gain.expected, expected - without, seed);
        assert_eq!(estimate.in_sample, lineup.value());
        assert!(estimate.low <= estimate.expected && estimate.expected <= estimate.high);
        assert!(
            validation
                .picks
                .iter()
                .map(|pick| &pick.id)
                .eq(&ids(&lineup))
        );
        differences += usize::from(expected < lineup.value() - 1e-6);
    }
    assert!(differences >= 10, "{differences}");
}

#[test]
fn resamples_keep_the_constraints() {
    let job = Tables::new(40, &mut Dice::new(1)).job();
    for objective in OBJECTIVES {
        let goal = Goal::top(3)
            .with_objective(objective)
            .with_include(["q1"])
            .with_exclude(["q2"])
            .with_one_per(["group"]);
        let validation = solve(&job, &goal.with_validate(true)).validation.unwrap();
        assert_eq!(
            (
                validation.picks[0].id.as_str(),
                validation.picks[0].frequency
            ),
            ("q1", 1.0)
        );
        let all = Vec::from_iter(validation.picks.iter().chain(&validation.runners_up));
        // The last is in the group of the first.
        assert!(
            all.iter()
                .all(|one| !["q2", "q5"].contains(&one.id.as_str()))
        );
        assert!(all.iter().map(|one| one.frequency).sum::<f64>() < 3.001);
    }
}

#[test]
fn a_respondent_is_left_out_of_every_scenario_at_once() {
    for (seed, objective) in (0..).zip(OBJECTIVES) {
        let job = Tables::new(30, &mut Dice::new(seed)).job();
        let goal = Goal::top(2).with_objective(objective).with_validate(true);
        let today = solve(&job, &goal).validation.unwrap().value.unwrap();
        let mut details = job.details().clone();
        details.scenarios.push(message!(Scenario {
            name: "the same".to_owned(),
            weight: Some(3.0)
        }));
        let lineup = solve(
            &job.with_details(details),
            &goal.with_across_scenarios(true),
        );
        let mean = lineup.validation.unwrap().value.unwrap();
        for (found, expected) in [
            (mean.expected, today.expected),
            (mean.low, today.low),
            (mean.high, today.high),
        ] {
            assert_close(found, expected, seed);
        }
    }
}

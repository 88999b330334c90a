//! Scenarios against tables that were edited by hand, and their mean against exhaustive search.

use kmac_job::*;
use kmac_proto::message;
use kmac_proto::v1::change::Edit;
use kmac_proto::v1::{AddedOwn, Change, Column, Sellers, Table};

use crate::made_up::*;

/// A random change, which is also made to the products.
fn change(products: &mut [Item], dice: &mut Dice) -> Change {
    let sellers = dice.one_of(&[
        Sellers::Rivals,
        Sellers::Ours,
        Sellers::All,
        Sellers::Unspecified,
    ]);
    let ids =
        Vec::from_iter((sellers == Sellers::Unspecified).then(|| format!("p{}", dice.below(5))));
    let (attribute, edit, apply): (_, _, fn(&mut Item)) = match dice.below(7) {
        0 => ("price", Edit::ByPercent("-5".into()), |item| {
            item.price = item.price * 95 / 100
        }),
        1 => ("Price", Edit::ByPercent("+10".into()), |item| {
            item.price = item.price * 11 / 10
        }),
        2 => ("price", Edit::By("-0.5".into()), |item| {
            item.price -= UNIT / 2
        }),
        3 => ("margin", Edit::ByPercent("-50".into()), |item| {
            item.margin /= 2
        }),
        4 => ("data", Edit::By("1".into()), |item| item.data += 1),
        5 => ("size", Edit::To("2".into()), |item| item.size = 2),
        _ => ("os", Edit::To("linux".into()), |item| {
            item.system = SYSTEMS[0]
        }),
    };
    for product in products {
        let is_changed = match sellers {
            Sellers::Rivals => !product.is_ours,
            Sellers::Ours => product.is_ours,
            Sellers::All => true,
            _ => ids.contains(&product.id),
        };
        if is_changed {
            apply(product);
        }
    }
    message!(Change {
        sellers: sellers.into(),
        ids,
        attribute: attribute.to_owned(),
        edit: Some(edit)
    })
}

fn add(item: &Item, scenario: &mut Scenario) {
    let number = |name: &str, digits, exponent| {
        message!(Column {
            name: name.to_owned(),
            digits: vec![digits],
            exponents: vec![exponent]
        })
    };
    let system = message!(Column {
        name: "os".to_owned(),
        categories: vec![item.system.to_owned()]
    });
    let columns = vec![
        number("size", item.size, 0),
        number("data", item.data, 0),
        system,
        number("price", item.price, -6),
    ];
    scenario.added = Some(message!(Table {
        columns,
        ids: vec![item.id.clone()]
    }));
    let margin = format!("{}e-6", item.margin);
    scenario
        .added_own
        .extend(item.is_ours.then(|| message!(AddedOwn { margin })));
}

/// A job with two random scenarios. Then, for today and each of those, its weight and a job on its table.
fn study(dice: &mut Dice) -> (Job, Vec<(f64, Job)>) {
    let today = Tables::new(12, dice);
    let job = today.job();
    let mut details = job.details().clone();
    let mut edited = vec![(1.0, job.clone())];
    for name in ["first", "second"] {
        let mut tables = today.clone();
        let mut scenario = message!(Scenario {
            name: name.to_owned(),
            weight: dice.one_of(&[None, None, Some(0.0), Some(0.3), Some(2.0)])
        });
        for _ in 0..dice.below(4) {
            scenario.changes.push(change(&mut tables.products, dice));
        }
        for _ in 0..dice.below(3) {
            scenario
                .removed_ids
                .push(tables.products.remove(dice.below(3)).id);
        }
        if dice.below(2) == 0 {
            let item = Item::new("new".to_owned(), dice);
            add(&item, &mut scenario);
            tables.products.push(item);
        }
        edited.push((scenario.weight.unwrap_or(1.0), tables.job()));
        details.scenarios.push(scenario);
    }
    (job.with_details(details), edited)
}

#[test]
fn a_scenario_gives_what_its_edited_table_does() {
    for seed in 0..80 {
        let dice = &mut Dice::new(seed);
        let (job, edited) = study(dice);
        let objective = OBJECTIVES[seed as usize % 4];
        let goal = goal(objective, dice).with_exact(dice.below(2) == 0);
        let named: &[&str] = dice.one_of(&[&[], &["q3", "q0", "q5"]]);
        let compared = solve(&job, &goal.clone().with_compare(named.iter().copied()));
        let comparison = compared.comparison.as_ref().unwrap();
        if named.is_empty() {
            assert_eq!(comparison.ids, ids(&solve(&job, &goal)));
        } else {
            assert_eq!(comparison.ids, named);
        }
        assert_eq!(comparison.outcomes.len(), edited.len());
        for (outcome, (_, by_hand)) in comparison.outcomes.iter().zip(&edited) {
            let [with, without] = value(by_hand, &comparison.ids, objective);
            assert_close(outcome.value, with, seed);
            assert_close(outcome.without, without, seed);
            let (best, solved) = (outcome.best.as_ref().unwrap(), solve(by_hand, &goal));
            assert_eq!(
                (best.value, &best.ids),
                (solved.value(), &ids(&solved)),
                "seed {seed}"
            );
            assert_eq!(best.optimal, solved.objective.unwrap().optimal);
        }
    }
}

/// Every lineup of up to two that a goal allows.
fn allowed(goal: &Goal) -> Vec<Vec<String>> {
    let mut lineups = Vec::new();
    for mask in (0..1u32 << CANDIDATES).filter(|mask| mask.count_ones() <= 2) {
        let rows = Vec::from_iter((0..CANDIDATES).filter(|row| mask >> row & 1 == 1));
        let ids = Vec::from_iter(rows.iter().map(|row| format!("q{row}")));
        let cost: usize = rows.iter().map(|row| 1 + row % 3).sum();
        let shares_a_group = rows.len() == 2 && rows[0] % 4 == rows[1] % 4;
        if goal.budget.is_none_or(|budget| cost as f64 <= budget)
            && (goal.one_per.is_empty() || !shares_a_group)
            && goal.include.iter().all(|id| ids.contains(id))
            && !goal.exclude.iter().any(|id| ids.contains(id))
        {
            lineups.push(ids);
        }
    }
    lineups
}

#[test]
fn the_exact_mean_over_scenarios_is_that_of_exhaustive_search() {
    for seed in 0..48 {
        let dice = &mut Dice::new(seed);
        let (job, edited) = study(dice);
        let objective = OBJECTIVES[seed as usize % 4];
        let goal = goal(objective, dice).with_across_scenarios(true);
        let total: f64 = edited.iter().map(|(weight, _)| weight).sum();
        let mean = |ids: &[String]| {
            edited
                .iter()
                .map(|(weight, job)| weight * value(job, ids, objective)[0])
                .sum::<f64>()
                / total
        };
        let lineups = allowed(&goal);
        let best = lineups.iter().map(|ids| mean(ids)).fold(f64::MIN, f64::max);
        for exact in [false, true] {
            let lineup = solve(&job, &goal.clone().with_exact(exact));
            let attained = lineup.objective.unwrap();
            let mut picks = ids(&lineup);
            picks.sort();
            assert!(lineups.contains(&picks), "seed {seed}");
            assert_close(attained.value, mean(&picks), seed);
            assert!(attained.upper_bound.unwrap() > best - 1e-8, "seed {seed}");
            assert!(attained.optimal || !exact, "seed {seed}");
            if attained.optimal {
                assert_close(attained.value, best, seed);
            }
            assert_close(lineup.reach, value(&job, &picks, Objective::Reach)[0], seed);
        }
    }
}

#[test]
fn the_products_to_retire_are_those_whose_removal_raises_profit() {
    let mut retired = 0;
    for seed in 0..40 {
        let tables = Tables::new(12, &mut Dice::new(seed));
        let lineup = solve(
            &tables.job(),
            &Goal::top(2).with_objective(Objective::Profit),
        );
        for (place, own) in (0..).zip(&lineup.own_products) {
            let mut without = tables.clone();
            without.products.retain(|product| product.id != own.id);
            let gain = value(&without.job(), &ids(&lineup), Objective::Profit)[0] - lineup.value();
            let found = lineup
                .retirements
                .iter()
                .find(|one| one.own_product == place);
            assert_close(found.map_or(0.0, |one| one.gain), gain.max(0.0), seed);
            retired += usize::from(found.is_some());
        }
    }
    assert!(retired >= 10, "{retired}");
}

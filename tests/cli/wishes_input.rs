//! Needs, budgets and categories, from the files and flags to the influence sets.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use crate::launch::model_cases;
use crate::support::{Run, files, kmac, words, written};

const PHONE_FLAGS: &str = "--at-least minutes,texts,data --at-most price --minimize price";

fn example(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("examples")
        .join(name)
}

/// The ids of the customers whom each candidate reaches.
fn reached(args: &[String]) -> Vec<Vec<String>> {
    let answer = kmac("influence --format json", args).json();
    let candidates = answer["candidates"].as_array().unwrap();
    let customers = |candidate: &Value| serde_json::from_value(candidate["customers"].clone());
    candidates
        .iter()
        .map(|one| customers(one).unwrap())
        .collect()
}

#[test]
fn the_worked_cases_of_the_model_come_out() {
    for (number, (case, _dir, args)) in (1..).zip(model_cases()) {
        let mut rows = Vec::new();
        for set in reached(&args) {
            rows.push(Vec::from_iter(
                set.iter().map(|id| id.parse::<u32>().unwrap()),
            ));
        }
        assert_eq!(json!(rows), case["influence"], "case {number}");
    }
}

/// A plan or a subscriber of the phone example.
struct Row {
    id: String,
    /// Minutes, texts and data.
    amounts: [f64; 3],
    price: f64,
}

fn rows(table: &str) -> Vec<Row> {
    let number = |cell: &str| match cell {
        "Unlimited" => f64::INFINITY,
        _ => cell.trim_matches(['$', ' ', 'G', 'B']).parse().unwrap(),
    };
    let mut rows = Vec::new();
    for line in table.lines().skip(1) {
        let cells: Vec<_> = line.split(',').collect();
        rows.push(Row {
            id: cells[0].to_owned(),
            amounts: [2, 3, 4].map(|column| number(cells[column])),
            price: number(cells[5]),
        });
    }
    rows
}

#[test]
fn phone_plans_reach_whom_they_serve() {
    let read = |name| std::fs::read_to_string(example("phone-plans").join(name)).unwrap();
    let plans = read("products.csv");
    let subscribers = read("customers.csv");
    let candidates = "id,minutes,texts,data,price
        empty,0,0,0 GB,$5
        dear,1000,1000,20 GB,$999
        everything,Unlimited,Unlimited,Unlimited,$7";
    let (_dir, files) = written([&plans, &subscribers, candidates]);
    let plans = rows(&plans);
    let subscribers = rows(&subscribers);
    let everyone: Vec<_> = subscribers.iter().map(|row| row.id.clone()).collect();
    for subscriber in &subscribers {
        let serves = |plan: &Row| {
            plan.price < 999.0 && (0..3).all(|i| plan.amounts[i] >= subscriber.amounts[i])
        };
        assert!(subscriber.amounts != [0.0; 3] && plans.iter().any(serves));
    }
    // Without budgets, only a cheaper plan can keep the dear one from anybody.
    for flags in [
        PHONE_FLAGS,
        "--at-least minutes,texts,data --minimize price",
    ] {
        let sets = reached(&[files.clone(), words(flags)].concat());
        assert_eq!(sets, [vec![], vec![], everyone.clone()], "{flags}");
    }
}

#[test]
fn the_examples_say_how_they_were_read() {
    let cases = [
        (
            "phone-plans",
            PHONE_FLAGS,
            "minutes (need), texts (need), data (GB, need), price (USD, budget, minimized)",
        ),
        (
            "laptop-survey",
            "--match os --within screen=1 --at-least ram --at-most price --blank any",
            "os (category), screen (within 1), ram (GB, need), price (USD, budget)",
        ),
    ];
    for (name, flags, expected) in cases {
        let (code, _, err) =
            kmac("influence", &[files(&example(name)), words(flags)].concat()).run();
        assert_eq!(code, Some(0), "{err}");
        assert!(err.contains(&format!("attributes: {expected}\n")), "{err}");
    }
}

#[test]
fn grades_are_compared_in_their_order() {
    let (_dir, files) = written(["cpu\ni7\n", "cpu\ni3\ni5\nunder i5\n", "cpu\ni3\nI5\n"]);
    let args = [files, words("--order cpu=i3,i5,i7 --at-least cpu")].concat();
    assert_eq!(reached(&args), [["1", "3"], ["1", "2"]]);
    let (_, _, err) = kmac("influence", &args).run();
    assert!(err.contains("cpu (grades i3 to i7, need)"), "{err}");
}

#[test]
fn a_stored_market_has_settled_the_wishes() {
    for flag in [
        "--at-least a",
        "--at-most a",
        "--match a",
        "--within a=1",
        "--order a=x,y",
        "--blank any",
    ] {
        kmac("submit --market m", &words(flag)).fails(2, "cannot be used with");
    }
}

#[test]
fn inspect_names_wishes_and_unlimited() {
    let column = |file: &str, index: usize| {
        let mut command = kmac("inspect --format json", &[]);
        command.arg(example(file)).json()["columns"][index].take()
    };
    let data = column("phone-plans/products.csv", 4);
    assert_eq!(
        json!([data["kind"], data["unit"], data["min"], data["max"]]),
        json!(["number or unlimited", "GB", 1, "Unlimited"])
    );
    assert_eq!(column("laptop-survey/customers.csv", 4)["kind"], "wishes");
    let hint = column("laptop-survey/products.csv", 2)["remarks"].to_string();
    assert!(hint.contains("--match os"), "{hint}");
}

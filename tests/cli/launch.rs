//! Own products, margins, objectives and constraints, from the files and flags to the output.

use std::path::Path;

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::support::{Args, Run, kmac, words, written};

pub(crate) const OURS: &str = "--own brand=us --margin-column margin";

/// Three customers need 1, 5 and 50. Ours serves the first, and a rival the second.
pub(crate) const SMALL: [&str; 3] = [
    "id,name,brand,data,price,margin\nS,Small,us,1,10,4\nR,Rival,them,5,20,",
    "data,region\n1,north\n5,North\n50,",
    "id,name,model,data,price,margin,cost
clone,Small,a,1,10,4,1
cheap,Medium,b,5,9,1,2
dear,Medium,b,5,19,11,2
huge,Huge,c,50,60,30,5",
];

pub(crate) fn small() -> (TempDir, Args) {
    let (dir, files) = written(SMALL);
    (
        dir,
        [files, words("--at-least data --minimize price")].concat(),
    )
}

/// The worked cases of the model, each with the arguments that name its market.
pub(crate) fn model_cases() -> impl Iterator<Item = (Value, TempDir, Args)> {
    let cases: Vec<Value> = serde_json::from_str(include_str!("model_cases.json")).unwrap();
    assert_eq!(cases.len(), 12);
    cases.into_iter().map(|case| {
        let list = |field: &str| serde_json::from_value::<Args>(case[field].clone()).unwrap();
        let tables = ["products", "customers", "candidates"].map(|name| list(name).join("\n"));
        let (dir, files) = written(tables.each_ref().map(String::as_str));
        let args = [files, list("flags")].concat();
        (case, dir, args)
    })
}

fn ids(lineup: &Value) -> Vec<&str> {
    let picks = lineup["selected"].as_array().unwrap().iter();
    picks.map(|pick| pick["id"].as_str().unwrap()).collect()
}

#[test]
fn the_worked_launches_of_the_model_come_out() {
    let assert_close = |found: &Value, expected: &Value| {
        let error = found.as_f64().unwrap() - expected.as_f64().unwrap();
        assert!(error.abs() < 1e-6, "{found} is not {expected}");
    };
    for (case, _dir, args) in model_cases() {
        let given = kmac(
            &format!("evaluate --lineup 1,2,3 {OURS} --format json"),
            &args,
        )
        .json();
        for (field, expected) in case["launch_1_2_3"].as_object().unwrap() {
            assert_close(&given["launch"][field], expected);
        }
        let flags = format!("solve -k 3 --exact --objective profit {OURS} --format json");
        let best = kmac(&flags, &args).json();
        assert_close(&best["objective"]["value"], &case["best_profit_k3"]);
        assert_eq!(best["objective"]["optimal"], true);
        assert_eq!(best["objective"]["value"], best["launch"]["profit_after"]);
    }
}

#[test]
fn each_objective_and_constraint_has_its_own_lineup() {
    let (_dir, args) = small();
    for (flags, picks, value) in [
        ("-k 1", "cheap", 2),
        ("-k 1 --objective new-reach --exclude cheap,dear", "huge", 1),
        ("-k 4 --objective buyers --include dear", "dear huge", 3),
        ("-k 4 --objective profit", "huge dear", 45),
        (
            "--objective profit --cost-column cost --budget 4",
            "dear",
            15,
        ),
        ("--objective profit --cost-column cost --budget 1", "", 4),
        (
            "-k 3 --objective profit --one-per model --include cheap",
            "cheap huge",
            32,
        ),
        ("--cost-column cost --budget 100", "cheap huge", 3),
        ("--cost-column price --budget 8", "", 0),
        ("-k 4 --one-per data", "cheap huge clone", 3),
    ] {
        for exact in ["", "--exact"] {
            let lineup = kmac(
                &format!("solve {flags} {exact} {OURS} --format json"),
                &args,
            )
            .json();
            assert_eq!(ids(&lineup).join(" "), picks, "{flags}");
            let objective = &lineup["objective"];
            assert_eq!(objective["value"], value, "{flags}");
            assert_eq!(objective["optimal"], true, "{flags}");
            assert_eq!(objective["upper_bound"], value, "{flags}");
        }
    }
}

#[test]
fn a_result_says_where_buyers_come_from_and_in_which_segment() {
    let (dir, args) = small();
    let flags = format!("evaluate --lineup cheap,huge {OURS} --by region --label-column name");
    let lineup = kmac(&format!("{flags} --format json"), &args).json();
    let launch = json!({
        "buyers_before": 1, "buyers_after": 3, "profit_before": 4, "profit_after": 32, "new_reach": 2
    });
    assert_eq!(lineup["launch"], launch);
    assert_eq!(lineup["selected"][0]["label"], "Medium");
    let from = |pick: usize| &lineup["selected"][pick]["buyers_from"];
    assert_eq!(
        *from(0),
        json!({"rivals": 1, "unserved": 0, "own": [{"id": "S", "buyers": 1}]})
    );
    assert_eq!(*from(1), json!({"rivals": 0, "unserved": 1, "own": []}));
    let north = &lineup["by"]["segments"][0];
    assert_eq!(
        (&north["name"], &north["influence"]),
        (&json!("north"), &json!([2, 0]))
    );
    assert_eq!(north["launch"]["profit_after"], 2);
    assert_eq!(lineup["by"]["segments"][1]["name"], "");

    let csv = kmac(&format!("{flags} --format csv"), &args).ok();
    assert!(csv.contains("from S,influence in north") && csv.contains(",Medium,1,2,2,1,0,1,2,0\n"));
    let page = dir.path().join("page.html");
    let table = kmac(&flags, &args).arg("--report").arg(&page).ok();
    assert!(table.contains("not a forecast") && table.contains("from 4 to 32 (+28)"));
    let page = std::fs::read_to_string(page).unwrap();
    for words in [
        "If we launch Medium and Huge",
        "Takes <bdi>1 from Small [S]",
        "<td>+13</td>",
    ] {
        assert!(page.contains(words), "{words}");
    }
    assert!(!page.contains(dir.path().to_str().unwrap()));
}

#[test]
fn a_proof_names_the_lineups_that_it_covers() {
    let (_dir, args) = small();
    for (command, claim) in [
        (
            "evaluate --lineup cheap",
            "no allowed lineup of up to 1 reaches more",
        ),
        (
            "solve --target-reach 50%",
            "no allowed lineup of up to 1 reaches more",
        ),
        ("solve -k 3", "no allowed lineup of up to 3 reaches more"),
        ("solve", "no lineup within the budget reaches more"),
        (
            "evaluate --lineup dear --objective profit --exact",
            "At most 19 below the best possible profit",
        ),
        (
            "solve -k 4 --objective profit --exact",
            "of up to 4 gives us more profit",
        ),
    ] {
        let flags = format!("{command} {OURS} --cost-column cost --budget 100");
        let printed = kmac(&flags, &args).ok();
        assert!(printed.contains(claim), "{printed}");
    }
    // Nothing earns more than today, but one pick would reach somebody.
    let flags = format!("solve -k 2 --objective profit --exclude dear,huge {OURS} --format json");
    let empty = kmac(&flags, &args).json();
    assert!(ids(&empty).is_empty() && empty["upper_bound"] == 2 && empty["optimal"] == false);
    let (_, _, warnings) = kmac("solve -k 1 --objective new-reach", &args).run();
    assert!(warnings.contains("no product is marked as ours"));
}

#[test]
fn numbers_group_by_value_and_costs_add_up_as_written() {
    let candidates = "a,size,cost\n1,1,5000\n2,1.0,3\n3,2,0.25";
    let (_dir, files) = written(["a,brand\n7,x\n8,y\n9,z", "a\n1\n2\n3", candidates]);
    let flags = "solve -k 3 --one-per size --own brand=x --own brand=Z --format json";
    let lineup = kmac(flags, &files).json();
    assert_eq!(ids(&lineup), ["1", "3"]);
    assert_eq!(lineup["own_products"][1]["id"], "3");
    let flags = "evaluate --lineup 1,2,3 --cost-column cost --format json --budget";
    assert_eq!(
        kmac(flags, &words("1e300")).args(&files).json()["cost"],
        5003.25
    );
    kmac(flags, &words("5"))
        .args(&files)
        .fails(2, "cost 5003.25, and");
}

#[test]
fn picks_finer_than_the_market_still_compete() {
    let candidates = "id,price,margin\ndear,3.7,9\ncheap,3.2,2";
    let (_dir, files) = written(["price\n10", "id\nonly", candidates]);
    let flags =
        "evaluate --lineup dear,cheap --minimize price --margin-column margin --format json";
    assert_eq!(kmac(flags, &files).json()["launch"]["profit_after"], 2);
}

#[test]
fn bad_input_is_refused_with_its_cause() {
    let (_dir, args) = small();
    for (flags, cause) in [
        (
            "-k 1 --own brand=uss",
            "no product has \"uss\" here, so --own marks none; did you",
        ),
        (
            "-k 1 --own brand=them --margin-column margin",
            "row 2, column \"margin\": this",
        ),
        ("-k 1 --objective profit", "profit needs margins"),
        (
            "--cost-column cost --budget 6 --include dear,huge",
            "cost 7, and the budget is 6",
        ),
        ("--cost-column cost --budget -1", "0 or more"),
        ("-k 1 --budget 5", "--cost-column"),
        (
            "-k 2 --one-per model --include cheap,dear",
            "\"cheap\" and \"dear\"",
        ),
        ("-k 2 --one-per modell", "did you mean \"model\"?"),
        (
            "-k 2 --cost-column name --budget 5",
            "\"Small\" is not a number",
        ),
        ("--target-reach 50% --objective buyers", "give k"),
        (
            "--target-reach 100% --cost-column cost --budget 2",
            "reach 2 of 3",
        ),
        ("-k 1 --algorithm bb-rsa --one-per model", "bb-rsa"),
    ] {
        kmac(&format!("solve {flags}"), &args).fails(2, cause);
    }
    for (candidates, flags, cause) in [
        (
            "a,cost\n1,2\n1,-3",
            "--cost-column cost --budget 5",
            "row 2, column \"cost\": the cost -3",
        ),
        ("a,m\n1,2\n1,", "--margin-column m", "1 value is missing"),
        ("a,m\n1,20%", "--margin-column m", "in percent"),
        ("a\n1e9\n-2e9", "--objective buyers", "on both sides"),
    ] {
        let (_dir, files) = written(["a\n1", "a\n1", candidates]);
        kmac(&format!("solve -k 2 {flags}"), &files).fails(2, cause);
    }
}

#[test]
fn the_phone_plans_go_from_options_to_the_most_profitable_lineup() {
    let dir = tempfile::tempdir().unwrap();
    let example = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/phone-plans");
    for name in [
        "products.csv",
        "customers.csv",
        "options.csv",
        "launch.toml",
        "rumoured.csv",
    ] {
        std::fs::copy(example.join(name), dir.path().join(name)).unwrap();
    }
    kmac("design options.csv --output plans.csv", &[])
        .current_dir(&dir)
        .ok();
    let [made, shipped] =
        [dir.path(), &example].map(|folder| std::fs::read(folder.join("plans.csv")).unwrap());
    assert!(made == shipped);
    let solve = "solve --study launch.toml --report launch.html";
    kmac(solve, &[]).current_dir(&dir).ok();
    let report = std::fs::read_to_string(dir.path().join("launch.html")).unwrap();
    assert!(report.contains("Each pick at its other prices"));

    // The most profitable lineup is not the cheapest, which wins the most buyers.
    let json = |command: &str| {
        kmac(command, &words("--format json"))
            .current_dir(&dir)
            .json()
    };
    let for_profit = json(solve);
    let for_buyers = json(&format!("{solve} --objective buyers"));
    let figure = |lineup: &Value, name: &str| lineup["launch"][name].as_f64().unwrap();
    assert!(ids(&for_profit).iter().all(|id| !id.ends_with("markup=$0")));
    assert!(figure(&for_profit, "profit_after") > figure(&for_buyers, "profit_after"));
    assert!(figure(&for_profit, "buyers_after") < figure(&for_buyers, "buyers_after"));

    // Exchanges from the greedy lineup stop short of these, at gains of 1,341 and 1,503.
    for (k, gain) in [(4, 1368.0), (5, 1527.0)] {
        let lineup = json(&format!("{solve} -k {k}"));
        assert_eq!(
            figure(&lineup, "profit_after") - figure(&lineup, "profit_before"),
            gain
        );
        assert_eq!(lineup["objective"]["optimal"], true);
    }
}

//! Study files, and the scenarios, validation and market size that they ask for.

use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::launch::SMALL;
use crate::support::{Run, kmac, written};

pub(crate) const SETTINGS: &str = r#"
products = "products.csv"
customers = "customers.csv"
candidates = "candidates.csv"
k = 2
at-least = "data"
minimize = ["price"]
own = { brand = "us" }
margin-column = "margin"
objective = "profit"
"#;

pub(crate) const SCENARIOS: &str = r#"
[[scenario]]
name = "price war"
weight = 9
change = [{ products = "rivals", attribute = "price", by = "-10%" }]

[[scenario]]
name = "new line"
remove = "S"
add = "more.csv"
"#;

/// The small launch in a folder, with a study of this text.
pub(crate) fn folder(study: &str) -> TempDir {
    let (dir, _) = written(SMALL);
    fs::write(
        dir.path().join("more.csv"),
        "id,brand,data,price,margin\nT,us,1,8,7",
    )
    .unwrap();
    fs::write(dir.path().join("study.toml"), study).unwrap();
    dir
}

/// A command on the folder's study, from another folder.
pub(crate) fn on(dir: &TempDir, words: &str) -> Command {
    let mut command = kmac(words, &[]);
    command.arg("--study").arg(dir.path().join("study.toml"));
    command
}

fn ids(lineup: &Value) -> String {
    let picks = lineup["selected"].as_array().unwrap().iter();
    Vec::from_iter(picks.map(|pick| pick["id"].as_str().unwrap())).join(" ")
}

#[test]
fn a_flag_outranks_its_variable_and_that_outranks_the_study() {
    let dir = folder(&format!(
        "{SETTINGS}format = 'json'\nexclude = ['huge']\nvalidate = true\n"
    ));
    assert_eq!(ids(&on(&dir, "solve").json()), "dear");
    assert_eq!(
        ids(&on(&dir, "solve").env("KMAC_EXCLUDE", "clone").json()),
        "huge dear"
    );
    assert_eq!(
        ids(&on(&dir, "solve --exclude dear")
            .env("KMAC_EXCLUDE", "clone")
            .json()),
        "huge"
    );
    assert!(on(&dir, "solve").json()["validation"].is_object());
    assert!(on(&dir, "solve").env("KMAC_VALIDATE", "false").json()["validation"].is_null());
    // Its k does not go with this flag, and so gives way.
    assert_eq!(
        ids(&on(&dir, "solve --target-reach 50% --objective reach").json()),
        "cheap"
    );
    let by_variable = kmac("solve", &[])
        .env("KMAC_STUDY", dir.path().join("study.toml"))
        .json();
    assert_eq!(ids(&by_variable), "dear");
}

#[test]
fn every_command_on_a_market_takes_its_own_keys_and_passes_over_the_rest() {
    let dir = folder(&format!(
        "{SETTINGS}top = 1\ncustomer = 2\ncandidate = 'dear'\nlineup = 'huge'\n{SCENARIOS}"
    ));
    for (command, words) in [
        ("evaluate", "from 4 to 34"),
        ("compare", "The lineup: huge."),
        ("influence", "cheap"),
        ("influence --where brand=them", "R "),
        ("explain", "dear"),
        ("skyline", "would consider 1"),
    ] {
        let printed = on(&dir, command).ok();
        assert!(printed.contains(words), "{command}: {printed}");
    }
}

#[test]
fn a_saved_study_repeats_its_run_from_anywhere_and_keeps_what_it_passed_over() {
    let dir = folder(&format!("{SETTINGS}{SCENARIOS}"));
    fs::create_dir(dir.path().join("kept")).unwrap();
    let saved = dir.path().join("kept/again.toml");
    let mut first = on(
        &dir,
        "solve --across-scenarios --market-size 3e6 --client-token hush-hush-hush-hush --missing=-99",
    );
    first
        .args([
            "--exclude",
            "clone",
            "--rename",
            "region=a \"b\", c",
            "--save-study",
        ])
        .arg(&saved);
    let printed = first.env("KMAC_SEED", "7").ok();
    let text = fs::read_to_string(&saved).unwrap();
    assert!(
        text.contains("products = \"../products.csv\"")
            && text.contains("seed = 7")
            && !text.contains("hush"),
        "{text}"
    );
    let again = |words: &str| kmac(words, &["--study".into(), saved.display().to_string()]);
    assert_eq!(again("solve").ok(), printed);
    again("skyline --customer 1")
        .arg("--save-study")
        .arg(&saved)
        .ok();
    assert_eq!(again("solve").ok(), printed);
    for input in ["products.csv", "more.csv"] {
        on(&dir, "solve")
            .arg("--save-study")
            .arg(dir.path().join(input))
            .fails(2, "reads or writes that file");
    }
}

#[test]
fn a_faulty_study_is_refused_with_its_line_and_a_remedy() {
    let scenario = |lines: &str| format!("[[scenario]]\nname = 'x'\n{lines}");
    let change = |fields: &str| scenario(&format!("change = [{{ {fields} }}]"));
    for (lines, cause) in [
        (
            "at_most = 'price'".to_owned(),
            "line 11: no command takes the key \"at_most\"; did you mean \"at-most\"?",
        ),
        ("exact = 'yes'".to_owned(), "line 11: exact is a switch"),
        ("bound-effort = [1]".to_owned(), "not a list"),
        (
            "market-size = -5".to_owned(),
            "line 11: market-size cannot be \"-5\"",
        ),
        ("k = 3".to_owned(), "line 11: duplicate key"),
        ("by = region".to_owned(), "line 11:"),
        ("study = 'other.toml'".to_owned(), "cannot name another"),
        (
            "[[scenario]]\nweight = 1".to_owned(),
            "number 1: it needs a `name`",
        ),
        (scenario("exact = true"), "go above its first scenario"),
        (scenario("weight = -1"), "0 or more"),
        (
            scenario("remove = ['Z']"),
            "in the scenario \"x\": no product has the id \"Z\"",
        ),
        (
            scenario("add = 'products.csv'"),
            "\"S\", which is on the market already",
        ),
        (scenario("add = 'customers.csv'"), "price"),
        (scenario("[[scenario]]\nname = 'Today'"), "has that name"),
        (
            change("products = 'all', attribute = 'prise', by = 1"),
            "did you mean \"price\"?",
        ),
        (
            change("products = 'all', attribute = 'price', by = 1, to = 2"),
            "either `by` or `to`",
        ),
        (
            change("products = 'all', attribute = 'price', by = 'a lot'"),
            "no amount of \"price\"",
        ),
        (
            change("products = 'all', attribute = 'price', by = 'x%'"),
            "\"x\" is no number",
        ),
        (
            change("product = 'all', attribute = 'price', by = 1"),
            "did you mean \"products\"?",
        ),
    ] {
        on(&folder(&format!("{SETTINGS}{lines}")), "compare").fails(2, cause);
    }
    kmac("solve --study nowhere.toml", &[]).fails(2, "cannot read the study nowhere.toml");
}

#[test]
fn solve_ignores_the_scenarios_and_their_faults() {
    let plain = on(&folder(SETTINGS), "solve").ok();
    let dir = folder(&format!("{SETTINGS}{SCENARIOS}"));
    assert_eq!(on(&dir, "solve").ok(), plain);
    fs::remove_file(dir.path().join("more.csv")).unwrap();
    let (_, printed, notes) = on(&dir, "solve").run();
    assert!(
        printed == plain && notes.contains("leave the scenarios out"),
        "{notes}"
    );
}

#[test]
fn a_comparison_and_a_mean_have_the_figures_worked_by_hand() {
    let dir = folder(&format!("{SETTINGS}format = 'json'\n{SCENARIOS}"));
    let best =
        |value, selected: &[&str]| json!({"value": value, "selected": selected, "optimal": true});
    // At 18 the rival takes the second customer from `dear`.
    let expected = json!({"lineup": ["huge", "dear"], "scenarios": [
        {"name": "today", "value": 45, "without": 4, "regret": 0, "best": best(45, &["huge", "dear"])},
        {"name": "price war", "value": 34, "without": 4, "regret": 0, "best": best(34, &["huge"])},
        {"name": "new line", "value": 48, "without": 7, "regret": 0, "best": best(48, &["huge", "dear"])},
    ], "retire": [{"id": "S", "gain": 7}]});
    assert_eq!(on(&dir, "compare").json(), expected);
    let named = on(&dir, "compare --lineup cheap").json();
    assert_eq!(
        (
            &named["scenarios"][0]["value"],
            &named["scenarios"][0]["regret"]
        ),
        (&json!(2), &json!(43))
    );
    assert!(
        on(&dir, "compare --format csv")
            .ok()
            .contains("price war,34,4,0,34,true,huge\n")
    );
    let across = on(&dir, "solve --across-scenarios").json();
    let mean = across["objective"]["value"].as_f64().unwrap();
    assert!((mean - (45.0 + 9.0 * 34.0 + 48.0) / 11.0).abs() < 1e-9);
    assert_eq!(across["launch"]["profit_after"], 45);
}

#[test]
fn a_change_takes_the_units_grades_and_unlimited_of_a_cell() {
    let (dir, files) = written([
        "id,data,tier,price\nrival,2 GB,low,$10",
        "data,tier\n3 GB,low\n1 GB,high\n90 GB,low",
        "id,data,tier,price\nall,100 GB,high,$12",
    ]);
    let mut study =
        "k = 1\nat-least = 'data,tier'\nminimize = 'price'\norder = { tier = ['low', 'high'] }\n"
            .to_owned();
    let edits = [
        "'data', by = '1000 MB'",
        "'data', to = 'unlimited'",
        "'tier', to = 'High'",
        "'tier', by = 1",
        "'price', by = '-$3'",
    ];
    for (number, edit) in edits.iter().enumerate() {
        study += &format!(
            "[[scenario]]\nname = {number}\nchange = {{ products = 'rival', attribute = {edit} }}\n"
        );
    }
    fs::write(dir.path().join("study.toml"), study).unwrap();
    let compared = on(&dir, "compare --format json").args(files).json();
    let values = compared["scenarios"]
        .as_array()
        .unwrap()
        .iter()
        .map(|one| one["value"].as_u64().unwrap());
    assert_eq!(Vec::from_iter(values), [3, 2, 1, 2, 2, 3]);
}

#[test]
fn a_market_size_scales_buyers_and_profit_and_nothing_else() {
    let dir = folder(&format!(
        "{SETTINGS}format = 'json'\nvalidate = true\nby = 'region'\n{SCENARIOS}"
    ));
    let [sample, market] =
        ["solve", "solve --market-size 3000"].map(|words| on(&dir, words).json());
    for (path, factor) in [
        ("/launch/profit_after", 1000.0),
        ("/launch/buyers_before", 1000.0),
        ("/objective/value", 1000.0),
        ("/objective/upper_bound", 1000.0),
        ("/selected/0/profit", 1000.0),
        ("/selected/1/buyers_from/rivals", 1000.0),
        ("/own_products/0/buyers_after", 1000.0),
        ("/by/segments/0/launch/profit_after", 1000.0),
        ("/validation/high", 1000.0),
        ("/validation/gain/in_sample", 1000.0),
        ("/reach", 1.0),
        ("/launch/new_reach", 1.0),
        ("/validation/picks/0/frequency", 1.0),
    ] {
        let [before, after] =
            [&sample, &market].map(|lineup| lineup.pointer(path).unwrap().as_f64().unwrap());
        assert!(
            before != 0.0 && (after - factor * before).abs() < 1e-6,
            "{path}"
        );
    }
    assert_eq!(
        on(&dir, "compare --market-size 3000").json()["scenarios"][1]["best"]["value"],
        34_000
    );
    assert_eq!(
        on(&dir, "solve --market-size 3000 --objective reach").json()["objective"]["value"],
        3
    );
}

pub(crate) fn example(study: &str) -> Vec<String> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("examples")
        .join(study);
    vec!["--study".to_owned(), path.display().to_string()]
}

#[test]
fn a_seed_gives_the_same_bytes_on_any_number_of_threads() {
    for study in ["phone-plans/launch.toml", "phone-plans/study.toml"] {
        let run = |flags: &str| {
            kmac(
                &format!("solve --validate --format json {flags}"),
                &example(study),
            )
            .ok()
        };
        assert_eq!(run("--threads 1"), run("--threads 3 --seed 0"));
        assert_ne!(run("--seed 1"), run(""));
    }
}

#[test]
fn every_example_has_a_study_that_runs() {
    for study in [
        "laptops/study.toml",
        "laptop-survey/study.toml",
        "phone-plans/study.toml",
        "phone-plans/launch.toml",
    ] {
        let compared = kmac("compare --format json", &example(study)).json();
        let scenarios = compared["scenarios"].as_array().unwrap();
        assert!(
            scenarios[1]["value"].as_f64() < scenarios[0]["value"].as_f64(),
            "{study}"
        );
    }
}

#[test]
fn short_help_has_only_the_common_flags() {
    let [short, long] = ["solve -h", "solve --help"].map(|words| kmac(words, &[]).ok());
    assert!(
        short.lines().count() < 70 && short.contains("--at-least") && !short.contains("--encoding")
    );
    assert!(long.contains("--encoding") && long.contains("--save-study"));
}

#[test]
fn no_output_replaces_what_it_would_not_hold() {
    let dir = folder(&format!("{SETTINGS}{SCENARIOS}"));
    let other = dir.path().join("other.toml");
    for _ in 0..2 {
        on(&dir, "solve").arg("--save-study").arg(&other).ok();
    }
    fs::write(&other, SCENARIOS.replace("price war", "slump")).unwrap();
    fs::write(dir.path().join("notes.txt"), "call Brio").unwrap();
    for (flag, name, why) in [
        ("--save-study", "other.toml", "its scenarios would be lost"),
        ("--save-study", "notes.txt", "is no study"),
        ("--save-study", "more.csv", "this run reads"),
        ("--report", "more.csv", "one of the input files"),
    ] {
        let path = dir.path().join(name);
        let before = fs::read(&path).unwrap();
        let (code, _, error) = on(&dir, "solve").arg(flag).arg(&path).run();
        assert!(code == Some(2) && error.contains(why), "{error}");
        assert_eq!(fs::read(&path).unwrap(), before);
    }
}

#[test]
fn a_comparison_says_what_each_scenario_does_and_what_looks_like_a_slip() {
    let change = |by: &str| {
        format!(
            "[[scenario]]\nname = '{by}'\nchange = {{ products = 'rivals', attribute = 'price', by = {by} }}\n"
        )
    };
    let dir = folder(&format!("{SETTINGS}{}{}", change("-0.1"), change("-500")));
    let (code, _, notes) = on(&dir, "compare").run();
    assert_eq!(code, Some(0), "{notes}");
    assert!(notes.contains("lowers price of the rivals by 0.1 (an amount, not a share)"));
    assert!(
        notes.contains("warning: in the scenario \"-500\""),
        "{notes}"
    );
    assert!(!notes.contains("in the scenario \"-0.1\""), "{notes}");
}

#[test]
fn a_given_lineup_was_chosen_by_no_resample() {
    let dir = folder(SETTINGS);
    let best = on(&dir, "solve --format json").json();
    let lineup = format!(
        "evaluate --validate --format json --lineup {}",
        ids(&best).replace(' ', ",")
    );
    let validation = &on(&dir, &lineup).json()["validation"];
    assert_eq!(validation["picks"], json!([]));
    assert_eq!(validation["expected"], validation["in_sample"]);
}

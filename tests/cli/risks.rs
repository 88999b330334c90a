//! The warnings about a lineup that may not hold up, and the first page of its report.

use std::fs;

use crate::launch::OURS;
use crate::study::example;
use crate::support::{Run, kmac, written};

const NEEDS: &str = "--at-least data --at-most price --minimize price";
const PRODUCTS: &str = "id,brand,data,price,margin\nS,us,1,10,4\nR,them,5,20,";

/// The warnings of a solve, and its report.
fn solve(candidates: &str, customers: &[(usize, &str)], flags: &str) -> (Vec<String>, String) {
    let lines = customers
        .iter()
        .map(|(count, line)| format!("{line}\n").repeat(*count));
    let customers = format!("data,price\n{}", String::from_iter(lines));
    let (dir, files) = written([
        PRODUCTS,
        &customers,
        &format!("id,data,price,margin\n{candidates}"),
    ]);
    let page = dir.path().join("page.html");
    let (code, _, notes) = kmac(flags, &files).arg("--report").arg(&page).run();
    assert_eq!(code, Some(0), "{notes}");
    let warnings = notes
        .lines()
        .filter_map(|line| line.strip_prefix("warning: "));
    (
        warnings.map(String::from).collect(),
        fs::read_to_string(page).unwrap(),
    )
}

#[test]
fn each_risk_has_a_warning_and_a_sound_lineup_has_none() {
    let profit = format!("solve -k 1 --objective profit {OURS} {NEEDS}");
    let safe = "low,5,15,6\nhigh,5,25,16";
    for (candidates, customers, expected) in [
        (safe, &[(30, "5,30")][..], None),
        (
            safe,
            &[(29, "5,30")],
            Some("1 pick rests on fewer than 30 respondents, which may be chance: \"low\" (29)"),
        ),
        (safe, &[(20, "5,30"), (20, "5,Unlimited")], None),
        (
            safe,
            &[(20, "5,30"), (21, "5,any")],
            Some("most of the profit of \"low\" comes from customers with no budget"),
        ),
        (
            "low,5,14,5\nhigh,5,15,6\nother,9,90,1",
            &[(30, "5,30")],
            Some("\"high\" is at the highest price offered"),
        ),
        (
            "low,5,19.7,6\nhigh,5,25,16",
            &[(30, "5,30")],
            Some("a 2% cut in the rivals' price would take all of the gain"),
        ),
        (
            "low,9,19.7,6\nhigh,9,95,16",
            &[(10, "5,30"), (30, "9,30")],
            None,
        ),
        (
            "low,9,19.7,6\nhigh,9,95,16",
            &[(12, "5,30"), (28, "9,30")],
            Some("a 2% cut in the rivals' price would take 30% of"),
        ),
    ] {
        let (warnings, page) = solve(candidates, customers, &profit);
        assert_eq!(
            warnings.len(),
            usize::from(expected.is_some()),
            "{warnings:?}"
        );
        assert!(
            warnings
                .iter()
                .zip(expected)
                .all(|(found, start)| found.starts_with(start)),
            "{warnings:?}"
        );
        assert_eq!(page.contains("Before you rely on this"), expected.is_some());
    }
}

#[test]
fn a_losing_lineup_is_not_advised() {
    let (warnings, page) = solve(
        "cheap,1,9,1",
        &[(40, "1,30")],
        &format!("solve -k 1 {OURS} {NEEDS}"),
    );
    assert_eq!(
        warnings,
        ["this lineup loses money: it lowers our profit by 120"]
    );
    assert!(page.contains("We would lose money on cheap") && !page.contains(", launch"));
}

#[test]
fn an_empty_plan_that_wins_on_usage_read_as_ideals_is_found_out() {
    let candidates = "empty,0,5,1\nfull,9,15,1";
    let (warnings, _) = solve(
        candidates,
        &[(40, "4,30")],
        "solve -k 1 --at-most price --minimize price",
    );
    assert!(
        warnings
            .iter()
            .any(|one| one.starts_with("\"empty\" wins") && one.ends_with("--at-least")),
        "{warnings:?}"
    );
    assert_eq!(
        solve(candidates, &[(40, "0,30")], &format!("solve -k 1 {NEEDS}")).0,
        [""; 0]
    );
}

#[test]
fn a_product_without_an_id_goes_by_its_row_and_one_customer_is_one() {
    let (_dir, files) = written(["a,brand\n1,them\n5,us", "a\n1\n5", "a\n3\n1"]);
    let printed = kmac("evaluate --lineup 2 --own brand=us", &files).ok();
    assert!(printed.contains("1 is new to us"), "{printed}");
    let (_dir, files) = written(["a,brand\n1,them\n,them\n6,us", "a\n5", "a\n5"]);
    let printed = kmac("solve -k 1 --own brand=us --skip-incomplete", &files).ok();
    assert!(printed.contains("1 from the product in row 3"), "{printed}");
}

#[test]
fn the_first_page_has_the_decision_its_risks_and_its_sources() {
    let dir = tempfile::tempdir().unwrap();
    let path = dir.path().join("page.html");
    let printed = kmac("solve", &example("phone-plans/launch.toml"))
        .arg("--report")
        .arg(&path)
        .ok();
    assert_eq!(
        printed,
        kmac("solve", &example("phone-plans/launch.toml")).ok()
    );
    let page = fs::read_to_string(path).unwrap();
    let (first, detail) = page.split_once("</header>").unwrap();
    for words in [
        "minutes 300, texts 600, data 7 GB, price 24 USD",
        "Undercuts Telmo Everyday by 1 USD (4.0%)",
        "90% interval",
        "Rivals cut prices by 5%",
        "+873",
        "Scenario: price war",
        "launch.toml",
        env!("CARGO_PKG_VERSION"),
    ] {
        assert!(first.contains(words), "{words}");
    }
    assert!(detail.contains("Apart from its price, that product is at least as good for "));
    assert!(!page.contains("markup=") && !page.contains(env!("CARGO_MANIFEST_DIR")));
    assert!(
        detail.contains("objective = &quot;profit&quot;") && detail.contains("adds Kestrel Seven")
    );
}

#[test]
fn a_report_has_each_files_sha_256() {
    let (_, page) = solve("q,5,15,6", &[(1, "5,30")], &format!("solve -k 1 {NEEDS}"));
    // As sha256sum gives it for the products.
    assert!(page.contains("25c236ff822a8ef1d9e152bfb3786c3c0f9eae26b0cd913a6261ebda079c5091"));
}

#[test]
fn one_heavy_respondent_counts_as_few() {
    let customers = format!("data,price,w\n5,30,500\n{}", "5,30,1\n".repeat(50));
    let (_dir, files) = written([PRODUCTS, &customers, "id,data,price\nlow,5,15"]);
    let (_, _, notes) = kmac(&format!("solve -k 1 --weight-column w {NEEDS}"), &files).run();
    assert!(
        notes.contains("weights are allowed for, which may be chance: \"low\" (1)"),
        "{notes}"
    );
}

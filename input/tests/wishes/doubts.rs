//! Cells that could be read otherwise than they were meant.

use kmac_input::{DecimalMark, ErrorKind};

use crate::{Outcome, assert_refused, customers, options, read, read_columns};

/// The customer's screen of 13.3 proves a decimal point.
fn budget(price: &str, wish: &str) -> [String; 2] {
    [price, wish].map(|cell| format!("id\tscreen\tprice\nx\t13.3\t{cell}\n"))
}

#[track_caller]
fn assert_warns(outcome: Outcome, parts: &[&str]) {
    let warnings = outcome.unwrap().warnings;
    assert_eq!(warnings.len(), 1, "{warnings:?}");
    assert!(
        parts.iter().all(|part| warnings[0].contains(part)),
        "{warnings:?}"
    );
}

#[test]
fn another_column_settles_no_wish_against_the_evidence() {
    let limit = options().with_at_most(["price"]);
    for (price, wish) in [
        ("900", "up to €1.299"),
        ("2", "up to €1.299"),
        ("900", "1.299"),
        ("2", "up to 1,299"),
        ("2", "500-1.299"),
    ] {
        let parts = ["c, row 1 (line 2), column \"price\"", wish, "--decimal"];
        assert_refused(
            read(&budget(price, wish), &limit),
            ErrorKind::DecimalMark,
            &parts,
        );
    }
    for (price, wish, expected) in [
        ("2", "up to 1.299", "13.3, <=1.299"),
        ("900", "up to 1,299", "13.3, <=1299"),
        ("900 g", "up to 1.299 kg", "13.3, <=1299"),
    ] {
        assert_eq!(customers(read(&budget(price, wish), &limit)), [expected]);
    }
    let told = limit.with_decimal_mark(DecimalMark::Comma);
    assert_eq!(
        customers(read(&budget("900", "up to €1.299"), &told)),
        ["13.3, <=1299"]
    );
}

#[test]
fn money_settled_by_another_column_is_a_warning() {
    let far_off = read(&budget("900", "€1.299"), &options());
    assert_refused(far_off, ErrorKind::DecimalMark, &["--decimal"]);
    let tables = budget("€9", "€1.299");
    assert_eq!(customers(read(&tables, &options())), ["13.3, 1.299"]);
    let parts = [
        "customers' column \"price\"",
        "a fraction",
        "--decimal comma",
    ];
    assert_warns(read(&tables, &options()), &parts);
}

#[test]
fn bare_numbers_beside_limits_are_a_warning() {
    for (limit, flag) in [("16+", "--at-least a"), ("up to 9", "--at-most a")] {
        let tables: [&[&str]; 2] = [&["8"], &[limit, "8", "4"]];
        assert_warns(read_columns(&tables, &options()), &["(2)", "ideals", flag]);
        let told = read_columns(&tables, &options().with_at_least(["a"]));
        assert!(told.unwrap().warnings.is_empty());
    }
}

#[test]
fn ranges_under_a_limit_are_a_warning() {
    let tables: [&[&str]; 2] = [&["8"], &["800-1000", "0-500", "7"]];
    let budgets = read_columns(&tables, &options().with_at_most(["a"]));
    assert_warns(budgets, &["(1)", "below", "up to 1000"]);
    let needs = read_columns(&tables, &options().with_at_least(["a"]));
    assert_warns(needs, &["(2)", "above", "at least 800"]);
    assert!(
        read_columns(&tables, &options())
            .unwrap()
            .warnings
            .is_empty()
    );
}

#[test]
fn a_backward_range_has_its_line() {
    let mut cells = vec!["1-2"; 200_000];
    cells.push("3-1");
    let error = read_columns(&[&["1"], &cells], &options()).unwrap_err();
    assert_eq!(
        (error.kind(), error.line()),
        (ErrorKind::BackwardRange, Some(200_002))
    );

    let graded = options().with_order([("a", ["i3", "i5"])]);
    let error = read_columns(&[&["i3"], &["i3", "i5 to i3"]], &graded).unwrap_err();
    assert_eq!(
        (error.kind(), error.line()),
        (ErrorKind::BackwardRange, Some(3))
    );
}

#[test]
fn an_unreadable_wish_gets_the_spellings() {
    for cell in ["around 800", "13/14", "13 or 14"] {
        let outcome = read_columns(&[&["1"], &["2", cell]], &options());
        assert_refused(
            outcome,
            ErrorKind::NotANumber,
            &[cell, "13-14", "up to 900"],
        );
    }
}

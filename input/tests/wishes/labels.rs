//! Categories, grades, and yes and no.

use kmac_engine::{Attribute, Limit, Preference};
use kmac_input::ErrorKind::{BackwardRange, Category, MissingValue, NotANumber, Options};
use kmac_input::{Blank, ReadOptions, Sources, read_sources};

use crate::{assert_refused, customers, options, read, read_columns, show, source};

fn matching() -> ReadOptions {
    options().with_categories(["a"])
}

fn graded() -> ReadOptions {
    options().with_order([("a", ["none", "i3", "i5-U", "i7", "i7+"])])
}

#[test]
fn a_customers_cell_splits_unless_a_product_has_it_whole() {
    let cases = [
        ("macOS | Linux", "macOS|Linux"),
        ("macOS;Linux;", "macOS|Linux"),
        ("macOS, Linux", "macOS|Linux"),
        ("black,  MATTE", "black,  MATTE"),
        ("Black, matte; red", "Black, matte|red"),
        ("a,b|c", "a,b|c"),
        ("No preference", ""),
        ("red;any", ""),
        ("None", "None"),
        ("16.0", "16"),
        ("10.10", "10.10"),
    ];
    let (cells, expected): (Vec<_>, Vec<_>) = cases.into_iter().unzip();
    assert_eq!(
        customers(read_columns(
            &[&["Black, matte", "none"], &cells],
            &matching()
        )),
        expected
    );
}

#[test]
fn one_column_of_categories_has_no_separator() {
    for cell in ["x|y", "x;y", "x, y"] {
        let outcome = read(&["a\nx\ny\n", &format!("a\n{cell}\n{cell}\n")], &matching());
        assert_eq!(customers(outcome), ["x|y", "x|y"]);
    }
}

#[test]
fn categories_keep_their_rows_across_blocks() {
    let mut cells = ["x", "y"].repeat(150_000);
    cells.extend(["z", "x"]);
    assert!(customers(read_columns(&[&["x"], &cells], &matching())) == cells);
    cells.push("x|y");
    assert_refused(
        read_columns(&[&cells], &matching()),
        Category,
        &["row 300003 (line 300004)"],
    );
}

#[test]
fn an_item_has_one_category_and_a_gap_is_none() {
    let place = "p, row 2 (line 3), column \"a\"";
    assert_refused(
        read_columns(&[&["x", "x|y"]], &matching()),
        Category,
        &[place, "several"],
    );
    assert_refused(
        read_columns(&[&["x", "any"]], &matching()),
        NotANumber,
        &[place, "customers"],
    );
    let tables: [&[&str]; 2] = [&["x"], &["x", "N/A", "|"]];
    assert_refused(
        read_columns(&tables, &matching()),
        MissingValue,
        &["2 values", "--blank any"],
    );
    assert_eq!(
        customers(read_columns(&tables, &matching().with_blank(Blank::Any))),
        ["x", "", ""]
    );
    assert_eq!(
        customers(read_columns(
            &tables,
            &matching().with_skip_incomplete(true)
        )),
        ["x"]
    );
}

#[test]
fn grades_are_read_alone_and_inside_wishes() {
    let cases = [
        ("I7", "i7"),
        ("i7+", "i7+"),
        ("i3+", ">=i3"),
        ("None", "none"),
        ("at least i5-u", ">=i5-U"),
        ("i3 to i7", "i3 to i7"),
        ("i5-U-i7", "i5-U to i7"),
        ("any", "any"),
        ("", "any"),
    ];
    let (cells, expected): (Vec<_>, Vec<_>) = cases.into_iter().unzip();
    let input = read_columns(&[&["i3"], &cells], &graded().with_blank(Blank::Any)).unwrap();
    assert_eq!(show(&input, &input.customers), expected);
    assert_eq!(
        input.products.unwrap().column("a").unwrap().get(0),
        2.into()
    );

    let rated = options().with_order([("a", ["poor", "average", "good"])]);
    let outcome = read(&["a,b\ngood,1\n", "a,b\npoor,1\naverage,2\n"], &rated);
    assert_eq!(customers(outcome), ["poor, 1", "average, 2"]);
}

#[test]
fn bad_grades_are_refused() {
    for cell in ["i9", "2", "at least i9"] {
        let parts = [
            "c, row 2 (line 3), column \"a\"",
            cell,
            "\"i3\", \"i5-U\"",
            "--order",
        ];
        assert_refused(
            read_columns(&[&["i3"], &["i3", cell]], &graded()),
            Category,
            &parts,
        );
    }
    let backward = read_columns(&[&["i3"], &["i7 to i3"]], &graded());
    assert_refused(backward, BackwardRange, &["c, row 1", "\"i7\" to \"i3\""]);
    assert_refused(
        read_columns(&[&["i3+"]], &graded()),
        NotANumber,
        &["only customers"],
    );
    let twice = options().with_order([("a", ["i3", "i5", "I 3"])]);
    assert_refused(
        read_columns(&[&["i3"]], &twice),
        Options,
        &["\"I 3\" twice"],
    );
}

#[test]
fn yes_and_no_are_one_and_zero_but_no_other_number() {
    let need = options().with_at_least(["a"]);
    let outcome = read_columns(&[&["TRUE", "no"], &["Yes", "false", "any"]], &need);
    assert_eq!(customers(outcome), [">=1", ">=0", "any"]);
    assert_eq!(
        customers(read_columns(&[&["1", "0"], &["yes"]], &options())),
        ["1"]
    );
    assert_refused(
        read_columns(&[&["8", "16"], &["yes"]], &options()),
        NotANumber,
        &["c, row 1"],
    );
    assert_refused(
        read_columns(&[&["8", "yes"]], &need),
        NotANumber,
        &["p, row 2"],
    );
}

#[test]
fn a_stored_market_says_how_to_read_candidates() {
    let market = [
        Attribute::new("os", Preference::Match),
        Attribute::new("cpu", Preference::Ideal)
            .with_grades(["i3", "i5"])
            .with_within(1.into()),
        Attribute::new("data", Preference::Maximize)
            .with_limit(Limit::AtLeast)
            .with_unit("GB"),
    ];
    let candidates = source("q", "OS,cpu,data\nLinux,I5,Unlimited\n7,i3,1 TB\n");
    let sources = Sources::default().with_candidates(candidates);
    let input = read_sources(sources, &options().with_market(market.clone())).unwrap();
    assert_eq!(
        show(&input, &input.candidates),
        ["Linux, i5, Unlimited", "7, i3, 1000"]
    );
    assert_eq!(input.attributes, market);
}

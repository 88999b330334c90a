//! What a cell among numbers may say.

use kmac_engine::Cells;
use kmac_input::ErrorKind::{BackwardRange, MissingValue, NotANumber, Units};
use kmac_input::{Blank, DecimalMark, ErrorKind};

use crate::{assert_refused, customers, options, read, read_columns, show};

#[test]
fn every_spelling_gives_its_wish_in_any_case() {
    let cases = [
        (
            ">=16",
            ">=16|≥ 16|16+|16 +|at least 16|at\u{a0}least  16|16 or more|\
             min 16|min. 16|16 and up",
        ),
        (
            "<=900",
            "<=900|≤900|up to 900|900 max|900max.|max: 900|at most 900|900 or less",
        ),
        (">16", ">16|over 16|more than 16"),
        ("<900", "<900|under 900|less than 900"),
        (
            "13 to 14",
            "13-14|13–14|13 - 14|13 to 14|from 13 to 14|between 13 and 14",
        ),
        ("-5 to -1", "-5 to -1|-5--1|−5–−1"),
        ("0.001", "1e-3"),
        ("0.001 to 0.02", "1e-3-2e-2"),
        ("2020 to 2024", "2020-2024"),
        (">=5", "5 to unlimited|5-∞"),
        ("any", "any|no preference|don't care|don’t care"),
    ];
    for (expected, spellings) in cases {
        for cell in spellings.split('|') {
            let outcome = read_columns(&[&["1"], &[cell, &cell.to_uppercase(), "7"]], &options());
            assert_eq!(customers(outcome), [expected, expected, "7"], "{cell}");
        }
    }
}

#[test]
fn units_and_conventions_hold_inside_wishes() {
    let cases: [(&str, &[&str], &[&str]); 7] = [
        (
            "8 GB",
            &["at least 16 GB", "16+ GB", "16GB+", "16+"],
            &[">=16"; 4],
        ),
        (
            "8 GB",
            &["512 GB-1 TB", "1-2 TB", "4 GB"],
            &["512 to 1000", "1000 to 2000", "4"],
        ),
        (
            "€5",
            &["up to €1.299,00", "1.000-1.500 €", "1.100"],
            &["<=1299", "1000 to 1500", "1100"],
        ),
        (
            "$5",
            &["$1,000-1,500", "$900 max"],
            &["1000 to 1500", "<=900"],
        ),
        (
            "900 g",
            &["1-1,5 kg", "any", "800 g"],
            &["1000 to 1500", "any", "800"],
        ),
        ("13 in", &["13\"-14\""], &["13 to 14"]),
        (
            "100 min",
            &["300 min", "500 min or more"],
            &["300", ">=500"],
        ),
    ];
    for (product, cells, expected) in cases {
        assert_eq!(
            customers(read_columns(&[&[product], cells], &options())),
            expected
        );
    }
    let unsure = read_columns(&[&["8"], &["1 TB+", "512"]], &options());
    assert_refused(unsure, Units, &["--unit"]);
}

#[test]
fn ranges_keep_their_rows_and_units_across_blocks() {
    const REPEATS: usize = 40_000;
    let cells = ["1-1,5 kg", "1.200 g", "any", "", "under 2 kg"].repeat(REPEATS);
    let outcome = read_columns(&[&["900 g"], &cells], &options().with_blank(Blank::Any));
    let expected = ["1000 to 1500", "1200", "any", "any", "<2000"].repeat(REPEATS);
    assert!(customers(outcome) == expected);
}

#[test]
fn no_wish_word_becomes_a_unit() {
    for cell in [
        "800 max",
        "800 MAX.",
        "800 plus",
        "800 minimum",
        "800 less",
        "800 over",
    ] {
        assert_refused(
            read_columns(&[&["1", cell]], &options()),
            NotANumber,
            &["p, row 2", cell],
        );
        let weighted = options().with_weight_column("w");
        let outcome = read(&["a\n1\n", &format!("a,w\n1,2\n1,{cell}\n")], &weighted);
        assert_refused(outcome, NotANumber, &["c, row 2", "column \"w\""]);
    }
    let tables: [&[&str]; 2] = [&["8"], &["16 min"]];
    let parts = ["c, row 1", "minimum or minutes", "--unit 'a=min'"];
    assert_refused(read_columns(&tables, &options()), Units, &parts);
    assert_eq!(
        customers(read_columns(&tables, &options().with_units([("a", "min")]))),
        ["16"]
    );
}

#[test]
fn dates_codes_and_half_wishes_are_refused() {
    for cell in [
        "2024-05",
        "2024-11",
        "11-2024",
        "01-02",
        "1-2-3",
        "under-900",
        "13 or 14",
        "<>5",
        "-inf",
    ] {
        let outcome = read_columns(&[&["1"], &["2", cell]], &options());
        let parts = [
            "c, row 2 (line 3), column \"a\"",
            cell,
            "--match",
            "--order",
        ];
        assert_refused(outcome, NotANumber, &parts);
    }
    for cell in ["14-13 GB", "1 TB to 512 GB"] {
        let outcome = read_columns(&[&["1 GB"], &["1-2 GB", cell]], &options());
        assert_refused(
            outcome,
            BackwardRange,
            &["c, row 2 (line 3), column \"a\"", "lower end first"],
        );
    }
}

#[test]
fn only_customers_have_wishes() {
    for cell in ["13-14", ">=5", "any"] {
        let outcome = read_columns(&[&["1"], &["2"], &["3", cell]], &options());
        assert_refused(
            outcome,
            NotANumber,
            &["q, row 2 (line 3), column \"a\"", "only customers"],
        );
    }
}

#[test]
fn bare_numbers_stay_numbers_under_a_limit() {
    let need = options().with_at_least(["a"]).with_blank(Blank::Any);
    let input = read_columns(&[&["1"], &["2", "Unlimited"]], &need).unwrap();
    assert_eq!(show(&input, &input.customers), ["2", "Unlimited"]);
    assert!(matches!(
        input.customers.unwrap().cells("a"),
        Some(Cells::Numbers(_))
    ));
}

#[test]
fn unlimited_is_refused_only_beside_an_ideal() {
    let plans: &[&str] = &["1 TB", "unlimited", "INF", "∞", "500 GB"];
    let input = read_columns(&[plans, &["5 GB+", "any"]], &options()).unwrap();
    assert_eq!(
        show(&input, &input.products),
        ["1", "Unlimited", "Unlimited", "Unlimited", "0.5"]
    );
    let parts = [
        "p, row 2 (line 3), column \"a\"",
        "--at-least a",
        "--maximize a",
    ];
    assert_refused(
        read_columns(&[plans, &["any", "5 GB"]], &options()),
        NotANumber,
        &parts,
    );
    assert_refused(
        read_columns(&[&["1"], &["2"], &["inf"]], &options()),
        NotANumber,
        &["q, row 1"],
    );

    let skipping = options().with_skip_incomplete(true);
    assert_eq!(
        customers(read(&["a,b\n1,2\ninf,\n", "a,b\n3,4\n"], &skipping)),
        ["3, 4"]
    );
}

#[test]
fn only_a_customers_answer_may_be_blank() {
    let tables: [&[&str]; 2] = [&["1"], &["", "N/A", "5"]];
    assert_refused(
        read_columns(&tables, &options()),
        MissingValue,
        &["--skip-incomplete", "--blank any"],
    );
    let any = options().with_blank(Blank::Any);
    assert_eq!(customers(read_columns(&tables, &any)), ["any", "any", "5"]);

    let weighted = any.clone().with_weight_column("w");
    for tables in [
        ["a,b\n1,\n2,3\n", "a,b,w\n1,2,3\n"],
        ["a\n1\n", "a,w\n1,\n,2\n"],
    ] {
        let error = read(&tables, &weighted).unwrap_err();
        assert_eq!((error.kind(), error.row()), (MissingValue, Some(1)));
        assert!(!error.to_string().contains("--blank"), "{error}");
    }
    let footed = read(
        &["a\n1\n", "id,a\nx,1\ny,2\nTotal,3\nSource: made up,\n"],
        &any,
    );
    assert_refused(footed, ErrorKind::TotalRow, &["row 3"]);
    let input = read(&["a,b\n1,2\n", "a,b\n1,2\n,\n3,4\n"], &any).unwrap();
    assert!(input.notes[0].contains("wholly empty rows (1)"));
}

#[test]
fn a_distance_is_read_in_the_attributes_unit() {
    let within = |product, distance| {
        let options = options().with_within([("A", distance)]);
        read_columns(&[&[product], &[product]], &options)
    };
    for (distance, expected) in [("200", "200"), ("0,25 kg", "250"), ("0", "0")] {
        let found = within("900 g", distance).unwrap().attributes[0].within;
        assert_eq!(found.unwrap().to_string(), expected);
    }
    for (product, distance) in [("9", "-1"), ("9", "inf"), ("9", "1 kg"), ("9 g", "10%")] {
        assert_refused(
            within(product, distance),
            ErrorKind::Options,
            &["--within", distance],
        );
    }
    assert_refused(within("9", "1,500"), ErrorKind::DecimalMark, &["--decimal"]);
    let told = options()
        .with_within([("a", "1,500")])
        .with_decimal_mark(DecimalMark::Point);
    assert_eq!(
        read_columns(&[&["9"]], &told).unwrap().attributes[0].within,
        Some(1500.into())
    );
}

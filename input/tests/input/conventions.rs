//! Which columns are used, and what their numbers mean.

use kmac_engine::{Attribute, Decimal, Preference};
use kmac_input::DecimalMark;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::{assert_refused, assert_told, names, read, read_with, show};

#[test]
fn columns_match_in_any_order_case_or_form() {
    let input = read(&[
        "Größe,RAM,brand\n1,2,x\n",
        " ram ,GRO\u{308}SSE,spend\n4,3,9\n",
        "größe,Ram,brand\n5,6,y\n",
    ])
    .unwrap();
    assert_eq!(
        (names(&input), show(&input.customers)),
        (vec!["Größe", "RAM"], "1: 3 4".to_owned())
    );
    let renamed = read_with(&["price\n1\n", "Prix\n2\n"], |options| {
        options.rename = vec![("prix".into(), "price".into())]
    });
    assert_eq!(show(&renamed.unwrap().customers), "1: 2");
    assert_refused(
        read_with(&["weight\n1\n"], |options| {
            options.attributes = vec!["wieght".into()]
        }),
        &["p.csv", "did you mean \"weight\""],
    );
}

#[test]
fn ids_and_row_counters_are_no_attributes() {
    let text = format!(
        "X,Unnamed: 0,laptop_ID,size\n{}",
        (1..=12)
            .map(|row| format!("{row},{row},{},5\n", 7 * row))
            .collect::<String>()
    );
    let input = read(&[&text, &text]).unwrap();
    assert_eq!(
        (
            names(&input),
            input.products.as_ref().unwrap().ids().get(1).as_ref()
        ),
        (vec!["size"], "2")
    );
    let note = "p.csv: its ids are row numbers, from 1; to take them from \"laptop_ID\", add \
                --id-column laptop_ID";
    assert_told(&input.notes, note);
    let input = read_with(&[&text], |options| {
        options.id_columns = vec!["laptop_id".into()]
    })
    .unwrap();
    assert!(!input.notes.iter().any(|note| note.contains("row numbers")));
    assert_eq!(input.products.unwrap().ids().get(1), "14");
}

#[test]
fn a_column_that_one_file_lacks_is_left_out_aloud_unless_all_want_less_of_it() {
    let files = ["size,price\n1,2\n", "size\n3\n", "size,price\n4,5\n"];
    assert!(read(&files).unwrap().notes[0].contains("p.csv: left out \"price\""));
    let input = read_with(&files, |options| options.minimize = vec!["PRICE".into()]).unwrap();
    assert_eq!(
        (&input.attributes[1], input.notes.len()),
        (&Attribute::new("price", Preference::Minimize), 0)
    );
}

#[test]
fn without_a_header_columns_match_by_position() {
    let input = read(&["1 2\n3 4\n", "5,6,\n"]).unwrap();
    assert_eq!(
        (names(&input), show(&input.products), show(&input.customers)),
        (vec!["1", "2"], "1: 1 2; 2: 3 4".into(), "1: 5 6".into())
    );
    let input = read(&["id,a,b\nx,1,2\n", "5,6\n", "y,7,8\n"]).unwrap();
    assert_eq!(
        (show(&input.customers), show(&input.candidates)),
        ("1: 5 6".into(), "y: 7 8".into())
    );
    assert_refused(read(&["a,b\n1,2\n", "1,2,3\n"]), &["c.csv", "no header"]);
}

#[test]
fn gaps_are_refused_or_skipped_and_rows_keep_their_numbers() {
    let text = "a,b\n1,2\n?,3\n\n4,NA\n5,\n6,-\n7,8\n";
    assert_refused(
        read(&[text]),
        &[
            "4 values are missing",
            "\"?\" in row 2 (line 3), column \"a\"",
            "--skip-incomplete",
        ],
    );
    let input = read_with(&[text], |options| options.skip_incomplete = true).unwrap();
    assert_eq!(
        (show(&input.products).as_str(), input.notes[0].as_str()),
        ("1: 1 2; 6: 7 8", "p.csv: skipped 4 of 6 rows as incomplete")
    );
}

#[test]
fn a_footer_is_dropped_whole_and_a_brand_of_that_name_stays() {
    let text = "id,a\nTotal,1\nx,2\nTotal:,3\nAverage,1.5\nSource: made up,\n";
    assert_eq!(
        show(
            &read_with(&[text], |options| options.skip_incomplete = true)
                .unwrap()
                .products
        ),
        "Total: 1; x: 2"
    );
    assert_eq!(
        show(
            &read(&["[\"id\", \"a\"]\n[\"Total\", 1]\n[\"x\", 2]\n"])
                .unwrap()
                .products
        ),
        "Total: 1; x: 2"
    );
}

#[test]
fn a_weight_column_is_never_guessed_and_never_an_attribute() {
    let files = ["size,weight\n1,2\n", "size,weight,spend\n3,4,2.5\n"];
    assert!(read(&files).unwrap().weights.is_none());
    let input = read_with(&files, |options| {
        options.weight_column = Some("weight".into())
    })
    .unwrap();
    assert_eq!(
        (names(&input), input.weights.as_ref().unwrap().get(0)),
        (vec!["size"], 4.into())
    );
    assert_refused(
        read_with(&["a\n1\n", "a,w\n1,2\n1,-3\n"], |options| {
            options.weight_column = Some("w".into())
        }),
        &["c.csv, row 2, column \"w\"", "negative"],
    );
}

#[test]
fn the_decimal_mark_is_decided_per_column() {
    assert_eq!(
        show(&read(&["a;b\n1.299;1.299\n2,5;2.5\n"]).unwrap().products),
        "1: 1299 1.299; 2: 2.5 2.5"
    );
    assert_eq!(
        show(&read(&["a,b\n1.375,\"$1,299\"\n"]).unwrap().products),
        "1: 1.375 1299"
    );
    let ambiguous = "a;b\n1,299;3\n";
    assert_refused(
        read(&[ambiguous]),
        &["row 1 (line 2), column \"a\"", "--decimal"],
    );
    for (mark, expected) in [
        (DecimalMark::Point, "1: 1299 3"),
        (DecimalMark::Comma, "1: 1.299 3"),
    ] {
        assert_eq!(
            show(
                &read_with(&[ambiguous], |options| options.decimal_mark = Some(mark))
                    .unwrap()
                    .products
            ),
            expected
        );
    }
    assert_refused(
        read(&["a;b\n899,50;1\n", "a\tb\n1.299\t1\n"]),
        &["c.csv", "--decimal"],
    );
    assert!(read(&["a;b\n1.299;3,5\n"]).unwrap().notes[0].contains("as thousands"));
    assert_refused(
        read(&["a;b\n1,5;1\n2.5;1\n"]),
        &["\"2.5\" in row 2", "\"1,5\" in row 1"],
    );
}

#[test]
fn units_convert_or_are_refused_by_name() {
    let input = read(&["w\n1 lb\n", "w\n1kg\n"]).unwrap();
    assert_eq!(
        (show(&input.products), input.attributes[0].unit.as_str()),
        ("1: 0.45359237".into(), "kg")
    );
    let by_header = read_with(&["w (kg)\n1.5\n", "w [g]\n900\n"], |options| {
        options.rename = vec![("w [g]".into(), "w (kg)".into())]
    });
    assert_eq!(show(&by_header.unwrap().customers), "1: 0.9");
    let for_market = read_with(&["w\n1500 g\n"], |options| {
        options.market = Some(input.attributes.clone());
    });
    assert_eq!(show(&for_market.unwrap().products), "1: 1.5");
    let bare_market = Some(vec![Attribute::new("w", Preference::Ideal)]);
    assert_refused(
        read_with(&["w\n1.2k\n"], |options| options.market = bare_market),
        &["the market's column has no unit"],
    );
    assert!(read(&["ram\n8GB\n", "ram\n16\n"]).unwrap().notes[0].contains("to be in GB"));

    assert_refused(
        read(&["p\n$5\n", "p\n5 €\n"]),
        &["(USD) in p.csv", "(EUR) in c.csv"],
    );
    assert_refused(read(&["p\n5kg\n6cm\n"]), &["(kg)", "(cm)"]);
    for files in [
        ["d\n1TB\n512GB\n", "d\n256\n"],
        ["d\n8GB\n16\n", "d\n8GB\n"],
        ["d\n50%\n", "d\n0.5\n"],
    ] {
        assert_refused(read(&files), &["has no unit", "--unit 'd=UNIT'"]);
    }
    let told = read_with(&["d\n50%\n", "d\n0.25\n"], |options| {
        options.units = vec![("d".into(), "fraction".into())]
    });
    assert_eq!(show(&told.unwrap().customers), "1: 25");
}

fn spell(
    cents: i64,
    group: &str,
    sizes: [usize; 2],
    mark: char,
    minus: &str,
    dress: [&str; 2],
) -> String {
    let mut whole = (cents.abs() / 100).to_string();
    let mut at = whole.len().saturating_sub(sizes[0]);
    while at > 0 {
        whole.insert_str(at, group);
        at = at.saturating_sub(sizes[1]);
    }
    let fraction = if cents % 100 == 0 {
        String::new()
    } else {
        format!("{mark}{:02}", cents.abs() % 100)
    };
    format!(
        "{}{}{whole}{fraction}{}",
        if cents < 0 { minus } else { "" },
        dress[0],
        dress[1]
    )
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 400, ..ProptestConfig::default() })]

    /// With a cell that proves the mark, the column reads right. Without one it reads right or is not read in silence.
    #[test]
    fn a_column_in_any_convention_gives_its_values(
        mut cents in prop::collection::vec((-999_999_999_999i64..999_999_999_999, 0u32..12, any::<bool>()).prop_map(|(v, cut, round)| v / 10i64.pow(cut) * if round { 100 } else { 1 }), 1..5),
        (mark, group) in prop::sample::select(vec![('.', ","), (',', "."), (',', " "), (',', "\u{202f}"), ('.', "'"), ('.', "’"), ('.', ""), (',', "")]),
        sizes in prop::sample::select(vec![[3, 3], [3, 2]]),
        minus in prop::sample::select(vec!["-", "−"]),
        dress in prop::sample::select(vec![["", ""], ["$", ""], ["EUR ", ""], ["", " €"], ["", "kg"], ["", " %"]]),
        proved: bool,
    ) {
        cents.extend(proved.then_some(150));
        let text: String = cents.iter().map(|&cents| format!("x;{}\n", spell(cents, group, sizes, mark, minus, dress))).collect();
        match read(&[&format!("kind;value\n{text}")]) {
            Ok(input) => {
                let values: Vec<_> = input.products.unwrap().column("value").unwrap().iter().collect();
                prop_assert_eq!(values, cents.iter().map(|&cents| Decimal::new(cents.into(), -2).unwrap()).collect::<Vec<_>>(), "{}", text);
            }
            Err(message) => prop_assert!(!proved && message.contains("--decimal"), "{}", message),
        }
    }
}

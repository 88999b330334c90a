//! Values that are far from the rest, or that could be read a thousand times off.

use kmac_input::DecimalMark;

use crate::{assert_refused, assert_told, read, read_with, show};

/// A table whose column `a` has these space-separated cells.
fn column(cells: &str) -> String {
    let rows = cells.split(' ').enumerate();
    String::from("id\ta\n")
        + &String::from_iter(
            rows.map(|(row, cell)| format!("r{row}\t{}\n", cell.replace('_', " "))),
        )
}

#[test]
fn a_far_off_value_gets_a_warning_in_any_table() {
    let usual = column("4 8 16 32");
    for (cells, words) in [
        ("4 8 -999999999 32", "--missing=-999999999"),
        ("0 8 -99 -98 32", "-99 (one of 2 such values)"),
        ("8 -99 -99 -99", "--missing=-99"),
        ("4 8 999 999 999", "--missing 'a=999'"),
        ("4 8 -1 32", "--missing=-1"),
        ("599 799 1499 9999", "has 9999"),
        ("4 8 16 32 99", "--missing 'a=99'"),
        (
            "4 8 16 8192 16384",
            "16384 (one of 2 such values), far from the rest, which end at 16",
        ),
    ] {
        for table in 0..3 {
            let odd = column(cells);
            let mut tables = [usual.as_str(); 3];
            tables[table] = &odd;
            assert_told(&read(&tables).unwrap().warnings, words);
        }
    }
    let in_thousands = read(&[&column("899.99 549 1.649 399")]).unwrap();
    assert_told(&in_thousands.warnings, "has 1.649");
}

#[test]
fn ordinary_columns_get_none() {
    for cells in [
        "-1 0 1 2",
        "-9 -3 4 12",
        "199 249 299 999",
        "0 0 0 500",
        "0.1 1 10 100 1000",
        "1 2 3 9",
    ] {
        assert_eq!(
            read(&[&column(cells)]).unwrap().warnings,
            [""; 0],
            "{cells}"
        );
    }
}

#[test]
fn rows_that_the_sample_misses_count() {
    // The sample takes every third row, from the first.
    let with =
        |second: &str, third: &str| column(&format!("8 {second} {third}{}", " 8".repeat(2900)));
    assert_told(&read(&[&with("8", "8000")]).unwrap().warnings, "has 8000");
    assert_eq!(read(&[&with("200", "4000")]).unwrap().warnings, [""; 0]);
}

#[test]
fn a_fraction_beside_hundreds_is_refused() {
    for tables in [
        ["$899 $1.649", "800"],
        ["1.649 2.299", "800 1500"],
        ["800", "$1.649"],
    ] {
        let tables = tables.map(column);
        assert_refused(read(&[&tables[0], &tables[1]]), &["1.649", "--decimal"]);
    }
    let fuel = read(&[&column("$3.459 $3.129"), &column("3 4")]).unwrap();
    assert_eq!(show(&fuel.products), "r0: 3.459; r1: 3.129");
    assert_told(&fuel.notes, "as a fraction");
}

#[test]
fn several_answers_are_no_thousands() {
    for list in [
        "128,256,512",
        "128_256_512",
        "128.256.512",
        "256'512",
        "128,512_GB",
    ] {
        let table = column(&format!("128 256 512 {list}"));
        assert_refused(read(&[&table]), &["row 4", "several numbers"]);
    }
    assert_refused(
        read(&[&column("128 256"), &column("128,256,512")]),
        &["several numbers"],
    );
    let prices = read(&[&column("1 299 1,000,299")]).unwrap();
    assert_eq!(show(&prices.products), "r0: 1; r1: 299; r2: 1000299");
}

#[test]
fn a_mark_that_was_meant_for_another_file_gets_a_warning() {
    let tables = ["$899 $1.099", "$800 $2,800"].map(column);
    let input = read_with(&[&tables[0], &tables[1]], |options| {
        options.decimal_mark = Some(DecimalMark::Comma);
    });
    assert_told(
        &input.unwrap().warnings,
        "a fraction of \"$2,800\" in the customers'",
    );
}

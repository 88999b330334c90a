//! Which spellings are one category, across the tables.

use kmac_input::ErrorKind::{Category, MissingValue, Options};
use kmac_input::{Blank, ReadOptions};

use crate::{assert_refused, customers, options, read, read_columns, show};

fn matching() -> ReadOptions {
    options().with_categories(["a"])
}

#[test]
fn values_that_are_the_same_take_the_products_spelling() {
    for (product, other) in [
        ("TRUE", "Yes"),
        ("no", "0.0"),
        ("Y", "true"),
        ("1.00", "1"),
        ("1.5", "1,50"),
        ("Men’s", "men's"),
        ("Core™ i5–U", "Core i5-U"),
    ] {
        let input = read_columns(&[&[product], &[other], &[other]], &matching()).unwrap();
        for table in [&input.customers, &input.candidates] {
            assert_eq!(show(&input, table), [product]);
        }
    }
}

#[test]
fn codes_versions_and_letters_stay_apart() {
    let names = ["7", "007", "3.1", "3.10", "1", "Y", "1e0"];
    let input = read_columns(&[&names, &names], &matching()).unwrap();
    assert_eq!(show(&input, &input.products), names);
    assert_eq!(show(&input, &input.customers), names);
}

#[test]
fn a_cell_splits_by_the_names_that_items_have() {
    let products = ["Windows (Home, Pro)", "Linux", "Red Hat", "Black, matte"];
    let cases = [
        ("Windows (Home, Pro), Linux", "Windows (Home, Pro)|Linux"),
        ("Linux, Black, matte, BSD", "Linux|Black, matte|BSD"),
        ("Other (say, BSD); Linux", "Other (say, BSD)|Linux"),
        ("Red Hat or Linux", "Red Hat|Linux"),
        ("Linux/macOS", "Linux|macOS"),
        ("Linux Mint", "Linux Mint"),
        ("['Linux', 'Black, matte']", "Linux|Black, matte"),
        ("['Linux' 'Red Hat']", "Linux|Red Hat"),
        ("[np.str_('Linux'), \"Men's\"]", "Linux|Men's"),
        ("('Linux',)", "Linux"),
        ("c('Linux', 'BSD')", "Linux|BSD"),
        ("{Linux,BSD}", "Linux|BSD"),
        ("[8 16]", "8|16"),
        ("[]", ""),
    ];
    let (cells, expected): (Vec<_>, Vec<_>) = cases.into_iter().unzip();
    let options = matching().with_blank(Blank::Any);
    assert_eq!(
        customers(read_columns(&[&products, &cells, &["macOS"]], &options)),
        expected
    );
}

#[test]
fn an_item_with_several_categories_is_refused() {
    for cell in ["x, y", "y;x", "['x', 'y']"] {
        let outcome = read_columns(&[&["x", cell], &["y"]], &matching());
        assert_refused(outcome, Category, &["row 2", "several categories"]);
    }
    let input = read_columns(&[&["['x']", "x, large"]], &matching()).unwrap();
    assert_eq!(show(&input, &input.products), ["x", "x, large"]);
}

#[test]
fn an_alias_holds_in_every_table_and_for_grades() {
    let aliased = matching()
        .with_alias("a", "windows 11", "Windows")
        .with_alias("a", "PC", "Windows|Linux");
    let input = read_columns(&[&["Windows 11"], &["Windows 11, BSD", "pc"]], &aliased).unwrap();
    assert_eq!(show(&input, &input.products), ["Windows"]);
    assert_eq!(
        show(&input, &input.customers),
        ["Windows|BSD", "Windows|Linux"]
    );

    let graded = options()
        .with_order([("a", ["i5", "i7"])])
        .with_alias("a", "Core 7", "i7");
    assert_eq!(
        customers(read_columns(&[&["i5"], &["core 7"]], &graded)),
        ["i7"]
    );
    let of_numbers = read_columns(&[&["1"]], &options().with_alias("a", "1", "2"));
    assert_refused(of_numbers, Options, &["--alias", "categories or grades"]);
}

#[test]
fn na_is_a_region_only_where_the_products_have_it() {
    let input = read_columns(&[&["EU", "NA"], &["NA|EU"], &["NA"]], &matching()).unwrap();
    assert_eq!(show(&input, &input.customers), ["NA|EU"]);
    assert!(input.warnings.is_empty() && input.notes[0].contains("--missing 'a=NA'"));
    let among_words = read_columns(&[&["Linux", "NA"]], &matching()).unwrap();
    assert!(among_words.warnings[0].contains("--missing 'a=NA'"));
    assert_refused(
        read_columns(&[&["EU"], &["NA"]], &matching()),
        MissingValue,
        &["NA"],
    );
    let as_gap = matching().with_missing(["a=NA"]);
    assert_refused(
        read_columns(&[&["EU", "NA"]], &as_gap),
        MissingValue,
        &["row 2"],
    );
}

#[test]
fn a_customer_who_answers_nothing_gets_a_warning() {
    let options = matching().with_blank(Blank::Any);
    let tables = ["a,b\nx,1", "id,a,b\nc1,x,\nc2,any,any\nn = 2,,"];
    let warnings = read(&tables, &options).unwrap().warnings;
    assert!(
        warnings[0].starts_with("1 customer answers nothing"),
        "{warnings:?}"
    );
    assert!(warnings[0].contains("row 3 (\"n = 2\")"));
    let warnings = read(&["a,b\nx,1", "a,b\nx,\ny,"], &options)
        .unwrap()
        .warnings;
    assert!(
        warnings[0].contains("\"b\" has nothing but gaps"),
        "{warnings:?}"
    );
}

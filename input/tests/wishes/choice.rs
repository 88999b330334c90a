//! Which columns become attributes, and the notes and warnings about the others.

use kmac_input::{ColumnKind, ErrorKind, Input, inspect_source};

use crate::{assert_refused, customers, options, read, source};

const PRODUCTS: &str = "id,name,brand,os,touch,season,size,price
p1,One,x,Linux,yes,2023-2024,13,900
p2,Two,y,macOS,no,2024-2025,14,999
";
const CUSTOMERS: &str = "id,name,brand,os,touch,season,size,price
c1,Ann,x,Linux,yes,2023-2024,13-14,800
c2,Bob,x,any,no,2023-2024,any,950
";

fn names(input: &Input) -> Vec<&str> {
    let attributes = input.attributes.iter();
    attributes
        .map(|attribute| attribute.name.as_str())
        .collect()
}

#[test]
fn shared_columns_that_are_left_out_get_a_warning_with_their_flag() {
    let options = options().with_product_filter("brand", "x");
    let input = read(&[PRODUCTS, CUSTOMERS], &options).unwrap();
    assert_eq!(names(&input), ["size", "price"]);
    assert_eq!((input.warnings.len(), input.notes.len()), (3, 0));
    for (warning, flag) in
        input
            .warnings
            .iter()
            .zip(["--match os", "--at-least touch", "--match season"])
    {
        assert!(warning.contains(flag), "{warning}");
    }

    let options = options
        .with_attributes(["touch"])
        .with_categories(["os", "season"]);
    let input = read(&[PRODUCTS, CUSTOMERS], &options.with_weight_column("price")).unwrap();
    assert_eq!(names(&input), ["touch", "os", "season"]);
    assert_eq!(
        input.warnings,
        ["every file has the column \"size\", but it was left out; \
             name it in --attributes to use it"]
    );
}

#[test]
fn a_customers_column_that_goes_unread_gets_a_warning() {
    let tables = ["size,price\n1,2\n", "size,price\n3,4\n"];
    let cheaper = options().with_minimize(["price"]);
    for (options, advice) in [
        (cheaper.clone(), "--at-most price to read it as a budget"),
        (
            options().with_maximize(["size"]),
            "--at-least size to read it as a need",
        ),
    ] {
        let warnings = read(&tables, &options).unwrap().warnings;
        assert!(
            warnings.len() == 1 && warnings[0].ends_with(advice),
            "{warnings:?}"
        );
    }
    let input = read(&tables, &cheaper.with_at_most(["price"])).unwrap();
    assert!(input.warnings.is_empty());
    assert_eq!(customers(Ok(input)), ["3, 4"]);
}

#[test]
fn contradictory_flags_are_named() {
    let within = || options().with_within([("A", "1")]);
    let matching = || options().with_categories(["A"]);
    let cases = [
        (
            options().with_at_least(["a"]).with_at_most(["A"]),
            "--at-least or --at-most",
        ),
        (matching().with_minimize(["a"]), "--minimize or --match"),
        (matching().with_at_least(["a"]), "--at-least or --match"),
        (
            matching().with_order([("a", ["1", "2"])]),
            "--match or --order",
        ),
        (within().with_categories(["a"]), "--match or --within"),
        (within().with_at_most(["a"]), "--at-most or --within"),
        (within().with_maximize(["a"]), "--maximize or --within"),
    ];
    for (options, flags) in cases {
        assert_refused(read(&["a\n1\n"], &options), ErrorKind::Options, &[flags]);
    }
}

#[test]
fn a_row_of_wishes_is_no_header() {
    let body = "any,16+\nUnlimited,8\n13-14,up to 4\n";
    let need = options().with_at_least(["a"]);
    for head in ["a,b\n", "Survey\n\na,b\n", ""] {
        let table = format!("{head}{body}");
        let expected = ["any, >=16", ">=Unlimited, 8", "13 to 14, <=4"];
        assert_eq!(customers(read(&["a,b\n1,2\n", &table], &need)), expected);
        assert_eq!(
            inspect_source(source("c", table), &options()).unwrap().rows,
            3
        );
    }
    let bands = read(&["18-34,65+\n1,2\n3,4\n"], &options()).unwrap();
    assert_eq!(names(&bands), ["18-34", "65+"]);
    let alone = read(
        &["ram\n8 GB\n", "ram\nat least 8 GB\nup to 4 GB\n"],
        &options(),
    );
    assert_eq!(customers(alone), [">=8", "<=4"]);
}

#[test]
fn an_inspection_tells_the_kinds_apart() {
    let table =
        "a,b,c,d,e\n13-15,Unlimited,yes,any,u\nany,2,no,x,v\n9,Unlimited,any,any,w\n,3,no,x,z\n";
    let columns = inspect_source(source("c", table), &options())
        .unwrap()
        .columns;
    let kinds: Vec<_> = columns.iter().map(|column| column.kind).collect();
    use ColumnKind::{Text, Unlimited, Wishes, YesNo};
    assert_eq!(kinds, [Wishes, Unlimited, YesNo, Text, Text]);
    assert_eq!(
        (columns[0].range, columns[0].gaps),
        (Some((9.into(), 15.into())), 1)
    );
    assert!(columns[3].remarks[0].contains("--match d") && columns[4].remarks.is_empty());
}

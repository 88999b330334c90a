//! What a market refuses, and what it warns of.

use kmac_engine::*;

fn numbers(texts: &[&str]) -> Cells {
    let wishes = texts.iter().map(|text| text.parse::<Wish>().unwrap());
    Cells::Numbers(wishes.flat_map(Wish::numbers).collect())
}

fn wishes(texts: &[&str]) -> Cells {
    Cells::Wishes(texts.iter().map(|text| text.parse().unwrap()).collect())
}

fn names(texts: &[&str]) -> Cells {
    Cells::Categories(texts.iter().collect())
}

fn table(cells: Cells) -> Table {
    Table::from_cells(Ids::numbered(cells.len()), vec![("a".into(), cells)]).unwrap()
}

fn market(attribute: Attribute, products: Cells, customers: Cells) -> Result<Market, MarketError> {
    Market::new(vec![attribute], table(products), table(customers))
}

fn ideal() -> Attribute {
    Attribute::new("a", Preference::Ideal)
}

fn category() -> Attribute {
    Attribute::new("a", Preference::Match)
}

#[test]
fn what_cannot_be_compared_is_refused() {
    let one = || numbers(&["1"]);
    let need = || ideal().with_limit(Limit::AtLeast);
    for (attribute, products, customers, words) in [
        (
            ideal(),
            one(),
            wishes(&["1", "3 to 2"]),
            "customer row 2 has a backward range",
        ),
        (
            ideal(),
            numbers(&["1", "Unlimited"]),
            one(),
            "row 2 of the products has Unlimited",
        ),
        (
            ideal(),
            one(),
            wishes(&["1", "any", ">=Unlimited"]),
            "row 3 of the customers has Unl",
        ),
        (
            ideal(),
            wishes(&["1 to 2"]),
            one(),
            "of the products must hold numbers",
        ),
        (
            ideal(),
            one(),
            names(&["x"]),
            "of the customers must hold numbers or wishes",
        ),
        (
            category(),
            one(),
            names(&["x"]),
            "of the products must hold categories",
        ),
        (
            category(),
            names(&["x", "x|y"]),
            names(&["x"]),
            "row 2 of the products must have exa",
        ),
        (
            category().with_limit(Limit::AtMost),
            one(),
            one(),
            "categories have no order",
        ),
        (need().with_within(1.into()), one(), one(), "only an ideal"),
        (ideal().with_within((-1).into()), one(), one(), "0 or more"),
        (
            ideal().with_within(99_999.into()),
            one(),
            one(),
            "a thousand times",
        ),
    ] {
        let message = market(attribute, products, customers)
            .unwrap_err()
            .to_string();
        assert!(message.contains(words), "{message}");
    }
    let unlimited = table(numbers(&["2", "Unlimited"]));
    let with_ideals = market(ideal(), one(), wishes(&["any", "1"])).unwrap();
    let message = with_ideals
        .check_candidates(&unlimited)
        .unwrap_err()
        .to_string();
    assert!(
        message.contains("row 2 of the candidates has Unlimited"),
        "{message}"
    );
    let without = market(ideal(), one(), wishes(&["any", ">1"])).unwrap();
    assert_eq!(without.check_candidates(&unlimited), Ok(()));
}

#[test]
fn cells_come_back_as_people_write_them() {
    let graded = ideal().with_limit(Limit::AtLeast).with_grades(["i3", "i5"]);
    let cpu = market(
        graded,
        numbers(&["2", "Unlimited"]),
        wishes(&["2", "1 to 2", "any"]),
    )
    .unwrap();
    assert_eq!(
        [0, 1].map(|row| cpu.product_text(row, 0)),
        ["i5", "Unlimited"]
    );
    assert_eq!(
        [0, 1, 2].map(|row| cpu.customer_text(row, 0)),
        [">=i5", "i3 to i5", "any"]
    );
    assert_eq!(cpu.customer_value(0, 0), None);

    let os = market(
        category(),
        names(&["macOS", "MAC OS"]),
        names(&["mac os | BSD", ""]),
    )
    .unwrap();
    assert_eq!([0, 1].map(|row| os.product_text(row, 0)), ["macOS"; 2]);
    assert_eq!(
        [0, 1].map(|row| os.customer_text(row, 0)),
        ["BSD|macOS", "any"]
    );
}

#[test]
fn bare_numbers_make_a_classic_market_in_whatever_column() {
    let plain = market(ideal(), numbers(&["1"]), wishes(&["1", "2"])).unwrap();
    assert!(plain.is_classic() && !plain.has_wishes());
    let maximized = Attribute::new("a", Preference::Maximize);
    let unlimited = market(maximized, numbers(&["Unlimited"]), numbers(&["1"])).unwrap();
    assert!(!unlimited.is_classic() && !unlimited.has_wishes());
    let skipped = market(ideal(), numbers(&["1"]), wishes(&["1", "any"])).unwrap();
    assert!(!skipped.is_classic() && skipped.has_wishes());
}

fn cautions(
    attribute: Attribute,
    products: Cells,
    customers: Cells,
    candidates: Cells,
) -> Vec<String> {
    let market = market(attribute, products, customers).unwrap();
    let cautions = market.cautions(&table(candidates));
    cautions.iter().map(Caution::to_string).collect()
}

#[test]
fn answers_that_mean_little_get_a_caution() {
    let grams = || numbers(&["1000", "1500", "2000", "2500", "3000"]);
    let about = |customers: &[&str]| cautions(ideal(), grams(), wishes(customers), grams());
    assert_eq!(about(&["900", "1400", "3100", "9000"]), [""; 0]);
    for far in [["1.2", "<=2", "1400"], ["9000", "8000 to 9000", "1400"]] {
        let found = about(&far);
        assert!(
            found[0].contains("67% of the customers are far outside"),
            "{found:?}"
        );
    }
    assert!(about(&["any", "any", "1000"])[0].contains("about 73% of the products"));
    // Too many pairs to try them all.
    let many = ["any", "any", "any", "1000"].repeat(500);
    assert_eq!(about(&many).len(), 1);
    assert_eq!(about(&["any", "1000", "2000", "3000"].repeat(500)), [""; 0]);

    // Too many comparisons to finish the sample.
    let equal = || numbers(&["7"; 40_000]);
    let found = cautions(ideal(), equal(), wishes(&["7", "8"]), numbers(&["7"]));
    assert!(found[0].contains("about 100% of the products"), "{found:?}");

    let customers = names(&["Windws", "windws|Linux", "BSD", "", "Linux or BSD"]);
    let found = cautions(
        category(),
        names(&["Linux", "Windows"]),
        customers,
        names(&["bsd"]),
    );
    assert_eq!(found.len(), 4);
    assert_eq!(
        found[0],
        "2 customers name \"Windws\" in \"a\", which no product or candidate has; \
         the nearest is \"Windows\", and if they are one, add --alias a='Windws=Windows'"
    );
    assert!(found[1].ends_with("join them with |"));
    assert!(found[2].starts_with("1 product has \"Windows\" in \"a\", which no customer names"));
    assert!(found[3].starts_with("no attribute ranks"));
}

#[test]
fn candidates_on_another_scale_get_a_caution_unless_customers_are_there() {
    let is_far = |products: &[&str], customers: &[&str], candidates: &[&str]| {
        let found = cautions(
            ideal(),
            numbers(products),
            wishes(customers),
            numbers(candidates),
        );
        found
            .iter()
            .any(|one| one.contains("of the candidates are far outside"))
    };
    let ram = ["4", "8", "16", "32"];
    assert!(is_far(&ram, &ram, &["8192", "16384"]));
    assert!(is_far(&["8192", "16384"], &["8192"], &ram));
    assert!(is_far(
        &["12.4", "13.3", "14", "17.3"],
        &["14"],
        &["33.8", "39.6"]
    ));
    assert!(!is_far(&ram, &ram, &["64", "64", "128"]));
    assert!(!is_far(&ram, &["8", "128", "256"], &["128", "256"]));
    assert!(!is_far(&["1", "2"], &["1"], &["20"]));
}

#[test]
fn an_unnamed_category_is_a_remark_unless_it_looks_misspelled() {
    for (product, candidate, is_remark) in [
        ("Windows 11", "Linux", false),
        ("ChromeOS", "Linux", true),
        ("512GB", "Linux", true),
        // The candidates and the customers have a name that the products lack.
        ("PC", "BSD", false),
    ] {
        let products = names(&["Windows", "256GB", "Linux", product]);
        let customers = names(&["Windows|256GB", "Linux", candidate]);
        let market = market(category(), products, customers).unwrap();
        let first = &market.cautions(&table(names(&[candidate])))[0];
        assert!(
            first
                .to_string()
                .starts_with(&format!("1 product has {product:?}")),
            "{first}"
        );
        assert_eq!(first.is_remark(), is_remark, "{first}");
    }
}

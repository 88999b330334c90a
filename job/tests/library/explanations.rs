//! An explanation, from a market with wishes to its three formats.

use kmac_engine::{Attribute, Cells, Ids, Limit, Market, Preference, Table};
use kmac_job::{Job, Question, Run};
use kmac_present::{Answer, Format};
use serde_json::{Value, json};

/// Made-up laptops, as `screen`, `ram` and `os`.
fn table(rows: &[[&str; 3]], customers: bool) -> Table {
    let texts = |i: usize| rows.iter().map(move |row| row[i]);
    let cells = |i| match customers {
        true => Cells::Wishes(texts(i).map(|text| text.parse().unwrap()).collect()),
        false => Cells::Numbers(texts(i).map(|text| text.parse().unwrap()).collect()),
    };
    let columns = vec![
        ("screen".into(), cells(0)),
        ("ram".into(), cells(1)),
        ("os".into(), Cells::Categories(texts(2).collect())),
    ];
    Table::from_cells(Ids::numbered(rows.len()), columns).unwrap()
}

/// About the one candidate, and this customer or all.
fn explain(customer: Option<&str>, format: Format) -> String {
    let attributes = vec![
        Attribute::new("screen", Preference::Ideal).with_within(1.into()),
        Attribute::new("ram", Preference::Ideal).with_limit(Limit::AtLeast),
        Attribute::new("os", Preference::Match),
    ];
    let customers = [
        ["14", "16", ""],
        ["16", "32", "Linux|=mac\u{1b}"],
        ["13", "8", "11"],
        ["13 to 14", "any", ""],
    ];
    let products = table(&[["13", "8", "11"]], false);
    let market = Market::new(attributes, products, table(&customers, true)).unwrap();
    let job = Job::new(market).with_candidates(table(&[["14", "8", "11"]], false));
    let mut question = Question::about("1");
    question.customer = customer.map(String::from);
    let mut text = Vec::new();
    let response = job.explain(&question, &Run::default()).unwrap();
    Answer::Explanation(&response)
        .write(&mut text, format)
        .unwrap();
    String::from_utf8(text).unwrap()
}

#[test]
fn a_verdict_names_the_limits_that_are_unmet() {
    let headlines = [
        "1 does not reach customer 1: its ram is 8, and they need >=16.",
        "1 does not reach customer 2: its screen is 14, and they need within 1 of 16; \
         its ram is 8, and they need >=32; its os is 11, and they need =mac\\u{1b} or Linux.",
        "1 does not reach customer 3: one product beats it.",
        "1 reaches customer 4: it meets their limits, \
         and no product that does so suits them better.",
    ];
    for (customer, headline) in ["1", "2", "3", "4"].into_iter().zip(headlines) {
        let table = explain(Some(customer), Format::Table);
        assert_eq!(table.lines().next(), Some(headline));
        assert!(!table.contains('\u{1b}'));
    }
    assert_eq!(
        explain(Some("2"), Format::Csv),
        "role,id,screen,ram,os,closer_in,unmet\ncustomer,2,16,>=32,'=mac\u{1b}|Linux,,\n\
         candidate,1,14,8,11,,\"screen, ram, os\"\n"
    );
    let expected = json!({
        "candidate": {"id": "1", "attributes": {"screen": 14, "ram": 8, "os": "11"}},
        "customer": {"id": "1", "attributes": {"screen": 14, "ram": ">=16", "os": "any"}},
        "reached": false, "unmet": ["ram"], "beaten_by": 0, "products": [],
    });
    let found: Value = explain(Some("1"), Format::Json).parse().unwrap();
    assert_eq!(found, expected);
}

#[test]
fn a_standing_counts_who_refuses_and_for_what() {
    let headline = "1 reaches 1 of 4 (25.0%). It fails the limits of 2: 2 for ram, 1 for screen, \
                    1 for os. Among the other customers, these products beat it most often.";
    assert_eq!(explain(None, Format::Table).lines().next(), Some(headline));
    assert_eq!(
        explain(None, Format::Csv),
        "role,id,screen,ram,os,beats_for,alone_for,refused_by\ncandidate,1,14,8,11,,,\n\
         refused_for,,1,2,1,,,2\nproduct,1,13,8,11,1,1,\n"
    );
    let found: Value = explain(None, Format::Json).parse().unwrap();
    assert_eq!(found["refused_by"], 2);
    assert_eq!(
        found["refused_for"],
        json!({"screen": 1, "ram": 2, "os": 1})
    );
}

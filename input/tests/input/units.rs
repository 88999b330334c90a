//! Multipliers, units of every family, and magnitudes that contradict an assumed unit.

use kmac_engine::{Attribute, Cells, Preference};
use kmac_input::ByteBase;

use crate::{assert_refused, read, read_with, show};

/// Reads one cell as a product's and one as a customer's, and prints both values and their common
/// unit.
#[track_caller]
fn unify(first: &str, second: &str) -> String {
    let input = read(&[&format!("a\t\n{first}\t\n"), &format!("a\t\n{second}\t\n")]).unwrap();
    let values = [&input.products, &input.customers].map(|table| show(table)[3..].to_owned());
    format!("{} {}", values.join(" "), input.attributes[0].unit)
        .trim()
        .to_owned()
}

#[test]
fn spellings_of_one_quantity_meet_in_one_unit() {
    for (first, second, expected) in [
        ("5000 mAh", "4500mAH", "5000 4500 mAh"),
        ("5000 MAH", "4.5 Ah", "5000 4500 mAh"),
        ("2.4 GHz", "800 mhz", "2.4 0.8 GHz"),
        ("1.5 hours", "45 mins", "90 45 min"),
        ("2 years", "18 months", "24 18 months"),
        ("0.5 kWh", "99 WH", "0.5 0.099 kWh"),
        ("500 mW", "2 MW", "500 2000000000 mW"),
        ("1.5l", "330 ML", "1.5 0.33 L"),
        ("100 Mbps", "5 MBps", "100 40 Mbps"),
        ("50 MP", "12mp", "50 12 MP"),
        ("13.3-inch", "14”", "13.3 14 in"),
        ("Rs. 899", "₹1.5 lakh", "899 150000 INR"),
        ("1.2 crore", "95 lakhs", "12000000 9500000"),
        ("899", "1.2k", "899 1200"),
        ("$1.2M", "950k", "1200000 950000 USD"),
        ("1,2 Mio. €", "900 k€", "1200000 900000 EUR"),
        ("$29/mo", "$30", "29 30 USD/mo"),
        ("10 GB/month", "500 MB", "10 0.5 GB/mo"),
        ("899,-", "９００", "899 900"),
    ] {
        assert_eq!(unify(first, second), expected, "{first}, {second}");
    }
    for [first, second] in [
        ["$9/mo", "$99/yr"],
        ["5 mPa", "5 MPa"],
        ["2 days", "2 months"],
    ] {
        let files = [first, second].map(|cell| format!("a\n{cell}\n"));
        assert_refused(read(&[&files[0], &files[1]]), &["do not convert"]);
    }
}

#[test]
fn a_multiplier_serves_both_ends_of_a_range_only_if_that_makes_one() {
    let wishes = |text: &str| {
        let input = read(&["a\n$1500\n", &format!("a\n{text}\n")]).unwrap();
        let Cells::Wishes(wishes) = input.customers.unwrap().cells("a").unwrap().clone() else {
            panic!("{text}");
        };
        Vec::from_iter(wishes.get(0).numbers().map(|value| value.to_string())).join(" ")
    };
    for text in ["1-2k", "$1-2k", "1k-2000", "1000-2k", "$1k to $2k"] {
        assert_eq!(wishes(text), "1000 2000", "{text}");
    }
}

#[test]
fn bare_numbers_of_another_size_need_their_unit() {
    for (stated, bare, unit, expected) in [
        ("1200 g", "1.2", "kg", "1: 1200"),
        ("15 GB", "17000", "MB", "1: 17"),
        ("6500K", "6000", "k", "1: 6000000"),
        ("6500K", "6000", "1", "1: 6000"),
    ] {
        let files = [stated, bare].map(|cell| format!("a\n{cell}\n"));
        let files = [files[0].as_str(), &files[1]];
        assert_refused(read(&files), &["c.csv", "--unit"]);
        let told = read_with(&files, |options| {
            options.units = vec![("a".into(), unit.into())]
        });
        assert_eq!(show(&told.unwrap().customers), expected);
    }
}

#[test]
fn powers_of_two_are_noticed_where_they_matter() {
    let files = ["a\n8 GB\n", "a\n8192 MB\n512 MB\n"];
    assert_refused(read(&files), &["8192 MB", "--bytes 1024"]);
    for (base, expected) in [(ByteBase::Binary, 8192), (ByteBase::Decimal, 8000)] {
        let input = read_with(&[files[1], files[0]], |options| {
            options.byte_base = Some(base)
        });
        assert_eq!(show(&input.unwrap().customers), format!("1: {expected}"));
    }
    assert_eq!(unify("512 GB", "1 TB"), "512 1000 GB");
    assert_eq!(unify("15 GB", "17000 MB"), "15 17 GB");
}

#[test]
fn candidates_take_the_scale_of_a_stored_market() {
    for (name, unit, text, expected) in [
        ("a", "k", "a\n1.2k\n2M\n", "1: 1.2; 2: 2000"),
        ("a", "USD/mo", "a\n$9\n", "1: 9"),
        ("a (k)", "", "a (k)\n1.2\n", "1: 1.2"),
        ("a (mAh)", "", "a\n4.5 Ah\n", "1: 4500"),
        ("a_kg", "", "a_g\n900\n", "1: 0.9"),
    ] {
        let market = vec![Attribute::new(name, Preference::Ideal).with_unit(unit)];
        let input = read_with(&[text], |options| options.market = Some(market));
        assert_eq!(show(&input.unwrap().products), expected, "{text}");
    }
}

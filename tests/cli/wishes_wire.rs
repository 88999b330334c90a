//! Markets with wishes as messages: their pieces, their ids and their errors.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use kmac_engine::{Attribute, Limit, Market, Preference, Table, Weights};
use kmac_job::{Job, Run};
use kmac_proto::{MarketBuilder, market_format, market_id, market_pieces, message, v1};
use prost::Message;

use crate::made_up::{MadeUp, rows};

/// The market after its pieces have crossed a connection with gRPC's usual limit.
fn sent(market: &Arc<Market>) -> MarketBuilder {
    let mut builder = MarketBuilder::default();
    for piece in market_pieces(market.clone()) {
        let bytes = piece.encode_to_vec();
        assert!(bytes.len() < 4 << 20, "a piece has {} bytes", bytes.len());
        let piece = v1::MarketData::decode(bytes.as_slice()).unwrap();
        builder.add(&piece).unwrap();
    }
    builder
}

#[test]
fn a_market_keeps_its_id_and_its_sets_through_its_pieces() {
    let mut seen = HashMap::new();
    for seed in 0..500 {
        let made_up = MadeUp::random(seed, 12);
        let market = made_up.market();
        let copy = sent(&market).finish().unwrap();
        let id = market_id(&market);
        assert_eq!(market_id(&copy), id, "seed {seed}");

        let candidates = Table::try_from(&v1::Table::from(&made_up.candidate_table())).unwrap();
        let job = Job::new(copy).with_candidates(candidates);
        let sets = job.influence(&Run::default()).unwrap().sets;
        let sets: Vec<_> = sets.iter().map(Vec::from_iter).collect();
        assert_eq!(sets, made_up.sets_by_definition(), "seed {seed}");

        let pieces = Vec::from_iter(market_pieces(market));
        assert_eq!(*seen.entry(id).or_insert(pieces.clone()), pieces);
    }
}

#[test]
fn any_change_to_a_market_changes_its_id() {
    let changes: [fn(&mut MadeUp); 13] = [
        |_| {},
        |other| other.attributes[0].within = None,
        |other| other.attributes[0].within = Some(0.into()),
        |other| other.attributes[1].limit = Some(Limit::AtMost),
        |other| other.attributes[2].limit = None,
        |other| other.attributes[2].preference = Preference::Maximize,
        |other| other.attributes[3].grades.clear(),
        |other| other.attributes[3].grades = rows(&["3i,5,i7"]).remove(0),
        |other| other.products[1][1] = "101".into(),
        |other| other.products[0][4] = "12".into(),
        |other| other.customers[1][4] = "any".into(),
        |other| other.customers[0][4] = "11linux".into(),
        |other| other.customers.truncate(5),
    ];
    let mut ids = HashSet::new();
    for (number, change) in changes.iter().enumerate() {
        let mut other = MadeUp::laptops();
        change(&mut other);
        assert!(ids.insert(market_id(&other.market())), "change {number}");
    }
    let plain = Arc::into_inner(MadeUp::laptops().market()).unwrap();
    let weights = Weights::new((1..=6).map(Into::into).collect()).unwrap();
    let weighted = Arc::new(plain.with_weights(weights).unwrap());
    assert!(ids.insert(market_id(&weighted)));
    assert!(!ids.insert(market_id(&sent(&weighted).finish().unwrap())));

    // In every order: an absent value must not let its neighbour's stand in for it.
    let cells = [
        "any", "0", "1", ">=1", ">1", "<=1", "<1", "1 to 1", "0 to 1",
    ];
    for first in cells {
        for second in cells {
            let made_up = one_attribute(Preference::Ideal, &["1"], &[first, second]);
            assert!(
                ids.insert(market_id(&made_up.market())),
                "{first}, {second}"
            );
        }
    }
}

fn one_attribute(preference: Preference, products: &[&str], customers: &[&str]) -> MadeUp {
    MadeUp {
        attributes: vec![Attribute::new("a", preference)],
        products: rows(products),
        customers: rows(customers),
        candidates: Vec::new(),
    }
}

#[test]
fn long_cells_fit_their_pieces_and_count_as_memory() {
    let range = ["-0.00000000123456789012345 to -0.00000000123456789012344"];
    let ranges = one_attribute(Preference::Ideal, &[], &range.repeat(80_000)).market();
    let names = Vec::from_iter((0..22_000).map(|row| format!("{row:0200}")));
    let names = Vec::from_iter(names.iter().map(String::as_str));
    let categories = one_attribute(Preference::Match, &names, &[]).market();
    for market in [ranges, categories] {
        let builder = sent(&market);
        assert!(builder.bytes() >= market.bytes() as u64 * 3 / 4);
        assert!(builder.bytes() > 2 * builder.number_bytes());
        assert_eq!(market_id(&builder.finish().unwrap()), market_id(&market));
    }
}

fn column(name: &str, fill: impl FnOnce(&mut v1::Column)) -> Option<v1::Table> {
    let mut column = message!(v1::Column { name: name.into() });
    fill(&mut column);
    let columns = vec![column];
    Some(message!(v1::Table { columns }))
}

#[test]
fn a_column_may_turn_from_numbers_to_wishes_but_not_to_categories() {
    let build = |middle: fn(&mut v1::Column)| {
        let mut builder = MarketBuilder::default();
        builder.add(&message!(v1::MarketData {
            products: column("a", |a| a.digits = vec![1]),
            customers: column("a", |a| a.values = vec![2.0]),
        }))?;
        for customers in [column("a", middle), column("a", |a| a.digits = vec![4])] {
            builder.add(&message!(v1::MarketData { customers }))?;
        }
        builder.finish()
    };
    let same =
        |cell| market_id(&one_attribute(Preference::Ideal, &["1"], &["2", cell, "4"]).market());
    let mixed = build(|a| a.wishes = vec![">3.0".into()]).unwrap();
    assert_eq!((market_format(&mixed), market_id(&mixed)), (2, same(">3")));
    let classic = build(|a| a.wishes = vec!["3".into()]).unwrap();
    assert_eq!(
        (market_format(&classic), market_id(&classic)),
        (1, same("3"))
    );
    let error = build(|a| a.categories = vec!["3".into()]).unwrap_err();
    assert_eq!(error.field, "customers.columns[0].categories");
}

#[test]
fn positive_infinity_is_unlimited() {
    let table = column("a", |a| a.values = vec![f64::INFINITY, 2.0]).unwrap();
    let again = v1::Table::from(&Table::try_from(&table).unwrap());
    assert_eq!(again.columns[0].digits, [1, 2]);
    assert_eq!(again.columns[0].exponents, [1000, 0]);
}

#[test]
fn a_bad_value_names_its_field() {
    fn product(data: &mut v1::MarketData, i: usize) -> &mut v1::Column {
        &mut data.products.as_mut().unwrap().columns[i]
    }
    fn customer(data: &mut v1::MarketData, i: usize) -> &mut v1::Column {
        &mut data.customers.as_mut().unwrap().columns[i]
    }
    fn weigh(data: &mut v1::MarketData, fill: fn(&mut v1::Column)) {
        data.weights = column("", fill).unwrap().columns.pop();
    }
    type Spoil = fn(&mut v1::MarketData);
    let cases: [(&str, Spoil); 17] = [
        ("attributes[1].limit", |data| data.attributes[1].limit = 9),
        ("attributes[0].within", |data| {
            data.attributes[0].within = "far".into()
        }),
        ("attributes[3].grades", |data| {
            data.attributes[3].grades[0].clear()
        }),
        ("attributes[3].grades", |data| {
            data.attributes[3].grades[0] = "x".repeat(201)
        }),
        ("attributes[4]", |data| {
            data.attributes[4].within = "1".into()
        }),
        ("customers.columns[0].wishes[2]", |data| {
            customer(data, 0).wishes[2] = "big".into()
        }),
        ("customers.columns[0].wishes", |data| {
            customer(data, 0).digits = vec![1]
        }),
        ("customers.columns[0].exponents", |data| {
            customer(data, 0).exponents = vec![1]
        }),
        ("customers.columns", |data| {
            customer(data, 0).wishes[2] = "3 to 2".into()
        }),
        ("customers.columns[4].categories[1]", |data| {
            customer(data, 4).categories[1] = "x|".repeat(250)
        }),
        ("products.columns[4].categories[0]", |data| {
            product(data, 4).categories[0] = "x".repeat(201)
        }),
        ("products.columns", |data| {
            product(data, 4).categories[0] = "x|y".into()
        }),
        ("products.columns", |data| data.attributes[4].preference = 0),
        ("products.columns", |data| data.attributes[1].limit = 0),
        ("products.columns[1].digits[1]", |data| {
            product(data, 1).digits[1] = -1
        }),
        ("weights", |data| {
            weigh(data, |all| all.wishes = vec!["1".into(); 6])
        }),
        ("weights", |data| {
            weigh(data, |all| all.values = vec![f64::INFINITY; 6])
        }),
    ];
    let pieces = Vec::from_iter(market_pieces(MadeUp::laptops().market()));
    for (field, spoil) in cases {
        let mut data = message!(v1::MarketData {
            attributes: pieces[0].attributes.clone(),
            products: pieces[1].products.clone(),
            customers: pieces[2].customers.clone(),
        });
        spoil(&mut data);
        let mut builder = MarketBuilder::default();
        let error = builder
            .add(&data)
            .and_then(|()| builder.finish())
            .unwrap_err();
        assert_eq!(error.field, field, "{error}");
    }
}

//! Made-up markets with wishes, kept as text, and the plain definition of whom a candidate reaches.

use std::sync::Arc;

use kmac_engine::{Attribute, Cells, Decimal, Ids, Limit, Market, Preference, Table, Wish};
use kmac_job::Job;
use kmac_proto::v1::submit_job_request::Source;
use kmac_proto::{Client, message, v1};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub(crate) type Row = Vec<String>;

/// Each row has a cell per attribute. A grade is written as its number.
#[derive(Clone, Debug)]
pub(crate) struct MadeUp {
    pub(crate) attributes: Vec<Attribute>,
    pub(crate) products: Vec<Row>,
    pub(crate) customers: Vec<Row>,
    pub(crate) candidates: Vec<Row>,
}

pub(crate) fn rows(lines: &[&str]) -> Vec<Row> {
    let cells = |line: &&str| line.split(',').map(String::from).collect();
    lines.iter().map(cells).collect()
}

impl MadeUp {
    /// Every setting of an attribute, and every kind of cell. `tests/fixtures/state-2` holds it.
    pub(crate) fn laptops() -> Self {
        let ideal = |name| Attribute::new(name, Preference::Ideal);
        Self {
            attributes: vec![
                ideal("screen").with_within("1.5".parse().unwrap()),
                ideal("cloud").with_unit("GB").with_limit(Limit::AtLeast),
                Attribute::new("price", Preference::Minimize).with_limit(Limit::AtMost),
                ideal("cpu").with_grades(["3", "i5", "i7"]),
                Attribute::new("os", Preference::Match),
                Attribute::new("battery", Preference::Maximize),
            ],
            products: rows(&[
                "13,100,700,1,11,8",
                "15.6,Unlimited,1500,3,Linux,6",
                "14,0,900,2,=mac<b>,12",
            ]),
            customers: rows(&[
                "14,50,900,1,11|linux,",
                "13 to 14,Unlimited,any,any,,",
                ">15,>100,<1500,>=2,LINUX,",
                "any,any,<=600,<3,=mac<b>,",
                "17,0,2000,3,Linus,",
                "<14,100 to Unlimited,700,1 to 2,11,",
            ]),
            candidates: rows(&[
                "14,Unlimited,700,1,11,10",
                "16,500,1499.99,3,linux,6",
                "13,0,600,2,=mac<b>,5",
                "11,0,3000,1,BSD,1",
            ]),
        }
    }

    /// A market that the first release could hold, with one candidate.
    pub(crate) fn classic(candidate: &str) -> Self {
        Self {
            attributes: vec![Attribute::new("a", Preference::Maximize)],
            products: rows(&["5"]),
            customers: rows(&[""]),
            candidates: rows(&[candidate]),
        }
    }

    /// Few distinct values, so that ties and values exactly at a limit abound.
    pub(crate) fn random(seed: u64, candidates: usize) -> Self {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let mut attributes = Vec::new();
        for i in 0..rng.random_range(1..5) {
            attributes.push(random_attribute(rng, format!("a{i}")));
        }
        let products = rng.random_range(0..10);
        let customers = rng.random_range(0..40);
        let mut table = |rows: usize, cell: fn(&mut ChaCha8Rng, &Attribute) -> String| {
            let row = |_| attributes.iter().map(|one| cell(rng, one)).collect();
            (0..rows).map(row).collect()
        };
        Self {
            products: table(products, random_value),
            customers: table(customers, random_wish),
            candidates: table(candidates, random_candidate),
            attributes,
        }
    }

    pub(crate) fn market(&self) -> Arc<Market> {
        let products = self.table(&self.products, false);
        let customers = self.table(&self.customers, true);
        let market = Market::new(self.attributes.clone(), products, customers);
        market.unwrap().into()
    }

    pub(crate) fn candidate_table(&self) -> Table {
        self.table(&self.candidates, false)
    }

    pub(crate) fn job(&self) -> Job {
        Job::new(self.market()).with_candidates(self.candidate_table())
    }

    /// Uploads the market, and gives the request that searches the candidates.
    pub(crate) async fn request(&self, client: &Client) -> v1::SubmitJobRequest {
        message!(v1::SubmitJobRequest {
            market_id: client.upload_market(self.market()).await.unwrap().id,
            source: Some(Source::Candidates((&self.candidate_table()).into())),
        })
    }

    fn table(&self, rows: &[Row], are_customers: bool) -> Table {
        let mut columns = Vec::new();
        for (i, attribute) in self.attributes.iter().enumerate() {
            let texts = rows.iter().map(|row| &row[i]);
            let wishes = texts.clone().map(|text| text.parse::<Wish>().unwrap());
            let cells = match attribute.preference {
                Preference::Match => Cells::Categories(texts.collect()),
                _ if !are_customers => Cells::Numbers(wishes.flat_map(Wish::numbers).collect()),
                _ if attribute.asks_customers() => Cells::Wishes(wishes.collect()),
                _ => continue,
            };
            columns.push((attribute.name.clone(), cells));
        }
        Table::from_cells(Ids::numbered(rows.len()), columns).unwrap()
    }

    /// Each candidate's customers, from the texts alone. Halves are exact as doubles.
    pub(crate) fn sets_by_definition(&self) -> Vec<Vec<u32>> {
        let mut sets = vec![Vec::new(); self.candidates.len()];
        for (row, customer) in (0..).zip(&self.customers) {
            let distances = |item: &Row| -> Option<Vec<f64>> {
                let cells = self.attributes.iter().zip(customer).zip(item);
                let each = cells.map(|((attribute, wish), value)| distance(attribute, wish, value));
                each.collect()
            };
            let accepted: Vec<_> = self.products.iter().filter_map(distances).collect();
            for (candidate, set) in self.candidates.iter().zip(&mut sets) {
                let Some(own) = distances(candidate) else {
                    continue;
                };
                let beats = |p: &Vec<f64>| p.iter().zip(&own).all(|(p, q)| p <= q) && *p != own;
                if !accepted.iter().any(beats) {
                    set.push(row);
                }
            }
        }
        sets
    }
}

/// How far a value is from a wish, if it is accepted.
fn distance(attribute: &Attribute, wish: &str, value: &str) -> Option<f64> {
    if attribute.preference == Preference::Match {
        let mut names = wish.split('|');
        let accepted = wish.is_empty() || names.any(|name| name.eq_ignore_ascii_case(value));
        return accepted.then_some(0.0);
    }
    let number = |text: &str| text.replace("Unlimited", "inf").parse::<f64>().unwrap();
    let value = number(value);
    let mut distance = match attribute.preference {
        Preference::Minimize => value,
        Preference::Maximize => -value,
        _ => 0.0,
    };
    let accepted = if !attribute.asks_customers() || wish == "any" {
        true
    } else if let Some((low, high)) = wish.split_once(" to ") {
        number(low) <= value && value <= number(high)
    } else {
        let bound = wish.trim_start_matches(['<', '>', '=']);
        match (&wish[..wish.len() - bound.len()], attribute.limit) {
            (">=", _) | ("", Some(Limit::AtLeast)) => value >= number(bound),
            ("<=", _) | ("", Some(Limit::AtMost)) => value <= number(bound),
            (">", _) => value > number(bound),
            ("<", _) => value < number(bound),
            _ => {
                distance = (value - number(bound)).abs();
                distance <= attribute.within.map_or(f64::INFINITY, Decimal::to_f64)
            }
        }
    };
    accepted.then_some(distance)
}

fn random_attribute(rng: &mut ChaCha8Rng, name: String) -> Attribute {
    let new = |preference| Attribute::new(&name, preference);
    match rng.random_range(0..8) {
        0 => new(Preference::Ideal),
        1 => new(Preference::Ideal).with_within(rng.random_range(0..3).into()),
        2 => new(Preference::Ideal).with_limit(Limit::AtLeast),
        3 => new(Preference::Ideal).with_grades(["low", "2", "high"]),
        4 => new(Preference::Minimize).with_limit(Limit::AtMost),
        5 => new(Preference::Maximize).with_limit(Limit::AtLeast),
        6 => new(Preference::Maximize),
        _ => new(Preference::Match),
    }
}

fn random_value(rng: &mut ChaCha8Rng, attribute: &Attribute) -> String {
    let choices: &[&str] = match (attribute.preference, attribute.limit) {
        (Preference::Match, _) => &["x", "X", "y", "7"],
        (Preference::Ideal, None) => &["0", "1", "2", "3"],
        _ => &["-1", "0", "1", "2", "Unlimited"],
    };
    choices.choose(rng).unwrap().to_string()
}

/// Some lie between the market's values, or have a category that it lacks.
fn random_candidate(rng: &mut ChaCha8Rng, attribute: &Attribute) -> String {
    if rng.random_bool(0.15) {
        return ["1.5", "9"].choose(rng).unwrap().to_string();
    }
    random_value(rng, attribute)
}

fn random_wish(rng: &mut ChaCha8Rng, attribute: &Attribute) -> String {
    if attribute.preference == Preference::Match {
        let choices = ["", "x", "Y|x", "7|y", "9", "z|7"];
        return choices.choose(rng).unwrap().to_string();
    }
    let value = random_value(rng, attribute);
    match rng.random_range(0..9) {
        0 => "any".to_owned(),
        1 => format!("-1 to {value}"),
        2..=4 => format!("{}{value}", [">=", ">", "<=", "<"].choose(rng).unwrap()),
        _ => value,
    }
}

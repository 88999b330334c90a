//! Compares the categories of the products, the customers and the candidates, to catch
//! misspellings.
//!
//! A category that customers name and no item has gets a warning, with its count and its nearest
//! match. A category that items have and no customer names is reported if it resembles a named one,
//! or if only the products or only the candidates have it. That report is just a note, unless the
//! category looks like a misspelling and at most `MAX_SLIPS` categories are unnamed.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::names::Names;
use super::{Caution, Market};
use crate::data::{Categories, Cells, Table};

/// At most this many categories of an attribute are reported in each direction, so that they do not
/// bury the other cautions.
const MAX_LONE: usize = 10;
/// If more categories than this are named by no customer, none counts as a misspelling: the
/// catalogue is simply wider than the customers' answers.
const MAX_SLIPS: usize = 5;
/// Comparing two lists of names takes quadratic time, so only this many of the commonest names in
/// each list are compared.
const MAX_COMPARED_NAMES: usize = 1000;
/// At most this many categories that no customer names are looked up among the named ones.
const MAX_UNNAMED: usize = 100;
/// Comparing two names takes quadratic time too, so only this many characters count.
const MAX_COMPARED_CHARS: usize = 64;
/// Names with at least this Jaro-Winkler similarity may be spellings of one.
const ALIKE: f64 = 0.85;
/// A name that is contained in another counts as alike if it has at least this many bytes. Shorter
/// ones are contained by chance.
const MIN_PART_BYTES: usize = 3;

const PRODUCTS: usize = 0;
const CUSTOMERS: usize = 1;
const CANDIDATES: usize = 2;

/// A category, and how many rows of each table have it.
struct Counted<'a> {
    name: &'a str,
    rows: [usize; 3],
}

impl Counted<'_> {
    fn is_offered(&self) -> bool {
        self.rows[PRODUCTS] + self.rows[CANDIDATES] > 0
    }
}

impl Market {
    /// The categories of attribute `i` that only customers have, and those that no customer has.
    pub(super) fn lone_categories(
        &self,
        i: usize,
        names: &Names,
        candidates: &Table,
    ) -> Vec<Caution> {
        let attribute = &self.attributes[i].name;
        let mut all = self.count_categories(i, names, candidates);
        all.sort_by_key(|one| Reverse(one.rows.iter().sum::<usize>()));
        let among = |keep: &dyn Fn(&Counted) -> bool| {
            Vec::from_iter(all.iter().filter(|one| keep(one)).take(MAX_COMPARED_NAMES))
        };
        let offered = among(&|one| one.is_offered());
        let named = among(&|one| one.rows[CUSTOMERS] > 0);
        let mut cautions = Vec::new();
        for one in among(&|one| !one.is_offered()).into_iter().take(MAX_LONE) {
            cautions.push(Caution::UnknownCategory {
                attribute: attribute.clone(),
                name: one.name.to_owned(),
                customers: one.rows[CUSTOMERS],
                nearest: nearest(one.name, &offered).map(|(name, _)| name.to_owned()),
            });
        }
        let never_named = among(&|one| one.rows[CUSTOMERS] == 0);
        let are_few = never_named.len() <= MAX_SLIPS;
        // Where customers and candidates agree on a name that no product has, the products may have
        // it under another.
        let lacks_one = named
            .iter()
            .any(|one| one.rows[PRODUCTS] == 0 && one.is_offered());
        let mut unnamed = Vec::new();
        for one in never_named.into_iter().take(MAX_UNNAMED) {
            let Some((nearest, is_alike)) = nearest(one.name, &named) else {
                break;
            };
            let is_lone = one.rows[PRODUCTS] == 0 || one.rows[CANDIDATES] == 0;
            let is_suspect = is_alike || (lacks_one && one.rows[CANDIDATES] == 0);
            let caution = Caution::UnnamedCategory {
                attribute: attribute.clone(),
                name: one.name.to_owned(),
                products: one.rows[PRODUCTS],
                candidates: one.rows[CANDIDATES],
                nearest: nearest.to_owned(),
                may_be_misspelled: is_suspect && is_lone && are_few,
            };
            unnamed.extend((is_alike || is_lone).then_some((caution, is_suspect)));
        }
        unnamed.sort_by_key(|&(_, is_suspect)| !is_suspect);
        cautions.extend(
            unnamed
                .into_iter()
                .take(MAX_LONE)
                .map(|(caution, _)| caution),
        );
        cautions
    }

    fn count_categories<'a>(
        &self,
        i: usize,
        names: &'a Names,
        candidates: &'a Table,
    ) -> Vec<Counted<'a>> {
        let counted = |name| Counted { name, rows: [0; 3] };
        let mut all =
            Vec::from_iter((0..names.len() as i64).map(|number| counted(names.spelling(number))));
        for number in self.products.columns[i].iter() {
            all[number as usize].rows[PRODUCTS] += 1;
        }
        for customer in 0..self.customers.len() {
            for number in names.named_by(customer) {
                all[number as usize].rows[CUSTOMERS] += 1;
            }
        }
        let Some(Cells::Categories(column)) = candidates.cells(&self.attributes[i].name) else {
            return all;
        };
        let mut places = names.numbers(column);
        let mut new = BTreeMap::new();
        for (place, name) in places.iter_mut().zip(&column.texts) {
            if *place as usize == names.len() {
                *place = *new.entry(Categories::key(name)).or_insert_with(|| {
                    all.push(counted(name));
                    all.len() as i64 - 1
                });
            }
        }
        for &code in &column.codes {
            all[places[code as usize] as usize].rows[CANDIDATES] += 1;
        }
        all
    }
}

/// The most similar of some names, and whether the two may be spellings of one.
fn nearest<'a>(name: &str, others: &[&Counted<'a>]) -> Option<(&'a str, bool)> {
    let start = |name| String::from_iter(Categories::key(name).chars().take(MAX_COMPARED_CHARS));
    let key = start(name);
    let mut best = None;
    let mut best_likeness = -1.0;
    for other in others {
        let other_key = start(other.name);
        let mut likeness = strsim::jaro_winkler(&key, &other_key);
        if key.len().min(other_key.len()) >= MIN_PART_BYTES
            && (key.contains(&other_key) || other_key.contains(&key))
        {
            likeness = likeness.max(ALIKE);
        }
        if likeness > best_likeness {
            best = Some((
                other.name,
                likeness >= ALIKE && !differ_in_number(&key, &other_key),
            ));
            best_likeness = likeness;
        }
    }
    best
}

/// Whether both names have digits, and those differ. That is so for `256GB` and `512GB`, but not
/// for `Windows 11` and `Windows`.
fn differ_in_number(first: &str, second: &str) -> bool {
    let [first, second] =
        [first, second].map(|name| name.replace(|c: char| !c.is_ascii_digit(), ""));
    !first.is_empty() && !second.is_empty() && first != second
}

//! Reads a column under `--match`.

use std::collections::HashSet;

use kmac_engine::{Categories, Cells};

use crate::cell::Cell;
use crate::columns::phrase::{is_among, is_any, tidy};
use crate::columns::{Flagged, Label, Labels, without_zero_fraction};
use crate::error::{InputError, Problem};
use crate::names::is_invisible;

/// What survey tools put between answers. A name may hold them too.
const LOOSE_SEPARATORS: [char; 2] = [';', ','];
/// A graphics card may be `none`, and a country `DK`.
const NAMES_LIKE_GAPS: [&str; 3] = ["none", "unknown", "dk"];

/// The products' or the candidates' categories, and the gaps among them.
pub(super) fn offered(labels: &Labels) -> Result<(Cells, Flagged), InputError> {
    let names = labels.distinct.iter().map(one_name);
    Ok(spread(labels, &names.collect::<Result<Vec<_>, _>>()?))
}

/// The categories that customers accept, and the gaps among them.
pub(super) fn accepted(labels: &Labels, products: Option<&Cells>) -> (Cells, Flagged) {
    let mut known = HashSet::new();
    if let Some(Cells::Categories(products)) = products {
        let distinct: HashSet<_> = products.iter().collect();
        known.extend(distinct.into_iter().map(Categories::key));
    }
    let joined = |label: &Label| joined_names(&label.text, &known);
    spread(labels, &Vec::from_iter(labels.distinct.iter().map(joined)))
}

fn spread(labels: &Labels, texts: &[Option<String>]) -> (Cells, Flagged) {
    let rows = labels.spread(texts);
    let column = rows.map(|text| text.map_or("", String::as_str)).collect();
    (Cells::Categories(column), labels.gaps(texts))
}

fn one_name(label: &Label) -> Result<Option<String>, InputError> {
    let text = || label.example().text;
    match names(label.text.split(Categories::SEPARATOR))[..] {
        [] => Ok(None),
        [name] if is_any(&tidy(name)) => Err(Problem::WishInItem(text()).at(label.place)),
        [name] => Ok(Some(name.to_owned())),
        _ => Err(Problem::SeveralCategories(text()).at(label.place)),
    }
}

/// A customer's cell as the engine takes it, or nothing for a gap.
fn joined_names(text: &str, known: &HashSet<String>) -> Option<String> {
    let mut parts: Vec<_> = text.split(Categories::SEPARATOR).collect();
    if parts.len() == 1 {
        for separator in LOOSE_SEPARATORS {
            let mut finer = Vec::new();
            for part in parts {
                if known.contains(&Categories::key(part)) {
                    finer.push(part);
                } else {
                    finer.extend(part.split(separator));
                }
            }
            parts = finer;
        }
    }
    let names = names(parts.into_iter());
    if names.iter().any(|name| is_any(&tidy(name))) {
        return Some(String::new());
    }
    (!names.is_empty()).then(|| names.join(&Categories::SEPARATOR.to_string()))
}

/// The parts that are no gaps.
fn names<'a>(parts: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    let mut names = Vec::new();
    for part in parts {
        let name = part.trim_matches(|c: char| c.is_whitespace() || is_invisible(c));
        if !Cell::Text(name).is_gap() || is_among(name, &NAMES_LIKE_GAPS) {
            names.push(without_zero_fraction(name));
        }
    }
    names
}

//! Reads the columns of an attribute under `--match`.
//!
//! A product or a candidate must have exactly one category. A customer may accept several, which
//! `choices` splits, or `any`. `vocabulary` then gives each category one spelling in all the
//! tables.

use std::collections::HashSet;

use kmac_engine::{Attribute, Categories, Cells, Preference};

use super::choices::{LOOSE_SEPARATORS, answers, printed_list};
use super::load::{Gathered, Loaded};
use super::vocabulary::{Vocabulary, identity};
use crate::cell::Cell;
use crate::columns::phrase::{is_among, is_any, tidy};
use crate::columns::{Flagged, Label, Labels, without_zero_fraction};
use crate::error::{InputError, Problem, Quoted};
use crate::names::{is_invisible, same_name};
use crate::notes::Note;
use crate::options::ReadOptions;
use crate::plan::Role;
use crate::warnings::{self, Warning};

/// Words that are gaps among numbers, but valid categories: a graphics card may be `none`, and a
/// country `DK`.
const NAMES_LIKE_GAPS: [&str; 3] = ["none", "unknown", "dk"];
/// `NA` is usually a gap, but may be North America or Namibia. It is a category in these cases:
///
/// - The products or the candidates have it, and all their names are codes such as `EU`. This gets
///   a note.
/// - The products have it among other names, and `--skip-incomplete` is not given. This gets a
///   warning.
/// - An earlier market has it as a category.
///
/// `--missing NA` makes it a gap before these rules are reached.
const NA: &str = "NA";
/// The longest name without lower case that counts as a code, such as `LATAM`.
const MAX_CODE_CHARS: usize = 5;

/// What all the tables say of one attribute's names.
pub(super) struct Names {
    pub(super) vocabulary: Vocabulary,
    has_na: bool,
    /// The identities of the names that some table has as a whole cell or a list's element.
    singles: HashSet<String>,
}

impl Names {
    /// Gathers the names of the attribute at `index` from all the tables. For grades, it only
    /// records the aliases.
    pub(super) fn survey(
        attribute: &Attribute,
        index: usize,
        loaded: &[Loaded],
        options: &ReadOptions,
        (notes, warnings): (&mut Vec<Note>, &mut Vec<Warning>),
    ) -> Self {
        let is_own = |name: &String| same_name(name, &attribute.name);
        let aliases = options.aliases.iter().filter(|(name, ..)| is_own(name));
        let mut names = Self {
            vocabulary: Vocabulary::new(aliases.map(|(_, old, new)| (&**old, &**new))),
            has_na: false,
            singles: HashSet::new(),
        };
        if attribute.preference != Preference::Match {
            return names;
        }
        for (_, known) in options
            .known_categories
            .iter()
            .filter(|(name, _)| is_own(name))
        {
            let known = Vec::from_iter(known.iter().map(String::as_str));
            names.has_na |= known.contains(&NA);
            names
                .singles
                .extend(known.iter().map(|name| identity(name, false)));
            names.vocabulary.offer(&known);
        }
        let mut customers_have_na = false;
        for file in loaded {
            let Some(Gathered::Labels(labels)) =
                file.attributes[index].as_ref().map(|one| &one.cells)
            else {
                continue;
            };
            let texts = || labels.distinct.iter().map(|label| label.text.as_str());
            if !names.has_na
                && file.role != Role::Customers
                && options.market.is_none()
                && texts().any(|text| text == NA)
            {
                let among_codes = names.vocabulary.spellings().chain(texts()).all(is_code);
                names.has_na =
                    among_codes || (file.role == Role::Products && !options.skip_incomplete);
                let remark = names.has_na.then(|| {
                    warnings::na_is_a_name(file.role.name(), Quoted::new(&attribute.name))
                });
                if among_codes {
                    notes.extend(remark)
                } else {
                    warnings.extend(remark)
                }
            }
            customers_have_na |= file.role == Role::Customers && texts().any(|text| text == NA);
            let own = Vec::from_iter(
                texts()
                    .flat_map(|text| names.of_item(text))
                    .map(str::to_owned),
            );
            names
                .singles
                .extend(own.iter().map(|name| identity(name, false)));
            if file.role != Role::Customers {
                names
                    .vocabulary
                    .offer(&Vec::from_iter(own.iter().map(String::as_str)));
            }
        }
        if customers_have_na && !names.has_na && names.vocabulary.spellings().all(is_code) {
            notes.push(Note::na_is_a_gap(Quoted::new(&attribute.name)));
        }
        names
    }

    /// The products' or the candidates' categories, and the gaps among them.
    pub(super) fn offered(&self, labels: &Labels) -> Result<(Cells, Flagged), InputError> {
        let names = labels.distinct.iter().map(|label| self.one_name(label));
        Ok(spread(labels, &names.collect::<Result<Vec<_>, _>>()?))
    }

    /// The categories that customers accept, and the gaps among them.
    pub(super) fn accepted(&self, labels: &Labels) -> (Cells, Flagged) {
        let joined = |label: &Label| self.joined_names(&label.text);
        spread(labels, &Vec::from_iter(labels.distinct.iter().map(joined)))
    }

    /// The names in an item's cell, of which there should be one.
    fn of_item<'a>(&'a self, text: &'a str) -> Vec<&'a str> {
        let split = || text.split(Categories::SEPARATOR).collect();
        self.without_gaps(printed_list(text, false).unwrap_or_else(split))
    }

    fn one_name(&self, label: &Label) -> Result<Option<String>, InputError> {
        let text = || label.example().text;
        match self.of_item(&label.text)[..] {
            [] => Ok(None),
            [name] if is_any(&tidy(name)) => Err(Problem::WishInItem(text()).at(label.place)),
            [name] if !self.is_several(name) => Ok(Some(self.spelling(name).to_owned())),
            _ => Err(Problem::SeveralCategories(text()).at(label.place)),
        }
    }

    /// Whether a name is really a list, as `Windows, Linux` is if both parts also occur on their
    /// own.
    fn is_several(&self, name: &str) -> bool {
        let is_single = |part| self.singles.contains(&identity(part, false));
        name.contains(LOOSE_SEPARATORS)
            && identity(name, false).parse::<f64>().is_err()
            && name.split(LOOSE_SEPARATORS).all(is_single)
    }

    /// A customer's cell in the engine's form: names joined by `|`, or the empty text for `any`.
    /// Returns `None` for a gap.
    fn joined_names(&self, text: &str) -> Option<String> {
        let names = self.without_gaps(answers(text, &self.vocabulary));
        if names.iter().any(|name| is_any(&tidy(name))) {
            return Some(String::new());
        }
        let spelled = Vec::from_iter(names.iter().map(|name| self.spelling(name)));
        (!names.is_empty()).then(|| spelled.join(&Categories::SEPARATOR.to_string()))
    }

    fn spelling<'a>(&'a self, name: &'a str) -> &'a str {
        self.vocabulary.find(name).unwrap_or(name)
    }

    /// Trims the parts, applies aliases, and drops the parts that are gaps.
    fn without_gaps<'a>(&'a self, parts: Vec<&'a str>) -> Vec<&'a str> {
        let trim =
            |part: &'a str| part.trim_matches(|c: char| c.is_whitespace() || is_invisible(c));
        let mut names = Vec::new();
        for part in parts {
            let meant = self.vocabulary.unalias(trim(part));
            for name in meant.split(Categories::SEPARATOR).map(trim) {
                let is_name = is_among(name, &NAMES_LIKE_GAPS) || (self.has_na && name == NA);
                if is_name || !Cell::Text(name).is_gap() {
                    names.push(without_zero_fraction(name));
                }
            }
        }
        names
    }
}

fn is_code(name: &str) -> bool {
    name.len() <= MAX_CODE_CHARS && !name.contains(char::is_lowercase)
}

fn spread(labels: &Labels, texts: &[Option<String>]) -> (Cells, Flagged) {
    let rows = labels.spread(texts);
    let column = rows.map(|text| text.map_or("", String::as_str)).collect();
    (Cells::Categories(column), labels.gaps(texts))
}

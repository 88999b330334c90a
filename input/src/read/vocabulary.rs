//! Decides, over all the tables, which spellings of an attribute's categories are one category.
//!
//! Two names are one category if they have the same `identity`:
//!
//! - Case, spacing, typographic quotes and dashes, and marks such as `®` are ignored: `Men’s` is
//!   `men's`.
//! - Words for yes and no are 1 and 0: `TRUE`, `Yes` and `1` are the same.
//! - A fraction's trailing zeros are dropped: `1.00` is `1`. Leading zeros stay, so `007` is not
//!   `7`. And if one table of items has both `3.1` and `3.10`, they are two versions and stay
//!   apart.
//!
//! The engine's `Categories::key` already ignores case and spacing. A name is rewritten, to the
//! first spelling that an item has, only if it differs by more than that. Needless rewriting would
//! change the market's id.

use std::collections::{HashMap, HashSet};

use kmac_engine::{Categories, Decimal};

use crate::names::is_invisible;

/// Yes and no, as spreadsheets in several languages store them.
const TRUTHS: [[&str; 2]; 5] = [
    ["1", "0"],
    ["yes", "no"],
    ["true", "false"],
    ["wahr", "falsch"],
    ["vrai", "faux"],
];
/// These may mean other things, so they count as yes and no only if the first table of items has no
/// other categories.
const SHORT_TRUTHS: [[&str; 2]; 4] = [["y", "n"], ["t", "f"], ["ja", "nein"], ["oui", "non"]];

/// The categories that products and candidates have.
#[derive(Default)]
pub(super) struct Vocabulary {
    /// The new name that each `--alias` gives, by the identity of the old name.
    aliases: HashMap<String, String>,
    /// The engine's keys of the names that need no rewriting.
    keys: HashSet<String>,
    /// The first spelling of each identity.
    spellings: HashMap<String, String>,
    is_yes_or_no: bool,
}

impl Vocabulary {
    /// Takes pairs of a name and the one to read it as.
    pub(super) fn new<'a>(aliases: impl Iterator<Item = (&'a str, &'a str)>) -> Self {
        let aliases = aliases.map(|(old, new)| (identity(old, false), new.to_owned()));
        Self {
            aliases: aliases.collect(),
            ..Self::default()
        }
    }

    /// Adds the names of one table.
    pub(super) fn offer(&mut self, names: &[&str]) {
        if self.spellings.is_empty() {
            let is_truth = |name: &&str| TRUTHS[0].contains(&identity(name, true).as_str());
            self.is_yes_or_no = names.iter().all(is_truth);
        }
        let mut in_this_table = HashSet::new();
        for &name in names {
            let identity = identity(name, self.is_yes_or_no);
            // A table with both 3.1 and 3.10 means two versions.
            let is_version = identity.contains('.')
                && identity.parse::<Decimal>().is_ok()
                && !in_this_table.insert(identity.clone());
            if is_version || !self.spellings.contains_key(&identity) {
                self.keys.insert(Categories::key(name));
                self.spellings
                    .entry(identity)
                    .or_insert_with(|| name.to_owned());
            }
        }
    }

    pub(super) fn spellings(&self) -> impl Iterator<Item = &str> {
        self.spellings.values().map(String::as_str)
    }

    /// What the user has said that a name stands for, or else the name.
    pub(super) fn unalias<'a>(&'a self, name: &'a str) -> &'a str {
        if self.aliases.is_empty() {
            return name;
        }
        let meant = self.aliases.get(&identity(name, false));
        meant.map_or(name, String::as_str)
    }

    /// A spelling under which the engine knows this category, if an item has it.
    pub(super) fn find<'a>(&'a self, name: &'a str) -> Option<&'a str> {
        if self.keys.contains(&Categories::key(name)) {
            return Some(name);
        }
        let first = self.spellings.get(&identity(name, self.is_yes_or_no));
        first.map(String::as_str)
    }

    /// Whether a name is an item's, or has an alias.
    pub(super) fn knows(&self, name: &str) -> bool {
        self.unalias(name) != name || self.find(name).is_some()
    }
}

/// The canonical form that all spellings of one category share.
pub(super) fn identity(name: &str, is_yes_or_no: bool) -> String {
    let plain = |c: char| match c {
        '‘' | '’' | 'ʼ' | '′' | '`' | '´' => Some('\''),
        '“' | '”' | '„' | '″' => Some('"'),
        '‐'..='―' | '−' => Some('-'),
        '®' | '™' | '©' | '\u{ad}' => None,
        _ => (!is_invisible(c)).then_some(c),
    };
    let key = Categories::key(&String::from_iter(name.chars().filter_map(plain)));
    let short = SHORT_TRUTHS.iter().filter(|_| is_yes_or_no);
    let mut truths = TRUTHS.iter().chain(short);
    if let Some(side) = truths.find_map(|pair| pair.iter().position(|&word| word == key)) {
        return TRUTHS[0][side].to_owned();
    }
    number(&key).unwrap_or(key)
}

/// A decimal fraction without its trailing zeros: `1,50` gives `1.5`. Returns `None` for any other
/// text, including codes with a leading zero and `1,500`, which may be thousands.
fn number(text: &str) -> Option<String> {
    let (whole, fraction) = text.split_once(['.', ','])?;
    let digits = whole.strip_prefix('-').unwrap_or(whole);
    let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let is_code = digits.len() > 1 && digits.starts_with('0');
    let may_be_thousands = fraction.len() == 3 && text.contains(',');
    if !is_digits(digits) || !is_digits(fraction) || is_code || may_be_thousands {
        return None;
    }
    Some(match fraction.trim_end_matches('0') {
        "" => whole.to_owned(),
        fraction => format!("{whole}.{fraction}"),
    })
}

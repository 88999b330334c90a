//! The declaration of one option.

use std::path::PathBuf;
use std::time::Duration;

use super::{Request, values};

/// The error says what to give instead of a refused value.
type Checked = Result<(), String>;

/// A value that an option may be given, and what it means if its name does not say.
pub type Choice = (&'static str, Option<&'static str>);

/// The shape of an option's value, with the function that puts it into a request. A front end turns
/// what its user wrote into that function's arguments.
#[derive(Clone, Copy)]
pub enum Takes {
    /// A switch.
    Nothing(fn(&mut Request)),
    Text(fn(&mut Request, String)),
    /// A text that is parsed, and may be refused. The first field is its Python type.
    Parsed(&'static str, fn(&mut Request, &str) -> Checked),
    /// Seconds, or a span such as `15m`.
    Span(fn(&mut Request, Duration)),
    /// A whole number, with its minimum and an optional maximum.
    Whole(u32, Option<u32>, fn(&mut Request, usize)),
    /// One of several choices. The function receives the index of the choice.
    OneOf(fn() -> Vec<Choice>, fn(&mut Request, usize)),
    Path(fn(&mut Request, PathBuf)),
    /// `A,B`, or a list.
    Names(fn(&mut Request, Vec<String>)),
    /// `A=B`, or a dict. The text says how to write it.
    Pairs(&'static str, fn(&mut Request, String, String)),
    /// A single `A=B`.
    Pair(fn(&mut Request, String, String)),
    /// Like `Pairs`, but a dict may give a key several values.
    Matches(&'static str, fn(&mut Request, String, String)),
    /// `A=LOW,HIGH`, or a dict of lists.
    Grades(fn(&mut Request, String, Vec<String>)),
    /// `A=OLD=NEW`, or a dict of dicts.
    Aliases(fn(&mut Request, (String, String, String))),
    /// `[TABLE:]VALUE`, or in Python a value or a dict by table. The first field is its Python
    /// type.
    ByTable(
        &'static str,
        fn(&mut Request, Option<String>, &str) -> Checked,
    ),
    /// `[COLUMN=]VALUE`, or values or a dict by column.
    ByColumn(fn(&mut Request, String)),
    /// `A=B,C=D`, or a dict or a list of dicts.
    Combinations(fn(&mut Request, Vec<(String, String)>)),
}

#[derive(Clone, Copy)]
pub struct Opt {
    /// The long flag without its dashes, or a short flag that has no long one. With underscores, it
    /// is the keyword.
    pub name: &'static str,
    pub short: Option<char>,
    /// What stands for its value in the help.
    pub placeholder: &'static str,
    pub takes: Takes,
    pub help: &'static str,
    /// The help for Python's docstring, if `help` mentions flags or their syntax.
    pub keyword_help: Option<&'static str>,
    /// The Python type, if it does not follow from `takes`.
    pub keyword_type: Option<&'static str>,
    /// False if Python has the option as a named parameter, or does not have it at all.
    pub is_keyword: bool,
    /// What the help gives as the default.
    pub default: Option<fn() -> String>,
    pub is_required: bool,
    /// Whether a word such as `-1` after the option is its value rather than a flag.
    pub takes_minus: bool,
    /// The option or [group](super::Group) without which it means nothing.
    pub needs: Option<&'static str>,
    /// The options or groups that cannot be combined with it.
    pub conflicts: &'static [&'static str],
}

/// Options that the help shows under one heading.
#[derive(Clone, Copy)]
pub struct Section(pub Option<&'static str>, pub &'static [Opt]);

pub(super) const fn option(name: &'static str, placeholder: &'static str, takes: Takes) -> Opt {
    Opt {
        name,
        short: None,
        placeholder,
        takes,
        help: "",
        keyword_help: None,
        keyword_type: None,
        is_keyword: true,
        default: None,
        is_required: false,
        takes_minus: false,
        needs: None,
        conflicts: &[],
    }
}

pub(super) const fn switch(name: &'static str, set: fn(&mut Request)) -> Opt {
    option(name, "", Takes::Nothing(set))
}

/// Defines the methods that each give an option one more property.
macro_rules! properties {
    ($($method:ident($($argument:ident: $type:ty)?) => $field:ident = $value:expr;)*) => {$(
        pub(super) const fn $method(mut self $(, $argument: $type)?) -> Self {
            self.$field = $value;
            self
        }
    )*};
}

impl Opt {
    properties! {
        short(letter: char) => short = Some(letter);
        help(text: &'static str) => help = text;
        in_python(text: &'static str) => keyword_help = Some(text);
        typed(annotation: &'static str) => keyword_type = Some(annotation);
        no_keyword() => is_keyword = false;
        default(shown: fn() -> String) => default = Some(shown);
        required() => is_required = true;
        takes_minus() => takes_minus = true;
        needs(other: &'static str) => needs = Some(other);
        conflicts(others: &'static [&'static str]) => conflicts = others;
    }

    /// Whether it may be given several times, each adding to the others.
    pub fn is_repeatable(&self) -> bool {
        use Takes::*;
        matches!(
            self.takes,
            Names(_)
                | Pairs(..)
                | Matches(..)
                | Grades(_)
                | Aliases(_)
                | ByTable(..)
                | ByColumn(_)
                | Combinations(_)
        )
    }

    /// Puts a value into a request, from the text that a command line has for it.
    pub fn set(&self, request: &mut Request, text: &str) -> Checked {
        match self.takes {
            Takes::Nothing(set) => set(request),
            Takes::Text(set) | Takes::ByColumn(set) => set(request, text.to_owned()),
            Takes::Parsed(_, set) => set(request, text)?,
            Takes::Span(set) => set(request, values::duration(text)?),
            Takes::Whole(least, most, set) => set(request, whole(text, least, most)?),
            Takes::OneOf(choices, set) => set(request, chosen(text, &choices())?),
            Takes::Path(set) => set(request, text.into()),
            Takes::Names(set) => set(request, values::list(text)?),
            Takes::Pairs(usage, set) | Takes::Matches(usage, set) => {
                let (key, value) = values::pair(text).ok_or(usage)?;
                set(request, key, value);
            }
            Takes::Pair(set) => {
                let (key, value) = values::pair(text).ok_or(TWO_NAMES)?;
                set(request, key, value);
            }
            Takes::Grades(set) => {
                let usage = "write a column and its grades, lowest first, as in cpu=i3,i5,i7";
                let (name, grades) = values::pair(text).ok_or(usage)?;
                set(request, name, values::list(&grades).map_err(|_| usage)?);
            }
            Takes::Aliases(set) => {
                let usage = "write a column, a name in it and what to read that as, as in os='Windows 11=Windows'";
                let (column, names) = values::pair(text).ok_or(usage)?;
                let (old, new) = values::pair(&names)
                    .filter(|(old, new)| !old.is_empty() && !new.is_empty())
                    .ok_or(usage)?;
                set(request, (column, old, new));
            }
            Takes::ByTable(_, set) => {
                let (table, value) = values::scoped(text);
                set(request, table, value)?;
            }
            Takes::Combinations(set) => {
                let usage = "write attributes with a level each, as in ram=32,screen=11";
                let parts = values::list(text)?;
                let pairs: Option<_> = parts.iter().map(|part| values::pair(part)).collect();
                set(request, pairs.ok_or(usage)?);
            }
        }
        Ok(())
    }
}

pub(super) const TWO_NAMES: &str = "write two names with = between";

fn whole(text: &str, least: u32, most: Option<u32>) -> Result<usize, String> {
    let allowed = least as usize..=most.map_or(usize::MAX, |most| most as usize);
    let number = text.parse().ok().filter(|number| allowed.contains(number));
    number.ok_or_else(|| match (least, most) {
        (0, _) => "give a whole number, 0 or more".to_owned(),
        (_, None) => format!("give a whole number, at least {least}"),
        (_, Some(most)) => format!("give {least} to {most}"),
    })
}

fn chosen(text: &str, choices: &[Choice]) -> Result<usize, String> {
    let names = Vec::from_iter(choices.iter().map(|&(name, _)| name));
    let wanted = text.replace('_', "-");
    let place = names.iter().position(|&name| name == wanted);
    place.ok_or_else(|| format!("give one of {}", names.join(", ")))
}

/// Choices whose names say what they mean.
pub(super) fn named(names: impl IntoIterator<Item = &'static str>) -> Vec<Choice> {
    names.into_iter().map(|name| (name, None)).collect()
}

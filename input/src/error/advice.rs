//! The problems that an option settles. Each front end spells that option its own way.

use std::fmt;

use kmac_engine::Suggestion::{Any, Column, Number, On, Pair, Placeholders, Word};
use kmac_engine::{MAX_ATTRIBUTES, Spelling, Suggestion};

use super::{ErrorKind, Problem, Quoted};

/// A longer cell is free text, and is not suggested as a code for `--missing`.
const MAX_CODE_CHARS: usize = 24;

/// Words that name options.
pub(crate) struct Advice(Box<dyn Fn(&mut Speller) -> String + Send + Sync>);

impl Advice {
    /// The words, and the options in them.
    pub(super) fn spelled(&self, spelling: Spelling) -> (String, Vec<&'static str>) {
        let options = Vec::new();
        let mut speller = Speller { spelling, options };
        (self.0(&mut speller), speller.options)
    }
}

impl fmt::Debug for Advice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.spelled(Spelling::Flags).0)
    }
}

/// Spells options, and remembers them.
struct Speller {
    spelling: Spelling,
    options: Vec<&'static str>,
}

impl Speller {
    fn name(&mut self, option: &'static str) -> String {
        self.suggest(option, Any)
    }

    fn suggest(&mut self, option: &'static str, value: Suggestion) -> String {
        if !self.options.contains(&option) {
            self.options.push(option);
        }
        self.spelling.suggest(option, value)
    }

    /// For a cell that may be how some program writes a gap, as `.a` is Stata's.
    fn if_a_code(&mut self, text: &Quoted) -> String {
        let text = text.text();
        if text.chars().count() > MAX_CODE_CHARS {
            return String::new();
        }
        let is_plain = text
            .chars()
            .all(|c| c.is_alphanumeric() || "._".contains(c));
        let remedy = self.suggest("missing", if is_plain { Word(text) } else { Any });
        format!(". If it stands for a gap, say so with {remedy}")
    }

    fn ways_around_text(&mut self) -> String {
        let [names, grades, columns] = ["match", "order", "attributes"].map(|one| self.name(one));
        format!(
            "read the column as categories with {names} or as grades with {grades}, or choose \
             other columns with {columns}"
        )
    }
}

fn advised(
    kind: ErrorKind,
    words: impl Fn(&mut Speller) -> String + Send + Sync + 'static,
) -> Problem {
    Problem::Advised(kind, Advice(Box::new(words)))
}

impl Problem {
    pub(crate) fn unknown_encoding(label: Quoted) -> Self {
        advised(ErrorKind::Options, move |say| {
            format!(
                "the encoding {label} is unknown; {} takes labels such as utf-8, windows-1250 or \
                 shift_jis",
                say.name("encoding")
            )
        })
    }

    pub(crate) fn mixed_encoding() -> Self {
        advised(ErrorKind::Encoding, move |say| {
            format!(
                "it is partly UTF-8 and partly not; save it again, or name one with {}",
                say.name("encoding")
            )
        })
    }

    pub(crate) fn bad_encoding(name: &'static str) -> Self {
        advised(ErrorKind::Encoding, move |say| {
            format!(
                "it is not valid {name}; save it again, or name another encoding with {}",
                say.name("encoding")
            )
        })
    }

    pub(crate) fn several_sheets(names: String) -> Self {
        advised(ErrorKind::Sheet, move |say| {
            format!(
                "it has several sheets ({names}); choose one with {}, or write FILE#NAME",
                say.suggest("sheet", Word("NAME"))
            )
        })
    }

    pub(crate) fn no_such_column(name: Quoted, hint: String) -> Self {
        advised(ErrorKind::MissingColumn, move |say| {
            format!(
                "it has no column {name}{hint} A differently named one can be read with {}",
                say.suggest("rename", Placeholders("OLD", "NEW"))
            )
        })
    }

    pub(crate) fn unknown(
        option: &'static str,
        name: Quoted,
        what: &'static str,
        hint: String,
    ) -> Self {
        advised(ErrorKind::Options, move |say| {
            format!(
                "{} names {name}, which is not {what}{hint}",
                say.name(option)
            )
        })
    }

    pub(crate) fn contradiction(
        name: Quoted,
        roles: &'static str,
        options: [&'static str; 2],
    ) -> Self {
        advised(ErrorKind::Options, move |say| {
            let [one, other] = options.map(|option| say.name(option));
            format!("{name} cannot be both {roles}; drop {one} or {other}")
        })
    }

    pub(crate) fn too_few_grades() -> Self {
        advised(ErrorKind::Options, move |say| {
            let example = match say.spelling {
                Spelling::Keywords => r#"{"cpu": ["i3", "i5", "i7"]}"#,
                _ => "'cpu=i3,i5,i7'",
            };
            let order = say.name("order");
            format!("{order} needs two or more grades, lowest first, as in {example}")
        })
    }

    pub(crate) fn repeated_grade(grade: Quoted) -> Self {
        advised(ErrorKind::Options, move |say| {
            let order = say.name("order");
            format!("{order} has the grade {grade} twice; list each once")
        })
    }

    pub(crate) fn bad_distance(text: Quoted, reason: String) -> Self {
        advised(ErrorKind::Options, move |say| {
            format!("{} cannot take {text}; {reason}", say.name("within"))
        })
    }

    pub(crate) fn distance_with_unit(text: Quoted) -> Self {
        advised(ErrorKind::Options, move |say| {
            format!(
                "{} cannot take {text}; the column has no unit, so leave it out here, or name the \
                 column's with {}",
                say.name("within"),
                say.name("unit")
            )
        })
    }

    pub(crate) fn no_attributes(columns: String) -> Self {
        advised(ErrorKind::NoAttributes, move |say| {
            format!(
                "there are no attributes: the files share no numeric column ({columns}). Match \
                 names with {}, or name a column of text with {} or {}",
                say.suggest("rename", Placeholders("OLD", "NEW")),
                say.name("match"),
                say.name("order")
            )
        })
    }

    pub(crate) fn too_many_attributes(count: usize) -> Self {
        advised(ErrorKind::TooLarge, move |say| {
            format!(
                "the files share {count} numeric columns and the limit is {MAX_ATTRIBUTES}; choose \
                 some with {}",
                say.name("attributes")
            )
        })
    }

    pub(crate) fn repeated_id(id: Quoted, first: u64) -> Self {
        advised(ErrorKind::RepeatedId, move |say| {
            format!(
                "the id {id} is in row {first} too; make the ids distinct, or take them from \
                 another column with {}",
                say.name("id-column")
            )
        })
    }

    pub(crate) fn nothing_own(text: Quoted, hint: String) -> Self {
        advised(ErrorKind::Options, move |say| {
            let own = say.name("own");
            format!("no product has {text} here, so {own} marks none{hint}")
        })
    }

    pub(crate) fn text_in_attribute(text: Quoted, detail: String) -> Self {
        advised(ErrorKind::NotANumber, move |say| {
            let ways = say.ways_around_text();
            format!(
                "{text} is not a number{detail}; mend the cell, {ways}{}",
                say.if_a_code(&text)
            )
        })
    }

    pub(crate) fn text_among_wishes(text: Quoted, detail: String) -> Self {
        advised(ErrorKind::NotANumber, move |say| {
            format!(
                "{text} is not a number{detail}; write a wish as 14, 13-14, at least 16, up to 900 \
                 or any. Otherwise {}{}",
                say.ways_around_text(),
                say.if_a_code(&text)
            )
        })
    }

    pub(crate) fn unlimited_ideal(text: Quoted, attribute: Quoted) -> Self {
        advised(ErrorKind::NotANumber, move |say| {
            format!(
                "{text} is not a number that an ideal can be near, and some customers have an \
                 ideal here; read their numbers as needs with {} or as budgets with {}, or use {}",
                say.suggest("at-least", Column(attribute.text())),
                say.name("at-most"),
                say.suggest("maximize", Column(attribute.text()))
            )
        })
    }

    pub(crate) fn unknown_grade(text: Quoted, grades: String) -> Self {
        advised(ErrorKind::Category, move |say| {
            let order = say.name("order");
            format!("{text} is not among the grades {grades}; mend the cell, or add it to {order}")
        })
    }

    pub(crate) fn gaps(count: usize, first: String, are_answers: bool) -> Self {
        advised(ErrorKind::MissingValue, move |say| {
            let (values, them) = match count {
                1 => ("value is", "it"),
                _ => ("values are", "them"),
            };
            let mut words = format!(
                "{count} {values} missing: {first}. Fill {them} in, or drop such rows with {}",
                say.suggest("skip-incomplete", On)
            );
            if are_answers {
                words += ", or read a skipped answer as no preference with ";
                words += &say.suggest("blank", Word("any"));
            }
            words
        })
    }

    pub(crate) fn total_row() -> Self {
        advised(ErrorKind::TotalRow, move |say| {
            format!(
                "it is labelled as a total or subtotal, or sums up other rows; delete it, or drop \
                 such rows with {}. If it is data, give it another name and type its numbers in",
                say.suggest("skip-incomplete", On)
            )
        })
    }

    pub(crate) fn minimum_or_minutes(text: Quoted, attribute: String) -> Self {
        advised(ErrorKind::Units, move |say| {
            format!(
                "{text} may be a minimum or minutes; write \"at least\" before a minimum, or say \
                 that the unit is minutes with {}",
                say.suggest("unit", Pair(&attribute, "min"))
            )
        })
    }

    pub(crate) fn ambiguous_mark(text: Quoted) -> Self {
        advised(ErrorKind::DecimalMark, move |say| {
            format!(
                "{text} reads as a fraction or as thousands; say which with {} or {}",
                say.suggest("decimal", Word("point")),
                say.suggest("decimal", Word("comma"))
            )
        })
    }

    pub(crate) fn list_or_fraction(text: Quoted) -> Self {
        advised(ErrorKind::DecimalMark, move |say| {
            format!(
                "{text} looks like several numbers, not one with a decimal comma; write one number \
                 or a range, or read the column as categories with {}. If it is one, add {}",
                say.name("match"),
                say.suggest("decimal", Word("comma"))
            )
        })
    }

    pub(crate) fn bare_numbers(bare: String, other: String, attribute: String) -> Self {
        advised(ErrorKind::Units, move |say| {
            format!(
                "{bare} has no unit but {other} has one; say what bare numbers are in with {}",
                say.suggest("unit", Pair(&attribute, "UNIT"))
            )
        })
    }

    pub(crate) fn bare_far_off(
        bare: String,
        other: String,
        attribute: String,
        has_doubtful_mark: bool,
    ) -> Self {
        advised(ErrorKind::Units, move |say| {
            let mut words = format!(
                "{bare} has no unit, and is too far from {other} to be in that one; say what bare \
                 numbers are in with {}",
                say.suggest("unit", Pair(&attribute, "UNIT"))
            );
            if has_doubtful_mark {
                words += ", or how to read numbers such as 1,299 with ";
                words += &say.name("decimal");
            } else {
                words += ". If it stands for a gap, say so with ";
                words += &say.name("missing");
            }
            words
        })
    }

    pub(crate) fn abbreviated(bare: String, other: String, attribute: String) -> Self {
        advised(ErrorKind::Units, move |say| {
            let thousands = match say.spelling {
                Spelling::Keywords => say.suggest("unit", Pair(&attribute, "k")),
                _ => format!(
                    "{}, as in '{}=k'",
                    say.name("unit"),
                    attribute.escape_debug()
                ),
            };
            format!(
                "{bare} has no unit, and may leave out the multiplier of {other}; name it with \
                 {thousands}, or give {} if bare numbers are as they stand",
                say.suggest("unit", Pair(&attribute, "1"))
            )
        })
    }

    pub(crate) fn powers_of_two(small: String, large: String) -> Self {
        advised(ErrorKind::Units, move |say| {
            format!(
                "{small} and {large} count in powers of two, it seems; say how many of one unit \
                 make the next with {} or {}",
                say.suggest("bytes", Number(1024)),
                say.suggest("bytes", Number(1000))
            )
        })
    }
}

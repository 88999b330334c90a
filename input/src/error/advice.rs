//! The words for problems that an option settles. Each front end spells that option its own way.

use kmac_engine::Suggestion::{Any, Column, Number, On, Pair, Placeholders, Word};
use kmac_engine::{MAX_ATTRIBUTES, Spelling, Suggestion};

use super::problem::Problem;

/// Spells options, and remembers them.
pub(super) struct Advisor {
    spelling: Spelling,
    pub(super) options: Vec<&'static str>,
}

impl Advisor {
    pub(super) fn new(spelling: Spelling) -> Self {
        Self {
            spelling,
            options: Vec::new(),
        }
    }

    fn name(&mut self, option: &'static str) -> String {
        self.suggest(option, Any)
    }

    fn suggest(&mut self, option: &'static str, value: Suggestion) -> String {
        if !self.options.contains(&option) {
            self.options.push(option);
        }
        self.spelling.suggest(option, value)
    }

    /// The problem in words, unless it has words of its own that name no option.
    pub(super) fn words(&mut self, problem: &Problem) -> Option<String> {
        self.on_files(problem)
            .or_else(|| self.on_columns(problem))
            .or_else(|| self.on_cells(problem))
            .or_else(|| self.on_numbers(problem))
    }

    fn on_files(&mut self, problem: &Problem) -> Option<String> {
        Some(match problem {
            Problem::UnknownEncoding(label) => format!(
                "the encoding {label} is unknown; {} takes labels such as utf-8, windows-1250 or \
                 shift_jis",
                self.name("encoding")
            ),
            Problem::MixedEncoding => format!(
                "it is partly UTF-8 and partly not; save it again, or name one with {}",
                self.name("encoding")
            ),
            Problem::BadEncoding(name) => format!(
                "it is not valid {name}; save it again, or name another encoding with {}",
                self.name("encoding")
            ),
            Problem::SeveralSheets(names) => format!(
                "it has several sheets ({names}); choose one with {}, or write FILE#NAME",
                self.suggest("sheet", Word("NAME"))
            ),
            _ => return None,
        })
    }

    fn on_columns(&mut self, problem: &Problem) -> Option<String> {
        Some(match problem {
            Problem::NoSuchColumn { name, hint } => format!(
                "it has no column {name}{hint} A differently named one can be read with {}",
                self.suggest("rename", Placeholders("OLD", "NEW"))
            ),
            Problem::Unknown {
                option,
                name,
                what,
                hint,
            } => format!(
                "{} names {name}, which is not {what}{hint}",
                self.name(option)
            ),
            Problem::Contradiction {
                name,
                roles,
                options,
            } => format!(
                "{name} cannot be both {roles}; drop {} or {}",
                self.name(options[0]),
                self.name(options[1])
            ),
            Problem::TooFewGrades => format!(
                "{} needs two or more grades, lowest first, as in {}",
                self.name("order"),
                match self.spelling {
                    Spelling::Keywords => r#"{"cpu": ["i3", "i5", "i7"]}"#,
                    _ => "'cpu=i3,i5,i7'",
                }
            ),
            Problem::RepeatedGrade(grade) => format!(
                "{} has the grade {grade} twice; list each once",
                self.name("order")
            ),
            Problem::BadDistance { text, reason } => {
                format!("{} cannot take {text}; {reason}", self.name("within"))
            }
            Problem::DistanceWithUnit(text) => format!(
                "{} cannot take {text}; the column has no unit, so leave it out here, or name the \
                 column's with {}",
                self.name("within"),
                self.name("unit")
            ),
            Problem::NoAttributes(columns) => format!(
                "there are no attributes: the files share no numeric column ({columns}). Match \
                 names with {}, or name a column of text with {} or {}",
                self.suggest("rename", Placeholders("OLD", "NEW")),
                self.name("match"),
                self.name("order")
            ),
            Problem::TooManyAttributes(count) => format!(
                "the files share {count} numeric columns and the limit is {MAX_ATTRIBUTES}; choose \
                 some with {}",
                self.name("attributes")
            ),
            Problem::RepeatedId { id, first } => format!(
                "the id {id} is in row {first} too; make the ids distinct, or take them from \
                 another column with {}",
                self.name("id-column")
            ),
            Problem::NothingOwn { text, hint } => format!(
                "no product has {text} here, so {} marks none{hint}",
                self.name("own")
            ),
            _ => return None,
        })
    }

    fn on_cells(&mut self, problem: &Problem) -> Option<String> {
        Some(match problem {
            Problem::TextInAttribute { text, detail } => format!(
                "{text} is not a number{detail}; mend the cell, {}",
                self.ways_around_text()
            ),
            Problem::TextAmongWishes { text, detail } => format!(
                "{text} is not a number{detail}; write a wish as 14, 13-14, at least 16, up to 900 \
                 or any. Otherwise {}",
                self.ways_around_text()
            ),
            Problem::UnlimitedIdeal { text, attribute } => format!(
                "{text} is not a number that an ideal can be near, and some customers have an \
                 ideal here; read their numbers as needs with {} or as budgets with {}, or use {}",
                self.suggest("at-least", Column(attribute.text())),
                self.name("at-most"),
                self.suggest("maximize", Column(attribute.text()))
            ),
            Problem::UnknownGrade { text, grades } => format!(
                "{text} is not among the grades {grades}; mend the cell, or add it to {}",
                self.name("order")
            ),
            Problem::Gaps {
                count,
                first,
                are_answers,
            } => {
                let mut words = format!(
                    "{count} {} missing: {first}. Fill {} in, or drop such rows with {}",
                    if *count == 1 {
                        "value is"
                    } else {
                        "values are"
                    },
                    if *count == 1 { "it" } else { "them" },
                    self.suggest("skip-incomplete", On)
                );
                if *are_answers {
                    words += ", or read a skipped answer as no preference with ";
                    words += &self.suggest("blank", Word("any"));
                }
                words
            }
            Problem::TotalRow => format!(
                "it is labelled as a total or subtotal, or sums up other rows; delete it, or drop \
                 such rows with {}. If it is data, give it another name and type its numbers in",
                self.suggest("skip-incomplete", On)
            ),
            _ => return None,
        })
    }

    fn ways_around_text(&mut self) -> String {
        format!(
            "read the column as categories with {} or as grades with {}, or choose other columns \
             with {}",
            self.name("match"),
            self.name("order"),
            self.name("attributes")
        )
    }

    fn on_numbers(&mut self, problem: &Problem) -> Option<String> {
        Some(match problem {
            Problem::MinimumOrMinutes { text, attribute } => format!(
                "{text} may be a minimum or minutes; write \"at least\" before a minimum, or say \
                 that the unit is minutes with {}",
                self.suggest("unit", Pair(attribute, "min"))
            ),
            Problem::AmbiguousMark(text) => format!(
                "{text} reads as a fraction or as thousands; say which with {} or {}",
                self.suggest("decimal", Word("point")),
                self.suggest("decimal", Word("comma"))
            ),
            Problem::ListOrFraction(text) => format!(
                "{text} looks like several numbers, not one with a decimal comma; write one number \
                 or a range, or read the column as categories with {}. If it is one, add {}",
                self.name("match"),
                self.suggest("decimal", Word("comma"))
            ),
            Problem::BareNumbers {
                bare,
                other,
                attribute,
            } => format!(
                "{bare} has no unit but {other} has one; say what bare numbers are in with {}",
                self.suggest("unit", Pair(attribute, "UNIT"))
            ),
            Problem::BareFarOff {
                has_doubtful_mark,
                bare,
                other,
                attribute,
            } => {
                let mut words = format!(
                    "{bare} has no unit, and is too far from {other} to be in that one; say what \
                     bare numbers are in with {}",
                    self.suggest("unit", Pair(attribute, "UNIT"))
                );
                if *has_doubtful_mark {
                    words += ", or how the likes of 1,299 read with ";
                    words += &self.name("decimal");
                }
                words
            }
            Problem::Abbreviated {
                bare,
                other,
                attribute,
            } => format!(
                "{bare} has no unit, and may leave out the multiplier of {other}; name it with {}, \
                 or give {} if bare numbers are as they stand",
                match self.spelling {
                    Spelling::Keywords => self.suggest("unit", Pair(attribute, "k")),
                    _ => format!(
                        "{}, as in '{}=k'",
                        self.name("unit"),
                        attribute.escape_debug()
                    ),
                },
                self.suggest("unit", Pair(attribute, "1"))
            ),
            Problem::PowersOfTwo { small, large } => format!(
                "{small} and {large} count in powers of two, it seems; say how many of one unit \
                 make the next with {} or {}",
                self.suggest("bytes", Number(1024)),
                self.suggest("bytes", Number(1000))
            ),
            _ => return None,
        })
    }
}

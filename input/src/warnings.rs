//! What the tables hold that the answer will ignore or may misread, in the
//! words that the user sees.
//!
//! Warnings go into reports and to a coordinator, so they never name a file.

use kmac_engine::Spelling;
use kmac_engine::Suggestion::{Code, Column, ForTable, Placeholders};

use crate::columns::ColumnKind;
use crate::error::Quoted;
use crate::notes::MarkGuess;

pub(crate) enum Warning {
    /// The customers' column of an attribute that is minimized or maximized.
    Unread {
        name: Quoted,
        minimized: bool,
    },
    LeftOut {
        name: Quoted,
        kind: ColumnKind,
    },
    AlsoLeftOut {
        names: Vec<String>,
    },
    /// A column that one table has in place of a like one in the others.
    Namesake {
        name: Quoted,
    },
    /// A data frame's rows go by their numbers, though it has a column of labels.
    UnusedIds {
        table: &'static str,
        name: Quoted,
    },
    /// Another column decided the decimal mark of amounts of money.
    BorrowedMark {
        table: &'static str,
        name: Quoted,
        guess: MarkGuess,
    },
    /// The first column of a table without a header.
    Counter {
        table: &'static str,
        name: Quoted,
    },
    /// A first row of 0, 1, 2…
    NumberedColumns {
        table: &'static str,
    },
    MissingCode {
        table: &'static str,
        name: Quoted,
        code: i32,
    },
    /// Bare numbers, in a column where other customers spell out limits.
    IdealsBesideLimits {
        name: Quoted,
        count: usize,
        mostly_budgets: bool,
    },
    /// Ranges among needs or budgets.
    Brackets {
        name: Quoted,
        count: usize,
        is_budget: bool,
        remedy: Quoted,
    },
}

impl Warning {
    pub(crate) fn words(&self, spelling: Spelling) -> String {
        match self {
            Self::Unread { name, minimized } => {
                let (cause, option, meaning) = if *minimized {
                    ("minimize", "at-most", "budget")
                } else {
                    ("maximize", "at-least", "need")
                };
                format!(
                    "{} leaves the customers' column {name} unread; add {} to read it as a {meaning}",
                    spelling.name(cause),
                    spelling.suggest(option, Column(name.text()))
                )
            }
            Self::LeftOut { name, kind } => format!(
                "every file has the column {name}, but it was left out; {}",
                way_to_use(name, *kind, spelling)
            ),
            Self::AlsoLeftOut { names } => {
                format!("every file also has {}, left out too", Quoted::list(names))
            }
            Self::Namesake { name } => format!(
                "the column {name} was left out, as was one of a like name in another table; if \
                 they are the same, match them with {}",
                spelling.suggest("rename", Placeholders("OLD", "NEW"))
            ),
            Self::UnusedIds { table, name } => format!(
                "the {table}' ids are row numbers, from 1; to take them from {name}, name it in {}",
                spelling.name("id-column")
            ),
            Self::BorrowedMark { table, name, guess } => format!(
                "the {table}' column {name} takes its decimal mark from other columns: {}",
                guess.words(spelling)
            ),
            Self::Counter { table, name } => format!(
                "the {table}' column {name} counts the rows like an index, yet is an attribute; add \
                 a header, or choose the others with {}",
                spelling.name("attributes")
            ),
            Self::NumberedColumns { table } => format!(
                "the {table}' first row is 0, 1, 2…, and was read as data; if it numbers the \
                 columns, add {}",
                spelling.suggest("header-row", ForTable(table, 1))
            ),
            Self::MissingCode { table, name, code } => format!(
                "the {table}' column {name} has {code}, which was read as a number; if it stands \
                 for no answer, add {}",
                spelling.suggest("missing", Code(*code))
            ),
            Self::IdealsBesideLimits {
                name,
                count,
                mostly_budgets,
            } => {
                let (option, meaning) = if *mostly_budgets {
                    ("at-most", "budgets")
                } else {
                    ("at-least", "needs")
                };
                format!(
                    "in {name}, bare numbers ({count}) are read as ideals, though other customers \
                     give limits; add {} to read them as {meaning}",
                    spelling.suggest(option, Column(name.text()))
                )
            }
            Self::Brackets {
                name,
                count,
                is_budget,
                remedy,
            } => {
                let (option, side) = if *is_budget {
                    ("at-most", "below")
                } else {
                    ("at-least", "above")
                };
                format!(
                    "in {name}, ranges ({count}) also refuse what is {side} them, despite {}; to \
                     accept that, write the like of {remedy}",
                    spelling.name(option)
                )
            }
        }
    }
}

/// The options that would make an attribute of a products' column of this kind.
pub(crate) fn way_to_use(name: &Quoted, kind: ColumnKind, spelling: Spelling) -> String {
    let as_categories = spelling.suggest("match", Column(name.text()));
    match kind {
        ColumnKind::Number | ColumnKind::Unlimited => {
            format!("name it in {} to use it", spelling.name("attributes"))
        }
        ColumnKind::YesNo => format!(
            "{} reads a yes as a need, and {as_categories} a no as well",
            spelling.suggest("at-least", Column(name.text()))
        ),
        _ => format!(
            "{as_categories} reads it as categories, and {} as grades",
            spelling.name("order")
        ),
    }
}

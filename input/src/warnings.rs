//! What the tables hold that the answer will ignore or may misread, in the
//! words that the user sees.
//!
//! Warnings go into reports and to a coordinator, so they never name a file.

use std::fmt;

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

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unread { name, minimized } => {
                let (cause, flag, meaning) = if *minimized {
                    ("--minimize", "--at-most", "budget")
                } else {
                    ("--maximize", "--at-least", "need")
                };
                write!(
                    f,
                    "{cause} leaves the customers' column {name} unread; add {flag} {} to read it \
                     as a {meaning}",
                    name.as_argument()
                )
            }
            Self::LeftOut { name, kind } => write!(
                f,
                "every file has the column {name}, but it was left out; {}",
                way_to_use(name, *kind)
            ),
            Self::AlsoLeftOut { names } => write!(
                f,
                "every file also has {}, left out too",
                Quoted::list(names)
            ),
            Self::Namesake { name } => write!(
                f,
                "the column {name} was left out, as was one of a like name in another table; if \
                 they are the same, match them with --rename OLD=NEW"
            ),
            Self::UnusedIds { table, name } => write!(
                f,
                "the {table}' ids are row numbers, from 1; to take them from {name}, name it in \
                 --id-column"
            ),
            Self::BorrowedMark { table, name, guess } => write!(
                f,
                "the {table}' column {name} takes its decimal mark from other columns: {guess}"
            ),
            Self::Counter { table, name } => write!(
                f,
                "the {table}' column {name} counts the rows like an index, yet is an attribute; add \
                 a header, or choose the others with --attributes"
            ),
            Self::NumberedColumns { table } => write!(
                f,
                "the {table}' first row is 0, 1, 2…, and was read as data; if it numbers the \
                 columns, add --header-row {table}:1"
            ),
            Self::MissingCode { table, name, code } => write!(
                f,
                "the {table}' column {name} has {code}, which was read as a number; if it stands \
                 for no answer, add --missing={code}"
            ),
            Self::IdealsBesideLimits {
                name,
                count,
                mostly_budgets,
            } => {
                let (flag, meaning) = if *mostly_budgets {
                    ("--at-most", "budgets")
                } else {
                    ("--at-least", "needs")
                };
                write!(
                    f,
                    "in {name}, bare numbers ({count}) are read as ideals, though other customers \
                     give limits; add {flag} {} to read them as {meaning}",
                    name.as_argument()
                )
            }
            Self::Brackets {
                name,
                count,
                is_budget,
                remedy,
            } => {
                let (flag, side) = if *is_budget {
                    ("--at-most", "below")
                } else {
                    ("--at-least", "above")
                };
                write!(
                    f,
                    "in {name}, ranges ({count}) also refuse what is {side} them, despite {flag}; \
                     to accept that, write the like of {remedy}"
                )
            }
        }
    }
}

/// The flags that would make an attribute of a products' column of this kind.
pub(crate) fn way_to_use(name: &Quoted, kind: ColumnKind) -> String {
    let name = name.as_argument();
    match kind {
        ColumnKind::Number | ColumnKind::Unlimited => "name it in --attributes to use it".into(),
        ColumnKind::YesNo => {
            format!("--at-least {name} reads a yes as a need, and --match {name} a no as well")
        }
        _ => format!("--match {name} reads it as categories, and --order as grades"),
    }
}

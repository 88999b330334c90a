//! What the tables hold that the answer will ignore or may misread, in the words that the user sees.
//!
//! Warnings go into reports and to a coordinator, so they never name a file.

use kmac_engine::Suggestion::{Code, Column, ForTable, Pair, Placeholders};
use kmac_engine::{Decimal, Spelling};

use crate::columns::ColumnKind;
use crate::error::Quoted;
use crate::notes::{Doubt, MarkGuess, Note};

pub(crate) type Warning = Note;

/// The customers have a column for a minimized or maximized attribute, but it is not read.
pub(crate) fn unread(name: Quoted, is_minimized: bool) -> Warning {
    let (cause, option, meaning) = match is_minimized {
        true => ("minimize", "at-most", "budget"),
        false => ("maximize", "at-least", "need"),
    };
    Warning::new(move |spelling| {
        format!(
            "{} leaves the customers' column {name} unread; add {} to read it as a {meaning}",
            spelling.name(cause),
            spelling.suggest(option, Column(name.text()))
        )
    })
}

pub(crate) fn left_out(name: Quoted, kind: ColumnKind) -> Warning {
    Warning::new(move |spelling| {
        let remedy = way_to_use(&name, kind, spelling);
        format!("every file has the column {name}, but it was left out; {remedy}")
    })
}

pub(crate) fn also_left_out(names: &[String]) -> Warning {
    let names = Quoted::list(names);
    Warning::plain(format!("every file also has {names}, left out too"))
}

/// A column was left out, and another table has a column with a similar name.
pub(crate) fn namesake(name: Quoted) -> Warning {
    Warning::new(move |spelling| {
        format!(
            "the column {name} was left out, as was one with a similar name in another table; if \
             they are the same, match them with {}",
            spelling.suggest("rename", Placeholders("OLD", "NEW"))
        )
    })
}

/// A data frame's ids are its row numbers, though it has a column that looks like ids.
pub(crate) fn unused_ids(table: &'static str, name: Quoted) -> Warning {
    Warning::new(move |spelling| {
        format!(
            "the {table}' ids are row numbers, from 1; to take them from {name}, name it in {}",
            spelling.name("id-column")
        )
    })
}

pub(crate) fn doubted_mark(
    table: &'static str,
    name: Quoted,
    guess: MarkGuess,
    doubt: Doubt,
) -> Warning {
    Warning::new(move |spelling| match doubt {
        Doubt::BorrowedForMoney => {
            let guess = guess.words(spelling);
            format!("the {table}' column {name} takes its decimal mark from other columns: {guess}")
        }
        Doubt::ForcedFarOff => format!(
            "{} makes a fraction of {} in the {table}' column {name}, far below the other values; \
             give it only for the table that needs it",
            spelling.name("decimal"),
            guess.example
        ),
    })
}

/// The first column of a table without a header counts the rows, yet is an attribute.
pub(crate) fn counter(table: &'static str, name: Quoted) -> Warning {
    Warning::new(move |spelling| {
        format!(
            "the {table}' column {name} counts the rows like an index, yet is an attribute; add a \
             header, or choose the others with {}",
            spelling.name("attributes")
        )
    })
}

/// A first row of 0, 1, 2… was read as data.
pub(crate) fn numbered_columns(table: &'static str) -> Warning {
    Warning::new(move |spelling| {
        format!(
            "the {table}' first row is 0, 1, 2…, and was read as data; if it numbers the columns, \
             add {}",
            spelling.suggest("header-row", ForTable(table, 1))
        )
    })
}

/// A column has `count` outliers. `value` is the most extreme, and `nearest` is the ordinary value
/// closest to them.
pub(crate) fn far_off(
    table: &'static str,
    name: Quoted,
    [value, nearest]: [Decimal; 2],
    count: usize,
) -> Warning {
    Warning::new(move |spelling| {
        let code = value.to_string();
        // A positive code may be an ordinary value in another column, so suggest it for this one
        // only.
        let remedy = if value.digits() < 0 {
            Code(&code)
        } else {
            Pair(name.text(), &code)
        };
        let rows = if count > 1 {
            format!(" (one of {count} such values)")
        } else {
            String::new()
        };
        format!(
            "the {table}' column {name} has {value}{rows}, far from the rest, which end at {nearest}; \
             check its unit or, if it stands for no answer, add {}",
            spelling.suggest("missing", remedy)
        )
    })
}

pub(crate) fn na_is_a_name(table: &'static str, name: Quoted) -> Warning {
    Warning::new(move |spelling| {
        format!(
            "the {table} have \"NA\" in {name}, so it was read as a category; if it is a gap, add {}",
            spelling.suggest("missing", Pair(name.text(), "NA"))
        )
    })
}

pub(crate) fn empty_column(table: &'static str, name: Quoted) -> Warning {
    Warning::plain(format!(
        "the {table}' column {name} has nothing but gaps; check the export"
    ))
}

/// `count` customers have only gaps. `shown` describes the first few of their rows.
pub(crate) fn unanswered(count: usize, shown: &[String]) -> Warning {
    let subject = match count {
        1 => "1 customer answers nothing, and so accepts".to_owned(),
        _ => format!("{count} customers answer nothing, and so accept"),
    };
    let more = if count > shown.len() { ", …" } else { "" };
    Warning::plain(format!(
        "{subject} everything: {}{more}; delete footers and headings, or write \"any\" for a real customer",
        shown.join(", ")
    ))
}

/// Bare numbers, in a column where other customers spell out limits.
pub(crate) fn ideals_beside_limits(name: Quoted, count: usize, mostly_budgets: bool) -> Warning {
    let (option, meaning) = match mostly_budgets {
        true => ("at-most", "budgets"),
        false => ("at-least", "needs"),
    };
    Warning::new(move |spelling| {
        format!(
            "in {name}, bare numbers ({count}) are read as ideals, though other customers give \
             limits; add {} to read them as {meaning}",
            spelling.suggest(option, Column(name.text()))
        )
    })
}

/// Ranges among needs or budgets.
pub(crate) fn brackets(name: Quoted, count: usize, is_budget: bool, remedy: Quoted) -> Warning {
    let (option, side) = match is_budget {
        true => ("at-most", "below"),
        false => ("at-least", "above"),
    };
    Warning::new(move |spelling| {
        format!(
            "in {name}, ranges ({count}) also refuse what is {side} them, despite {}; to accept \
             that, write a limit such as {remedy}",
            spelling.name(option)
        )
    })
}

/// The options that would make an attribute of a products' column of this kind.
pub(crate) fn way_to_use(name: &Quoted, kind: ColumnKind, spelling: Spelling) -> String {
    let as_categories = spelling.suggest("match", Column(name.text()));
    match kind {
        ColumnKind::Number | ColumnKind::Unlimited => {
            format!("name it in {} to use it", spelling.name("attributes"))
        }
        ColumnKind::YesNo => format!(
            "under {} only a yes is a requirement, and under {as_categories} a no is one too",
            spelling.suggest("at-least", Column(name.text()))
        ),
        _ => format!(
            "{as_categories} reads it as categories, and {} as grades",
            spelling.name("order")
        ),
    }
}

//! What the tables hold that the answer will ignore, in the words that the user sees.
//!
//! Warnings go into reports and to a coordinator, so they never name a file.

use std::fmt;

use crate::columns::ColumnKind;
use crate::error::Quoted;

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

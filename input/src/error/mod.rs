//! What is wrong with a table, where, and what to do about it.

mod advice;
mod kind;
mod place;
mod problem;
mod quoted;

use std::{fmt, io};

use kmac_engine::Spelling;

pub use self::kind::ErrorKind;
pub(crate) use self::place::{Example, Place};
pub(crate) use self::problem::Problem;
pub(crate) use self::quoted::Quoted;

/// Why the input was refused. The message names the file, row and column, as far as they are known.
///
/// Where a message names several cells, [`file`](Self::file), [`row`](Self::row),
/// [`line`](Self::line) and [`column`](Self::column) give the one that it names first.
#[derive(Debug)]
pub struct InputError(Box<Details>);

#[derive(Debug)]
struct Details {
    problem: Problem,
    /// What the message opens with.
    heading: Location,
    /// The location that the problem's own words already name, and that the heading therefore
    /// omits.
    subject: Location,
}

#[derive(Debug, Default)]
struct Location {
    file: Option<String>,
    place: Option<Place>,
    column: Option<String>,
}

impl InputError {
    /// What sort of thing is wrong.
    pub fn kind(&self) -> ErrorKind {
        self.0.problem.kind()
    }

    /// The path or name of the table at fault, as messages print it.
    pub fn file(&self) -> Option<&str> {
        let Details {
            subject, heading, ..
        } = &*self.0;
        subject.file.as_deref().or(heading.file.as_deref())
    }

    /// The 1-based row among the data rows, which leave out titles, the header and blank lines.
    pub fn row(&self) -> Option<u64> {
        self.place().map(|place| place.row).filter(|&row| row > 0)
    }

    /// The 1-based line of a text file, or row of a sheet, a Parquet file or record batches.
    ///
    /// Faults that show only once a table is whole, such as a repeated id, have just a row.
    pub fn line(&self) -> Option<u64> {
        self.place()
            .map(|place| place.line)
            .filter(|&line| line > 0)
    }

    /// The name of the column at fault. For a cell, that is the name in its own file.
    pub fn column(&self) -> Option<&str> {
        let Details {
            subject, heading, ..
        } = &*self.0;
        subject.column.as_deref().or(heading.column.as_deref())
    }

    /// The options that can settle it, by their long flags without the dashes, such as `at-least`.
    pub fn options(&self) -> Vec<&'static str> {
        match &self.0.problem {
            Problem::Advised(_, advice) => advice.spelled(Spelling::Flags).1,
            _ => Vec::new(),
        }
    }

    /// The message, with those options spelled this way. `Display` spells them as flags.
    pub fn spelled(&self, spelling: Spelling) -> String {
        let Details {
            heading, problem, ..
        } = &*self.0;
        let mut parts = Vec::new();
        parts.extend(heading.file.clone());
        parts.extend(heading.place.map(|place| place.to_string()));
        if let Some(name) = &heading.column {
            parts.push(format!("column {}", Quoted::new(name)));
        }
        let words = match problem {
            Problem::Advised(_, advice) => advice.spelled(spelling).0,
            other => other.to_string(),
        };
        if parts.is_empty() {
            words
        } else {
            format!("{}: {words}", parts.join(", "))
        }
    }

    fn place(&self) -> Option<Place> {
        self.0.subject.place.or(self.0.heading.place)
    }

    /// Opens the message with a file, unless it has one.
    pub(crate) fn in_file(mut self, name: &str) -> Self {
        self.0.heading.file.get_or_insert_with(|| name.to_owned());
        self
    }

    /// Opens the message with a column.
    pub(crate) fn in_column(mut self, name: &str) -> Self {
        self.0.heading.column = Some(name.to_owned());
        self
    }

    /// Tells programs the file, and leaves the message as it is.
    pub(crate) fn about_file(mut self, name: &str) -> Self {
        self.0.subject.file = Some(name.to_owned());
        self
    }

    /// Tells programs the row, and leaves the message as it is.
    pub(crate) fn about_place(mut self, place: Place) -> Self {
        self.0.subject.place = Some(place);
        self
    }

    /// Tells programs the column, and leaves the message as it is.
    pub(crate) fn about_column(mut self, name: &str) -> Self {
        self.0.subject.column = Some(name.to_owned());
        self
    }

    /// Reports the line as a row number instead. This is for a JSON array, whose elements were
    /// turned into lines.
    pub(crate) fn with_line_as_row(mut self) -> Self {
        if let Some(place) = self.0.heading.place.as_mut().filter(|place| place.row == 0) {
            place.row = place.line;
        }
        self
    }

    /// Turns a place within a block into one within the file.
    pub(crate) fn after(mut self, before: Place) -> Self {
        for location in [&mut self.0.heading, &mut self.0.subject] {
            location.place = location.place.map(|place| place.after(before));
        }
        self
    }
}

impl Problem {
    pub(crate) fn at(self, place: Place) -> InputError {
        let mut error = InputError::from(self);
        error.0.heading.place = Some(place);
        error
    }

    pub(crate) fn on_line(self, line: u64) -> InputError {
        self.at(Place { row: 0, line })
    }

    pub(crate) fn in_file(self, name: &str) -> InputError {
        InputError::from(self).in_file(name)
    }
}

impl From<Problem> for InputError {
    fn from(problem: Problem) -> Self {
        Self(Box::new(Details {
            problem,
            heading: Location::default(),
            subject: Location::default(),
        }))
    }
}

// Readers can only fail with I/O errors, so ours wrap a `Problem` in one.
impl From<io::Error> for InputError {
    fn from(error: io::Error) -> Self {
        error
            .downcast::<Problem>()
            .unwrap_or_else(Problem::Io)
            .into()
    }
}

impl std::error::Error for InputError {}

impl fmt::Display for InputError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.spelled(Spelling::Flags))
    }
}

//! Decides, for a whole column, whether `1,234` is a fraction or thousands.
//!
//! One cell that can be read only one way, such as `1,5` or `1,234.50`, proves the decimal mark for
//! its column. Proofs of both marks are an error. If the column has ambiguous cells and no proof,
//! the first of these rules that applies decides:
//!
//! 1. `--decimal` gives the mark.
//! 2. Dollars, pounds, yen or rupees in the cells imply a decimal point, unless the file's other
//!    columns prove a comma.
//! 3. The column borrows the mark that the file's other columns prove, if they agree.
//! 4. Unless semicolons separate the cells, `1.375` is a fraction if it has no currency and no file
//!    proves a decimal comma for the attribute. `1,299` is thousands beside a value such as `899`.
//! 5. Otherwise the column is refused.
//!
//! Rules 2 to 4 are guesses, and `infer` makes them. A guess gets a note unless it is beyond doubt,
//! as `$1,299` is. It is then checked against the other values, by `doubt`:
//!
//! - A guessed fraction is refused if it is far below them, as `$1.649` is beside `$899`.
//! - In a customers' column of wishes, needs or budgets, a doubtful guess of thousands is checked
//!   too. The reference is the products' values, and the order of each range's ends.
//! - Rule 3 is weak evidence for money, so it gets a warning there. If it would give a customer's
//!   wish three decimals, the column is refused.
//! - `--decimal` is always obeyed, with a warning if it makes a fraction far below the other
//!   values.

use kmac_engine::Column;

use super::cell::plain_value;
use super::column::Numbers;
use super::digits::thousands;
use super::doubt::{Usual, speaks_against};
use super::lists::{Commas, first_list};
use super::written::Written;
use crate::cell::{Cell, Record, Row};
use crate::error::{Example, InputError, Problem};
use crate::notes::{Doubt, MarkGuess};
use crate::options::DecimalMark::{self, Comma, Point};
use crate::options::Separator;

/// Beside a whole number this large, such as 899, a `1,299` is likely thousands.
const HUNDREDS: i64 = 100;

/// What else in a file hints at its decimal mark.
pub(crate) struct MarkContext {
    pub(crate) commas: Commas,
    /// The mark that the file's columns of numbers prove, if they agree.
    other_columns: Option<DecimalMark>,
}

impl MarkContext {
    /// `numeric` lists the sample's columns of numbers.
    pub(crate) fn new(
        option: Option<DecimalMark>,
        separator: Option<Separator>,
        sample: &[Record],
        numeric: &[usize],
    ) -> Self {
        let columns: Vec<_> = numeric
            .iter()
            .map(|&column| Numbers::of_sample(sample, column))
            .collect();
        let proved = |mark| columns.iter().any(|column| column.proves(mark));
        let is_fraction = |cell: Cell| match cell {
            Cell::Text(_) => false,
            stored => plain_value(stored).is_some_and(|value| value.exponent() < 0),
        };
        let stores_fractions = |row: &Record| numeric.iter().any(|&at| is_fraction(row.cell(at)));
        Self {
            commas: Commas {
                option,
                has_semicolons: separator == Some(Separator::Byte(b';')),
                has_points: proved(Point) || sample.iter().any(stores_fractions),
                columns: columns.iter().filter(|one| one.proves(Comma)).count(),
            },
            other_columns: match (proved(Point), proved(Comma)) {
                (true, false) => Some(Point),
                (false, true) => Some(Comma),
                _ => None,
            },
        }
    }
}

/// Evidence about a column's decimal mark from the same attribute in all the files.
#[derive(Default)]
pub(crate) struct AttributeContext {
    /// Some file writes it with a decimal comma.
    pub(crate) has_comma: bool,
    /// Some file gives it a currency.
    pub(crate) is_money: bool,
    /// The column holds wishes, needs or budgets, which are held to stricter rules.
    pub(crate) holds_wishes: bool,
    pub(crate) usual: Option<Usual>,
    /// A cell that is probably a list of the attribute's values, such as `128,256,512`.
    pub(crate) list: Option<Example>,
}

/// Decides the column's decimal mark, and rescales the cells that turn out to be thousands. Returns
/// the decision if it was a guess or deserves a warning.
pub(crate) fn settle_marks(
    numbers: &mut Numbers,
    context: &MarkContext,
    attribute: &AttributeContext,
) -> Result<Option<MarkGuess>, InputError> {
    let proved = proved_mark(numbers)?;
    numbers.is_settled = true;
    if let Some(cell) = first_list(numbers, context.commas) {
        return Err(Problem::list_or_fraction(cell.text.clone()).at(cell.place));
    }
    if let Some(cell) = &attribute.list {
        return Err(Problem::SeveralNumbers(cell.text.clone()).at(cell.place));
    }
    let Some((written, example)) = first_ambiguous(numbers) else {
        return Ok(None);
    };
    let usual = attribute.usual.as_ref();
    if let Some(mark) = proved.or(context.commas.option) {
        // A `--decimal` that was meant for another file can turn `$2,800` into 2.8.
        let is_far = mark == written
            && usual.is_some()
            && speaks_against(numbers, written, mark, usual).is_some();
        apply(numbers, mark);
        return Ok(is_far.then_some(MarkGuess {
            example: example.text,
            written,
            chosen: mark,
            sure: true,
            doubt: Some(Doubt::ForcedFarOff),
        }));
    }
    let refuse = |cell: Example| Problem::ambiguous_mark(cell.text).at(cell.place);
    let Some(verdict) = infer(numbers, written, context, attribute.has_comma) else {
        return Err(refuse(example));
    };
    let is_borrowed_for_money = verdict.is_borrowed && attribute.is_money;
    let is_fraction = verdict.mark == written;
    // Money seldom has three decimals.
    if attribute.holds_wishes && is_borrowed_for_money && is_fraction {
        return Err(refuse(example));
    }
    // Thousands are checked only in wishes, since one product may really be far above the others. A
    // sure reading, such as 1299 for `$1,299`, is not checked even there.
    if (is_fraction || (attribute.holds_wishes && !verdict.sure))
        && let Some(cell) = speaks_against(numbers, written, verdict.mark, usual)
    {
        return Err(refuse(cell));
    }
    apply(numbers, verdict.mark);
    Ok(Some(MarkGuess {
        example: example.text,
        written,
        chosen: verdict.mark,
        sure: verdict.sure,
        doubt: is_borrowed_for_money.then_some(Doubt::BorrowedForMoney),
    }))
}

fn apply(numbers: &mut Numbers, mark: DecimalMark) {
    let thousands_mark = if mark == Point { Comma } else { Point };
    let grouped = &numbers.ambiguous[thousands_mark as usize].rows;
    if !grouped.is_empty() {
        numbers.values = as_thousands(&numbers.values, grouped);
    }
}

fn proved_mark(numbers: &Numbers) -> Result<Option<DecimalMark>, InputError> {
    match numbers.proofs.clone() {
        [Some(point), Some(comma)] => {
            let place = point.place;
            Err(InputError::from(Problem::MixedMarks { point, comma }).about_place(place))
        }
        [Some(_), None] => Ok(Some(Point)),
        [None, Some(_)] => Ok(Some(Comma)),
        [None, None] => Ok(None),
    }
}

/// A cell that reads both ways, and the mark in it.
fn first_ambiguous(numbers: &Numbers) -> Option<(DecimalMark, Example)> {
    [Point, Comma].into_iter().find_map(|mark| {
        let example = numbers.ambiguous[mark as usize].examples.first()?;
        Some((mark, example.clone()))
    })
}

/// Reads the values with these ascending indexes as thousands.
fn as_thousands(values: &Column, rows: &[u32]) -> Column {
    let mut rows = rows.iter().peekable();
    let mut rescaled = Column::default();
    for (row, value) in (0..).zip(values.iter()) {
        rescaled.push(match rows.next_if_eq(&&row) {
            Some(_) => thousands(value),
            None => value,
        });
    }
    rescaled
}

struct Verdict {
    mark: DecimalMark,
    /// Beyond reasonable doubt, so that it needs no note.
    sure: bool,
    /// Taken from the file's other columns.
    is_borrowed: bool,
}

/// Guesses the decimal mark of a column that proves none, and whose ambiguous cells contain the
/// mark `written`. These are rules 2 to 4 of the module comment.
fn infer(
    numbers: &Numbers,
    written: DecimalMark,
    context: &MarkContext,
    comma_elsewhere: bool,
) -> Option<Verdict> {
    let has_both_marks = numbers.ambiguous.iter().all(|cells| !cells.rows.is_empty());
    if has_both_marks {
        return None;
    }
    let mut units = numbers.units.iter().map(|unit| Written::new(&unit.text));
    let currency = units.find(Written::is_currency);
    let has_point_currency = currency.as_ref().is_some_and(Written::has_point_currency);
    let beside_hundreds = numbers
        .values
        .iter()
        .any(|value| value.exponent() == 0 && value.digits().abs() >= HUNDREDS);
    let point = |sure| {
        Some(Verdict {
            mark: Point,
            sure,
            is_borrowed: false,
        })
    };
    match (written, context.other_columns) {
        // `$1,299` is surely thousands. `$1.649` is not surely a fraction, since pesos use `$` too.
        (_, None | Some(Point)) if has_point_currency => point(written == Comma),
        (_, Some(mark)) => Some(Verdict {
            mark,
            sure: mark == written && !beside_hundreds && (mark == Comma || !comma_elsewhere),
            is_borrowed: true,
        }),
        (_, None) if context.commas.has_semicolons => None,
        (Point, None) if currency.is_none() && !comma_elsewhere => point(!beside_hundreds),
        (Comma, None) if beside_hundreds => point(false),
        (_, None) => None,
    }
}

//! Decides, for a whole column, whether `1,234` is a fraction or thousands.

use kmac_engine::Decimal;

use super::column::Numbers;
use super::units::currency;
use crate::DecimalMark::{self, Comma, Point};
use crate::Separator;
use crate::error::{InputError, Place, Problem, Quoted};
use crate::record::{Record, Row};

/// What else in a file hints at its decimal mark.
pub(crate) struct MarkContext {
    flag: Option<DecimalMark>,
    separator: Option<Separator>,
    /// The mark that the file's columns of numbers prove, if they agree.
    others: Option<DecimalMark>,
}

impl MarkContext {
    pub(crate) fn new(
        flag: Option<DecimalMark>,
        separator: Option<Separator>,
        sample: &[Record],
    ) -> Self {
        let gather = |column| {
            let mut numbers = Numbers::default();
            (1..).zip(sample).for_each(|(row, record)| {
                numbers.push(record.cell(column), Place { row, line: 0 })
            });
            numbers
        };
        let columns: Vec<_> = (0..sample.first().map_or(0, Row::width))
            .map(gather)
            .filter(Numbers::is_mostly_numbers)
            .collect();
        let proved = |mark: DecimalMark| {
            columns
                .iter()
                .any(|column| column.proofs[mark as usize].is_some())
        };
        let others =
            (proved(Point) != proved(Comma)).then(|| if proved(Point) { Point } else { Comma });
        Self {
            flag,
            separator,
            others,
        }
    }
}

/// Rescales the cells that turn out to be thousands. Returns a note if that, or not doing it, was a judgement.
/// `comma_elsewhere` says that another file writes this attribute with a decimal comma.
pub(crate) fn settle_marks(
    numbers: &mut Numbers,
    context: &MarkContext,
    comma_elsewhere: bool,
) -> Result<Option<String>, InputError> {
    let proved = match &numbers.proofs {
        [Some(point), Some(comma)] => {
            return Err(Problem::MixedMarks {
                point: point.clone(),
                comma: comma.clone(),
            }
            .into());
        }
        [point, comma] => point
            .as_ref()
            .map(|_| Point)
            .or(comma.as_ref().map(|_| Comma)),
    };
    let Some((written, example)) = [Point, Comma]
        .into_iter()
        .find_map(|mark| Some((mark, numbers.doubtful[mark as usize].first.first()?)))
    else {
        return Ok(None);
    };
    let (mark, note) = match proved.or(context.flag) {
        Some(mark) => (mark, None),
        None => {
            let (mark, sure) = infer(numbers, written, context, comma_elsewhere)
                .ok_or_else(|| Problem::AmbiguousMark(example.text.clone()).at(example.place))?;
            (
                mark,
                (!sure).then(|| explain(&example.text, mark == written, mark)),
            )
        }
    };
    let mut thousands = numbers.doubtful[1 - mark as usize].rows.iter().peekable();
    if thousands.peek().is_some() {
        let rescale = |(value, row): (Decimal, u32)| match thousands.next_if_eq(&&row) {
            Some(_) => Decimal::from(value.digits() as i32),
            None => value,
        };
        numbers.values = numbers.values.iter().zip(0..).map(rescale).collect();
    }
    Ok(note)
}

/// The decimal mark of a column that proves none, and whether that is beyond reasonable doubt.
fn infer(
    numbers: &Numbers,
    written: DecimalMark,
    context: &MarkContext,
    comma_elsewhere: bool,
) -> Option<(DecimalMark, bool)> {
    if numbers.doubtful.iter().all(|cells| !cells.rows.is_empty()) {
        return None;
    }
    let currency = numbers.units.iter().find_map(|(unit, _)| currency(unit));
    // Beside 899, a 1,299 is likely a price.
    let beside_hundreds = numbers
        .values
        .iter()
        .any(|value| value.exponent() == 0 && value.digits().abs() >= 100);
    let semicolons = context.separator == Some(Separator::Byte(b';'));
    match (written, context.others) {
        (_, None | Some(Point)) if matches!(currency, Some("USD" | "GBP" | "JPY" | "INR")) => {
            Some((Point, true))
        }
        (_, Some(mark)) => Some((
            mark,
            mark == written && !beside_hundreds && (mark == Comma || !comma_elsewhere),
        )),
        (Point, None) if currency.is_none() && !semicolons && !comma_elsewhere => {
            Some((Point, !beside_hundreds))
        }
        (Comma, None) if beside_hundreds && !semicolons => Some((Point, false)),
        _ => None,
    }
}

fn explain(text: &Quoted, fraction: bool, mark: DecimalMark) -> String {
    let (reading, other) = (
        if fraction { "a fraction" } else { "thousands" },
        if mark == Point { "comma" } else { "point" },
    );
    format!("read {text} and its like as {reading}; --decimal {other} reads them the other way")
}

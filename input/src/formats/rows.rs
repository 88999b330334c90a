//! How a format hands over its rows.

use crate::cell::Record;
use crate::error::InputError;

/// The rows that the header and the kinds of the columns are judged from: enough to outnumber any
/// titles, and few enough to cost nothing.
pub(super) const SAMPLE_ROWS: usize = 250;

/// Takes a row, and returns whether to go on.
pub(super) type Visit<'a> = &'a mut dyn FnMut(&Record) -> Result<bool, InputError>;

/// The first rows that `read` visits.
pub(super) fn sample(
    read: impl FnOnce(Visit) -> Result<(), InputError>,
) -> Result<Vec<Record>, InputError> {
    let mut sample = Vec::new();
    read(&mut |record| {
        sample.push(record.clone());
        Ok(sample.len() < SAMPLE_ROWS)
    })?;
    Ok(sample)
}

//! A fast path for what programs make: columns of nothing but whole numbers.

use arrow_array::cast::AsArray;
use arrow_array::types::{Float64Type, Int32Type, Int64Type};
use arrow_array::{Array, RecordBatch};
use arrow_schema::DataType;

use super::cells::is_period;
use crate::collect::Wanted;

/// The wanted columns as `i32`, if no other column is looked at and every value fits exactly.
pub(super) fn columns(
    batch: &RecordBatch,
    looked_at: &[usize],
    wanted: &Wanted,
) -> Option<Vec<Vec<i32>>> {
    let has_only_numbers = wanted.texts.is_empty()
        && wanted.labels.is_empty()
        && wanted.codes.is_empty()
        && looked_at
            .iter()
            .all(|column| wanted.numbers.contains(column));
    let has_periods = looked_at
        .iter()
        .any(|&column| is_period(batch.schema_ref().field(column)));
    if !has_only_numbers || has_periods || wanted.numbers.is_empty() {
        return None;
    }
    let arrays = wanted.numbers.iter().map(|&column| batch.column(column));
    arrays.map(|array| values(array)).collect()
}

fn values(array: &dyn Array) -> Option<Vec<i32>> {
    if array.null_count() > 0 {
        return None;
    }
    match array.data_type() {
        DataType::Int32 => Some(array.as_primitive::<Int32Type>().values().to_vec()),
        DataType::Int64 => narrow(array.as_primitive::<Int64Type>().values(), |wide| {
            wide as i32
        }),
        DataType::Float64 => narrow(array.as_primitive::<Float64Type>().values(), |wide| {
            wide as i32
        }),
        _ => None,
    }
}

/// The values after a `cast`, if that changes none.
fn narrow<T: Copy + PartialEq + From<i32>>(
    values: &[T],
    cast: impl Fn(T) -> i32,
) -> Option<Vec<i32>> {
    let all_fit = values.iter().all(|&value| T::from(cast(value)) == value);
    all_fit.then(|| values.iter().map(|&value| cast(value)).collect())
}

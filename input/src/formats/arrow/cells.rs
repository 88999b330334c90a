//! Reads the cells of an Arrow array, whatever its type and encoding.

use arrow_array::cast::AsArray;
use arrow_array::types::{
    Decimal32Type, Decimal64Type, Decimal128Type, Decimal256Type, Float16Type, Float32Type,
    Float64Type, Int8Type, Int16Type, Int32Type, Int64Type, RunEndIndexType, UInt8Type, UInt16Type,
    UInt32Type, UInt64Type,
};
use arrow_array::{Array, ArrayAccessor, ArrowPrimitiveType, RecordBatch};
use arrow_schema::{DataType, Field};

use crate::cell::{Cell, Number, list_literal};

/// Gives the cell in a row. The array's type is looked at once, when this is made.
pub(super) type Cells<'a> = Box<dyn Fn(usize) -> Cell<'a> + 'a>;

const DATE: Cell = Cell::Literal("<date or time>");

type Int256 = <Decimal256Type as ArrowPrimitiveType>::Native;

pub(super) fn cells(batch: &RecordBatch, column: usize) -> Cells<'_> {
    let array = batch.column(column);
    let values = if is_period(batch.schema_ref().field(column)) {
        Box::new(|_| DATE)
    } else {
        values(array)
    };
    match array.logical_nulls() {
        Some(nulls) => Box::new(move |row| {
            if nulls.is_null(row) {
                Cell::NULL
            } else {
                values(row)
            }
        }),
        None => values,
    }
}

/// Whether it is a list whose elements [read as text](reads_as_text).
pub(super) fn is_list(data_type: &DataType) -> bool {
    use DataType::{FixedSizeList, LargeList, LargeListView, List, ListView};
    match data_type {
        List(element)
        | LargeList(element)
        | FixedSizeList(element, _)
        | ListView(element)
        | LargeListView(element) => reads_as_text(element.data_type()),
        _ => false,
    }
}

/// One row of a list array, as the text of a literal. Returns `None` for a null.
pub(super) fn list(array: &dyn Array, row: usize) -> Option<String> {
    let elements = match array.data_type() {
        _ if array.is_null(row) => return None,
        DataType::List(_) => array.as_list::<i32>().value(row),
        DataType::LargeList(_) => array.as_list::<i64>().value(row),
        DataType::ListView(_) => array.as_list_view::<i32>().value(row),
        DataType::LargeListView(_) => array.as_list_view::<i64>().value(row),
        _ => array.as_fixed_size_list().value(row),
    };
    let (element, nulls) = (values(&elements), elements.logical_nulls());
    let valid = (0..elements.len()).filter(|&at| nulls.as_ref().is_none_or(|all| all.is_valid(at)));
    Some(list_literal(
        elements.len(),
        valid.map(|at| element(at).text()),
    ))
}

/// pandas stores a month or a quarter as a count, which would pass for a number.
pub(super) fn is_period(field: &Field) -> bool {
    field.extension_type_name() == Some("pandas.period")
}

/// Whether [`cells`] keeps values of this type whole, so that they can serve as ids.
pub(super) fn reads_as_text(data_type: &DataType) -> bool {
    match data_type {
        DataType::Dictionary(_, values) => reads_as_text(values),
        DataType::RunEndEncoded(_, values) => reads_as_text(values.data_type()),
        DataType::Null | DataType::Boolean => true,
        DataType::Utf8 | DataType::LargeUtf8 | DataType::Utf8View => true,
        DataType::Decimal256(precision, _) => *precision <= arrow_schema::DECIMAL128_MAX_PRECISION,
        other => other.is_numeric(),
    }
}

/// The cells of the rows that are not null.
fn values(array: &dyn Array) -> Cells<'_> {
    match *array.data_type() {
        DataType::Int8 => numbers::<Int8Type>(array, Number::whole),
        DataType::Int16 => numbers::<Int16Type>(array, Number::whole),
        DataType::Int32 => numbers::<Int32Type>(array, Number::whole),
        DataType::Int64 => numbers::<Int64Type>(array, Number::whole),
        DataType::UInt8 => numbers::<UInt8Type>(array, Number::whole),
        DataType::UInt16 => numbers::<UInt16Type>(array, Number::whole),
        DataType::UInt32 => numbers::<UInt32Type>(array, Number::whole),
        DataType::UInt64 => numbers::<UInt64Type>(array, Number::whole),
        DataType::Float16 => numbers::<Float16Type>(array, Number::half),
        DataType::Float32 => numbers::<Float32Type>(array, Number::Single),
        DataType::Float64 => numbers::<Float64Type>(array, Number::Double),
        DataType::Decimal32(_, scale) => decimals::<Decimal32Type>(array, scale),
        DataType::Decimal64(_, scale) => decimals::<Decimal64Type>(array, scale),
        DataType::Decimal128(_, scale) => decimals::<Decimal128Type>(array, scale),
        DataType::Decimal256(_, scale) => {
            numbers::<Decimal256Type>(array, move |digits| narrow(digits, scale.into()))
        }
        DataType::Utf8 => texts(array.as_string::<i32>()),
        DataType::LargeUtf8 => texts(array.as_string::<i64>()),
        DataType::Utf8View => texts(array.as_string_view()),
        DataType::Boolean => {
            let truths = array.as_boolean();
            Box::new(|row| Cell::Literal(if truths.value(row) { "true" } else { "false" }))
        }
        DataType::Dictionary(..) => dictionary(array),
        DataType::RunEndEncoded(ref ends, _) => match ends.data_type() {
            DataType::Int16 => runs::<Int16Type>(array),
            DataType::Int32 => runs::<Int32Type>(array),
            _ => runs::<Int64Type>(array),
        },
        // These fail to read as numbers, with a message that says what they are.
        ref other if other.is_temporal() => Box::new(|_| DATE),
        ref other if other.is_nested() => Box::new(|_| Cell::Literal("<nested value>")),
        _ => Box::new(|_| Cell::Literal("<bytes>")),
    }
}

fn numbers<'a, T: ArrowPrimitiveType>(
    array: &'a dyn Array,
    number: impl Fn(T::Native) -> Number + 'a,
) -> Cells<'a> {
    let values = array.as_primitive::<T>().values();
    Box::new(move |row| Cell::Number(number(values[row])))
}

fn decimals<T: ArrowPrimitiveType<Native: Into<i128>>>(array: &dyn Array, scale: i8) -> Cells<'_> {
    numbers::<T>(array, move |digits| Number::Scaled {
        digits: digits.into(),
        scale: scale.into(),
    })
}

/// Drops last digits until the rest fit in 128 bits, which is still more than a column keeps.
fn narrow(mut digits: Int256, mut scale: i16) -> Number {
    loop {
        if let Some(digits) = digits.to_i128() {
            return Number::Scaled { digits, scale };
        }
        digits = digits.wrapping_div(Int256::from_i128(10));
        scale -= 1;
    }
}

fn texts<'a>(array: impl ArrayAccessor<Item = &'a str> + 'a) -> Cells<'a> {
    Box::new(move |row| Cell::Text(array.value(row)))
}

fn dictionary(array: &dyn Array) -> Cells<'_> {
    let dictionary = array.as_any_dictionary();
    // With no values, every key is null, and `normalized_keys` would panic.
    if dictionary.values().is_empty() {
        return Box::new(|_| Cell::NULL);
    }
    let keys = dictionary.normalized_keys();
    let entries = values(dictionary.values());
    Box::new(move |row| entries(keys[row]))
}

fn runs<T: RunEndIndexType>(array: &dyn Array) -> Cells<'_> {
    let runs = array.as_run::<T>();
    let entries = values(runs.values());
    Box::new(move |row| entries(runs.get_physical_index(row)))
}

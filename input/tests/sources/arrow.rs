//! Record batches give what a clean CSV of their values would.

use std::sync::Arc;

use arrow_array::types::{Decimal256Type, Int8Type, Int32Type};
use arrow_array::*;
use arrow_schema::ArrowError;
use kmac_input::{
    ColumnKind, ErrorKind, InputError, ReadOptions, Source, Sources, inspect_source, read_sources,
};

use crate::{place, products, reader};

type Int256 = <Decimal256Type as ArrowPrimitiveType>::Native;

fn array(array: impl Array + 'static) -> ArrayRef {
    Arc::new(array)
}

fn batch<const N: usize>(columns: [(&str, ArrayRef); N]) -> RecordBatch {
    RecordBatch::try_from_iter(columns).unwrap()
}

/// The batch in slices of `size` rows, after an empty one.
fn sliced(batch: &RecordBatch, size: usize) -> Source {
    let mut slices = vec![Ok(batch.slice(0, 0))];
    for start in (0..batch.num_rows()).step_by(size) {
        slices.push(Ok(batch.slice(start, size.min(batch.num_rows() - start))));
    }
    Source::batches("t", RecordBatchIterator::new(slices, batch.schema()))
}

fn read_column(values: ArrayRef) -> Result<String, InputError> {
    let options = ReadOptions::default().with_attributes(["a"]);
    products(sliced(&batch([("a", values)]), 1), &options)
}

#[test]
fn every_type_of_number_keeps_its_digits() {
    let decimals = |scale| {
        let digits = Decimal128Array::from(vec![1299, -5]);
        array(digits.with_precision_and_scale(20, scale).unwrap())
    };
    let huge = Int256::from_i128(15).wrapping_mul(Int256::from_i128(10).wrapping_pow(59));
    let wide = Decimal256Array::from(vec![huge, Int256::from_i128(0)]);
    let keys = Int8Array::from(vec![1, 0]);
    let dictionary = DictionaryArray::new(keys, array(Float64Array::from(vec![0.1, 0.3])));
    let runs: RunArray<Int32Type> = ["8 GB", "16 GB"].into_iter().collect();
    let cases = [
        (array(Int8Array::from(vec![-128, 7])), "-128", "7"),
        (
            array(UInt64Array::from(vec![1 << 53 | 1, 0])),
            "9007199254740993",
            "0",
        ),
        (array(Float32Array::from(vec![0.1, 13.3])), "0.1", "13.3"),
        (
            array(Float64Array::from(vec![1.299, 899.0])),
            "1.299",
            "899",
        ),
        (decimals(3), "1.299", "-0.005"),
        (decimals(-2), "129900", "-500"),
        (
            array(wide.with_precision_and_scale(76, 60).unwrap()),
            "1.5",
            "0",
        ),
        (
            array(StringArray::from(vec![" 1.299,5 ", "2"])),
            "1299.5",
            "2",
        ),
        (array(LargeStringArray::from(vec!["1", "2"])), "1", "2"),
        (
            array(StringViewArray::from(vec!["$1,299", "$5"])),
            "1299",
            "5",
        ),
        (array(dictionary), "0.3", "0.1"),
        (array(runs), "8", "16"),
        (array(BooleanArray::from(vec![true, false])), "1", "0"),
        (
            array(Float32Array::from(vec![2.5, f32::INFINITY])),
            "2.5",
            "Unlimited",
        ),
    ];
    for (values, first, second) in cases {
        let data_type = values.data_type().clone();
        assert_eq!(
            read_column(values).unwrap(),
            format!("1: {first}; 2: {second}"),
            "{data_type}"
        );
    }
}

#[test]
fn any_size_of_batch_reads_as_csv_does() {
    let ids = Int64Array::from_iter_values((0..600).map(|row| 5000 - row));
    let sizes = Float64Array::from_iter_values((0..600).map(|row| f64::from(row) / 100.0));
    let mut csv = "id,size\n".to_owned();
    for row in 0..600 {
        csv += &format!("{},{}\n", ids.value(row), sizes.value(row));
    }
    let options = ReadOptions::default();
    let expected = products(reader("t", csv), &options).unwrap();
    let table = batch([("id", array(ids)), ("size", array(sizes))]);
    for size in [1, 249, 250, 600] {
        assert_eq!(products(sliced(&table, size), &options).unwrap(), expected);
    }
}

/// Long enough for several slices, of which some have only whole numbers.
#[test]
fn slices_of_any_kind_join_as_csv_reads_them() {
    const ROWS: usize = 70_000;
    let odd_cells = [
        (0, Some(0.0)),
        (32_768, Some(0.0)),
        (32_769, Some(0.5)),
        (40_000, Some(3e9)),
        (69_999, Some(-1e15)),
        (50_000, None),
    ];
    for (odd_row, odd) in odd_cells {
        let cell = |row| {
            if row == odd_row {
                odd
            } else {
                Some((row % 7) as f64)
            }
        };
        let doubles = Float64Array::from_iter((0..ROWS).map(cell));
        let whole = Int64Array::from_iter((0..ROWS).map(|row| Some(cell(row)? as i64 * 3)));
        let mut csv = "a,b\n".to_owned();
        for (double, whole) in doubles.iter().zip(&whole) {
            let cells = double.zip(whole);
            csv += &cells.map_or(",\n".into(), |(double, whole)| {
                format!("{double},{whole}\n")
            });
        }
        let options = ReadOptions::default().with_attributes(["b", "a"]);
        let table = batch([("a", array(doubles)), ("b", array(whole))]);
        let found = products(sliced(&table, ROWS), &options).unwrap();
        assert!(
            found == products(reader("t", csv), &options).unwrap(),
            "{odd:?}"
        );
    }
}

#[test]
fn a_gap_is_placed_past_slices_and_empty_rows() {
    let a = Int32Array::from_iter((0..40_000).map(|row| (row != 5 && row != 39_000).then_some(1)));
    let b = StringArray::from_iter((0..40_000).map(|row| (row != 5).then_some("unread")));
    let table = batch([("a", array(a)), ("b", array(b))]);
    let options = ReadOptions::default().with_attributes(["a"]);
    let error = products(sliced(&table, 40_000), &options).unwrap_err();
    assert_eq!((error.row(), error.line()), (Some(39_000), Some(39_001)));
}

#[test]
fn a_null_among_texts_is_an_empty_one() {
    let options = ReadOptions::default().with_segment_column("group");
    let texts = array(StringArray::from(vec![Some("1"), None]));
    for groups in [texts, array(Float64Array::from(vec![1.0, f64::NAN]))] {
        let table = batch([
            ("a", array(Int32Array::from(vec![4, 9]))),
            ("group", groups),
        ]);
        let sources = Sources::new(reader("p", "a\n1"), sliced(&table, 2));
        let (_, segments) = read_sources(sources, &options)
            .unwrap()
            .details
            .segments
            .unwrap();
        assert_eq!(Vec::from_iter(segments.iter()), ["1", ""]);
    }
}

#[test]
fn a_cancelled_read_ends_in_any_format() {
    let options = ReadOptions::default();
    options.cancel.cancel();
    let table = batch([("a", array(Int32Array::from(vec![1])))]);
    for source in [sliced(&table, 1), reader("t", "a\n1")] {
        assert_eq!(
            products(source, &options).unwrap_err().kind(),
            ErrorKind::Cancelled
        );
    }
}

#[test]
fn bad_cells_are_refused_where_they_are() {
    use ErrorKind::{MissingValue, NotANumber};
    let no_entries: DictionaryArray<Int8Type> = [None::<&str>].into_iter().collect();
    let null_entry = array(Int32Array::from(vec![Some(1), None]));
    let null_entry = DictionaryArray::new(Int8Array::from(vec![0, 1]), null_entry);
    let cases = [
        (
            array(Int32Array::from(vec![Some(1), None])),
            MissingValue,
            2,
        ),
        (
            array(Float64Array::from(vec![1.0, f64::NAN])),
            MissingValue,
            2,
        ),
        (
            array(Float64Array::from(vec![1.0, f64::NEG_INFINITY])),
            NotANumber,
            2,
        ),
        (array(NullArray::new(1)), MissingValue, 1),
        (array(no_entries), MissingValue, 1),
        (array(null_entry), MissingValue, 2),
        (array(Date32Array::from(vec![20_000])), NotANumber, 1),
    ];
    for (values, kind, row) in cases {
        let error = read_column(values).unwrap_err();
        assert_eq!(
            (error.kind(), place(&error)),
            (kind, format!("t:{row}:{row}:a"))
        );
    }
}

#[test]
fn a_column_of_another_type_matters_only_if_it_is_needed() {
    let table = batch([
        ("day", array(Date32Array::from(vec![20_000, 20_001]))),
        ("a", array(Int32Array::from(vec![4, 9]))),
    ]);
    let options = ReadOptions::default();
    assert_eq!(products(sliced(&table, 2), &options).unwrap(), "1: 4; 2: 9");

    let inspection = inspect_source(sliced(&table, 2), &options).unwrap();
    let kinds: Vec<_> = inspection
        .columns
        .iter()
        .map(|column| column.kind)
        .collect();
    assert_eq!(inspection.format, "Arrow");
    assert_eq!(kinds, [ColumnKind::Text, ColumnKind::Number]);

    for options in [
        options.clone().with_id_columns(["day"]),
        options.with_categories(["day"]),
    ] {
        let error = products(sliced(&table, 2), &options).unwrap_err();
        assert_eq!(
            (error.kind(), place(&error).as_str()),
            (ErrorKind::Unsupported, "t:_:_:day")
        );
    }
}

#[test]
fn a_total_at_the_foot_is_seen_in_a_column_that_is_not_read() {
    let table = batch([
        ("name", array(StringArray::from(vec!["air", "Total"]))),
        ("a", array(Int32Array::from(vec![4, 4]))),
    ]);
    let error = products(sliced(&table, 1), &ReadOptions::default()).unwrap_err();
    assert_eq!((error.kind(), error.row()), (ErrorKind::TotalRow, Some(2)));
}

#[test]
fn a_stream_that_fails_or_changes_its_columns_is_refused() {
    let values = || array(Int32Array::from(vec![7; 300]));
    let first = batch([("a", values()), ("b", values())]);
    let cases = [
        (
            Ok(batch([("b", values()), ("a", values())])),
            ErrorKind::Malformed,
        ),
        (Ok(batch([("a", values())])), ErrorKind::Malformed),
        (
            Err(ArrowError::ComputeError("made up".into())),
            ErrorKind::Io,
        ),
    ];
    for (second, kind) in cases {
        let batches = RecordBatchIterator::new([Ok(first.clone()), second], first.schema());
        let error = products(Source::batches("t", batches), &ReadOptions::default()).unwrap_err();
        assert_eq!((error.kind(), error.file()), (kind, Some("t")));
    }
}

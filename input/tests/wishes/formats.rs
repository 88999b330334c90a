//! Wishes read alike in every format.

use std::sync::Arc;

use kmac_input::{Blank, ErrorKind, ReadOptions};
use parquet::data_type::{BoolType, ByteArray, ByteArrayType, DataType, DoubleType};
use parquet::file::writer::{SerializedFileWriter, SerializedRowGroupWriter};
use parquet::schema::parser::parse_message_type;
use rust_xlsxwriter::Workbook;

use crate::{assert_refused, customers, options, read};

const PRODUCTS: &str = "size,os,data,touch\n13,x,5,yes\n";
const EXPECTED: [&str; 2] = ["13 to 14, x|y, Unlimited, 1", "any, , 2.5, 0"];

fn flags() -> ReadOptions {
    options()
        .with_categories(["os"])
        .with_at_least(["data", "touch"])
        .with_blank(Blank::Any)
}

#[track_caller]
fn assert_reads(bytes: &[u8]) {
    assert_eq!(
        customers(read(&[PRODUCTS.as_bytes(), bytes], &flags())),
        EXPECTED
    );
}

#[test]
fn json_lines_may_list_categories() {
    assert_reads(
        br#"{"size": "13-14", "os": ["x", "y"], "data": "inf", "touch": true}
            {"size": null, "os": [], "data": 2.5, "touch": false}"#,
    );
    let matching = options().with_categories(["a"]);
    assert_eq!(
        customers(read(&[r#"{"a": ["x"]}"#, r#"{"a": ["x, y"]}"#], &matching)),
        ["x, y"]
    );
    for line in [r#"{"id": 1, "a": {"b": 1}}"#, r#"{"a": ["x", "y"]}"#] {
        assert_refused(read(&[line], &matching), ErrorKind::Category, &["p, row 1"]);
    }
}

#[test]
fn a_workbook_mixes_text_numbers_and_booleans() {
    let mut book = Workbook::new();
    let sheet = book.add_worksheet();
    sheet
        .write_row(0, 0, ["size", "os", "data", "touch"])
        .unwrap();
    sheet
        .write_row(1, 0, ["13 to 14", "x;y", "Unlimited"])
        .unwrap();
    sheet.write(2, 2, 2.5).unwrap();
    sheet.write_column(1, 3, [true, false]).unwrap();
    assert_reads(&book.save_to_buffer().unwrap());
}

fn write<T: DataType>(group: &mut SerializedRowGroupWriter<&mut Vec<u8>>, values: [T::T; 2]) {
    let mut column = group.next_column().unwrap().unwrap();
    column
        .typed::<T>()
        .write_batch(&values, None, None)
        .unwrap();
    column.close().unwrap();
}

#[test]
fn parquet_has_a_typed_infinity_and_booleans() {
    let schema = "message t {
        required binary size (UTF8); required binary os (UTF8);
        required double data; required boolean touch;
    }";
    let schema = Arc::new(parse_message_type(schema).unwrap());
    let mut bytes = Vec::new();
    let mut file = SerializedFileWriter::new(&mut bytes, schema, Arc::default()).unwrap();
    let mut group = file.next_row_group().unwrap();
    write::<ByteArrayType>(&mut group, ["13–14", "any"].map(ByteArray::from));
    write::<ByteArrayType>(&mut group, ["x, y", ""].map(ByteArray::from));
    write::<DoubleType>(&mut group, [f64::INFINITY, 2.5]);
    write::<BoolType>(&mut group, [true, false]);
    group.close().unwrap();
    file.close().unwrap();
    assert_reads(&bytes);
}

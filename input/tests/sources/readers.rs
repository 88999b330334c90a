//! A reader gives what a file of the same bytes would.

use std::io::{self, Cursor, Read, Write};
use std::sync::Arc;

use kmac_input::{
    ErrorKind, Files, ReadOptions, Source, Sources, inspect_source, read, read_sources,
};
use parquet::data_type::{DoubleType, Int64Type};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;

use crate::{products, reader, show};

const CSV: &str = "id,screen,price\n7,13.3,-0.05\n8,1.299,899\n";
const EXPECTED: &str = "7: 13.3 -0.05; 8: 1.299 899";

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn workbook() -> Vec<u8> {
    let mut book = rust_xlsxwriter::Workbook::new();
    let sheet = book.add_worksheet();
    sheet.write_row(0, 0, ["id", "screen", "price"]).unwrap();
    sheet.write_row(1, 0, [7.0, 13.3, -0.05]).unwrap();
    sheet.write_row(2, 0, [8.0, 1.299, 899.0]).unwrap();
    book.save_to_buffer().unwrap()
}

fn parquet() -> Vec<u8> {
    let schema = "message m {
        required int64 id; required double screen; required int64 price (DECIMAL(12,2));
    }";
    let schema = Arc::new(parse_message_type(schema).unwrap());
    let mut writer = SerializedFileWriter::new(Vec::new(), schema, Arc::default()).unwrap();
    let mut group = writer.next_row_group().unwrap();
    macro_rules! column {
        ($type:ty, $values:expr) => {
            let mut column = group.next_column().unwrap().unwrap();
            let typed = column.typed::<$type>();
            typed.write_batch(&$values, None, None).unwrap();
            column.close().unwrap();
        };
    }
    column!(Int64Type, [7, 8]);
    column!(DoubleType, [13.3, 1.299]);
    column!(Int64Type, [-5, 89_900]);
    group.close().unwrap();
    writer.into_inner().unwrap()
}

/// Gives one byte at a time, and is interrupted before each.
struct Trickle {
    bytes: Cursor<Vec<u8>>,
    interrupted: bool,
}

impl Read for Trickle {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.interrupted = !self.interrupted;
        if self.interrupted {
            return Err(io::ErrorKind::Interrupted.into());
        }
        (&mut self.bytes).take(1).read(buffer)
    }
}

struct Broken;

impl Read for Broken {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::Error::other("made-up failure"))
    }
}

#[test]
fn every_format_reads_from_a_reader_however_it_comes() {
    let json = r#"{"id": 7, "screen": 13.3, "price": -0.05}
        {"id": 8, "screen": 1.299, "price": 899}"#;
    let formats = [
        ("delimited text", CSV.into()),
        ("JSON Lines", json.into()),
        ("xlsx", workbook()),
        ("Parquet", parquet()),
    ];
    let options = ReadOptions::default();
    for (format, plain) in formats {
        for (gzipped, bytes) in [(true, gzip(&plain)), (false, plain)] {
            let inspection = inspect_source(reader("p", bytes.clone()), &options).unwrap();
            assert_eq!((inspection.format, inspection.gzipped), (format, gzipped));
            let trickle = Trickle {
                bytes: Cursor::new(bytes),
                interrupted: false,
            };
            let table = products(Source::reader("p", trickle), &options);
            assert_eq!(table.unwrap(), EXPECTED, "{format}");
        }
    }
}

#[test]
fn a_reader_that_fails_is_no_short_table() {
    let rows: String = (0..100_000).map(|row| format!("{row},1\n")).collect();
    let plain = format!("a,b\n{rows}").into_bytes();
    for mut bytes in [gzip(&plain), plain] {
        bytes.truncate(bytes.len() * 3 / 4);
        let source = Source::reader("upload", Cursor::new(bytes).chain(Broken));
        let error = products(source, &ReadOptions::default()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Io);
        assert_eq!(error.to_string(), "upload: cannot read it: made-up failure");
    }
}

#[test]
fn a_name_is_only_shown() {
    let sources = Sources::new(reader("-", CSV), reader("-", CSV));
    let input = read_sources(sources, &ReadOptions::default()).unwrap();
    assert_eq!(show(&input.customers.unwrap()), EXPECTED);

    let error = products(reader("a\x1b[2J", ""), &ReadOptions::default()).unwrap_err();
    assert_eq!(error.file(), Some("a\\u{1b}[2J"));
}

#[test]
fn paths_and_readers_mix() {
    let dir = tempfile::tempdir().unwrap();
    let path = dir.path().join("p.csv");
    std::fs::write(&path, CSV).unwrap();
    let options = ReadOptions::default().with_minimize(["price"]);

    let files = Files::default()
        .with_products(&path)
        .with_customers(path.as_path());
    assert_eq!(
        show(&read(&files, &options).unwrap().products.unwrap()),
        EXPECTED
    );

    let sources = Sources::from(&files)
        .with_customers(reader("c", "Screen\n14\n"))
        .with_candidates(path.to_str().unwrap());
    let input = read_sources(sources, &options).unwrap();
    assert_eq!(show(&input.customers.unwrap()), "1: 14");
    assert_eq!(show(&input.candidates.unwrap()), EXPECTED);
}

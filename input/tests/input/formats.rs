//! One table, saved in every way that is promised, reads the same.

use std::io::Write;
use std::sync::Arc;

use kmac_input::{ColumnKind, ReadOptions, Separator, inspect};
use parquet::basic::Compression;
use parquet::data_type::{ByteArrayType, DoubleType, FloatType, Int32Type, Int64Type};
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;

use crate::{assert_refused, read_all, show};

pub(crate) const CLEAN: &str = "id,screen,ram,weight,price\nCafé 13,13.3,8,1.37,1299.5\n007,15.6,16,2,899\n\"A, \"\"B\"\"\",14,32,1.1,2499.99\n";
const EXPECTED: &str =
    "Café 13: 13.3 8 1.37 1299.5; 007: 15.6 16 2 899; A, \"B\": 14 32 1.1 2499.99";
const IDS: [&str; 3] = ["Café 13", "007", "A, \"B\""];
const VALUES: [[f64; 4]; 3] = [
    [13.3, 8.0, 1.37, 1299.5],
    [15.6, 16.0, 2.0, 899.0],
    [14.0, 32.0, 1.1, 2499.99],
];

pub(crate) const JSON_LINES: &str = r#"{"id": "Caf\u00e9 13", "screen": 13.3, "ram": 8, "weight": 1.37, "price": 1299.5, "tags": [1]}

{"price": 899, "id": "007", "screen": 1.56e1, "ram": "16", "weight": 2}
{"id": "A, \"B\"", "screen": 14, "ram": 32, "weight": 1.100, "price": 2499.99, "tags": null}"#;

pub(crate) fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// The table on the last of these sheets, below a title and beside a remark.
pub(crate) fn workbook(sheets: &[&str]) -> Vec<u8> {
    let mut book = rust_xlsxwriter::Workbook::new();
    sheets.iter().for_each(|name| {
        _ = book
            .add_worksheet()
            .set_name(*name)
            .unwrap()
            .write(0, 0, "Made-up laptops")
            .unwrap()
            .write(0, 7, if *name == "Old" { "7" } else { "" })
            .unwrap()
    });
    let sheet = book.worksheet_from_index(sheets.len() - 1).unwrap();
    sheet
        .write_row(2, 1, ["id", "screen", "ram", "weight", "price"])
        .unwrap()
        .write_column(3, 1, IDS)
        .unwrap();
    sheet
        .write_row_matrix(3, 2, VALUES)
        .unwrap()
        .write(3, 8, "check this")
        .unwrap();
    book.save_to_buffer().unwrap()
}

pub(crate) fn parquet(codec: Compression) -> Vec<u8> {
    let schema = "message m { required binary id (UTF8); required float screen; required int32 ram; required double weight; required int64 price (DECIMAL(12,2)); }";
    let schema = Arc::new(parquet::schema::parser::parse_message_type(schema).unwrap());
    let mut writer = SerializedFileWriter::new(
        Vec::new(),
        schema,
        WriterProperties::builder()
            .set_compression(codec)
            .build()
            .into(),
    )
    .unwrap();
    let mut group = writer.next_row_group().unwrap();
    macro_rules! column {
        ($type:ty, $values:expr) => {
            let mut column = group.next_column().unwrap().unwrap();
            column
                .typed::<$type>()
                .write_batch(&$values, None, None)
                .unwrap();
            column.close().unwrap();
        };
    }
    column!(ByteArrayType, IDS.map(Into::into));
    column!(FloatType, VALUES.map(|row| row[0] as f32));
    column!(Int32Type, VALUES.map(|row| row[1] as i32));
    column!(DoubleType, VALUES.map(|row| row[2]));
    column!(Int64Type, [129_950, 89_900, 249_999]);
    group.close().unwrap();
    writer.into_inner().unwrap()
}

#[test]
fn every_way_of_saving_reads_the_same() {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
    };
    let separated = |by: &str| {
        CLEAN
            .replace("A, ", "A\0")
            .replace(',', by)
            .replace("A\0", "A, ")
    };
    let texts = [
        ("clean", CLEAN.to_owned()),
        ("byte-order mark", format!("\u{feff}{CLEAN}")),
        ("CRLF", CLEAN.replace('\n', "\r\n")),
        ("CR", CLEAN.replace('\n', "\r")),
        ("no last line end", CLEAN.trim_end().to_owned()),
        ("tabs", separated("\t")),
        ("pipes", separated("|")),
        ("padding", separated(" , ")),
        ("spaces", separated("   ").replace("Café 13", "\"Café 13\"")),
        ("semicolons and decimal commas", separated(";").replace('.', ",")),
        ("sep=", format!("sep=;\n{}", separated(";"))),
        ("titles", format!("Laptops, made up\nExported 2024,,,,\n\n{CLEAN}")),
        ("empty rows", CLEAN.replace('\n', "\n\n,,,,\n")),
        ("trailing separators", CLEAN.replace('\n', ",\n")),
        ("saved index", CLEAN.lines().zip(["", "0", "1", "2"]).map(|(line, index)| format!("{index},{line}\n")).collect()),
        ("units", "id,screen,ram,weight,price\nCafé 13,13.3\",8GB,1.37 kg,\"$1,299.50\"\n007,15.6 in,16 GB,2000g,USD 899\n\"A, \"\"B\"\"\",14in,0.032TB,1.1kgs,\"$2,499.99\"\n".to_owned()),
        ("JSON Lines", JSON_LINES.to_owned()),
    ];
    let codecs = [
        Compression::UNCOMPRESSED,
        Compression::SNAPPY,
        Compression::LZ4_RAW,
        Compression::ZSTD(Default::default()),
        Compression::GZIP(Default::default()),
        Compression::BROTLI(Default::default()),
    ];
    let binaries = [
        (
            "Windows-1252",
            encoding_rs::WINDOWS_1252.encode(CLEAN).0.into_owned(),
        ),
        (
            "UTF-16LE",
            utf16(&format!("\u{feff}{CLEAN}"), u16::to_le_bytes),
        ),
        ("UTF-16BE without a mark", utf16(CLEAN, u16::to_be_bytes)),
        ("xlsx", workbook(&["Read me", "Sheet1"])),
        (
            "xlsx with a sheet named for its role",
            workbook(&["Old", "Products"]),
        ),
    ];
    let all = texts
        .into_iter()
        .map(|(name, text)| (name, text.into_bytes()))
        .chain(binaries)
        .chain(codecs.map(|codec| ("Parquet", parquet(codec))));
    let bare_units = vec![("ram".into(), "GB".into()), ("weight".into(), "kg".into())];
    for (name, bytes) in all {
        for bytes in [gzip(&bytes), bytes] {
            let input = read_all(&[&bytes, CLEAN.as_bytes()], |options| {
                options.units = bare_units.clone()
            })
            .unwrap_or_else(|error| panic!("{name}: {error}"));
            assert_eq!(
                (
                    show(&input.products).as_str(),
                    show(&input.customers).as_str()
                ),
                (EXPECTED, EXPECTED),
                "{name}"
            );
        }
    }
}

#[test]
fn a_sheet_must_be_chosen_among_several() {
    let book = workbook(&["Old", "Laptops"]);
    assert_refused(
        read_all(&[&book], |_| {}),
        &["\"Old\", \"Laptops\"", "--sheet"],
    );
    assert_refused(
        read_all(&[&book], |options| options.sheet = Some("laptop".into())),
        &["did you mean \"Laptops\""],
    );
    assert_eq!(
        show(
            &read_all(&[&book], |options| options.sheet = Some("laptops".into()))
                .unwrap()
                .products
        ),
        EXPECTED
    );
}

/// Rows, quotes, line ends, units and conventions all carry across the blocks that threads parse apart.
#[test]
fn a_file_of_many_blocks_reads_as_one() {
    let rows = 40_000;
    let row = |row| {
        format!(
            "\"r\r\n{row}\";{};{}\r\n",
            if row < rows - 1 { "1.250" } else { "7,5" },
            if row < rows / 2 { "1kg" } else { "500 g" }
        )
    };
    let text = format!(
        "id;price;weight\r\n{}",
        (0..rows).map(row).collect::<String>()
    );
    let table = read_all(&[text.as_bytes()], |_| {})
        .unwrap()
        .products
        .unwrap();
    for row in 0..rows {
        let found =
            ["price", "weight"].map(|name| table.column(name).unwrap().get(row).to_string());
        assert_eq!(
            found,
            [
                if row < rows - 1 { "1250" } else { "7.5" },
                if row < rows / 2 { "1" } else { "0.5" }
            ]
        );
        assert_eq!(table.ids().get(row), format!("r\r\n{row}"));
    }
    assert_refused(
        read_all(&[format!("{text}x;oops;1kg\r\n").as_bytes()], |_| {}),
        &["row 40001 (line 80002), column \"price\""],
    );

    let plain = format!(
        "a,b\n{}",
        (0..100_000)
            .map(|row| format!("{row},{}\n", if row % 999 == 0 { "0.5" } else { "-7" }))
            .collect::<String>()
    );
    let table = read_all(&[plain.as_bytes()], |options| {
        options.attributes = vec!["b".into(), "a".into()]
    })
    .unwrap()
    .products
    .unwrap();
    assert!(
        table
            .column("a")
            .unwrap()
            .iter()
            .eq((0..100_000).map(Into::into))
    );
    assert_eq!(
        table
            .column("b")
            .unwrap()
            .iter()
            .filter(|&value| value != (-7).into())
            .count(),
        101
    );
    assert_refused(
        read_all(&[format!("{plain}1,2,3\n").as_bytes()], |_| {}),
        &["row 100001 (line 100002)", "3 cells"],
    );
}

#[test]
fn inspect_reports_how_a_file_is_read() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(
        &file,
        b"Title\nid;mod\xe8le;poids;vide\n1;A;1,5 kg;\n2;B;?;\n3;C;900 g;\n",
    )
    .unwrap();
    let found = inspect(file.path(), &ReadOptions::default()).unwrap();
    assert_eq!(
        (
            found.encoding,
            found.separator,
            found.header_line,
            found.rows
        ),
        (
            Some("windows-1252"),
            Some(Separator::Byte(b';')),
            Some(2),
            3
        )
    );
    let kinds: Vec<_> = found.columns.iter().map(|column| column.kind).collect();
    assert_eq!(
        kinds,
        [
            ColumnKind::Label,
            ColumnKind::Text,
            ColumnKind::Number,
            ColumnKind::Empty
        ]
    );
    let (weight, range) = (
        &found.columns[2],
        ("0.9".parse().unwrap(), "1.5".parse().unwrap()),
    );
    assert_eq!(
        (weight.unit.as_str(), weight.range, weight.gaps),
        ("kg", Some(range), 1)
    );
}

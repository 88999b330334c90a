//! Packed tables, directories of parts, and the rarer ways of writing text.

use std::io::{Cursor, Write};

use kmac_input::{ErrorKind, Files, ReadOptions, inspect};
use parquet::basic::Compression;
use zip::write::SimpleFileOptions;

use crate::formats::{CLEAN, gzip, parquet, workbook};
use crate::{assert_refused, names, products, read, read_all, show};

pub(crate) fn zip(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        let options = SimpleFileOptions::default().compression_level(Some(6));
        writer.start_file(*name, options).unwrap();
        writer.write_all(bytes).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

pub(crate) fn zstd(bytes: &[u8]) -> Vec<u8> {
    zstd::encode_all(bytes, 1).unwrap()
}

/// An ods file with these rows.
pub(crate) fn ods(rows: &str) -> Vec<u8> {
    let content = format!("<o:doc><t:table t:name=\"S\">{rows}</t:table></o:doc>");
    zip(&[("content.xml", content.as_bytes())])
}

#[test]
fn a_packed_table_reads_as_itself() {
    let expected = products(&[CLEAN]);
    for table in [CLEAN.into(), workbook(&["S"]), parquet(Compression::SNAPPY)] {
        let download = [
            ("data/", &b""[..]),
            ("data/laptops.dat", &table),
            ("__MACOSX/data/._laptops.dat", b"\0"),
            ("README.txt", b"Made up."),
        ];
        for bytes in [zstd(&table), zip(&download)] {
            assert_eq!(
                show(&read_all(&[&bytes], |_| {}).unwrap().products),
                expected
            );
        }
    }
    let twice = zip(&[("a.csv.gz", &gzip(CLEAN.as_bytes()))]);
    assert_refused(read_all(&[&twice], |_| {}), &["more than once"]);
}

#[test]
fn one_of_several_tables_in_an_archive_must_be_chosen() {
    let both = zip(&[("products.csv", b"a\n1\n"), ("survey.csv", b"a\n2\n")]);
    assert_refused(
        read_all(&[&both, &both], |_| {}),
        &["c.csv", "\"survey.csv\"", "FILE#NAME"],
    );
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, both).unwrap();
    let survey = format!("{}#survey", file.path().display());
    let files = Files::default()
        .with_products(file.path())
        .with_customers(survey);
    let input = kmac_input::read(&files, &ReadOptions::default()).unwrap();
    assert_eq!(
        [&input.products, &input.customers].map(show),
        ["1: 1", "1: 2"]
    );
}

#[test]
fn no_archive_unpacks_past_the_limit() {
    let too_large = &["unpacks to more than 256 MiB"];
    // Parquet is copied whole before it is read.
    let bomb = [zstd(b"PAR1\0"), zstd(&vec![0; 16 << 20]).repeat(17)].concat();
    assert_refused(read_all(&[&bomb], |_| {}), too_large);

    let mut stated = zip(&[("a.csv", b"a\n1\n")]);
    let directory = stated
        .windows(4)
        .rposition(|magic| magic == b"PK\x01\x02")
        .unwrap();
    stated[directory + 24..][..4].copy_from_slice(&(1u32 << 30).to_le_bytes());
    assert_refused(read_all(&[&stated], |_| {}), too_large);

    let repeated = r#"<t:table-row t:number-rows-repeated="1000000"><t:table-cell
        t:number-columns-repeated="1000" o:value-type="float" o:value="1"/></t:table-row>"#;
    assert_refused(read_all(&[&ods(repeated)], |_| {}), too_large);
}

#[test]
fn a_directory_of_parts_is_one_table_with_its_folders_as_columns() {
    let dir = tempfile::tempdir().unwrap();
    let add = |name: &str, bytes: &[u8]| {
        let path = dir.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
    };
    let part = parquet(Compression::SNAPPY);
    add("_SUCCESS", b"");
    add("year=2024/.part-0.parquet.crc", b"x");
    add("year=2024/part-0.parquet", &part);
    add("year=2025%2E5/part-0.parquet", &part);
    let found = inspect(dir.path(), &ReadOptions::default()).unwrap();
    let year = found.columns.last().unwrap();
    let range = (2024.into(), "2025.5".parse().unwrap());
    assert_eq!(
        (found.rows, year.name.as_str(), year.range),
        (6, "year", Some(range))
    );

    add("year=2024/part-1.csv", CLEAN.as_bytes());
    let error = inspect(dir.path(), &ReadOptions::default()).unwrap_err();
    assert!(error.to_string().contains("part-1.csv"), "{error}");
    add("_delta_log/0.json", b"{}");
    let error = inspect(dir.path(), &ReadOptions::default()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Unsupported);
}

#[test]
fn a_json_array_is_a_table_of_any_length() {
    let pretty = "[\n {\n  \"id\": \"x],\\\"[\",\n  \"a\": 1.250, \"b\": [1,\n2]\n },\n {\"id\": \"y\", \"a\": 2}\n]\n";
    assert_eq!(products(&[pretty]), "x],\"[: 1.25; y: 2");
    assert_eq!(
        products(&["[[\"a\", \"b\"], [1, 2], [3, 4]]"]),
        "1: 1 2; 2: 3 4"
    );
    let long = format!("[{}", "{\"a\": 1},".repeat(60_000));
    let input = read(&[&format!("{long}{{\"a\": 2}}]")]).unwrap();
    assert_eq!(input.products.unwrap().len(), 60_001);
    assert_refused(
        read(&[&format!("{long}{{\"a\": }}]")]),
        &["row 60001", "JSON"],
    );
    assert_refused(read(&["[{\"a\": 1}] [{\"a\": 2}]"]), &["more follows"]);
    assert_refused(
        read(&["{\"data\": [{\"a\": 1}, {\"a\": 2}]}"]),
        &["nested under \"data\""],
    );
}

#[test]
fn r_leaves_its_row_names_out_of_the_header() {
    for text in [
        "\"a\" \"b\"\n\"Mazda RX4\" 1 2\n\"7\" 3 4\n",
        "\"a\",\"b\"\n\"1\",1,2\n\"2\",3,4\n",
        "a\tb\nx\t1\t2\ny\t3\t4\n",
        "a b\n1 1 2\n2 3 4\n",
    ] {
        let input = read(&[text]).unwrap();
        assert_eq!(names(&input), ["a", "b"], "{text}");
        assert_eq!(show(&input.products), "1: 1 2; 2: 3 4", "{text}");
    }
    for slipped in [
        "id,price\nx,1,299\ny,2,499\n",
        "id,price\n1,1,299\n2,2,499\n",
    ] {
        assert_refused(read(&[slipped]), &["3 cells"]);
    }
}

#[test]
fn a_backslash_escapes_a_quote_unless_it_ends_the_cell() {
    let text = r#"id,a,path
"13.3\"",1,"C:\"
"a \"b\", c",2,"D:\dir\"
"x\""y",3,""
"#;
    assert_eq!(products(&[text]), r#"13.3": 1; a "b", c: 2; x\"y: 3"#);
}

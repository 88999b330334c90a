//! An error's kind and place agree with its message.

use kmac_input::{ErrorKind, Header, InputError, ReadOptions, Sources, read_sources};

use crate::{place, reader};

const GOOD: &str = "a,b\n1,2\n3,4\n";

fn refusal(customers: &str, options: &ReadOptions) -> InputError {
    let sources = Sources::new(reader("p", GOOD), reader("c", customers));
    read_sources(sources, options).unwrap_err()
}

#[test]
fn bad_tables_give_their_kind_and_place() {
    use ErrorKind::*;
    let cases = [
        ("", Empty, "c:_:_:_"),
        ("%PDF-1.7", Unsupported, "c:_:_:_"),
        ("a,b\n1,2\n\n3,4\n5\n", Malformed, "c:3:5:_"),
        ("a,b\n1,2\n3,\"4\n", Malformed, "c:_:3:_"),
        ("a,B\n1,2\n\n3,x\n5,6\n", NotANumber, "c:2:4:B"),
        ("a,b\n1,2\n3,?\nNA,6\n", MissingValue, "c:2:3:b"),
        ("id,a,b\nx,1,2\nTotal,1,2\n", TotalRow, "c:2:3:_"),
        ("ID,a,b\nx,1,2\ny,1,2\nx,3,4\n", RepeatedId, "c:3:_:ID"),
        ("a,b,A\n1,2,3\n", RepeatedColumn, "c:_:_:a"),
        ("{\"a\": 1, \"a\": 2}\n", RepeatedColumn, "c:_:1:a"),
        ("x,y\n1,2\n", NoAttributes, "_:_:_:_"),
        ("1,2,3\n4,5,6\n", Header, "c:_:_:_"),
        ("a;b\n1;2,5\n3;4.5\n", DecimalMark, "c:2:3:b"),
        ("a;b\n1;2\n3;1,299\n", DecimalMark, "c:2:3:b"),
        ("a,B\n1,2 kg\n3,4 cm\n", Units, "c:1:2:B"),
        ("a,B\n1,2 kg\n3,4 g\n", Units, "p:1:2:b"),
    ];
    for (customers, kind, expected) in cases {
        let error = refusal(customers, &ReadOptions::default());
        assert_eq!(
            (error.kind(), place(&error).as_str()),
            (kind, expected),
            "{error}"
        );
    }
}

#[test]
fn bad_options_give_their_kind_and_place() {
    let options = ReadOptions::default;
    let both_ways = options().with_minimize(["a"]).with_maximize(["a"]);
    let cases = [
        (
            options().with_attributes(["z"]),
            ErrorKind::MissingColumn,
            "p:_:_:z",
        ),
        (
            options().with_weight_column("w"),
            ErrorKind::NegativeWeight,
            "c:2:_:w",
        ),
        (
            options().with_rename([("z", "a")]),
            ErrorKind::Options,
            "_:_:_:z",
        ),
        (
            options().with_units([("z", "kg")]),
            ErrorKind::Options,
            "_:_:_:z",
        ),
        (
            options().with_encoding("runes"),
            ErrorKind::Options,
            "p:_:_:_",
        ),
        (
            options().with_header(Header::Line(9)),
            ErrorKind::Header,
            "p:_:_:_",
        ),
        (both_ways, ErrorKind::Options, "_:_:_:a"),
    ];
    for (options, kind, expected) in cases {
        let error = refusal("a,b,w\n1,2,1\n3,4,-1\n", &options);
        assert_eq!(
            (error.kind(), place(&error).as_str()),
            (kind, expected),
            "{error}"
        );
    }
}

#[test]
fn a_place_counts_the_blocks_before_it() {
    let rows = "10,20\n".repeat(200_000);
    for (last, expected) in [("1,x", "b"), ("1,", "b"), ("1,2,3", "_")] {
        let error = refusal(&format!("a,b\n\n{rows}{last}\n"), &ReadOptions::default());
        assert_eq!(place(&error), format!("c:200001:200003:{expected}"));
        assert!(
            error.to_string().contains("row 200001 (line 200003)"),
            "{error}"
        );
    }
}

#[test]
fn a_missing_file_is_named() {
    let dir = tempfile::tempdir().unwrap();
    let path = dir.path().join("none.csv");
    let error = read_sources(Sources::new(&path, &path), &ReadOptions::default()).unwrap_err();
    assert_eq!((error.kind(), error.file()), (ErrorKind::Io, path.to_str()));
}

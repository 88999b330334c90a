//! Bad input names its cause.

use crate::formats::gzip;
use crate::{assert_refused, read, read_all};

#[test]
fn one_bad_cell_never_drops_a_column() {
    for cell in ["abc", "inf", "1e999", "2024-03-12", "1.2.3"] {
        let bad = format!("a,b\n1,{cell}\n");
        assert_refused(
            read(&["a,b\n1,2\n", &bad]),
            &["c.csv, row 1 (line 2), column \"b\"", cell, "not a number"],
        );
        let among_good = format!("{bad}1,2\n3,4\n");
        assert_refused(
            read(&[&among_good, &among_good]),
            &["p.csv, row 1 (line 2), column \"b\"", cell],
        );
    }
    assert_refused(read(&["a\n1\nNaN\n"]), &["\"NaN\" in row 2"]);
}

#[test]
fn broken_structure_is_refused() {
    let cases: [(&[u8], &[&str]); 16] = [
        (b"", &["empty"]),
        (
            b"a,b\n1,2\n3\n4,5\n",
            &["row 2 (line 3)", "1 cells where the table has 2"],
        ),
        (
            b"a,b,\n1,2,\n3,1,299\n4,5,\n",
            &["row 2 (line 3)", "3 cells"],
        ),
        (b"id,a\nx,1\n\"y,2\nz,3\n", &["line 3", "never closes"]),
        (
            b"id,a\nx,1\ny,2\nx,3\n",
            &["row 3", "\"x\" is in row 1 too"],
        ),
        (
            b"id,a\nx,1\ny,2\nTotal,3\n",
            &["row 3", "labelled as a total"],
        ),
        (
            b"id,a,b,note\nx,899,8,\ny,1,299,16,\nz,5,4,\n",
            &["row 2 (line 3)", "5 cells"],
        ),
        (
            b"id,a,b\nx,TBD,TBD\ny,1,2\nz,3,4\n",
            &["row 1 (line 2), column \"a\""],
        ),
        (b"a,b\n800Mb,1\n100MB,1\n", &["(Mb)", "(MB)"]),
        (b"id,a\n\xc3\xa9\xc3\xa8,1\n\xff,2\n", &["partly UTF-8"]),
        (b"a,A\n1,2\n", &["two columns are named"]),
        (b"name,kind\nx,y\n", &["no attributes"]),
        (b"{\"a\": 1}\n{\"a\": }\n", &["line 2", "JSON Lines"]),
        (b"[{\"a\": 1}, {\"a\": 2}", &["JSON", "never closes"]),
        (b"\xef\xbb\xbfid,a\n\xe9,1\n", &["not valid UTF-8"]),
        (b"PK\x03\x04 is no workbook", &["xlsx"]),
    ];
    for (bytes, parts) in cases {
        assert_refused(read_all(&[bytes], |_| {}), parts);
    }
    assert_refused(
        read(&[&("{\"a\": 1}\n".repeat(300) + "{\"a\": 1, \"id\": 7}")]),
        &["line 301", "every line an id"],
    );
    let whole = gzip(
        format!(
            "a\n{}",
            (0..9000).map(|row| format!("{row}\n")).collect::<String>()
        )
        .as_bytes(),
    );
    assert_refused(read_all(&[&whole[..whole.len() / 2]], |_| {}), &["gzip"]);
}

#[test]
fn limits_are_stated() {
    assert_refused(
        read(&[&format!("a,b\n1,2\n{},3\n", "x".repeat(2 << 20))]),
        &["line 3", "cell is longer than 1 MiB"],
    );
    assert_refused(
        read(&[&format!("{}\n1\n", "a,".repeat(20_000))]),
        &["16384 columns"],
    );
    assert_refused(
        read_all(&[&gzip(&[b'7'; 1 << 20]).repeat(400)], |_| {}),
        &["row is longer than 16 MiB"],
    );
    let wide = |cell: fn(usize) -> String| (0..33).map(cell).collect::<Vec<_>>().join(",");
    assert_refused(
        read(&[&format!(
            "{}\n{}\n",
            wide(|i| format!("a{i}")),
            wide(|i| i.to_string())
        )]),
        &["limit is 32", "--attributes"],
    );
}

#[test]
fn messages_keep_a_users_text_as_text() {
    let message = read(&["a,b\n1,2\n3,4\n5,\"\u{1b}[2J\n\"\n"]).unwrap_err();
    assert!(
        message.contains("\\u{1b}[2J") && !message.contains(char::is_control),
        "{message}"
    );
}

#[test]
fn a_file_that_is_no_table_is_named_for_what_it_is() {
    for (text, cause) in [
        ("<table><tr><td>1</td></tr></table>", "HTML"),
        ("\n<?xml version=\"1.0\"?>\n<Workbook>", "XML"),
        (r#"{"id":{"0":"A"},"a":{"0":8}}"#, "orient=\"records\""),
        (r#"{"id":["A","B"],"a":[8,16]}"#, "orient=\"records\""),
        (
            r#"{"columns":["a"],"index":[0,1],"data":[[8],[16]]}"#,
            "orient=\"records\"",
        ),
        (
            "{\n \"n\": 2,\n \"page\": {\"rows\": [\n  {\"a\": 1},\n  {\"a\": 2}\n ]}\n}",
            "nested under \"rows\"",
        ),
        ("$FL2@(#) IBM SPSS", "SPSS"),
        ("a,b\n1,2\n.a,3\n4,5", "--missing .a"),
    ] {
        assert_refused(read(&[text]), &[cause]);
    }
    assert!(read(&[r#"{"a":8,"tags":["x]","y"],"more":{"b":"\"{"}}"#]).is_ok());
}

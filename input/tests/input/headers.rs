//! Headers of several rows, names with units, and options for one file.

use kmac_input::{
    DecimalMark, FileOptions, Header, ReadOptions, Separator, Source, inspect_source,
};

use crate::{assert_refused, assert_told, names, read, read_all, read_with, show};

pub(crate) const QUALTRICS: &str = r#"StartDate,ResponseId,size,ram
Start Date,Response ID,Which size suits you,And memory
"{""ImportId"":""startDate""}","{""ImportId"":""_recordId""}","{""ImportId"":""QID1""}","{""ImportId"":""QID2""}"
2026-01-05 10:00:00,R_1,13,8
2026-01-05 10:01:00,R_2,15,16
"#;
pub(crate) const SURVEY_MONKEY: &str = "Respondent ID,size,Your ideal laptop,,IP Address
,Response,ram,colour,
114001,13,8,red,x
114002,15,16,blue,y
";

#[test]
fn solve_and_inspect_take_the_same_rows_for_the_header() {
    let without_ids = QUALTRICS.lines().filter(|line| !line.contains("ImportId"));
    let without_ids = Vec::from_iter(without_ids).join("\n");
    for (text, line) in [
        (QUALTRICS, 1),
        (&without_ids, 1),
        (SURVEY_MONKEY, 1),
        (
            "size,ram\nYour ideal size?,How much memory?\n13,8\n15,16\n",
            1,
        ),
        ("size,ram\nin,GB\n13,8\n15,16\n", 1),
        ("size,ram,cores\n-,GB,-\n13,8,4\n15,16,8\n", 1),
        (
            "Survey\n\nname,size,ram\nunits,[in],[GB]\nx,13,8\ny,15,16\n",
            3,
        ),
        ("name,Specs,\n,size,ram\nx,13,8\ny,15,16\n", 1),
        ("# size,ram\n13,8\n15,16\n", 1),
        ("# made up\n# size ram\n13 8\n15 16\n", 2),
    ] {
        let input =
            read(&["size,ram\n14,8\n", text]).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(show(&input.customers), "1: 13 8; 2: 15 16", "{text}");
        let source = Source::reader("survey", std::io::Cursor::new(text.to_owned()));
        let found = inspect_source(source, &ReadOptions::default()).unwrap();
        assert_eq!((found.header_line, found.rows), (Some(line), 2), "{text}");
    }
}

#[test]
fn a_question_names_its_column_too() {
    let input = read_with(&["size,And memory\n14,8\n", QUALTRICS], |options| {
        options.rename = vec![("Which size suits you".into(), "size".into())];
    });
    assert_eq!(show(&input.unwrap().customers), "1: 13 8; 2: 15 16");
}

#[test]
fn a_first_row_of_words_is_bad_data_and_no_header() {
    for first in [
        "x,TBD,TBD",
        "x,a lot,maybe 8?",
        "r1,is a lot enough?,what about b?",
    ] {
        let text = format!("name,a,b\n{first}\ny,1,2\nz,3,4\n");
        assert_refused(
            read(&["a,b\n1,2\n", &text]),
            &["row 1 (line 2), column \"a\""],
        );
    }
}

#[test]
fn a_first_row_with_gaps_is_no_header() {
    for first in ["x,,", "x,TBD,"] {
        assert_refused(
            read(&[&format!(",a,b\n{first}\ny,1,2\nz,3,4\n")]),
            &["row 1 (line 2)"],
        );
    }
}

#[test]
fn a_slip_in_a_header_is_named() {
    assert_refused(
        read(&["a,b\n1,2\n3,4\na,b\n5,6\n"]),
        &["row 3", "repeats the header"],
    );
    let input = read(&["a,price\n1,2\n", "a,What price?\n1,2\n"]).unwrap();
    assert_told(&input.notes, "(c.csv has \"What price?\")");
}

#[test]
fn names_match_whatever_their_units() {
    for header in [
        "Weight (g)",
        "weight [in g]",
        "weight_g",
        "Weight in grams",
        "weight\ng",
    ] {
        let input = read(&[
            "Weight (kg)\n1.5\n",
            &format!("\"{}\"\n900\n", header.replace('\n', "\"\n\"")),
        ]);
        assert_eq!(show(&input.unwrap().customers), "1: 0.9", "{header}");
    }
    let files = ["size,Price (USD)\n1,2\n", "size\n3\n"];
    let input = read_with(&files, |options| options.minimize = vec!["price".into()]).unwrap();
    assert_eq!(
        (names(&input), &*input.attributes[1].unit),
        (vec!["size", "price"], "USD")
    );
    assert_refused(read(&["p (EUR)\n1\n", "p_usd\n1\n"]), &["do not convert"]);
}

#[test]
fn names_that_could_be_different_things_stay_apart() {
    let input = read(&[
        "a,Size (W),Size (H),ram_min\n1,2,3,4\n",
        "a,size,ram\n1,2,3\n",
    ])
    .unwrap();
    assert_eq!(names(&input), ["a"]);
    let files = ["a,Weight (kg)\n1,2\n", "a,weight\n1,3\n"];
    let input = read_with(&files, |options| {
        options.weight_column = Some("weight".into())
    });
    assert_eq!(names(&input.unwrap()), ["a"]);
}

#[test]
fn an_index_without_a_header_is_dropped_or_told_of() {
    let indexed = "0,5,6\n1,7,8\n2,9,9\n";
    let input = read(&["a,b\n1,2\n", indexed]).unwrap();
    assert_eq!(show(&input.customers), "1: 5 6; 2: 7 8; 3: 9 9");
    assert_told(
        &read(&[indexed, indexed]).unwrap().warnings,
        "counts the rows",
    );
    assert_told(
        &read(&["0,1,2\n5,6,7\n"]).unwrap().warnings,
        "--header-row products:1",
    );
}

#[test]
fn an_option_may_name_one_file() {
    let files: [&[u8]; 2] = [b"id,a\nx,1.250\n", b"7\nid!b\n\xe8!1.250\n"];
    let own = FileOptions::default()
        .with_separator(Separator::Byte(b'!'))
        .with_header(Header::Line(2))
        .with_encoding("windows-1250")
        .with_decimal_mark(DecimalMark::Comma);
    for file in ["customers", "c.csv"] {
        let input = read_all(&files, |options| {
            options.files = vec![(file.into(), own.clone())];
            options.rename = vec![(format!("{file}:b"), "a".into())];
        });
        let input = input.unwrap();
        assert_eq!(
            [&input.products, &input.customers].map(show),
            ["x: 1.25", "č: 1250"]
        );
    }
    let misspelt = read_all(&files, |options| {
        options.files = vec![("custmers".into(), own)]
    });
    assert_refused(misspelt, &["did you mean \"customers\""]);
    let swap = |options: &mut ReadOptions| {
        options.rename = vec![
            ("customers:a".into(), "b".into()),
            ("customers:b".into(), "a".into()),
        ];
    };
    let swapped = read_with(&["a,b\n1,2\n"; 2], swap).unwrap();
    assert_eq!(
        [&swapped.products, &swapped.customers].map(show),
        ["1: 1 2", "1: 2 1"]
    );
}

#[test]
fn the_headers_of_pandas_and_of_old_surveys_are_no_data() {
    for header in [
        ",spec,sale\n,ram,price\nid,,",
        "group,spec,sale\nfield,ram,price\nid,,",
        ",ram,price\n,mean,mean\nid,,",
        "id,ram,price\nRespondent,Least memory you need,Most you would pay",
        "Laptop range 2026\nPrices in USD\nid,ram,price",
    ] {
        let table = format!("{header}\nPro A,8 GB,900\nPro B,16 GB,1200\nPro C,4 GB,500");
        let input = read(&[&table, "ram,price\n8,900"]).unwrap();
        assert_eq!(
            show(&input.products),
            "Pro A: 8 900; Pro B: 16 1200; Pro C: 4 500",
            "{header}"
        );
    }
}

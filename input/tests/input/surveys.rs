//! Survey cells that give no answer or several, and numbers that were stored as single floats.

use kmac_input::DecimalMark;

use crate::{assert_refused, assert_told, names, products, read, read_with, show};

#[test]
fn an_answer_that_says_nothing_is_a_gap() {
    for answer in [
        "Don’t know",
        "PREFER NOT TO SAY.",
        "I'm not sure",
        "Don't know / N.A.",
        "Weiß nicht",
        ".",
    ] {
        let text = format!("a,b\n1,2\n3,{answer}\n5,6\n");
        assert_refused(read(&[&text]), &["row 2", "--skip-incomplete"]);
        let input = read_with(&[&text], |options| options.skip_incomplete = true);
        assert_eq!(show(&input.unwrap().products), "1: 1 2; 3: 5 6");
    }
}

#[test]
fn codes_for_a_gap_hold_for_all_columns_or_one_but_never_for_ids() {
    let text = "id,a,b\n99,1,99\n2,99,2\n3,-99.0,3\n4,4,Later\n5,5,5\n";
    let missing = |codes: &[&str]| {
        read_with(&[text], |options| {
            options.missing = codes.iter().map(|&code| code.into()).collect();
            options.skip_incomplete = true;
        })
    };
    let input = missing(&["-99", "later", "a=99"]).unwrap();
    assert_eq!(
        (show(&input.products), input.warnings),
        ("99: 1 99; 5: 5 5".into(), vec![])
    );
    assert_told(&missing(&["later"]).unwrap().warnings, "--missing=-99");
    assert_refused(missing(&["age=99"]), &["--missing names \"age\""]);

    let headerless = read_with(&["a,b\n1,2\n", "99,2\n3,99\n"], |options| {
        options.missing = vec!["b=99".into()];
    });
    assert_refused(headerless, &["c.csv", "1 value is missing", "row 2"]);

    let dressed = read_with(&["a\n$5\n\"$9,999\"\n$9999k\n"], |options| {
        options.missing = vec!["9999".into()];
        options.skip_incomplete = true;
    });
    assert_eq!(show(&dressed.unwrap().products), "1: 5; 3: 9999000");

    let whole = format!("a,b\n{}7,-9\n", "1,2\n".repeat(500));
    let found = read_with(&[&whole], |options| options.missing = vec!["-9".into()]);
    assert_refused(found, &["row 501"]);
}

#[test]
fn several_answers_are_no_fraction() {
    for text in [
        "size,ram\n13.3,8\n14,\"8,16\"\n15,32\n",
        "size,ram\n13.3,\"4,8\"\n14,\"8,16\"\n",
        "size,ram\n13,8\n14,\"8,16\"\n15,16\n",
        "size;ram\n13.3;8\n14;8,16\n15;16\n",
        "size,ram\n13.3,128\n14,\"128,256\"\n15,256\n",
        "{\"size\": 13.3, \"ram\": 8}\n{\"size\": 14, \"ram\": \"8,16\"}\n",
    ] {
        assert_refused(read(&[text]), &["column \"ram\"", "several numbers"]);
    }
    let told = read_with(&["a,b\n1.5,\"8,16\"\n"], |options| {
        options.decimal_mark = Some(DecimalMark::Comma);
    });
    assert_eq!(show(&told.unwrap().products), "1: 1.5 8.16");
    assert_eq!(products(&["a;b\n1,5;8,16\n8;16\n"]), "1: 1.5 8.16; 2: 8 16");
    assert_eq!(products(&["a,b\n1.5,\"899,50\"\n"]), "1: 1.5 899.5");

    let screens = "ram,pixels\n8,\"1920,1080\"\n16,\"1366,768\"\n";
    let input = read(&[screens, screens]).unwrap();
    assert_eq!(names(&input), ["ram"]);
    assert_told(&input.warnings, "\"pixels\"");
}

#[test]
fn widened_single_floats_are_the_numbers_that_were_typed() {
    let widened = |value: f32| f64::from(value);
    let text = format!("a\n{}\n14\n{:.13}\n", widened(13.3), widened(1299.99));
    let input = read(&[&text]).unwrap();
    assert_eq!(show(&input.products), "1: 13.3; 2: 14; 3: 1299.99");
    assert_told(&input.notes, "float32");
    // Beside a long number that is no single float, neither is changed.
    let mixed = "a\n13.300000190734863\n0.123456789012\n";
    assert_eq!(
        products(&[mixed]),
        "1: 13.300000190734863; 2: 0.123456789012"
    );
    assert_eq!(
        products(&["a\n13.2998046875\n8589934592.0\n"]),
        "1: 13.2998046875; 2: 8589934592"
    );
}

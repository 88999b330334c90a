//! Rows that total others are not read as data.

use crate::{assert_refused, products, read, read_with, show};

#[test]
fn a_total_is_found_by_its_label_or_by_its_sums() {
    let [top, bottom] = ["name,a,b\nx,1,2\ny,3,5\n", "z,6,7\n"];
    for total in [
        "Subtotal,0,0",
        "Zwischensumme Acme,0,0",
        "Total,4,7",
        "Acme Total,4,3.5",
        "Total 2024,4,",
        "Acme Average,2,3.5",
        ",4,7",
    ] {
        let text = format!("{top}{total}\n{bottom}");
        assert_refused(read(&[&text]), &["row 3 (line 4)", "total"]);
        let input = read_with(&[&text], |options| options.skip_incomplete = true);
        assert_eq!(
            show(&input.unwrap().products),
            "1: 1 2; 2: 3 5; 4: 6 7",
            "{total}"
        );
    }
    for label in ["Summe", "Total général", "合計", "GESAMT:"] {
        let text = format!(",name,a\n0,x,1\n1,{label},9\n");
        assert_refused(read(&[&text]), &["row 2", "total"]);
    }
    let nested = format!("{top}A Total,4,7\n{bottom}w,1,1\nB Total,7,8\nAll Total,11,15\n");
    let input = read_with(&[&nested], |options| options.skip_incomplete = true);
    assert_eq!(input.unwrap().products.unwrap().len(), 4);
    for summary in [
        "Median,9,9\nSD,1,1\nMax,9,9\n",
        "Min,1,2\n",
        "Avg.,9,9\n",
        ",3.3,4.7\n",
    ] {
        let text = format!("{top}{bottom}{summary}");
        let input = read_with(&[&text], |options| options.skip_incomplete = true);
        assert_eq!(input.unwrap().products.unwrap().len(), 3, "{summary}");
    }
    assert_refused(
        read(&["name,a,b\nTotal,4,7\nx,1,2\ny,3,5\n"]),
        &["row 1", "total"],
    );
    let unnamed = "a,b,c\n1,2,3\n4,5,6\n7,8,9\n1.5,1,1\n13.5,16,19\n";
    assert_refused(read(&[unnamed]), &["row 5", "total"]);
}

#[test]
fn a_row_that_only_sounds_or_only_adds_up_like_one_is_data() {
    let text = "name,a,b\nx,1,2\ny,3,5\nfamily,4,7\nTotal,5,5\nColgate Total,2,9\n,1,1\n";
    assert_eq!(read(&[text]).unwrap().products.unwrap().len(), 6);
    for survey in [
        "a,skill\n1,Good\n2,Average\n",
        "skill,a\nGood,1\nAverage,2\nGood,3\nAverage,7\n",
    ] {
        assert!(products(&[survey]).starts_with("1: 1; 2: 2"));
    }
    assert_eq!(
        products(&["id,a\nBasic,1\nPlus,2\nMax,4\n"]),
        "Basic: 1; Plus: 2; Max: 4"
    );
    assert_eq!(
        products(&["skill,id,a\nGood,x,1\nAverage,y,2\n"]),
        "x: 1; y: 2"
    );
    assert_eq!(
        products(&["a,b\n1,2\n3,4\n4,6\n"]),
        "1: 1 2; 2: 3 4; 3: 4 6"
    );
}

#[test]
fn a_last_product_named_total_is_one_if_it_sums_nothing() {
    let plans =
        |last: &str| format!("id,data,price\nBasic,2,10\nPlus,10,25\nPro,20,40\nTotal,{last}");
    assert!(products(&[&plans("100,55")]).ends_with("Total: 100 55"));
    // The second is a sum from before a row was deleted.
    for sums in ["32,75", "44,105"] {
        assert_refused(read(&[&plans(sums)]), &["row 4", "total"]);
    }
}

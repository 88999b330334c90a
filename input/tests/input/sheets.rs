//! A sheet gives what it shows, in each format.

use rust_xlsxwriter::{Format, Formula, Table, TableColumn, TableFunction, Workbook, Worksheet};

use crate::{assert_refused, assert_told, names, read_all, show};

/// [`dressed`], as LibreOffice 7.4 saves it.
pub(crate) const ODS: &[u8] = include_bytes!("dressed.ods");
pub(crate) const XLS: &[u8] = include_bytes!("dressed.xls");

fn book(fill: impl FnOnce(&mut Worksheet) -> &mut Worksheet) -> Vec<u8> {
    let mut book = Workbook::new();
    fill(book.add_worksheet());
    book.save_to_buffer().unwrap()
}

/// Made-up phones, with formats, merged cells, a hidden row and column, and a total without a
/// label.
pub(crate) fn dressed() -> Vec<u8> {
    let plain = Format::new();
    let shown = |code| Format::new().set_num_format(code);
    book(|sheet| {
        sheet.merge_range(0, 0, 0, 4, "Phones", &plain).unwrap();
        sheet.merge_range(1, 0, 2, 0, "id", &plain).unwrap();
        sheet.merge_range(1, 1, 1, 3, "Specs", &plain).unwrap();
        sheet.merge_range(1, 4, 2, 4, "price", &plain).unwrap();
        sheet.write_row(2, 1, ["ram", "wear", "weight"]).unwrap();
        sheet.merge_range(3, 1, 4, 1, "", &plain).unwrap();
        sheet.write(3, 1, 8).unwrap().write(5, 1, 16).unwrap();
        let rows = [
            (0.08, 1200.0, "0 \"g\""),
            (0.125, 1.375, "0.0\" kg\""),
            (0.07, 900.0, "0 \"g\""),
        ];
        for (row, (wear, weight, code)) in (3..).zip(rows) {
            sheet
                .write_with_format(row, 0, row + 4, &shown("000"))
                .unwrap();
            sheet.write_with_format(row, 2, wear, &shown("0%")).unwrap();
            sheet
                .write_with_format(row, 3, weight, &shown(code))
                .unwrap();
            let euros = shown("#,##0\\ [$€-407]");
            sheet.write_with_format(row, 4, 333 * row, &euros).unwrap();
        }
        let sum = Formula::new("AVERAGE(B4:B6)").set_result("12");
        sheet.write(6, 1, sum).unwrap();
        sheet
            .set_row_hidden(4)
            .unwrap()
            .set_column_hidden(2)
            .unwrap()
    })
}

#[test]
fn every_kind_of_workbook_gives_what_it_shows() {
    for bytes in [&dressed(), ODS, XLS] {
        assert_refused(read_all(&[bytes], |_| {}), &["row 4 (line 7)", "total"]);
        let input = read_all(&[bytes], |options| options.skip_incomplete = true).unwrap();
        let units = Vec::from_iter(input.attributes.iter().map(|one| one.unit.as_str()));
        assert_eq!(names(&input), ["ram", "wear", "weight", "price"]);
        assert_eq!(units, ["", "%", "g", "EUR"]);
        assert_eq!(
            show(&input.products),
            "007: 8 8 1200 999; 008: 8 12.5 1375 1332; 009: 16 7 900 1665"
        );
        assert_told(&input.notes, "hidden or filtered rows (1, from line 5)");
        assert_told(&input.notes, "\"wear\" is hidden");
        assert_told(&input.notes, "took lines 2 to 3 for the header");
    }
}

#[test]
fn a_formula_needs_a_result() {
    let with_results = |results: [&str; 2]| {
        book(|sheet| {
            sheet.write_row(0, 0, ["a", "b"]).unwrap();
            for (row, result) in (1..).zip(results) {
                let formula = Formula::new("A2-1").set_result(result);
                sheet
                    .write(row, 0, row)
                    .unwrap()
                    .write(row, 1, formula)
                    .unwrap();
            }
            sheet
        })
    };
    let never = with_results(["0", "0"]);
    assert_refused(
        read_all(&[&never], |options| options.skip_incomplete = true),
        &["line 2, column \"b\"", "never calculated"],
    );
    let unused = read_all(&[&never], |options| options.attributes = vec!["a".into()]);
    assert_eq!(show(&unused.unwrap().products), "1: 1; 2: 2");
    let calculated = read_all(&[&with_results(["0", "1"])], |_| {});
    assert_eq!(show(&calculated.unwrap().products), "1: 1 0; 2: 2 1");
}

#[test]
fn a_tables_totals_row_needs_no_label() {
    let bytes = book(|sheet| {
        let column = |name| TableColumn::new().set_header(name);
        let columns = ["a", "b"].map(|name| column(name).set_total_function(TableFunction::Max));
        let table = Table::new().set_columns(&columns).set_total_row(true);
        sheet.write_row_matrix(1, 0, [[1, 2], [3, 4]]).unwrap();
        sheet.add_table(0, 0, 3, 1, &table).unwrap()
    });
    assert_refused(read_all(&[&bytes], |_| {}), &["row 3", "total"]);
    let input = read_all(&[&bytes], |options| options.skip_incomplete = true);
    assert_eq!(show(&input.unwrap().products), "1: 1 2; 2: 3 4");
}

#[test]
fn a_number_is_one_whatever_its_format_adds() {
    let read = |code: &str| {
        let format = Format::new().set_num_format(code);
        let bytes = book(|sheet| {
            sheet.write_row(0, 0, ["id", "a"]).unwrap();
            sheet
                .write_row_with_format(1, 0, [7, 749], &format)
                .unwrap()
        });
        read_all(&[&bytes], |_| {}).unwrap()
    };
    for code in [
        "#,##0,",
        "\"€ \"#,##0\",-\"",
        "\"$\"0.0,\"k\"",
        "\"$\"0.00\" USD\"",
    ] {
        assert!(show(&read(code).products).ends_with(": 749"), "{code}");
    }
    let input = read("0\" per seat, net\"");
    assert_eq!(show(&input.products), "7 per seat, net: 749");
    assert_told(&input.notes, "words were ignored");
    for (words, unit) in [
        (" € incl. VAT", "EUR"),
        (" TB SSD", "TB"),
        (" in stock", ""),
    ] {
        assert_eq!(read(&format!("0\"{words}\"")).attributes[0].unit, unit);
    }
}

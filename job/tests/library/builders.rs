//! Released builders that kmac's own front ends do not call, each as a program would.

use kmac_engine::{Cells, Decimal, Ids, Table};
use kmac_input::{ByteBase, FileOptions};
use kmac_job::*;

const PRODUCTS: &str = "id,brand,x,margin\nlow,us,-10,1\nhigh,them,10,\n";
const CUSTOMERS: &str = "x,region\n-3,n\n-3,n\n3,s\n3,s\n-7,n\n7,s\n";
/// A reaches customers 1 to 4, B 1, 2 and 5, and C 3, 4 and 6.
const CANDIDATES: &str =
    "id,x,name,family,cost,margin\nA,0,Mid,one,5,1\nB,-6,Left,one,2,1\nC,6,Right,two,2,3\n";

fn read(tables: [&'static str; 3], options: &ReadOptions) -> Result<Job, JobError> {
    let [products, customers, candidates] =
        tables.map(|text| Source::reader("made up", text.as_bytes()));
    Job::read(
        Sources::new(products, customers).with_candidates(candidates),
        options,
    )
}

fn lineup(options: &ReadOptions, goal: &Goal) -> Result<Lineup, JobError> {
    let job = read([PRODUCTS, CUSTOMERS, CANDIDATES], options)?;
    Ok(job.solve(goal, &Run::default())?.lineup)
}

fn ids(lineup: &Lineup) -> String {
    lineup.picks.iter().map(|pick| pick.id()).collect()
}

#[test]
fn a_budget_and_groups_constrain_a_lineup() {
    let options = ReadOptions::default()
        .with_cost_column("cost")
        .with_group_columns(["family"]);
    let affordable = lineup(&options, &Goal::affordable("cost", 4.0)).unwrap();
    assert_eq!(
        (ids(&affordable).as_str(), affordable.cost),
        ("BC", Some(4.0))
    );
    assert_eq!(ids(&lineup(&options, &Goal::top(2)).unwrap()), "AB");
    let one_per_family = Goal::top(2).with_one_per(["family"]);
    assert_eq!(ids(&lineup(&options, &one_per_family).unwrap()), "AC");
}

#[test]
fn spare_columns_serve_a_goal_that_the_options_did_not_foresee() {
    let goal = Goal::top(2).with_one_per(["family"]);
    let options = ReadOptions::default();
    assert!(matches!(lineup(&options, &goal), Err(JobError::Details(_))));
    assert_eq!(
        ids(&lineup(&options.with_keep_spare_columns(true), &goal).unwrap()),
        "AC"
    );
}

#[test]
fn own_products_margins_labels_and_segments_reach_the_lineup() {
    let options = ReadOptions::default()
        .with_own("brand", "us")
        .with_margin_column("margin")
        .with_label_column("name")
        .with_segment_column("region");
    let lineup = lineup(&options, &Goal::top(1).with_objective(Objective::Profit)).unwrap();
    let launch = lineup.launch.unwrap();
    assert_eq!(lineup.picks[0].candidate.as_ref().unwrap().name(), "Right");
    // Our product keeps its three buyers, and the pick takes the other three at a margin of 3.
    assert_eq!(
        (launch.profit_before, launch.profit_after),
        (Some(3.0), Some(12.0))
    );
    assert_eq!(lineup.segments.len(), 2);
}

#[test]
fn the_bound_effort_is_kept_in_both_kinds_of_goal() {
    assert_eq!(Goal::top(1).with_bound_effort(7).bound_effort, Some(7));
    assert_eq!(
        kmac_engine::Goal::top(1).with_bound_effort(7).bound_effort,
        7
    );
}

#[test]
fn gaps_bytes_and_one_files_conventions_are_read_as_told() {
    let tables = [
        "disk\n1 GB\n512 MB\n",
        "disk\n-99\n1 GB\n",
        "disk;note\n1,250 GB;x\n",
    ];
    let of_candidates = FileOptions::default()
        .with_decimal_mark(DecimalMark::Comma)
        .with_separator(Separator::Byte(b';'))
        .with_encoding("utf-8")
        .with_header(Header::Line(1));
    let options = ReadOptions::default()
        .with_units([("disk", "GB")])
        .with_missing(["-99"])
        .with_skip_incomplete(true)
        .with_byte_base(ByteBase::Binary)
        .with_file("candidates", of_candidates);
    let job = read(tables, &options).unwrap();
    assert_eq!(job.market().customer_ids().len(), 1);
    let products = job.market().products_as_candidates(&[1]);
    let disk = |table: &Table| table.column("disk").unwrap().get(0).to_f64();
    assert_eq!(disk(job.candidates()) / disk(&products), 2.5);
}

#[test]
fn a_sheet_is_chosen_by_its_name() {
    let mut book = rust_xlsxwriter::Workbook::new();
    for (name, value) in [("Old", 1), ("New", 2)] {
        let sheet = book.add_worksheet().set_name(name).unwrap();
        sheet.write(0, 0, "x").unwrap().write(1, 0, value).unwrap();
    }
    let bytes = book.save_to_buffer().unwrap();
    let table = || Source::reader("book", std::io::Cursor::new(bytes.clone()));
    let sources = Sources::new(table(), table());
    let job = Job::read(sources, &ReadOptions::default().with_sheet("New")).unwrap();
    assert_eq!(
        job.candidates().column("x").unwrap().get(0),
        Decimal::from(2)
    );
}

#[test]
fn only_a_column_of_numbers_is_taken_from_a_table() {
    let numbers = Cells::Numbers([Decimal::from(4)].into_iter().collect());
    let names = Cells::Categories(["Linux"].into_iter().collect());
    let columns = vec![("ram".into(), numbers), ("os".into(), names)];
    let mut table = Table::from_cells(Ids::numbered(1), columns).unwrap();
    assert!(table.take_column("os").is_none());
    assert_eq!(table.take_column("ram").unwrap().get(0), Decimal::from(4));
    assert!(table.all_cells().map(|(name, _)| name).eq(["os"]));
}

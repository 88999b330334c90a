//! The options that name the tables, and say how to read them.

use std::path::PathBuf;

use kmac_input::{Blank, ByteBase, FileOptions, Source};

use super::option::Takes::*;
use super::option::{Choice, Opt, Section, TWO_NAMES, named, option, switch};
use super::{Request, values};

pub(super) const PRODUCTS: Opt =
    option("products", "FILE", Path(|r, path| r.sources.products = table(r, path))).no_keyword();
pub(super) const CUSTOMERS: Opt =
    option("customers", "FILE", Path(|r, path| r.sources.customers = table(r, path))).no_keyword();
pub(super) const CANDIDATES: Opt =
    option("candidates", "FILE", Path(|r, path| r.sources.candidates = table(r, path)))
        .help("The candidates. Without them, the products are scored against each other")
        .no_keyword();

pub(super) const MARKET: &[Section] = &[TABLES, STUDY, COLUMNS, WISHES, FILES];

pub(super) const STUDY: Section = Section(Some("Study"), &[
    option("study", "FILE", Path(study))
        .help("A TOML file of settings and scenarios. Its keys are the names of these flags, which override it")
        .in_python("A TOML file of settings and scenarios. Arguments override it, and it may name the tables"),
    option("save-study", "FILE", Path(|r, path| r.saved_study = Some(path)))
        .help("Write this run's settings to a study file, without any token"),
]);

pub(super) const TABLES: Section = Section(None, &[
    PRODUCTS
        .help("The products on the market: CSV, a workbook, Parquet or JSON, packed or not, or - for standard input")
        .required(),
    CUSTOMERS.help("What the customers want: ideals, needs, budgets or categories").required(),
]);

pub(super) const WHERE: Opt =
    option("where", "COLUMN=TEXT", Pair(|r, column, text| r.reading.product_filter = Some((column, text))))
        .help("Score only the products with this text in this column")
        .in_python(r#"Without candidates, the products to score, as {"brand": "Norda"}"#)
        .conflicts(&["candidates"]);

pub(super) const UNIT: Opt =
    option("unit", "A=UNIT", Pairs(TWO_NAMES, |r, name, unit| r.reading.units.push((name, unit))))
        .help("The unit of an attribute's bare numbers, where other cells state theirs")
        .in_python(r#"The unit of bare numbers beside others, as {"ram": "GB"}"#)
        .typed("Mapping[str, str]");

pub(super) const COLUMNS: Section = Section(Some("Columns"), &[
    option("attributes", "A,B", Names(|r, names| r.reading.attributes.extend(names)))
        .help("The columns to compare by [default: the numeric columns that the files share]"),
    option("minimize", "A", Names(|r, names| r.reading.minimize.extend(names)))
        .help("Every customer prefers less of this. The customers' table need not have the column"),
    option("maximize", "A", Names(|r, names| r.reading.maximize.extend(names)))
        .help("Every customer prefers more of this. The customers' table need not have the column"),
    option("rename", "[FILE:]OLD=NEW", Pairs(TWO_NAMES, |r, old, new| r.reading.rename.push((old, new))))
        .help("Read the column OLD, in whichever file has it, under the name NEW. customers:OLD=NEW is for one file")
        .in_python(r#"New names for columns. The key "customers:OLD" is for one table"#)
        .typed("Mapping[str, str]"),
    option("id-column", "NAME", Names(|r, names| r.reading.id_columns.extend(names)))
        .help("Take ids from this column, in the files that have it [default: id, else the row number]"),
    option("weight-column", "NAME", Text(|r, name| r.reading.weight_column = Some(name)))
        .help("Count each customer by this column, such as a survey weight or revenue"),
    UNIT,
    switch("skip-incomplete", |r| r.reading.skip_incomplete = true)
        .help("Drop totals and the rows with missing values instead of refusing them"),
]);

const WITHIN_USAGE: &str = "write a column and a distance, as in screen=1";
const BLANK_ANY: Choice = ("any", Some("No preference"));

pub(super) const WISHES: Section = Section(Some("Wishes"), &[
    option("at-least", "A", Names(|r, names| r.reading.at_least.extend(names)))
        .help("A customer's number is a need: they accept this much or more"),
    option("at-most", "A", Names(|r, names| r.reading.at_most.extend(names)))
        .help("A customer's number is a budget: they accept this much or less"),
    option("match", "A", Names(|r, names| r.reading.categories.extend(names)))
        .help("The values are categories, and a customer accepts those in their cell, such as macOS|Linux"),
    option("alias", "A=OLD=NEW", Aliases(|r, alias| r.reading.aliases.push(alias)))
        .help("Read a category or a grade as another, in all tables, as in os='Windows 11=Windows'. Repeat it for more")
        .in_python(r#"Categories or grades to read as others, as {"os": {"Windows 11": "Windows"}}"#),
    option("within", "A=X", Pairs(WITHIN_USAGE, |r, name, distance| r.reading.within.push((name, distance))))
        .help("A customer with an ideal accepts only values at most X from it")
        .in_python(r#"How far from an ideal a value may be, as {"screen": 1}"#),
    option("order", "A=LOW,HIGH", Grades(|r, name, grades| r.reading.order.push((name, grades))))
        .help("The values are these grades, lowest first, as in cpu=i3,i5,i7")
        .in_python(r#"Grades, lowest first, as {"cpu": ["i3", "i5", "i7"]}"#),
    option("blank", "MEANING", OneOf(|| vec![BLANK_ANY], |r, _| r.reading.blank = Some(Blank::Any)))
        .help("What a customer's skipped answer means [default: it is an error]"),
]);

pub(super) const FILES: Section = Section(Some("Files"), &[
    option("decimal", "[FILE:]MARK", ByTable("Mark", decimal))
        .help("The decimal mark, point or comma, for columns in which every number is ambiguous, as 1,234 is. Here \
               and below, FILE is products, customers, candidates or a file's name")
        .in_python(r#"The decimal mark of ambiguous numbers. {"customers": "comma"} is for one table"#),
    option("separator", "[FILE:]CHAR", ByTable("str", separator))
        .help("The separator of text files: a character, tab or space [default: detected]"),
    option("encoding", "[FILE:]LABEL", ByTable("str", encoding))
        .help("The encoding of text files without a byte-order mark [default: UTF-8, else Windows-1252]"),
    option("header-row", "[FILE:]LINE", ByTable("int", header_row))
        .help("The line that names the columns, or 0 for none [default: detected]"),
    option("sheet", "NAME", Text(|r, name| r.reading.sheet = Some(name)))
        .help("The sheet to read from workbooks. FILE#NAME chooses for one file"),
    option("missing", "[COLUMN=]VALUE", ByColumn(|r, code| r.reading.missing.push(code)))
        .help("A code for a missing value, such as -99, in every column or in one. Repeat it for each")
        .in_python("Codes for a missing value, such as -99, in every column or by column")
        .takes_minus(),
    option("bytes", "STEP", OneOf(|| named(["1000", "1024"]), byte_base))
        .help("How many MB make a GB, and so on [default: 1000, but sizes such as 8192 MB make kmac ask]"),
]);

fn table(request: &mut Request, path: PathBuf) -> Option<Source> {
    request.inputs.push(path.clone());
    Some(Source::path(path))
}

fn study(request: &mut Request, path: PathBuf) {
    request.study = Some(path);
}

fn byte_base(request: &mut Request, place: usize) {
    request.reading.byte_base = Some([ByteBase::Decimal, ByteBase::Binary][place]);
}

/// Defines the function that sets a field of the options for all tables, or of those for one.
macro_rules! by_table {
    ($($function:ident: $field:ident = $parse:expr;)*) => {$(
        fn $function(request: &mut Request, table: Option<String>, text: &str) -> Result<(), String> {
            let value = Some($parse(text)?);
            let Some(table) = table else {
                request.reading.$field = value;
                return Ok(());
            };
            let mut own = FileOptions::default();
            own.$field = value;
            request.reading.files.push((table, own));
            Ok(())
        }
    )*};
}

by_table! {
    decimal: decimal_mark = values::mark;
    separator: separator = values::separator;
    encoding: encoding = values::label;
    header_row: header = values::header;
}

//! Reads a design space: the attributes, and the levels that a candidate can have in each.
//!
//! The *long* layout has a row for each attribute and level. Every other column of numbers, unless
//! it is named like an id or a label, is to be summed over a candidate's levels:
//!
//! ```text
//! attribute,level,price
//! base,laptop,500
//! ram,8 GB,
//! ram,16 GB,80          a candidate with 16 GB has the price 500 + 80
//! ```
//!
//! The [wide](super::wide) layouts have no sums. This module only reads the table, and `kmac-job`
//! forms the combinations.

use std::collections::HashMap;

use kmac_engine::{Decimal, Ids};

use super::load::Named;
use super::settle::settle_plain;
use super::units::unit_rules;
use super::wide::{ATTRIBUTE_NAMES, Entry, LEVEL_NAMES, Wide, is_called};
use crate::cell::{Cell, Record, Row};
use crate::columns::numbers::{FileColumn, MarkContext, reconcile};
use crate::columns::{ColumnKind, Numbers};
use crate::error::{InputError, Place, Problem, Quoted};
use crate::formats::Opened;
use crate::header::find_headers;
use crate::names::{fold, is_label, same_name};
use crate::notes::Note;
use crate::options::{Header, ReadOptions};
use crate::plan::{File, Role, check_files};
use crate::sources::Source;

const ROLE: &str = "options";
/// The gaps that add nothing to a sum. The last two are how formats store an empty cell.
const NOTHING: [&str; 7] = ["", "-", "--", "–", "—", "null", "NaN"];
/// The significant digits that a double holds reliably. Fractions are rounded to this many, so that
/// a spreadsheet's 10.799999999999999 is 10.8.
const DIGITS: i32 = 15;

/// What a candidate can be made of.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Levels {
    /// The attributes, in order of appearance.
    pub factors: Vec<Factor>,
    /// The name and the unit of each column that is summed over a candidate's levels.
    pub sums: Vec<(String, String)>,
    /// Each judgement made, for the user to see.
    pub notes: Vec<String>,
}

/// An attribute, of which each candidate has one level.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Factor {
    /// Its name.
    pub name: String,
    /// Its levels, in order of appearance.
    pub levels: Vec<Level>,
}

/// One choice for an attribute.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Level {
    /// As written, but with a decimal point and no thousands mark.
    pub text: String,
    /// What it adds to each of the sums. An empty cell adds nothing.
    pub adds: Vec<Decimal>,
    /// Its 0-based row.
    row: usize,
}

/// Reads a table whose other columns of numbers are to be summed over the chosen levels.
pub fn read_levels(source: impl Into<Source>, options: &ReadOptions) -> Result<Levels, InputError> {
    let source = source.into();
    check_files(options, &[(ROLE, &source.name)], &[])?;
    let mut opened = Opened::new(source, ROLE, options)?;
    opened.options.header = opened.options.header.or_else(|| named_header(&opened));
    let headed = find_headers(vec![opened])?.swap_remove(0);
    let file = File::new(Role::Candidates, headed, options);
    let name = file.name().to_owned();
    read(file, options).map_err(|error| error.in_file(&name))
}

/// Finds the header by its names, such as `attribute` and `level`. The usual search looks for words
/// above numbers, which is unreliable here because a column of levels mixes both.
fn named_header(opened: &Opened) -> Option<Header> {
    let has = |row: &Record, names: &[&str]| row.cells().any(|cell| is_called(&cell.text(), names));
    let mut rows = opened.sample.iter();
    let row = rows.find(|row| has(row, &ATTRIBUTE_NAMES) && has(row, &LEVEL_NAMES))?;
    Some(Header::Line(row.line))
}

/// The context for deciding a column's decimal mark and unit, and the notes made on the way.
struct Settler<'a> {
    file: String,
    marks: MarkContext,
    /// Whether numbers were typed, rather than stored as numbers.
    is_delimited: bool,
    options: &'a ReadOptions,
    notes: Vec<Note>,
}

fn read(file: File, options: &ReadOptions) -> Result<Levels, InputError> {
    let names = file.names();
    let has_header = file.headed.header_line.is_some() || file.headed.opened.own_names().is_some();
    if names.len() < 2 || !has_header {
        return Err(Problem::NoLevels.into());
    }
    let mut settler = Settler {
        file: file.name().to_owned(),
        marks: file.mark_context(),
        is_delimited: file.headed.opened.separator().is_some(),
        options,
        notes: Vec::new(),
    };
    let mut levels = match Wide::of(&file) {
        Some(layout) => read_wide(file, layout, &mut settler)?,
        None => read_long(file, &mut settler)?,
    };
    levels.notes = crate::notes::spelled(&settler.notes, options.spelling);
    Ok(levels)
}

fn read_wide(file: File, layout: Wide, settler: &mut Settler) -> Result<Levels, InputError> {
    let names = file.names().to_vec();
    let mut wanted = file.wanted(Vec::new(), Vec::new());
    wanted.texts = layout.columns(&names);
    let left_out = (0..names.len()).filter(|column| !wanted.texts.contains(column));
    let left_out = Vec::from_iter(left_out.map(|column| names[column].clone()));
    settler
        .notes
        .extend((!left_out.is_empty()).then(|| Note::not_levels(&left_out)));
    // An attribute with few levels ends its row early.
    wanted.shape.min_cells = 0;
    let columns = file
        .headed
        .collect(&wanted, &mut settler.notes)?
        .collector
        .texts;
    let entries = layout.entries(&names, &columns);
    if let Some((row, ..)) = entries
        .iter()
        .find(|(_, attribute, _)| attribute.is_empty())
    {
        return Err(Problem::EmptyLevel.at(Place::of_index(*row)));
    }
    let levels = settler.levels(entries)?;
    if levels.factors.iter().all(|factor| factor.levels.len() == 1) {
        return Err(Problem::NoLevels.into());
    }
    let per = match layout {
        Wide::Rows => "row",
        Wide::Columns => "column",
    };
    settler.notes.push(Note::wide_design(&settler.file, per));
    Ok(levels)
}

fn read_long(file: File, settler: &mut Settler) -> Result<Levels, InputError> {
    let names = file.names().to_vec();
    let keys = key_columns(&file)?;
    let mut others = Vec::from_iter((0..names.len()).filter(|column| !keys.contains(column)));
    others.retain(|&column| !is_label(&names[column]));
    for &column in &others {
        file.find(&names[column])?;
    }
    let mut wanted = file.wanted(others.clone(), Vec::new());
    wanted.texts = [&keys[..], &others].concat();
    let collector = file.headed.collect(&wanted, &mut settler.notes)?.collector;
    for (texts, column) in collector.texts.iter().zip(keys) {
        if let Some(gap) = texts.gaps.examples.first() {
            return Err(Problem::EmptyLevel.at(gap.place).in_column(&names[column]));
        }
    }
    let pairs = collector.texts[0]
        .values
        .iter()
        .zip(collector.texts[1].values.iter());
    let entries = pairs
        .enumerate()
        .map(|(row, (attribute, level))| (row, attribute.into(), level.into()));
    let mut levels = settler.levels(entries.collect())?;
    let mut left_out = Vec::new();
    let columns = collector
        .numbers
        .into_iter()
        .zip(&collector.texts[keys.len()..]);
    for (column, (cells, texts)) in others.into_iter().zip(columns) {
        let header = names[column].clone();
        if let ColumnKind::Text | ColumnKind::Empty | ColumnKind::YesNo = cells.cell_counts().kind()
        {
            left_out.push(header);
            continue;
        }
        refuse_unknown(&cells, &texts.values).map_err(|error| error.in_column(&header))?;
        levels.add_sum(Named { header, cells }, settler)?;
    }
    if !left_out.is_empty() {
        settler.notes.push(Note::not_summed(&left_out));
    }
    Ok(levels)
}

/// Rounds a fraction to `DIGITS` significant digits. Whole numbers keep all their digits, since
/// they may be codes.
fn without_noise(value: Decimal) -> Decimal {
    if value.exponent() < 0 {
        value.rounded(DIGITS)
    } else {
        value
    }
}

/// An empty cell or a dash adds nothing, but `N/A` says that the amount is unknown.
fn refuse_unknown(cells: &Numbers, texts: &Ids) -> Result<(), InputError> {
    for &row in &cells.gaps.rows {
        let text = texts.get(row as usize);
        if !NOTHING.contains(&&*text) {
            let problem = Problem::NotANumber {
                text: Quoted::new(&text),
                detail: String::new(),
            };
            return Err(problem.at(Place::of_index(row as usize)));
        }
    }
    Ok(())
}

/// The columns of the attributes and of the levels. Without their usual names, they are the first two.
fn key_columns(file: &File) -> Result<[usize; 2], InputError> {
    let names = file.names();
    let named = |choices: &[&str]| {
        let find = |choice: &&str| names.iter().position(|name| same_name(name, choice));
        choices.iter().find_map(find)
    };
    Ok(match (named(&ATTRIBUTE_NAMES), named(&LEVEL_NAMES)) {
        (Some(attribute), Some(level)) => [attribute, level],
        // If the first column holds numbers, this is a table of products, not of levels.
        _ if file.cell_counts(0).is_attribute() => return Err(Problem::NoLevels.into()),
        _ => [0, 1],
    })
}

fn factors(entries: Vec<Entry>) -> Result<Vec<Factor>, InputError> {
    let mut factors: Vec<Factor> = Vec::new();
    let mut places = HashMap::new();
    let mut rows = HashMap::new();
    for (row, name, text) in entries {
        let place = *places.entry(fold(&name)).or_insert(factors.len());
        if place == factors.len() {
            factors.push(Factor {
                name: name.to_string(),
                levels: Vec::new(),
            });
        }
        let key = text
            .parse()
            .map_or_else(|_| fold(&text), |number: Decimal| number.to_string());
        if let Some(first) = rows.insert((place, key), row) {
            let problem = Problem::RepeatedLevel {
                attribute: Quoted::new(&name),
                level: Quoted::new(&text),
                first: Place::of_index(first).row,
            };
            return Err(problem.at(Place::of_index(row)));
        }
        factors[place].levels.push(Level {
            text,
            adds: Vec::new(),
            row,
        });
    }
    if factors.is_empty() {
        return Err(Problem::NoLevels.into());
    }
    Ok(factors)
}

impl Levels {
    fn add_sum(
        &mut self,
        mut column: Named<Numbers>,
        settler: &mut Settler,
    ) -> Result<(), InputError> {
        settle_plain(
            &mut column,
            &settler.file,
            &settler.marks,
            &mut settler.notes,
        )?;
        let unit = settler.unify(&mut column)?;
        for factor in &mut self.factors {
            // A sum that is named like an attribute, such as `price`, replaces that attribute in
            // the candidates. So each of the attribute's levels must state its amount.
            let is_replaced = same_name(&factor.name, &column.header);
            for level in &mut factor.levels {
                if is_replaced && column.cells.gaps.contains(level.row) {
                    let problem = Problem::SummedAttribute(Quoted::new(&factor.name));
                    return Err(problem
                        .at(Place::of_index(level.row))
                        .in_column(&column.header));
                }
                level
                    .adds
                    .push(without_noise(column.cells.values.get(level.row)));
            }
        }
        self.sums.push((column.header, unit));
        Ok(())
    }
}

impl Settler<'_> {
    fn levels(&mut self, entries: Vec<Entry>) -> Result<Levels, InputError> {
        let mut factors = factors(entries)?;
        for factor in &mut factors {
            self.respell(factor)?;
        }
        Ok(Levels {
            factors,
            ..Levels::default()
        })
    }

    fn unify(&mut self, column: &mut Named<Numbers>) -> Result<String, InputError> {
        let rules = unit_rules(&column.header, self.options);
        let one = FileColumn {
            file: &self.file,
            header: &column.header,
            numbers: &mut column.cells,
        };
        reconcile(&column.header, &mut [one], &rules, &mut self.notes)
    }

    /// Rewrites an attribute's numeric levels as plain numbers in one unit, if any of them would be
    /// misread in the table of candidates:
    ///
    /// - `1,5` depends on this file's decimal mark, which the candidates' reader will not know.
    /// - `10.799999999999999` has a double's rounding noise.
    /// - `+$3` would be taken for a formula by a spreadsheet.
    ///
    /// An attribute with any level that is neither a number nor `Unlimited` is left as written.
    fn respell(&mut self, factor: &mut Factor) -> Result<(), InputError> {
        let mut cells = Numbers::default();
        let mut finite = Vec::new();
        for level in &mut factor.levels {
            let is_stored = !self.is_delimited && level.text.parse::<Decimal>().is_ok();
            let cell = if is_stored { Cell::Literal } else { Cell::Text };
            let mut alone = Numbers::default();
            alone.push(cell(&level.text), Place::of_index(level.row));
            if alone.check_plain().is_ok() && alone.gaps.rows.is_empty() {
                cells.push(cell(&level.text), Place::of_index(level.row));
                finite.push(level);
            } else if alone.worded.unlimited.rows.is_empty() {
                return Ok(());
            }
        }
        let written = cells.values.clone();
        let header = factor.name.clone();
        let mut column = Named { header, cells };
        settle_plain(&mut column, &self.file, &self.marks, &mut self.notes)?;
        let is_awkward = |text: &str| text.contains(',') || text.starts_with(['+', '-']);
        let has_awkward = finite.iter().any(|level| is_awkward(&level.text));
        let values = Vec::from_iter(column.cells.values.iter().map(without_noise));
        if has_awkward || !values.into_iter().eq(written.iter()) {
            let unit = self.unify(&mut column)?;
            for (level, value) in finite.into_iter().zip(column.cells.values.iter()) {
                let value = without_noise(value);
                level.text = format!("{value} {unit}").trim_end().to_owned();
            }
        }
        Ok(())
    }
}

//! Reads a job's files into tables.

use std::path::Path;

use encoding_rs::WINDOWS_1252;
use kmac_engine::{Attribute, Column, Ids, MAX_ATTRIBUTES, Table, TableError};

use crate::error::{InputError, Place, Problem, Quoted};
use crate::header::find_headers;
use crate::names::{fold, hint};
use crate::numbers::{Gaps, MarkContext, Measured, Numbers, reconcile, settle_marks};
use crate::plan::{File, Planned, Role, plan};
use crate::source::Source;
use crate::{Files, ReadOptions};

/// What the files hold. Each table has a column for every attribute that it needs, named as the attribute is.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Input {
    /// The attributes used.
    pub attributes: Vec<Attribute>,
    /// The products, if a file was given.
    pub products: Option<Table>,
    /// The customers, if a file was given.
    pub customers: Option<Table>,
    /// The candidates, if a file was given.
    pub candidates: Option<Table>,
    /// The customers' weights, if a column was named.
    pub weights: Option<Column>,
    /// The 0-based rows of `products` that pass the filter, if there is one.
    pub matching: Option<Vec<u32>>,
    /// Each judgement made, for the user to see.
    pub notes: Vec<String>,
}

/// One column as read, with its name in the file.
struct Named<T> {
    header: String,
    cells: T,
}

/// One file's columns.
struct Loaded {
    role: Role,
    name: String,
    rows: usize,
    marks: MarkContext,
    /// One for each planned attribute that the file needs.
    attributes: Vec<Option<Named<Numbers>>>,
    weight: Option<Named<Numbers>>,
    id: Option<Named<(Ids, Gaps)>>,
    filter: Option<Ids>,
    /// The 0-based rows that call themselves a total.
    totals: Vec<u32>,
}

/// Reads the files that are given, on the current rayon pool.
pub fn read(files: &Files, options: &ReadOptions) -> Result<Input, InputError> {
    let mut input = Input::default();
    let mut files = open(files, options)?;
    if files.is_empty() {
        return Ok(input);
    }
    let mut planned = plan(&mut files, options, &mut input.notes)?;
    let overview: Vec<_> = files
        .iter()
        .map(|file| format!("{} has {}", file.name(), Quoted::list(&file.headed.names)))
        .collect();
    let mut loaded = Vec::new();
    for (index, file) in files.into_iter().enumerate() {
        let columns = planned
            .iter()
            .map(|attribute| attribute.columns[index])
            .collect();
        loaded.push(load(file, columns, options, &mut input.notes)?);
    }
    drop_text_columns(&mut planned, &mut loaded);
    match planned.len() {
        0 => return Err(Problem::NoAttributes(overview.join("; ")).into()),
        count if count > MAX_ATTRIBUTES => return Err(Problem::TooManyAttributes(count).into()),
        _ => {}
    }
    let uses_comma = |index: usize| {
        loaded
            .iter()
            .filter_map(|file| file.attributes[index].as_ref())
            .any(|column| column.cells.proves_comma())
    };
    let commas: Vec<_> = (0..planned.len()).map(uses_comma).collect();
    for file in &mut loaded {
        file.settle(&commas, &mut input.notes)?;
    }
    input.attributes = unify(&planned, &mut loaded, options, &mut input.notes)?;
    for file in loaded {
        let name = file.name.clone();
        file.finish(options, &mut input)
            .map_err(|error| error.in_file(&name))?;
    }
    Ok(input)
}

fn open(files: &Files, options: &ReadOptions) -> Result<Vec<File>, InputError> {
    let all = [
        (Role::Products, "products", &files.products),
        (Role::Customers, "customers", &files.customers),
        (Role::Candidates, "candidates", &files.candidates),
    ];
    let given: Vec<_> = all
        .into_iter()
        .filter_map(|(role, sheet, path)| Some((role, sheet, path.as_deref()?)))
        .collect();
    if given
        .iter()
        .filter(|(.., path)| *path == Path::new("-"))
        .count()
        > 1
    {
        return Err(Problem::StdinTwice.into());
    }
    let sources = given
        .iter()
        .map(|(_, sheet, path)| Source::open(path, sheet, options))
        .collect::<Result<_, _>>()?;
    Ok(given
        .iter()
        .zip(find_headers(sources, options)?)
        .map(|((role, ..), headed)| File::new(*role, headed, options))
        .collect())
}

fn load(
    file: File,
    columns: Vec<Option<usize>>,
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<Loaded, InputError> {
    let wanted = file.wanted(
        columns
            .iter()
            .flatten()
            .copied()
            .chain(file.weight)
            .collect(),
    );
    let (name, marks) = (
        file.name().to_owned(),
        MarkContext::new(
            options.decimal_mark,
            file.separator(),
            &file.headed.source.sample,
        ),
    );
    if let (1.., Some(line)) = (file.headed.titles, file.headed.header_line) {
        notes.push(format!(
            "{name}: took line {line} for the header, and skipped what is above it"
        ));
    }
    let (collector, encoding) = file.headed.source.collect(&wanted)?;
    if encoding == Some(WINDOWS_1252) && options.encoding.is_none() {
        notes.push(format!(
            "{name}: is not UTF-8, so it was read as Windows-1252; --encoding names another"
        ));
    }
    let (mut numbers, mut texts) = (collector.numbers.into_iter(), collector.texts.into_iter());
    let header = |column: usize| file.headed.names[column].clone();
    let mut next = |column: Option<usize>| {
        Some(Named {
            header: header(column?),
            cells: numbers.next()?,
        })
    };
    Ok(Loaded {
        role: file.role,
        name,
        rows: collector.rows,
        marks,
        totals: collector.totals.rows,
        attributes: columns.into_iter().map(&mut next).collect(),
        weight: next(file.weight),
        id: file.id.and_then(|column| {
            Some(Named {
                header: header(column),
                cells: texts.next()?,
            })
        }),
        filter: texts.next().map(|(texts, _)| texts),
    })
}

/// A shared column is an attribute if it is mostly numbers in any file. Bad cells in the others are then errors.
fn drop_text_columns(planned: &mut Vec<Planned>, loaded: &mut [Loaded]) {
    for index in (0..planned.len()).rev() {
        let numeric = loaded
            .iter()
            .filter_map(|file| file.attributes[index].as_ref())
            .any(|column| column.cells.is_mostly_numbers());
        if !numeric && !planned[index].asked_for {
            planned.remove(index);
            loaded
                .iter_mut()
                .for_each(|file| drop(file.attributes.remove(index)));
        }
    }
}

fn unify(
    planned: &[Planned],
    loaded: &mut [Loaded],
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<Vec<Attribute>, InputError> {
    let names = planned
        .iter()
        .map(|attribute| attribute.name.as_str())
        .chain(options.weight_column.as_deref());
    if let Some((name, _)) = options
        .units
        .iter()
        .find(|(name, _)| !names.clone().any(|other| fold(other) == fold(name)))
    {
        return Err(Problem::Unknown {
            flag: "--unit",
            name: Quoted::new(name),
            what: "an attribute",
            hint: hint(name, names),
        }
        .into());
    }
    let bare = |name: &str| {
        options
            .units
            .iter()
            .find(|(other, _)| fold(other) == fold(name))
            .map(|(_, unit)| unit.as_str())
    };
    for Loaded {
        name: file, weight, ..
    } in loaded.iter_mut()
    {
        if let Some(Named { header, cells }) = weight {
            reconcile(
                header,
                &mut [Measured {
                    file,
                    header,
                    numbers: cells,
                }],
                bare(header),
                None,
                notes,
            )?;
        }
    }
    let unify =
        |(
            index,
            Planned {
                name, preference, ..
            },
        ): (usize, &Planned)| {
            let mut columns = Vec::new();
            for Loaded {
                name: file,
                attributes,
                ..
            } in loaded.iter_mut()
            {
                columns.extend(attributes[index].as_mut().map(|Named { header, cells }| {
                    Measured {
                        file,
                        header,
                        numbers: cells,
                    }
                }));
            }
            let mut attribute = Attribute::new(name, *preference);
            attribute.unit = reconcile(
                name,
                &mut columns,
                bare(name),
                options
                    .market
                    .as_ref()
                    .map(|market| market[index].unit.as_str()),
                notes,
            )?;
            Ok(attribute)
        };
    planned.iter().enumerate().map(unify).collect()
}

impl Loaded {
    /// Refuses bad cells, and decides each column's decimal mark. `commas` are the attributes that have a decimal
    /// comma in some file.
    fn settle(&mut self, commas: &[bool], notes: &mut Vec<String>) -> Result<(), InputError> {
        let columns = self
            .attributes
            .iter_mut()
            .zip(commas)
            .chain([(&mut self.weight, &false)]);
        for (Named { header, cells }, &comma) in
            columns.filter_map(|(column, comma)| Some((column.as_mut()?, comma)))
        {
            let note = cells
                .check()
                .and_then(|()| settle_marks(cells, &self.marks, comma));
            let note = note.map_err(|error| error.in_file(&self.name).in_column(header))?;
            notes.extend(
                note.map(|note| format!("{}, column {}: {note}", self.name, Quoted::new(header))),
            );
        }
        Ok(())
    }

    /// The 0-based rows without a gap, unless that is all of them.
    fn complete_rows(
        &self,
        options: &ReadOptions,
        notes: &mut Vec<String>,
    ) -> Result<Option<Vec<u32>>, InputError> {
        let numbers = self
            .attributes
            .iter()
            .flatten()
            .chain(&self.weight)
            .map(|column| (&column.header, &column.cells.gaps));
        let gaps: Vec<_> = numbers
            .chain(self.id.iter().map(|id| (&id.header, &id.cells.1)))
            .collect();
        let count: usize = gaps.iter().map(|(_, gaps)| gaps.rows.len()).sum();
        if count == 0 && self.totals.is_empty() {
            return Ok(None);
        }
        let mut complete = vec![true; self.rows];
        gaps.iter()
            .flat_map(|(_, gaps)| &gaps.rows)
            .for_each(|&row| complete[row as usize] = false);
        // Only in the footer is it a total. Higher up, it may be a brand.
        let is_total = |row: &u32| self.totals.binary_search(row).is_ok();
        let footer: Vec<_> = (0..self.rows as u32)
            .rev()
            .take_while(|row| !complete[*row as usize] || is_total(row))
            .filter(is_total)
            .collect();
        match footer.last() {
            Some(&row) if !options.skip_incomplete => {
                return Err(Problem::TotalRow.at(Place {
                    row: u64::from(row) + 1,
                    line: 0,
                }));
            }
            None if count == 0 => return Ok(None),
            _ => footer
                .iter()
                .for_each(|&row| complete[row as usize] = false),
        }
        if !options.skip_incomplete {
            let mut first: Vec<_> = gaps
                .iter()
                .flat_map(|(header, gaps)| gaps.first.iter().map(move |example| (example, header)))
                .collect();
            first.sort_by_key(|(example, _)| example.place);
            let first: Vec<_> = first
                .iter()
                .take(3)
                .map(|(example, header)| format!("{example}, column {}", Quoted::new(header)))
                .collect();
            return Err(Problem::Gaps {
                count,
                first: first.join("; ") + if count > 3 { "; …" } else { "" },
            }
            .into());
        }
        let rows: Vec<_> = (0..self.rows as u32)
            .filter(|&row| complete[row as usize])
            .collect();
        notes.push(format!(
            "{}: skipped {} of {} rows as incomplete",
            self.name,
            self.rows - rows.len(),
            self.rows
        ));
        Ok(Some(rows))
    }

    fn finish(self, options: &ReadOptions, input: &mut Input) -> Result<(), InputError> {
        let kept = self.complete_rows(options, &mut input.notes)?;
        let place = |row: usize| Place {
            row: kept.as_ref().map_or(row as u64, |kept| kept[row].into()) + 1,
            line: 0,
        };
        let keep_texts = |texts: Ids| {
            kept.as_ref()
                .map(|kept| kept.iter().map(|&row| texts.get(row as usize)).collect())
                .unwrap_or(texts)
        };
        let keep = |values: Column| {
            kept.as_ref()
                .map(|kept| kept.iter().map(|&row| values.get(row as usize)).collect())
                .unwrap_or(values)
        };

        if let Some(Named { header, cells }) = self.weight {
            let weights = input.weights.insert(keep(cells.values));
            if let Some(row) = weights.iter().position(|weight| weight.digits() < 0) {
                return Err(Problem::NegativeWeight(weights.get(row))
                    .at(place(row))
                    .in_column(&header));
            }
        }
        if let Some((texts, (_, wanted))) = self
            .filter
            .map(keep_texts)
            .zip(options.product_filter.as_ref())
        {
            let wanted = fold(wanted);
            input.matching = Some(
                (0..)
                    .zip(texts.iter())
                    .filter(|(_, text)| fold(text) == wanted)
                    .map(|(row, _)| row)
                    .collect(),
            );
        }
        let ids = keep_texts(self.id.map_or(Ids::numbered(self.rows), |id| id.cells.0));
        let columns =
            input
                .attributes
                .iter()
                .zip(self.attributes)
                .filter_map(|(attribute, column)| {
                    Some((attribute.name.clone(), keep(column?.cells.values)))
                });
        let table = Table::new(ids, columns.collect()).map_err(|error| match error {
            TableError::RepeatedId { id, first, second } => Problem::RepeatedId {
                id: Quoted::new(&id),
                first: place(first).row,
            }
            .at(place(second)),
            other => Problem::Table(other).into(),
        })?;
        *match self.role {
            Role::Products => &mut input.products,
            Role::Customers => &mut input.customers,
            Role::Candidates => &mut input.candidates,
        } = Some(table);
        Ok(())
    }
}

//! Matches columns across the files, and decides which to read.

use kmac_engine::Preference;

use crate::collect::Wanted;
use crate::error::{InputError, Problem, Quoted};
use crate::header::{Headed, mostly_numbers};
use crate::names::{fold, hint, is_label};
use crate::record::{Record, Row};
use crate::{ReadOptions, Separator};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Products,
    Customers,
    Candidates,
}

/// A file with its columns' names as they are matched.
pub(crate) struct File {
    pub(crate) role: Role,
    pub(crate) headed: Headed,
    /// After renaming.
    names: Vec<String>,
    folded: Vec<String>,
    pub(crate) id: Option<usize>,
    /// The customers' weights.
    pub(crate) weight: Option<usize>,
    /// The products' column to filter by.
    pub(crate) filter: Option<usize>,
}

/// An attribute, or a column that will be one if it turns out to hold numbers.
pub(crate) struct Planned {
    pub(crate) name: String,
    pub(crate) preference: Preference,
    pub(crate) asked_for: bool,
    /// Its position in each file that needs it.
    pub(crate) columns: Vec<Option<usize>>,
}

impl File {
    pub(crate) fn new(role: Role, headed: Headed, options: &ReadOptions) -> Self {
        let renamed = |name: &String| {
            options
                .rename
                .iter()
                .find(|(old, _)| fold(old) == fold(name))
                .map_or(name, |(_, new)| new)
                .clone()
        };
        let names: Vec<_> = headed.names.iter().map(renamed).collect();
        Self {
            role,
            headed,
            folded: names.iter().map(|name| fold(name)).collect(),
            names,
            id: None,
            weight: None,
            filter: None,
        }
    }

    pub(crate) fn name(&self) -> &str {
        &self.headed.source.name
    }

    fn find(&self, name: &str) -> Result<Option<usize>, InputError> {
        let folded = fold(name);
        let mut matches = (0..self.folded.len()).filter(|&column| self.folded[column] == folded);
        match (matches.next(), matches.next()) {
            (_, Some(_)) => Err(Problem::RepeatedColumn(Quoted::new(name)).in_file(self.name())),
            (found, None) => Ok(found),
        }
    }

    fn require(&self, name: &str) -> Result<usize, InputError> {
        let missing = || {
            Problem::NoSuchColumn(
                Quoted::new(name),
                hint(name, self.names.iter().map(String::as_str)),
            )
            .in_file(self.name())
        };
        self.find(name)?.ok_or_else(missing)
    }

    fn needs(&self, preference: Preference) -> bool {
        self.role != Role::Customers || preference == Preference::Ideal
    }

    /// Whether a column has another job, or a name that says so.
    fn is_reserved(&self, column: usize) -> bool {
        self.id == Some(column) || is_label(&self.names[column])
    }

    /// The columns that look like attributes.
    pub(crate) fn numeric_names(&self) -> impl Iterator<Item = &str> + Clone {
        let numeric = |&column: &usize| {
            !self.is_reserved(column)
                && self.weight != Some(column)
                && mostly_numbers(&self.headed.source.sample, column) == Some(true)
        };
        (0..self.names.len())
            .filter(numeric)
            .map(|column| self.names[column].as_str())
    }

    /// Whether the first column counts the rows, from 0 or from 1.
    fn starts_with_counter(&self) -> bool {
        let counts_from = |start: usize| {
            self.headed
                .source
                .sample
                .iter()
                .zip(start..)
                .all(|(row, count)| row.cell(0).text == count.to_string())
        };
        counts_from(0) || counts_from(1)
    }

    pub(crate) fn wanted(&self, numbers: Vec<usize>) -> Wanted {
        let (source, width) = (&self.headed.source, self.names.len());
        let delimited = source.separator().is_some();
        let is_sheet = source.sheet().is_some();
        Wanted {
            numbers,
            texts: self.id.into_iter().chain(self.filter).collect(),
            // A sheet's cells cannot slip, so one beside the table is only a remark.
            width: if is_sheet { usize::MAX } else { width },
            least_width: if delimited { width } else { 0 },
            most_width: if self.may_slip_unseen() {
                self.headed.raw_width
            } else {
                usize::MAX
            },
            skips_blank_rows: delimited || is_sheet,
        }
    }

    /// A surplus cell pushes the last column off the end, which shows unless that column may be empty.
    fn may_slip_unseen(&self) -> bool {
        let last_is_empty =
            |row: &Record| row.cell(self.names.len().saturating_sub(1)).text.is_empty();
        matches!(self.separator(), Some(Separator::Byte(_)))
            && self.headed.source.sample.iter().any(last_is_empty)
    }

    pub(crate) fn separator(&self) -> Option<Separator> {
        self.headed.source.separator()
    }
}

/// Gives the files their id, weight and filter columns, and lists the attributes.
pub(crate) fn plan(
    files: &mut [File],
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<Vec<Planned>, InputError> {
    let mut asked = asked_for(options)?;
    let by_default = options.attributes.is_empty() && options.market.is_none();
    borrow_names(files, &asked, by_default, options.market.is_some(), notes)?;
    assign_special_columns(files, options)?;

    if by_default {
        let shared = shared_columns(files, &asked, notes);
        asked.retain(|own| {
            !shared
                .iter()
                .any(|other| fold(&other.name) == fold(&own.name))
        });
        asked.splice(0..0, shared);
    }
    for attribute in &mut asked {
        for file in files.iter() {
            let column = file
                .needs(attribute.preference)
                .then(|| file.require(&attribute.name))
                .transpose()?;
            let clash = |roles| {
                Err(Problem::TwoRoles(Quoted::new(&attribute.name), roles).in_file(file.name()))
            };
            match column {
                Some(_) if column == file.id => return clash("the id and an attribute"),
                Some(_) if column == file.weight => {
                    return clash("the customers' weight and their ideal");
                }
                _ => attribute.columns.push(column),
            }
        }
        if let (Some(column), None) = (attribute.columns[0], &options.market) {
            attribute.name.clone_from(&files[0].names[column]);
        }
    }
    Ok(asked)
}

/// The attributes that the options name.
fn asked_for(options: &ReadOptions) -> Result<Vec<Planned>, InputError> {
    let planned = |name: &str, preference| Planned {
        name: name.to_owned(),
        preference,
        asked_for: true,
        columns: Vec::new(),
    };
    if let Some(market) = &options.market {
        return Ok(market
            .iter()
            .map(|attribute| planned(&attribute.name, attribute.preference))
            .collect());
    }
    let mut asked: Vec<Planned> = Vec::new();
    for (names, preference) in [
        (&options.attributes, Preference::Ideal),
        (&options.minimize, Preference::Minimize),
        (&options.maximize, Preference::Maximize),
    ] {
        for name in names {
            match asked
                .iter_mut()
                .find(|other| fold(&other.name) == fold(name))
            {
                Some(other)
                    if other.preference == Preference::Ideal || other.preference == preference =>
                {
                    other.preference = preference
                }
                Some(_) => {
                    return Err(
                        Problem::TwoRoles(Quoted::new(name), "minimized and maximized").into(),
                    );
                }
                None => asked.push(planned(name, preference)),
            }
        }
    }
    Ok(asked)
}

/// Names the columns of files without a header after those of a file with one, by position.
fn borrow_names(
    files: &mut [File],
    asked: &[Planned],
    by_default: bool,
    known_market: bool,
    notes: &mut Vec<String>,
) -> Result<(), InputError> {
    let widest = (0..files.len())
        .rev()
        .max_by_key(|&file| {
            (
                files[file].headed.has_names,
                files[file].role != Role::Customers,
            )
        })
        .unwrap_or(0);
    let model = &files[widest];
    let (other, expected, named) = (
        model.name().to_owned(),
        model.names.len(),
        model.headed.has_names,
    );
    let attributes: Vec<_> = if by_default {
        model.numeric_names().map(str::to_owned).collect()
    } else {
        asked.iter().map(|own| own.name.clone()).collect()
    };
    let whole: Vec<_> = files
        .iter()
        .filter(|file| file.headed.has_names)
        .map(|file| (file.role, file.names.clone()))
        .chain([(model.role, model.names.clone())])
        .collect();

    for file in files.iter_mut().filter(|file| !file.headed.has_names) {
        let needed = |name: &&String| {
            asked
                .iter()
                .all(|own| fold(&own.name) != fold(name) || file.needs(own.preference))
        };
        let mut lists: Vec<Vec<String>> = whole
            .iter()
            .filter(|(role, _)| (*role == Role::Customers) == (file.role == Role::Customers))
            .map(|(_, names)| names.clone())
            .collect();
        lists.extend(whole.iter().map(|(_, names)| names.clone()));
        lists.extend([
            attributes.clone(),
            attributes.iter().filter(needed).cloned().collect(),
        ]);
        if known_market && !named {
            lists.drain(..lists.len() - 2);
        }
        let fitting = lists
            .into_iter()
            .find(|names| names.len() == file.names.len());
        let found = file.names.len();
        file.names = fitting.ok_or_else(|| {
            Problem::Misaligned {
                found,
                expected,
                other: other.clone(),
            }
            .in_file(file.name())
        })?;
        file.folded = file.names.iter().map(|name| fold(name)).collect();
        notes.push(format!(
            "{}: has no header, so its columns are {} by position",
            file.name(),
            Quoted::list(&file.names)
        ));
    }
    Ok(())
}

fn assign_special_columns(files: &mut [File], options: &ReadOptions) -> Result<(), InputError> {
    let check = |flag, name: &String, names: &dyn Fn(&File) -> &[String]| {
        let all = || files.iter().flat_map(names).map(String::as_str);
        let unknown = || Problem::Unknown {
            flag,
            name: Quoted::new(name),
            what: "a column of any file",
            hint: hint(name, all().collect::<Vec<_>>().into_iter()),
        };
        if all().any(|other| fold(other) == fold(name)) {
            Ok(())
        } else {
            Err(unknown())
        }
    };
    options
        .rename
        .iter()
        .try_for_each(|(old, _)| check("--rename", old, &|file| &file.headed.names))?;
    options
        .id_columns
        .iter()
        .try_for_each(|name| check("--id-column", name, &|file| &file.names))?;
    for file in files {
        file.id = options
            .id_columns
            .iter()
            .map(String::as_str)
            .chain(["id"])
            .find_map(|name| file.find(name).transpose())
            .transpose()?;
        file.weight = options
            .weight_column
            .as_ref()
            .filter(|_| file.role == Role::Customers)
            .map(|name| file.require(name))
            .transpose()?;
        file.filter = options
            .product_filter
            .as_ref()
            .filter(|_| file.role == Role::Products)
            .map(|(name, _)| file.require(name))
            .transpose()?;
    }
    Ok(())
}

/// The columns that every file which needs them has, and that are not plainly text in all of them.
fn shared_columns(files: &[File], directed: &[Planned], notes: &mut Vec<String>) -> Vec<Planned> {
    let mut shared: Vec<Planned> = Vec::new();
    for (name, folded) in files[0].names.iter().zip(&files[0].folded) {
        let asked = directed.iter().find(|own| fold(&own.name) == *folded);
        let preference = asked.map_or(Preference::Ideal, |own| own.preference);
        let position = |file: &File| {
            file.folded
                .iter()
                .position(|other| other == folded)
                .filter(|&column| !file.is_reserved(column) && file.weight != Some(column))
        };
        let found: Option<Vec<_>> = files
            .iter()
            .filter(|file| file.needs(preference))
            .map(|file| Some((file, position(file)?)))
            .collect();
        let Some(found) = found else { continue };
        let kinds: Vec<_> = found
            .iter()
            .map(|(file, column)| mostly_numbers(&file.headed.source.sample, *column))
            .collect();
        let is_counter = found.iter().all(|(file, column)| {
            *column == 0 && file.names.len() > 1 && file.starts_with_counter()
        }) && found
            .iter()
            .any(|(file, _)| file.headed.source.sample.len() >= 10);
        if is_counter && asked.is_none() {
            notes.push(format!(
                "left out {}, which only counts the rows",
                Quoted::new(name)
            ));
        } else if asked.is_some() || !kinds.iter().all(|&kind| kind == Some(false)) {
            shared.push(Planned {
                name: name.clone(),
                preference,
                asked_for: asked.is_some(),
                columns: Vec::new(),
            });
        }
    }
    // A misspelt header must not drop an attribute unseen. Spare columns of the customers are usual, though.
    let has = |file: &File, name: &str| {
        file.folded
            .iter()
            .enumerate()
            .any(|(column, other)| *other == fold(name) && file.weight != Some(column))
    };
    let is_used = |name: &str| {
        files.iter().all(|file| has(file, name))
            || directed.iter().any(|own| fold(&own.name) == fold(name))
    };
    for file in files.iter().filter(|file| file.role != Role::Customers) {
        let left_out: Vec<_> = file.numeric_names().filter(|name| !is_used(name)).collect();
        if !left_out.is_empty() {
            notes.push(format!(
                "{}: left out {}, which not every file has; see --rename, --minimize and --maximize",
                file.name(),
                Quoted::list(left_out)
            ));
        }
    }
    shared
}

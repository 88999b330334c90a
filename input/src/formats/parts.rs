//! A directory of Parquet files, as Spark, Arrow and DuckDB write a table.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use percent_encoding::percent_decode_str;

use super::parquet::Parquet;
use super::rows::Visit;
use crate::cell::{Cell, Record};
use crate::error::{InputError, Problem, Quoted};
use crate::limits::max_unpacked;

/// The most levels of folders, each a partition column. The limit stops cycles of symbolic links.
const MAX_DEPTH: usize = 16;
/// How a folder's name spells a null.
const NULL_PARTITION: &str = "__HIVE_DEFAULT_PARTITION__";

pub(super) struct Parts {
    root: PathBuf,
    parts: Vec<Part>,
    /// The columns within the files.
    stored: Vec<String>,
    /// The columns that only the folders' names give.
    partitions: Vec<String>,
}

struct Part {
    /// Relative to the root.
    path: PathBuf,
    /// What folders such as `os=Linux` above it say.
    partitions: Vec<(String, String)>,
}

impl Parts {
    pub(super) fn open(root: &Path) -> Result<Self, InputError> {
        if root.join("_delta_log").exists() {
            // A Delta table's files include rows that have since been changed or deleted.
            return Err(Problem::Unsupported("a Delta table").into());
        }
        let mut all = Self {
            root: root.to_owned(),
            parts: Vec::new(),
            stored: Vec::new(),
            partitions: Vec::new(),
        };
        all.list(Path::new(""), &[])?;
        let first = all.parts.first().ok_or(Problem::NoParts)?;
        all.stored = all.file(first)?.names();
        for (name, _) in &first.partitions {
            if !all.stored.contains(name) {
                all.partitions.push(name.clone());
            }
        }
        Ok(all)
    }

    fn list(&mut self, folder: &Path, partitions: &[(String, String)]) -> Result<(), InputError> {
        if folder.components().count() > MAX_DEPTH {
            return Err(Problem::NoParts.into());
        }
        let mut names = Vec::new();
        for entry in fs::read_dir(self.root.join(folder))? {
            names.push(entry?.file_name());
        }
        // So that part 10 follows part 9.
        names.sort_by_key(|name| (name.len(), name.clone()));
        for name in names {
            let path = folder.join(&name);
            let name = name.to_string_lossy();
            if name.starts_with(['.', '_']) {
                continue;
            }
            let mut partitions = partitions.to_vec();
            if !self.root.join(&path).is_dir() {
                self.parts.push(Part { path, partitions });
                continue;
            }
            let (column, value) = name.split_once('=').ok_or(Problem::NoParts)?;
            let decode = |text| percent_decode_str(text).decode_utf8_lossy().into_owned();
            partitions.push((decode(column), decode(value)));
            self.list(&path, &partitions)?;
        }
        Ok(())
    }

    /// Parts are opened one at a time, since there may be thousands.
    fn file(&self, part: &Part) -> Result<Parquet, InputError> {
        let open = || {
            let file = File::open(self.root.join(&part.path))?;
            let limit = max_unpacked(file.metadata()?.len());
            Parquet::open(file, limit)
        };
        open().map_err(|error| part.refuse(error))
    }

    pub(super) fn names(&self) -> Vec<String> {
        [&self.stored[..], &self.partitions].concat()
    }

    /// Visits the rows, reading only the `wanted` columns.
    pub(super) fn rows(
        &self,
        wanted: impl Fn(usize) -> bool,
        visit: Visit,
    ) -> Result<(), InputError> {
        let mut line = 0;
        let mut goes_on = true;
        let mut whole = Record::default();
        for part in &self.parts {
            let file = self.file(part)?;
            let values = self.partitions.iter().map(|name| part.cell(name));
            let values = values.collect::<Option<Vec<_>>>();
            let Some(values) = values.filter(|_| file.names() == self.stored) else {
                return Err(part.refuse("its columns are not those of the first part"));
            };
            file.rows(&wanted, &mut |record| {
                line += 1;
                whole.clone_from(record);
                whole.line = line;
                for (column, &cell) in (self.stored.len()..).zip(&values) {
                    whole.set(column, cell);
                }
                goes_on = visit(&whole)?;
                Ok(goes_on)
            })?;
            if !goes_on {
                break;
            }
        }
        Ok(())
    }
}

impl Part {
    fn cell(&self, column: &str) -> Option<Cell<'_>> {
        let (_, value) = self.partitions.iter().find(|(name, _)| name == column)?;
        Some(match value.as_str() {
            NULL_PARTITION => Cell::NULL,
            value => Cell::Text(value),
        })
    }

    fn refuse(&self, reason: impl ToString) -> InputError {
        let problem = Problem::BadPart {
            part: Quoted::new(&self.path.to_string_lossy()),
            reason: reason.to_string(),
        };
        problem.into()
    }
}

//! Zip archives: workbooks, or a table among other files.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom, Write};
use std::sync::Arc;

use zip::ZipArchive;

use crate::error::{InputError, Problem, Quoted};
use crate::names::{hint, same_name};

const FORMAT: &str = "zip, xlsx or ods";
/// The extensions, and below them the stems, of files that accompany a table in a download.
const OTHER_ENDINGS: [&str; 7] = ["pdf", "md", "html", "doc", "docx", "png", "jpg"];
const OTHER_STEMS: [&str; 3] = ["readme", "license", "licence"];

pub(super) struct Archive {
    zip: ZipArchive<BufReader<Shared>>,
    bytes: Shared,
    /// The limit on the unpacked size.
    pub(super) limit: u64,
}

fn damaged(reason: impl std::fmt::Display) -> InputError {
    Problem::damaged(FORMAT, reason).into()
}

impl Archive {
    pub(super) fn open(file: File, limit: u64) -> Result<Self, InputError> {
        let bytes = Shared {
            file: file.into(),
            at: 0,
        };
        let zip = ZipArchive::new(BufReader::new(bytes.clone())).map_err(damaged)?;
        Ok(Self { zip, bytes, limit })
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.index(name).is_some()
    }

    /// Finds a part by name. Programs that write workbooks vary in letter case and in `/` or `\`.
    fn index(&self, name: &str) -> Option<usize> {
        let is_alike = |own: &str| own.replace('\\', "/").eq_ignore_ascii_case(name);
        let alike = || {
            let mut names = self.zip.file_names();
            names.position(|own| own.is_ok_and(|own| is_alike(&own)))
        };
        self.zip.index_for_name(name).or_else(alike)
    }

    /// Opens a part. The archive's size must have been [checked](Self::check_size).
    pub(super) fn part(&mut self, name: &str) -> Result<impl io::BufRead, InputError> {
        let missing = || damaged(format!("it has no part {name}"));
        let index = self.index(name).ok_or_else(missing)?;
        Ok(BufReader::new(self.zip.by_index(index).map_err(damaged)?))
    }

    /// Refuses an archive that unpacks to more than the limit. The sizes that it states may be
    /// false, so every part is also unpacked, into a new `W`. Returns each part's name with its
    /// `W`.
    pub(super) fn check_size<W: Write + Default>(
        &mut self,
    ) -> Result<Vec<(String, W)>, InputError> {
        let stated = self.zip.decompressed_size();
        if stated.is_some_and(|size| size > self.limit.into()) {
            return Err(Problem::UnpacksTooLarge(self.limit).into());
        }
        let mut room = self.limit;
        let mut parts = Vec::new();
        for (index, name) in self.names()?.into_iter().enumerate() {
            let mut sink = W::default();
            room -= self.copy(index, room, &mut sink)?;
            parts.push((name, sink));
        }
        Ok(parts)
    }

    fn copy(&mut self, index: usize, room: u64, out: &mut impl Write) -> Result<u64, InputError> {
        let part = self.zip.by_index(index).map_err(damaged)?;
        if part.size() <= room {
            let bytes = io::copy(&mut part.take(room + 1), out).map_err(damaged)?;
            if bytes <= room {
                return Ok(bytes);
            }
        }
        Err(Problem::UnpacksTooLarge(self.limit).into())
    }

    fn names(&self) -> Result<Vec<String>, InputError> {
        let mut names = Vec::new();
        for name in self.zip.file_names() {
            names.push(name.map_err(damaged)?.into_owned());
        }
        Ok(names)
    }

    /// Copies one table to a temporary file. Of several tables, it takes the one that `wanted`
    /// names, or else the one named after the file's `role`.
    ///
    /// If `wanted` names the table, it is cleared. Otherwise it is left to name a sheet, as when
    /// the only table is a workbook.
    pub(super) fn extract(
        mut self,
        wanted: &mut Option<String>,
        role: &str,
    ) -> Result<File, InputError> {
        let names = self.names()?;
        let mut tables = Vec::from_iter(names.iter().enumerate());
        tables.retain(|(_, path)| may_be_table(path));
        let paths = || tables.iter().map(|(_, path)| path.as_str());
        let index = match tables.as_slice() {
            [] => return Err(Problem::Unsupported("an archive with no table in it").into()),
            &[(index, path)] => {
                wanted.take_if(|name| is_called(path, name));
                index
            }
            several => {
                let name = wanted.take();
                let mut named = several.to_vec();
                named.retain(|(_, path)| is_called(path, name.as_deref().unwrap_or(role)));
                match (named.as_slice(), name) {
                    (&[(index, _)], _) => index,
                    ([], Some(name)) => {
                        let hint = hint(&name, paths());
                        let name = Quoted::new(&name);
                        return Err(Problem::NoSuchMember { name, hint }.into());
                    }
                    _ => return Err(Problem::SeveralMembers(Quoted::list(paths())).into()),
                }
            }
        };
        let mut copy = tempfile::tempfile()?;
        self.copy(index, self.limit, &mut copy)?;
        copy.rewind()?;
        Ok(copy)
    }

    /// The same bytes, for another reader.
    pub(super) fn bytes(&self) -> Shared {
        self.bytes.clone()
    }
}

/// A file that several readers share, each with its own offset.
#[derive(Clone)]
pub(super) struct Shared {
    file: Arc<File>,
    at: u64,
}

impl Read for Shared {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.file.seek(SeekFrom::Start(self.at))?;
        let count = self.file.read(buffer)?;
        self.at += count as u64;
        Ok(count)
    }
}

impl Seek for Shared {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(SeekFrom::Start(self.at))?;
        self.at = self.file.seek(to)?;
        Ok(self.at)
    }
}

fn file_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}

fn stem(path: &str) -> &str {
    file_name(path).split('.').next().unwrap_or_default()
}

fn is_called(path: &str, name: &str) -> bool {
    let forms = [path, file_name(path), stem(path)];
    forms.iter().any(|form| same_name(form, name))
}

/// Whether a member could be a table. Folders and the hidden files that macOS adds are ruled out by
/// their empty stem.
fn may_be_table(path: &str) -> bool {
    let path = path.to_lowercase();
    let ending = path.rsplit('.').next().unwrap_or_default();
    !stem(&path).is_empty()
        && !OTHER_STEMS.contains(&stem(&path))
        && !OTHER_ENDINGS.contains(&ending)
        && file_name(&path) != "_success"
}

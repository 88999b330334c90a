//! A study: a TOML file with the settings of a run, and with scenarios.
//!
//! A key is the name of an option. Its value becomes the texts that a command line would have, so a
//! study can say nothing that flags cannot, and is checked by the same rules.

mod save;
mod scenarios;
mod value;

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use kmac_input::nearest;
use kmac_present::words::shorten;
use toml::{Spanned, Value};

pub use self::scenarios::{Draft, read_scenarios};
use super::{Form, Opt, Request, Takes, forms};
use crate::failure::{Failure, Outcome};

/// The key of the scenarios.
const SCENARIO: &str = "scenario";
/// The options that name a study file, and so are not allowed inside one.
const OF_A_STUDY: [&str; 2] = ["study", "save-study"];
/// A larger file is a table that was given by mistake.
const MAX_BYTES: u64 = 4 << 20;

pub struct Study {
    path: PathBuf,
    entries: Vec<Entry>,
}

struct Entry {
    key: String,
    line: usize,
    value: Value,
}

impl Study {
    /// Refuses a key that no command takes. Values are checked when a command uses them.
    pub fn read(path: &Path) -> Outcome<Self> {
        let text = read_text(path).map_err(|why| {
            Failure::Usage(format!("cannot read the study {}: {why}", path.display()))
        })?;
        let text = text.trim_start_matches('\u{feff}');
        let line = |offset: usize| {
            1 + text
                .bytes()
                .take(offset)
                .filter(|&byte| byte == b'\n')
                .count()
        };
        let mut study = Self {
            path: path.to_owned(),
            entries: Vec::new(),
        };
        let table: BTreeMap<Spanned<String>, Value> = toml::from_str(text).map_err(|error| {
            let hint = match error.message() {
                message if message.contains("duplicate") => "give each key once",
                message if message.contains("escape") || message.contains("unicode") => {
                    "put a path with backslashes in single quotes"
                }
                _ => "a study is TOML, in which texts have quotes",
            };
            let why = format!("{}; {hint}", error.message());
            study.refuse(line(error.span().unwrap_or_default().start), why)
        })?;
        for (key, value) in table {
            let line = line(key.span().start);
            let key = key.into_inner();
            check_key(&key).map_err(|why| study.refuse(line, why))?;
            study.entries.push(Entry { key, line, value });
        }
        study.entries.sort_by_key(|entry| entry.line);
        Ok(study)
    }

    /// The options of `form` that the study sets, each with the texts that flags would give it. A
    /// switch has one empty text.
    ///
    /// The options that are `given` take precedence. The study's options that conflict with them
    /// are left out too, such as its `k` when a target reach is given.
    pub fn settings(
        &self,
        form: &Form,
        given: &[&str],
    ) -> Outcome<Vec<(&'static Opt, Vec<OsString>)>> {
        let mut settings = Vec::new();
        let mut outranked = Vec::new();
        for entry in &self.entries {
            let Some(option) = form
                .option(&entry.key)
                .filter(|option| !given.contains(&option.name))
            else {
                continue;
            };
            let texts = self.texts(option, entry)?;
            if given.iter().any(|other| form.clash(option.name, other))
                || self.is_stored(option, given)
            {
                outranked.push(option.name);
            } else if !texts.is_empty() {
                settings.push((option, texts));
            }
        }
        // Also drop each option that needs one that was dropped, until none is left.
        loop {
            let is_set = |name: &&str| {
                given.contains(name) || settings.iter().any(|(one, _)| one.name == *name)
            };
            let is_orphan = |(option, _): &(&Opt, _)| {
                let needed = option.needs.map_or(Vec::new(), |name| form.named(name));
                needed.iter().any(|name| outranked.contains(name)) && !needed.iter().any(is_set)
            };
            match settings.iter().position(is_orphan) {
                Some(place) => outranked.push(settings.remove(place).0.name),
                None => return Ok(settings),
            }
        }
    }

    pub fn scenarios(&self) -> Outcome<Vec<Draft>> {
        let Some(entry) = self.entries.iter().find(|entry| entry.key == SCENARIO) else {
            return Ok(Vec::new());
        };
        let drafts = read_scenarios(&entry.value, self.folder());
        drafts.map_err(|why| Failure::Usage(format!("{}: {why}", self.path.display())))
    }

    /// Whether an option names a table that need not be read, because the request builds on a
    /// stored market and no option needs that table again.
    fn is_stored(&self, option: &Opt, given: &[&str]) -> bool {
        let reader = match option.name {
            "products" => "own",
            "customers" => "by",
            _ => return false,
        };
        let is_read =
            given.contains(&reader) || self.entries.iter().any(|entry| entry.key == reader);
        !is_read
            && given
                .iter()
                .any(|name| ["market", "from-job"].contains(name))
    }

    fn texts(&self, option: &Opt, entry: &Entry) -> Outcome<Vec<OsString>> {
        let refuse = |why| self.refuse(entry.line, format!("{} {why}", entry.key));
        let mut texts = Vec::new();
        for text in value::texts(option, &entry.value).map_err(refuse)? {
            if let Takes::Path(_) = option.takes {
                texts.push(beside(self.folder(), &text).into());
                continue;
            }
            let checked = option.set(&mut Request::default(), &text);
            checked.map_err(|why| refuse(format!("cannot be {:?}: {why}", shorten(&text))))?;
            texts.push(text.into());
        }
        Ok(texts)
    }

    fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(Path::new(""))
    }

    fn refuse(&self, line: usize, why: String) -> Failure {
        Failure::Usage(format!("{}, line {line}: {why}", self.path.display()))
    }
}

fn read_text(path: &Path) -> Result<String, String> {
    let about = path.metadata().map_err(|error| error.to_string())?;
    if !about.is_file() {
        return Err("it must be a file, since the paths in it start from its folder".to_owned());
    }
    if about.len() > MAX_BYTES {
        return Err(format!(
            "it has over {} MiB, so it is no study",
            MAX_BYTES >> 20
        ));
    }
    let bytes = std::fs::read(path).map_err(|error| error.to_string())?;
    String::from_utf8(bytes).map_err(|_| "it is not text in UTF-8; save it as that".to_owned())
}

/// The option with this name, in any command.
fn any_option(name: &str) -> Option<&'static Opt> {
    forms::ALL.iter().find_map(|form| form.option(name))
}

fn check_key(key: &str) -> Result<(), String> {
    if OF_A_STUDY.contains(&key) {
        return Err(format!(
            "a study cannot name another, so {key} goes on the command line"
        ));
    }
    if key == SCENARIO || any_option(key).is_some() {
        return Ok(());
    }
    let options = forms::ALL.iter().flat_map(|form| form.options());
    let keys = options.map(|option| option.name).chain([SCENARIO]);
    let hint = match nearest(&key.replace('_', "-"), keys) {
        Some(other) => format!("did you mean {other:?}?"),
        None => "a key is the name of a flag, without its dashes".to_owned(),
    };
    Err(format!(
        "no command takes the key {:?}; {hint}",
        shorten(key)
    ))
}

/// A path that a study in this folder names.
fn beside(folder: &Path, path: &str) -> PathBuf {
    if path == "-" {
        path.into()
    } else {
        folder.join(path)
    }
}

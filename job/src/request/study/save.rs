//! Writes a request's settings down: as a study that repeats the run, and for its report.

use std::io::Write;
use std::path::{Component, Path, PathBuf};

use kmac_present::words::cut;
use kmac_proto::{message, v1};
use toml::Value;

use super::{Draft, OF_A_STUDY, SCENARIO, Study, any_option, beside, value};
use crate::failure::{Failure, Outcome};
use crate::request::{Opt, Request, Takes, forms, is_among};

/// Never saved: the token is a secret, and a request id would make a second run fail or return the
/// first run's job.
const NEVER_SAVED: [&str; 2] = ["client-token", "request-id"];
/// Saved only if the study already had it, since every later run would overwrite the report.
const REPORT: &str = "report";
/// Recorded values are cut to this many characters, which stays within the coordinator's limit in
/// bytes for any script.
const MAX_RECORDED_CHARS: usize = 400;

impl Request {
    /// The request's own scenarios, or else those of its study.
    pub(crate) fn drafts(&self) -> Outcome<Vec<Draft>> {
        match (&self.scenarios, &self.study) {
            (Some(own), _) => Ok(own.clone()),
            (None, Some(path)) => Study::read(path)?.scenarios(),
            (None, None) => Ok(Vec::new()),
        }
    }

    /// Writes the study for `--save-study`, if that was given. Keys of the request's study that
    /// only other commands take are kept, so that a study can be saved over itself.
    pub(crate) fn save_study(&self) -> Outcome {
        let Some(path) = &self.saved_study else {
            return Ok(());
        };
        let refuse = |why: String| {
            Failure::Usage(format!(
                "cannot save the study as {}: {why}",
                path.display()
            ))
        };
        let drafts = self.drafts()?;
        self.check_place(path, &drafts)
            .map_err(|why| refuse(why.to_owned()))?;
        let folder = absolute_folder(path).map_err(|error| refuse(error.to_string()))?;
        let mut entries = Vec::new();
        for (option, texts) in &self.given {
            if option.name != REPORT {
                entries.push((option.name.to_owned(), value::of_texts(option, texts)));
            }
        }
        entries.extend(self.passed_over()?);
        let mut text = String::new();
        for (key, mut value) in entries {
            if let (Some(Takes::Path(_)), Value::String(path)) =
                (any_option(&key).map(|one| one.takes), &mut value)
            {
                *path = relative(Path::new(path), &folder);
            }
            if !NEVER_SAVED.contains(&key.as_str()) && !OF_A_STUDY.contains(&key.as_str()) {
                text += &format!("{key} = {value}\n");
            }
        }
        for draft in drafts {
            text += "\n";
            text += &draft.to_toml(draft.added.as_deref().map(|path| relative(path, &folder)));
        }
        replace(path, &folder, &text).map_err(|error| Failure::writing(path, error))
    }

    /// Refuses to overwrite a file whose content the new study would lose.
    fn check_place(&self, path: &Path, drafts: &[Draft]) -> Result<(), &'static str> {
        let place = |path: &Path| Some(absolute_folder(path).ok()?.join(path.file_name()?));
        let is_report = self
            .report
            .as_ref()
            .is_some_and(|report| place(report) == place(path));
        if is_report || is_among(path, &self.files_read()) {
            return Err("this run reads or writes that file already");
        }
        if is_among(path, self.study.as_slice()) {
            return match self.market_id.as_ref().or(self.source_job_id.as_ref()) {
                Some(_) => {
                    Err("it would lose its tables to the stored market; choose another name")
                }
                None => Ok(()),
            };
        }
        if !path.is_file() {
            return Ok(());
        }
        let old = Study::read(path).and_then(|old| old.scenarios());
        let old = old.map_err(|_| "that file is there, and is no study; choose another name")?;
        let is_kept = |old: &Draft| {
            drafts
                .iter()
                .any(|new| new.scenario.name == old.scenario.name)
        };
        if !old.iter().all(is_kept) {
            return Err(
                "its scenarios would be lost; give it as this run's study too, or delete it first",
            );
        }
        Ok(())
    }

    /// The entries of the request's study that must be copied, because its own options do not
    /// supply them. Their paths are made relative to the working directory.
    fn passed_over(&self) -> Outcome<Vec<(String, Value)>> {
        let Some((path, form)) = self.study.as_ref().zip(self.form) else {
            return Ok(Vec::new());
        };
        let study = Study::read(path)?;
        let mut entries = Vec::new();
        for entry in study.entries.iter().filter(|entry| {
            entry.key == REPORT || (entry.key != SCENARIO && form.option(&entry.key).is_none())
        }) {
            let value = match (any_option(&entry.key).map(|one| one.takes), &entry.value) {
                (Some(Takes::Path(_)), Value::String(path)) => beside(study.folder(), path)
                    .to_string_lossy()
                    .as_ref()
                    .into(),
                (_, value) => value.clone(),
            };
            entries.push((entry.key.clone(), value));
        }
        Ok(entries)
    }

    /// The settings that decide the answer. Reports get shared, so files are recorded without their
    /// folders.
    pub(crate) fn recorded_settings(&self) -> Vec<v1::Setting> {
        let mut settings = Vec::new();
        for (option, texts) in self
            .given
            .iter()
            .filter(|(option, _)| decides_the_answer(option))
        {
            let mut value = value::of_texts(option, texts);
            if let (Takes::Path(_), Value::String(path)) = (option.takes, &mut value) {
                *path = Path::new(path)
                    .file_name()
                    .unwrap_or_default()
                    .to_string_lossy()
                    .into_owned();
            }
            settings.push(message!(v1::Setting {
                key: option.name.to_owned(),
                value: cut(&value.to_string(), MAX_RECORDED_CHARS),
                carries_over: forms::LASTING.option(option.name).is_some(),
            }));
        }
        settings.sort_by(|a, b| a.key.cmp(&b.key));
        settings
    }
}

fn decides_the_answer(option: &Opt) -> bool {
    option.name == "study"
        || [&forms::LASTING, &forms::GOAL]
            .iter()
            .any(|form| form.option(option.name).is_some())
}

fn absolute_folder(path: &Path) -> std::io::Result<PathBuf> {
    let folder = path
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty());
    folder.unwrap_or(Path::new(".")).canonicalize()
}

/// The path of a file relative to a folder. It is absolute if the two share only the root.
fn relative(path: &Path, from: &Path) -> String {
    let (Ok(folder), Some(name), false) = (
        absolute_folder(path),
        path.file_name(),
        path == Path::new("-"),
    ) else {
        return path.to_string_lossy().into_owned();
    };
    let shared = folder
        .components()
        .zip(from.components())
        .take_while(|(a, b)| a == b);
    let shared = Vec::from_iter(shared.map(|(part, _)| part));
    if !shared
        .iter()
        .any(|part| matches!(part, Component::Normal(_)))
        && folder != from
    {
        return folder.join(name).to_string_lossy().into_owned();
    }
    let up = from
        .components()
        .skip(shared.len())
        .map(|_| Component::ParentDir);
    let way = PathBuf::from_iter(up.chain(folder.components().skip(shared.len())));
    way.join(name).to_string_lossy().into_owned()
}

/// A failed write leaves an earlier study as it was.
fn replace(path: &Path, folder: &Path, text: &str) -> std::io::Result<()> {
    let Some(old) = path.symlink_metadata().ok().filter(|old| old.is_file()) else {
        return std::fs::write(path, text);
    };
    let mut file = tempfile::NamedTempFile::new_in(folder)?;
    file.as_file().set_permissions(old.permissions())?;
    file.write_all(text.as_bytes())?;
    file.persist(path)?;
    Ok(())
}

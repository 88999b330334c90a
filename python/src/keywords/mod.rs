//! Fills a request from a call's keywords, as the table of options says.

mod describe;
mod study;
mod value;

use std::path::PathBuf;

use kmac_job::Spelling;
use kmac_job::request::{Form, Opt, Request, Takes, values};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

pub(crate) use self::describe::{check_keywords, keywords};
pub(crate) use self::study::{Written, study_keywords};
use self::value::Value;
pub(crate) use self::value::expanded;
use crate::error::{Error, Outcome};

#[derive(FromPyObject)]
pub(crate) struct Keywords<'py>(Bound<'py, PyDict>);

impl Keywords<'_> {
    /// Builds the request. A keyword whose value is `None` counts as left out.
    pub(crate) fn request(&self, form: &'static Form) -> Outcome<Request> {
        let mut request = Request::new(form);
        request.settings.spelling = Spelling::Keywords;
        for option in form.options() {
            let keyword = &option.keyword();
            match self.0.get_item(keyword)? {
                Some(object) if !object.is_none() => {
                    for text in fill(&mut request, option, &Value { keyword, object })? {
                        request.record(option, text);
                    }
                }
                Some(_) if option.is_required => {
                    return Err(PyTypeError::new_err(format!("{keyword} cannot be None")).into());
                }
                _ => {}
            }
        }
        if let Some(object) = self
            .0
            .get_item("scenarios")?
            .filter(|object| !object.is_none())
        {
            request.scenarios = Some(study::scenarios(object)?);
        }
        request.check()?;
        Ok(request)
    }
}

/// The path that a lineup's report is to have.
pub(crate) fn report_path(object: Bound<'_, PyAny>) -> Outcome<PathBuf> {
    let keyword = "report";
    Value { keyword, object }.path()
}

/// Returns the texts that a command line would have for the value.
fn fill(request: &mut Request, option: &Opt, value: &Value) -> Outcome<Vec<String>> {
    if let Ok(written) = value.object.cast::<Written>() {
        for text in &written.get().0 {
            option.set(request, text).map_err(Error::usage)?;
        }
        return Ok(written.get().0.clone());
    }
    let keyword = value.keyword;
    let mut written = Vec::new();
    match option.takes {
        Takes::Nothing(set) if value.switch()? => {
            written.push(String::new());
            set(request);
        }
        Takes::Nothing(_) => {}
        Takes::ByTable(_, set) if value.is_mapping() => {
            for (table, own) in value.entries()? {
                written.push(format!("{table}:{}", own.text()?));
                own.parse(|text| set(request, Some(table), text))?;
            }
        }
        Takes::ByTable(_, set) => {
            written.push(value.text()?);
            value.parse(|text| set(request, None, text))?;
        }
        Takes::Text(_)
        | Takes::Parsed(..)
        | Takes::Span(_)
        | Takes::Whole(..)
        | Takes::OneOf(..) => {
            written.push(value.text()?);
            value.parse(|text| option.set(request, text))?;
        }
        Takes::Path(set) => {
            let path = value.path()?;
            written.push(path.to_string_lossy().into_owned());
            set(request, path);
        }
        Takes::Names(set) => match value.texts()? {
            none if none.is_empty() && option.is_required => {
                return Err(Error::usage(format!("{keyword} needs at least one id")));
            }
            names => {
                written.extend((!names.is_empty()).then(|| values::join(&names)));
                set(request, names);
            }
        },
        Takes::Pair(_) if value.pairs()?.len() > 1 => {
            return Err(Error::usage(format!(
                "{keyword} takes one column and its text"
            )));
        }
        Takes::Pair(set) | Takes::Pairs(_, set) => {
            for (key, text) in value.pairs()? {
                written.push(format!("{key}={text}"));
                set(request, key, text);
            }
        }
        Takes::Matches(_, set) => {
            for (column, texts) in value.entries()? {
                let texts = texts.texts()?;
                if texts.is_empty() {
                    return Err(Error::usage(format!(
                        "{keyword} needs a text for the column {column:?}"
                    )));
                }
                for text in texts {
                    written.push(format!("{column}={text}"));
                    set(request, column.clone(), text);
                }
            }
        }
        Takes::Grades(set) => {
            for (column, grades) in value.entries()? {
                let grades = grades.ordered_texts()?;
                written.push(format!("{column}={}", values::join(&grades)));
                set(request, column, grades);
            }
        }
        Takes::Aliases(set) => {
            for (column, names) in value.entries()? {
                for (old, new) in names.pairs()? {
                    written.push(format!("{column}={old}={new}"));
                    set(request, (column.clone(), old, new));
                }
            }
        }
        Takes::ByColumn(set) => {
            if value.is_mapping() {
                for (column, codes) in value.entries()? {
                    written.extend(codes.texts()?.iter().map(|code| format!("{column}={code}")));
                }
            } else {
                written = value.texts()?;
            }
            for code in &written {
                set(request, code.clone());
            }
        }
        // Only `design` takes combinations, and it has no study, so no texts need recording.
        Takes::Combinations(set) => {
            for combination in value.elements()? {
                set(request, combination.pairs()?);
            }
        }
    }
    Ok(written)
}

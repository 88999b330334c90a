//! Fills a request from a call's keywords, as the table of options says.

mod describe;
mod value;

use std::path::PathBuf;

use kmac_job::Spelling;
use kmac_job::request::{Form, Opt, Request, Takes};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

pub(crate) use self::describe::{check_keywords, keywords};
use self::value::Value;
pub(crate) use self::value::expanded;
use crate::error::{Error, Outcome};

#[derive(FromPyObject)]
pub(crate) struct Keywords<'py>(Bound<'py, PyDict>);

impl Keywords<'_> {
    /// `None` is as good as leaving a keyword out.
    pub(crate) fn request(&self, form: &Form) -> Outcome<Request> {
        let mut request = Request::default();
        request.settings.spelling = Spelling::Keywords;
        for option in form.options() {
            let keyword = &option.keyword();
            match self.0.get_item(keyword)? {
                Some(object) if !object.is_none() => {
                    fill(&mut request, option, &Value { keyword, object })?
                }
                Some(_) if option.is_required => {
                    return Err(PyTypeError::new_err(format!("{keyword} cannot be None")).into());
                }
                _ => {}
            }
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

fn fill(request: &mut Request, option: &Opt, value: &Value) -> Outcome {
    let keyword = value.keyword;
    match option.takes {
        Takes::Nothing(set) if value.switch()? => set(request),
        Takes::Nothing(_) => {}
        Takes::Text(_)
        | Takes::Parsed(..)
        | Takes::Span(_)
        | Takes::Whole(..)
        | Takes::OneOf(..) => {
            value.parse(|text| option.set(request, text))?;
        }
        Takes::Path(set) => set(request, value.path()?),
        Takes::Names(set) => match value.texts()? {
            none if none.is_empty() && option.is_required => {
                return Err(Error::usage(format!("{keyword} needs at least one id")));
            }
            names => set(request, names),
        },
        Takes::Pair(_) if value.pairs()?.len() > 1 => {
            return Err(Error::usage(format!(
                "{keyword} takes one column and its text"
            )));
        }
        Takes::Pair(set) | Takes::Pairs(_, set) => {
            for (key, text) in value.pairs()? {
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
                    set(request, column.clone(), text);
                }
            }
        }
        Takes::Grades(set) => {
            for (column, grades) in value.entries()? {
                set(request, column, grades.ordered_texts()?);
            }
        }
        Takes::ByTable(_, set) if value.is_mapping() => {
            for (table, own) in value.entries()? {
                own.parse(|text| set(request, Some(table), text))?;
            }
        }
        Takes::ByTable(_, set) => value.parse(|text| set(request, None, text))?,
        Takes::ByColumn(set) if value.is_mapping() => {
            for (column, codes) in value.entries()? {
                for code in codes.texts()? {
                    set(request, format!("{column}={code}"));
                }
            }
        }
        Takes::ByColumn(set) => {
            for code in value.texts()? {
                set(request, code);
            }
        }
        Takes::Combinations(set) => {
            for combination in value.elements()? {
                set(request, combination.pairs()?);
            }
        }
    }
    Ok(())
}

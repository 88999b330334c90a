//! A study's settings as keywords, and scenarios that are written in Python.

use std::path::{Path, PathBuf};

use kmac_job::Spelling;
use kmac_job::request::{Draft, Study, Takes, read_scenarios};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyMapping, PyString};

use super::describe::form_of;
use super::value::{Value, expanded};
use crate::error::{Error, Outcome};

/// Scenarios, their changes and the ids in those nest no deeper than this.
const MAX_DEPTH: usize = 5;

/// A study's value of a keyword, in the texts of a command line.
#[pyclass(frozen, module = "kmac._native")]
pub(crate) struct Written(pub(super) Vec<String>);

/// The keywords that a study sets, beside those that are `given`.
#[pyfunction]
pub(crate) fn study_keywords<'py>(
    class_name: &str,
    path: Bound<'py, PyAny>,
    given: Vec<String>,
) -> Outcome<Bound<'py, PyDict>> {
    let (form, _) = form_of(class_name)?;
    let keywords = PyDict::new(path.py());
    let study = Study::read(
        &Value {
            keyword: "study",
            object: path,
        }
        .path()?,
    )?;
    let names = form.options().map(|option| option.name);
    let given = Vec::from_iter(names.filter(|name| given.contains(&Spelling::keyword(name))));
    for (option, texts) in study.settings(form, &given)? {
        let keyword = option.keyword();
        // Python itself reads some of these kinds, such as the tables and the coordinator.
        match option.takes {
            Takes::Nothing(_) => keywords.set_item(keyword, true)?,
            Takes::Path(_) | Takes::Text(_) => keywords.set_item(keyword, &texts[0])?,
            _ => {
                let texts = texts.iter().map(|text| text.to_string_lossy().into_owned());
                keywords.set_item(keyword, Written(texts.collect()))?;
            }
        }
    }
    Ok(keywords)
}

/// Dicts with the keys that a study's scenarios have.
pub(super) fn scenarios(object: Bound<'_, PyAny>) -> Outcome<Vec<Draft>> {
    let value = as_toml(
        &Value {
            keyword: "scenarios",
            object,
        },
        MAX_DEPTH,
    )?;
    read_scenarios(&value, Path::new("")).map_err(Error::usage)
}

fn as_toml(value: &Value, depth: usize) -> Outcome<toml::Value> {
    let object = &value.object;
    if object.hasattr("__fspath__")? {
        let path: PathBuf = expanded(object)?;
        return Ok(path.to_string_lossy().as_ref().into());
    }
    // A record is a mapping too, and stands for its id.
    let is_one =
        object.is_instance_of::<PyString>() || object.hasattr("id")? || object.try_iter().is_err();
    if is_one || depth == 0 {
        return Ok(value.text()?.into());
    }
    if object.cast::<PyMapping>().is_err() {
        let elements = value
            .elements()?
            .into_iter()
            .map(|element| as_toml(&element, depth - 1));
        return Ok(toml::Value::Array(elements.collect::<Outcome<_>>()?));
    }
    let mut table = toml::Table::new();
    for (key, part) in value.entries()? {
        if !part.object.is_none() {
            table.insert(key, as_toml(&part, depth - 1)?);
        }
    }
    Ok(table.into())
}

//! The value of a keyword, as texts.

use std::path::PathBuf;

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyFrozenSet, PyMapping, PySet, PyString};

use crate::error::{Error, Outcome};

/// The value of a keyword, or a part of it.
pub(super) struct Value<'a, 'py> {
    pub(super) keyword: &'a str,
    pub(super) object: Bound<'py, PyAny>,
}

impl<'py> Value<'_, 'py> {
    /// The value as a command line would have it. 8.0 becomes `8`, a timedelta becomes its seconds,
    /// and a pick or a job becomes its id.
    pub(super) fn text(&self) -> Outcome<String> {
        let object = &self.object;
        if let Ok(text) = object.cast::<PyString>() {
            return Ok(text.to_cow()?.into_owned());
        }
        if let Ok(truth) = object.extract::<bool>() {
            return Ok(truth.to_string());
        }
        let py = object.py();
        let number = if object.is_instance(&py.import("numbers")?.getattr("Number")?)? {
            object.str()?
        } else if object.is_instance(&py.import("datetime")?.getattr("timedelta")?)? {
            object.call_method0("total_seconds")?.str()?
        } else if let Ok(Ok(id)) = object.getattr("id").map(|id| id.extract()) {
            return Ok(id);
        } else {
            return Err(self.mistyped("a text or a number"));
        };
        let text = number.to_cow()?;
        Ok(text.strip_suffix(".0").unwrap_or(&text).to_owned())
    }

    pub(super) fn is_mapping(&self) -> bool {
        self.object.cast::<PyMapping>().is_ok()
    }

    /// The elements of a collection, or else the value alone.
    pub(super) fn elements(&self) -> Outcome<Vec<Self>> {
        let object = &self.object;
        let is_one = object.is_instance_of::<PyString>()
            || object.is_instance_of::<PyBytes>()
            || self.is_mapping();
        match object.try_iter() {
            Ok(elements) if !is_one => elements.map(|element| Ok(self.part(element?))).collect(),
            _ => Ok(vec![self.part(object.clone())]),
        }
    }

    pub(super) fn texts(&self) -> Outcome<Vec<String>> {
        // Iterating over a data frame gives its column names, which is not what the caller means.
        let is_frame = self
            .object
            .getattr("shape")
            .and_then(|shape| shape.len())
            .is_ok_and(|sides| sides > 1);
        if is_frame || (self.is_mapping() && !self.object.hasattr("id")?) {
            return Err(self.mistyped("a text or a list"));
        }
        let texts = self.elements()?.into_iter().map(|element| element.text());
        let mut texts: Vec<_> = texts.collect::<Outcome<_>>()?;
        // A set's own order differs from one run of Python to the next.
        if self.is_set() {
            texts.sort();
        }
        Ok(texts)
    }

    /// For texts whose order has a meaning.
    pub(super) fn ordered_texts(&self) -> Outcome<Vec<String>> {
        if self.is_set() {
            return Err(self.mistyped("a list"));
        }
        self.texts()
    }

    fn is_set(&self) -> bool {
        self.object.is_instance_of::<PySet>() || self.object.is_instance_of::<PyFrozenSet>()
    }

    pub(super) fn entries(&self) -> Outcome<Vec<(String, Self)>> {
        let mapping = self.object.cast::<PyMapping>();
        let mut entries = Vec::new();
        for item in mapping.map_err(|_| self.mistyped("a dict"))?.items()? {
            let (key, value) = item.extract()?;
            entries.push((self.part(key).text()?, self.part(value)));
        }
        Ok(entries)
    }

    pub(super) fn pairs(&self) -> Outcome<Vec<(String, String)>> {
        let entries = self.entries()?.into_iter();
        entries
            .map(|(key, value)| Ok((key, value.text()?)))
            .collect()
    }

    pub(super) fn switch(&self) -> Outcome<bool> {
        self.object
            .extract()
            .map_err(|_| self.mistyped("True or False"))
    }

    pub(super) fn path(&self) -> Outcome<PathBuf> {
        expanded(&self.object).map_err(|_| self.mistyped("a path"))
    }

    pub(super) fn parse(&self, parse: impl FnOnce(&str) -> Result<(), String>) -> Outcome {
        let text = self.text()?;
        parse(&text)
            .map_err(|why| Error::usage(format!("{} cannot be {text:?}: {why}", self.keyword)))
    }

    fn mistyped(&self, wanted: &str) -> Error {
        let found = self.object.get_type().name().map(|name| name.to_string());
        let message = format!(
            "{} takes {wanted}, not {}",
            self.keyword,
            found.unwrap_or_default()
        );
        PyTypeError::new_err(message).into()
    }

    fn part(&self, object: Bound<'py, PyAny>) -> Self {
        Self {
            keyword: self.keyword,
            object,
        }
    }
}

/// A path, with the home directory in place of `~`. No shell has done that here.
pub(crate) fn expanded(path: &Bound<'_, PyAny>) -> PyResult<PathBuf> {
    let paths = path.py().import("os.path")?;
    paths.call_method1("expanduser", (path,))?.extract()
}

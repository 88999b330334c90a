//! A study's values as the texts of flags, and back.

use toml::Value;

use crate::request::{Opt, Takes, values};

/// The texts that flags would give an option for this value. An error is worded to follow the key's
/// name.
pub(super) fn texts(option: &Opt, value: &Value) -> Result<Vec<String>, String> {
    match (option.takes, value) {
        (Takes::Nothing(_), Value::Boolean(is_on)) => Ok(Vec::from_iter(is_on.then(String::new))),
        (Takes::Nothing(_), _) => Err("is a switch; give true or false, without quotes".to_owned()),
        (Takes::Names(_), Value::Array(names)) if names.is_empty() => Ok(Vec::new()),
        (Takes::Names(_), Value::Array(_)) => Ok(vec![values::join(&scalars(value)?)]),
        (Takes::Pair(_), Value::Table(pairs)) if pairs.len() > 1 => {
            Err("takes one column and its text".to_owned())
        }
        (Takes::Aliases(_), Value::Table(columns)) => {
            let mut all = Vec::new();
            for (column, names) in columns {
                let pairs = match names {
                    Value::Table(pairs) => pairs
                        .iter()
                        .map(|(old, new)| Ok(format!("{old}={}", scalar(new)?)))
                        .collect(),
                    _ => scalars(names),
                };
                all.extend(pairs?.iter().map(|pair| format!("{column}={pair}")));
            }
            Ok(all)
        }
        (Takes::Grades(_), Value::Table(columns)) => {
            let mut texts = Vec::new();
            for (column, grades) in columns {
                texts.push(format!("{column}={}", values::join(&list(grades)?)));
            }
            Ok(texts)
        }
        (
            Takes::Pair(_)
            | Takes::Pairs(..)
            | Takes::Matches(..)
            | Takes::ByTable(..)
            | Takes::ByColumn(_),
            Value::Table(pairs),
        ) => {
            let mut texts = Vec::new();
            for (key, value) in pairs {
                texts.extend(scalars(value)?.iter().map(|text| format!("{key}={text}")));
            }
            Ok(texts)
        }
        _ if option.is_repeatable() => scalars(value),
        _ => Ok(vec![scalar(value)?]),
    }
}

/// The value that gives an option these texts.
pub(super) fn of_texts(option: &Opt, texts: &[String]) -> Value {
    let array = |texts: Vec<String>| Value::Array(texts.into_iter().map(Value::String).collect());
    match (option.takes, texts) {
        (Takes::Nothing(_), _) => Value::Boolean(true),
        (Takes::Names(_), _) => array(
            texts
                .iter()
                .flat_map(|text| values::list(text))
                .flatten()
                .collect(),
        ),
        (Takes::Parsed(..) | Takes::Whole(..) | Takes::Span(_), [text]) => number_or_text(text),
        (_, [text]) => Value::String(text.clone()),
        _ => array(texts.to_vec()),
    }
}

/// A number, if it reads back as this very text.
pub(super) fn number_or_text(text: &str) -> Value {
    let number = text
        .parse()
        .map(Value::Integer)
        .or_else(|_| text.parse().map(Value::Float));
    match number {
        Ok(number) if scalar(&number).is_ok_and(|again| again == text) => number,
        _ => Value::String(text.to_owned()),
    }
}

pub(super) fn scalar(value: &Value) -> Result<String, String> {
    match value {
        Value::String(text) => Ok(text.clone()),
        Value::Integer(number) => Ok(number.to_string()),
        Value::Float(number) => Ok(number.to_string()),
        Value::Boolean(truth) => Ok(truth.to_string()),
        Value::Datetime(_) => Err("needs quotes around a date".to_owned()),
        Value::Array(_) => Err("takes a text or a number, and not a list".to_owned()),
        Value::Table(_) => Err("takes a text or a number, and not a table".to_owned()),
    }
}

/// The elements of an array, or else the one value.
fn scalars(value: &Value) -> Result<Vec<String>, String> {
    match value {
        Value::Array(elements) => elements.iter().map(scalar).collect(),
        _ => Ok(vec![scalar(value)?]),
    }
}

/// The elements of an array, or else the names between a text's commas.
pub(super) fn list(value: &Value) -> Result<Vec<String>, String> {
    match value {
        Value::String(text) => values::list(text).map_err(|why| format!("is empty; {why}")),
        _ => scalars(value),
    }
}

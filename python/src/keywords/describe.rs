//! The keywords of each call, for its signature, its docstring and a type checker.

use kmac_job::request::{Form, Opt, Takes, forms};
use pyo3::prelude::*;

use crate::error::{Error, Outcome};

/// The form for a class in `_keywords.py`, and the form's options that the call does not take.
pub(super) fn form_of(class: &str) -> Outcome<(&'static Form, Vec<&'static str>)> {
    let credentials = forms::CLIENT.options().map(|option| option.name);
    Ok(match class {
        "Compare" => (&forms::COMPARE, Vec::new()),
        "Credentials" => (&forms::CLIENT, Vec::new()),
        "Design" => (&forms::DESIGN, Vec::new()),
        "Evaluate" => (&forms::EVALUATE, Vec::new()),
        "Explain" => (&forms::EXPLAIN, Vec::new()),
        "Influence" => (&forms::INFLUENCE, Vec::new()),
        "InfluenceSets" => (&forms::INFLUENCE, vec!["scores-only"]),
        "Skyline" => (&forms::SKYLINE, Vec::new()),
        "Solve" => (&forms::SOLVE, Vec::new()),
        "Submit" => (&forms::SUBMIT, credentials.collect()),
        _ => return Err(Error::other(format!("no call takes the keywords {class}"))),
    })
}

/// Each keyword's name, type and help.
#[pyfunction]
pub(crate) fn keywords(class_name: &str) -> Outcome<Vec<(String, String, String)>> {
    let (form, left_out) = form_of(class_name)?;
    let is_taken = |option: &&Opt| option.is_keyword && !left_out.contains(&option.name);
    let describe = |option: &Opt| (option.keyword(), annotation(option), help(option));
    Ok(form.options().filter(is_taken).map(describe).collect())
}

/// Refuses the names of arguments that do not go together.
#[pyfunction]
pub(crate) fn check_keywords(class_name: &str, given: Vec<String>) -> Outcome {
    Ok(form_of(class_name)?.0.check_keywords(&given)?)
}

fn annotation(option: &Opt) -> String {
    if let Some(stated) = option.keyword_type {
        return stated.to_owned();
    }
    match option.takes {
        Takes::Nothing(_) => "bool".into(),
        Takes::Text(_) => "str".into(),
        Takes::Parsed(stated, _) => stated.into(),
        Takes::Span(_) => "Span".into(),
        Takes::Whole(..) => "int".into(),
        Takes::OneOf(..) => format!("Literal[{}]", literals(option)),
        Takes::Path(_) => "Path".into(),
        Takes::Names(_) => "Names".into(),
        Takes::Pair(_) | Takes::Pairs(..) => "Mapping[str, Value]".into(),
        Takes::Matches(..) => "Mapping[str, Values]".into(),
        Takes::Grades(_) => "Mapping[str, Sequence[Value]]".into(),
        Takes::Aliases(_) => "Mapping[str, Mapping[str, Value]]".into(),
        Takes::ByTable(one, _) => format!("{one} | Mapping[str, {one}]"),
        Takes::ByColumn(_) => "Values | Mapping[str, Values]".into(),
        Takes::Combinations(_) => "Mapping[str, Value] | Iterable[Mapping[str, Value]]".into(),
    }
}

fn help(option: &Opt) -> String {
    let mut help = option.keyword_help.unwrap_or(option.help).to_owned();
    if let Some(default) = option.default {
        help += &format!(" [default: {}]", default());
    }
    match option.takes {
        Takes::OneOf(..) => format!("{help}. It takes {}.", literals(option)),
        Takes::ByTable(..) if option.keyword_help.is_none() => {
            format!("{help}. A dict gives it by table.")
        }
        _ => help + ".",
    }
}

/// An option's choices as Python writes them.
fn literals(option: &Opt) -> String {
    let Takes::OneOf(choices, _) = option.takes else {
        return String::new();
    };
    let literal = |(name, _): (&str, _)| match name.parse::<u32>() {
        Ok(number) => number.to_string(),
        Err(_) => format!("{name:?}"),
    };
    Vec::from_iter(choices().into_iter().map(literal)).join(", ")
}

//! Turns a study's settings into the flags that a command line lacks.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::parser::ValueSource;
use clap::{ArgMatches, Command};
use kmac_job::failure::Outcome;
use kmac_job::request::{Form, Study, Takes, forms};

/// The subcommands that take a study, with the options that it may set.
const FORMS: [(&str, &Form); 8] = [
    ("solve", &forms::SOLVE),
    ("evaluate", &forms::EVALUATE),
    ("compare", &forms::COMPARE),
    ("influence", &forms::INFLUENCE),
    ("explain", &forms::EXPLAIN),
    ("skyline", &forms::SKYLINE),
    ("submit", &forms::SUBMIT),
    ("upload", &forms::REMOTE_UPLOAD),
];

/// The flags to append to `args` for the study's settings. As flags, the settings are subject to
/// the parser's own rules.
pub(crate) fn flags_of_study(
    command: fn() -> Command,
    args: &[OsString],
) -> Outcome<Vec<OsString>> {
    let is_named = |arg: &OsString| arg.as_encoded_bytes().starts_with(b"--study");
    if !args.iter().any(is_named) && std::env::var_os("KMAC_STUDY").is_none() {
        return Ok(Vec::new());
    }
    // Ignore errors here. The second parse reports them.
    let Ok(matches) = command().ignore_errors(true).try_get_matches_from(args) else {
        return Ok(Vec::new());
    };
    let (name, matches) = innermost("", &matches);
    let form = FORMS.iter().find(|&&(other, _)| other == name);
    let Some((&(_, form), path)) = form.zip(matches.try_get_one::<PathBuf>("study").ok().flatten())
    else {
        return Ok(Vec::new());
    };
    let names = form.options().map(|option| option.name);
    let given = Vec::from_iter(names.filter(|name| is_given(matches, name)));
    let mut flags = Vec::new();
    for (option, texts) in Study::read(path)?.settings(form, &given)? {
        let dashes = if option.name.len() == 1 { "-" } else { "--" };
        for text in texts {
            let mut flag = OsString::from(format!("{dashes}{}", option.name));
            if !matches!(option.takes, Takes::Nothing(_)) {
                flag.push("=");
                flag.push(text);
            }
            flags.push(flag);
        }
    }
    Ok(flags)
}

/// Whether a flag or its variable is set.
pub(super) fn is_given(matches: &ArgMatches, name: &str) -> bool {
    matches
        .value_source(name)
        .is_some_and(|source| source != ValueSource::DefaultValue)
}

fn innermost<'a>(name: &'a str, matches: &'a ArgMatches) -> (&'a str, &'a ArgMatches) {
    match matches.subcommand() {
        Some((name, inner)) => innermost(name, inner),
        None => (name, matches),
    }
}

//! Builds clap's flags from the table of options, and a request from the flags' values.

use std::marker::PhantomData;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser, ValueParser};
use clap::{Arg, ArgAction, ArgGroup, ArgMatches, Args, Command, FromArgMatches, value_parser};
use kmac_job::request::{Form, Opt, Request, Section, Takes};

use super::study::is_given;

/// The flags under a heading that `-h` shows, in a command that takes a market. `--help` shows all.
const COMMON: [&str; 13] = [
    "study",
    "validate",
    "across-scenarios",
    "minimize",
    "maximize",
    "at-least",
    "at-most",
    "match",
    "exact",
    "own",
    "margin-column",
    "objective",
    "coordinator",
];

/// A subcommand that takes the options of a form.
pub(crate) trait Asks {
    const FORM: &'static Form;
}

/// Implements `Asks` for a subcommand, with the given form.
macro_rules! asks {
    ($subcommand:ty, $form:ident) => {
        impl $crate::args::Asks for $subcommand {
            const FORM: &kmac_job::request::Form = &kmac_job::request::forms::$form;
        }
    };
}
pub(crate) use asks;

/// The flags of the subcommand `C`, to be flattened into it.
pub(crate) struct Flags<C> {
    pub(crate) request: Box<Request>,
    subcommand: PhantomData<C>,
}

impl<C: Asks> Args for Flags<C> {
    fn augment_args(command: Command) -> Command {
        with_flags(command, C::FORM)
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<C: Asks> FromArgMatches for Flags<C> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        Ok(Self {
            request: Box::new(request(C::FORM, matches)?),
            subcommand: PhantomData,
        })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}

fn with_flags(mut command: Command, form: &Form) -> Command {
    for group in form.groups {
        let is_required = form.required == Some(group.name);
        let group = ArgGroup::new(group.name).multiple(!group.is_exclusive);
        command = command.group(group.required(is_required));
    }
    // Where there are actions, as in `jobs list`, a flag may come before or after them.
    let is_global = command.has_subcommands();
    let is_long = form.option("study").is_some();
    for Section(heading, options) in form.sections() {
        for option in *options {
            let is_common = heading.is_none() || COMMON.contains(&option.name);
            let flag =
                with_rules(flag(option), option, form).hide_short_help(is_long && !is_common);
            command = command.arg(flag.help_heading(*heading).global(is_global));
        }
    }
    command
}

fn flag(option: &'static Opt) -> Arg {
    let mut flag = Arg::new(option.name).help(option.help);
    flag = match option.name.parse::<char>() {
        Ok(letter) => flag.short(letter),
        Err(_) => flag.long(option.name).short(option.short),
    };
    if let Takes::Nothing(_) = option.takes {
        return flag.action(ArgAction::SetTrue);
    }
    if let Some(default) = option.default {
        flag = flag.default_value(default());
    }
    let action = if option.is_repeatable() {
        ArgAction::Append
    } else {
        ArgAction::Set
    };
    flag.action(action)
        .value_name(option.placeholder)
        .value_parser(parser(option))
        .allow_negative_numbers(option.takes_minus)
}

/// The parser that checks an option's value. It is one of clap's own where possible, so that clap
/// can list or complete the allowed values.
fn parser(option: &'static Opt) -> ValueParser {
    match option.takes {
        Takes::Path(_) => value_parser!(PathBuf),
        Takes::Whole(least, Some(most), _) => {
            let allowed = i64::from(least)..=i64::from(most);
            value_parser!(u32).range(allowed).into()
        }
        Takes::Whole(1, None, _) => value_parser!(NonZeroUsize).into(),
        Takes::OneOf(choices, _) => {
            let choices = choices().into_iter();
            let described = choices.map(|(name, help)| PossibleValue::new(name).help(help));
            PossibleValuesParser::new(described).into()
        }
        _ => ValueParser::new(|text: &str| option.set(&mut Request::default(), text)),
    }
}

fn with_rules(mut flag: Arg, option: &Opt, form: &Form) -> Arg {
    let is_in_form = |name: &&'static str| !form.named(name).is_empty();
    for group in form.groups {
        if group.members.contains(&option.name) {
            flag = flag.group(group.name);
        }
    }
    if let Some(needed) = option.needs.filter(is_in_form) {
        flag = flag.requires(needed);
    }
    flag.required(option.is_required)
        .conflicts_with_all(option.conflicts.iter().copied().filter(is_in_form))
}

fn request(form: &'static Form, matches: &ArgMatches) -> Result<Request, clap::Error> {
    let mut request = Request::new(form);
    for option in form.options() {
        for value in matches.get_raw(option.name).into_iter().flatten() {
            match option.takes {
                Takes::Nothing(_) if !matches.get_flag(option.name) => continue,
                // A path need not be Unicode. The parsers have already checked that all other
                // values are.
                Takes::Path(set) => set(&mut request, value.into()),
                _ => option
                    .set(&mut request, &value.to_string_lossy())
                    .map_err(|why| clap::Error::raw(clap::error::ErrorKind::InvalidValue, why))?,
            }
            if is_given(matches, option.name) {
                request.record(option, value.to_string_lossy().into_owned());
            }
        }
    }
    Ok(request)
}

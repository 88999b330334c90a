//! The subcommands, and the environment variables of their flags.

use std::ffi::OsString;

use clap::builder::BoolishValueParser;
use clap::{Arg, ArgAction, CommandFactory, FromArgMatches, Parser};
use kmac_job::failure::Outcome;

use crate::args::flags_of_study;
use crate::commands::*;

const EXAMPLES: &str = "Examples:
  kmac generate market
  kmac solve --products market/products.csv --customers market/customers.csv \\
    --candidates market/candidates.csv -k 5

A flag can also be set in the environment: --state-dir is KMAC_STATE_DIR.
The exit code is 0 on success, 2 for bad usage or input, and 1 otherwise.";

/// Finds the k candidate products that together reach the most customers
///
/// A candidate reaches a customer when it meets their limits and no product on the market beats it.
/// A product beats it if the product also meets those limits, suits the customer at least as well
/// in every attribute, and suits them better in one.
#[derive(Parser)]
#[command(name = "kmac", version, after_help = EXAMPLES, max_term_width = 110)]
#[allow(clippy::large_enum_variant, reason = "one is made per run")]
pub(crate) enum Cli {
    Solve(solve::Solve),
    Evaluate(solve::Evaluate),
    Compare(compare::Compare),
    Design(design::Design),
    Influence(influence::Influence),
    Explain(explain::Explain),
    Skyline(skyline::Skyline),
    Inspect(inspect::Inspect),
    Generate(generate::Generate),
    Bench(bench::Bench),
    Coordinator(coordinator::Coordinator),
    Worker(worker::Worker),
    Submit(submit::Submit),
    Jobs(jobs::Jobs),
    Markets(markets::Markets),
    Workers(workers::Workers),
    Backup(backup::Backup),
    Health(health::Health),
    Completions(manual::Completions),
    Man(manual::Man),
}

impl Cli {
    pub(crate) fn run(self) -> Outcome {
        match self {
            Self::Solve(command) => command.run(),
            Self::Evaluate(command) => command.run(),
            Self::Compare(command) => command.run(),
            Self::Design(command) => command.run(),
            Self::Influence(command) => command.run(),
            Self::Explain(command) => command.run(),
            Self::Skyline(command) => command.run(),
            Self::Inspect(command) => command.run(),
            Self::Generate(command) => command.run(),
            Self::Bench(command) => command.run(),
            Self::Coordinator(command) => command.run(),
            Self::Worker(command) => command.run(),
            Self::Submit(command) => command.run(),
            Self::Jobs(command) => command.run(),
            Self::Markets(command) => command.run(),
            Self::Workers(command) => command.run(),
            Self::Backup(command) => command.run(),
            Self::Health(command) => command.run(),
            Self::Completions(completions) => completions.run(command()),
            Self::Man(man) => man.run(command()),
        }
    }
}

pub(crate) fn parse(mut args: Vec<OsString>) -> Outcome<Cli> {
    args.extend(flags_of_study(command, &args)?);
    let matches = command().get_matches_from(args);
    Ok(Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit()))
}

fn command() -> clap::Command {
    // These commands take no variables. In them, --products and similar flags are counts rather
    // than files, or --format has different values.
    Cli::command().mut_subcommands(|command| {
        if matches!(command.get_name(), "generate" | "bench" | "design") {
            command
        } else {
            with_variables(command)
        }
    })
}

fn with_variables(command: clap::Command) -> clap::Command {
    let add = |flag: Arg| {
        let Some(name) = flag
            .get_long()
            .map(str::to_owned)
            .or(flag.get_short().map(String::from))
        else {
            return flag;
        };
        let is_switch = matches!(flag.get_action(), ArgAction::SetTrue);
        // Hidden, or --help would print their values, and some are secrets.
        let flag = flag
            .env(format!("KMAC_{}", name.to_uppercase().replace('-', "_")))
            .hide_env(true);
        if is_switch {
            flag.value_parser(BoolishValueParser::new())
        } else {
            flag
        }
    };
    command.mut_args(add).mut_subcommands(with_variables)
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_flags_are_consistent() {
        super::command().debug_assert();
    }
}

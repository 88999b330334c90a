//! The options that say which lineup to choose.

use kmac_engine::Decimal;
use kmac_input::{ReadOptions, read_amount};
use kmac_proto::v1::Objective;
use kmac_proto::v1::goal::Size;

use super::option::Takes::*;
use super::option::{Choice, Opt, Section, option, switch};
use super::rules::Group;
use super::{Request, values};

pub(super) const SIZES: Group = Group {
    name: "size",
    members: &["k", "target-reach", "budget", "lineup"],
    is_exclusive: false,
    missing: "give k, target_reach or a budget",
};

pub(super) const SIZE: Section = Section(None, &[
    option("k", "N", Parsed("int", |r, text| values::k(text).map(|k| r.goal.size = Some(Size::K(k)))))
        .help("How many candidates to pick")
        .takes_minus()
        .no_keyword(),
    option("target-reach", "SHARE", Parsed("float | str", target_reach))
        .help("In place of -k: the shortest greedy lineup that reaches this share of the customers, such as 80%")
        .in_python(r#"In place of k, the share of customers to reach, as 0.8 or "80%""#)
        .conflicts(&["k"]),
]);

pub(super) const INCLUDE: Section = Section(Some("Lineup"), &[
    option("include", "ID,ID", Names(|r, ids| r.goal.include.extend(ids)))
        .help("Candidates that must be picked")
        .typed("Ids")
        .needs("size"),
]);

pub(super) const LINEUP: Opt = option("lineup", "ID,ID", Names(lineup))
    .help("The ids of the lineup's candidates")
    .required()
    .no_keyword();

pub(super) const COMPARED: Opt = option("lineup", "ID,ID", Names(compared))
    .help("The lineup to score in each scenario [default: today's best]")
    .no_keyword();

pub(super) const ASSURANCE: Section = Section(Some("Study"), &[
    switch("across-scenarios", |r| r.goal.across_scenarios = true)
        .help("Maximize the weighted mean over today's market and the study's scenarios")
        .needs("size"),
    switch("validate", |r| r.goal.validate = true)
        .help("Choose again on resamples, and say what to expect of new customers")
        .needs("size"),
    option("seed", "N", Parsed("int", |r, text| values::seed(text).map(|seed| r.goal.seed = seed)))
        .help("The random seed for the resamples of a validation or a report [default: 0]"),
]);

pub(super) const SCALE: Section = Section(Some("Launch"), &[
    option("market-size", "N", Parsed("float", |r, text| values::market_size(text).map(|n| r.goal.market_size = Some(n))))
        .help("Scale buyers and profit from the customers in the table to a market of this many")
        .takes_minus()
        .needs("size"),
]);

pub(super) const PROOF: Section = Section(Some("Lineup"), &[
    option("exclude", "ID,ID", Names(|r, ids| r.goal.exclude.extend(ids)))
        .help("Candidates that must not be picked")
        .typed("Ids")
        .needs("size"),
    switch("exact", |r| r.goal.exact = true)
        .help("Keep searching until the best lineup is proved. On a hard market, set --time-limit")
        .in_python("Keep searching until the best lineup is proved. On a hard market, set time_limit")
        .needs("size"),
    option("time-limit", "SECONDS", Span(|r, limit| r.goal.time_limit = limit.try_into().ok()))
        .help("End the exact search after this many seconds, with the best lineup found and the gap left")
        .needs("exact"),
    option("memory-limit", "SIZE", Parsed("str", |r, text| values::bytes(text).map(|n| r.goal.memory_limit = n)))
        .help("The memory for sets and bounds, beyond the market's. The exact search ends rather than take more [default: 1GB]")
        .needs("size"),
    option("bound-effort", "N", Whole(0, Some(u32::MAX), |r, effort| r.goal.bound_effort = Some(effort as u32)))
        .help("Spend this many times the default work on tightening the upper bound. For buyers and profit, it also \
               allows more memory")
        .needs("size"),
]);

pub(super) const OURS: Section = Section(Some("Launch"), &[
    option("own", "COLUMN=TEXT", Matches("write a column and a text, as in brand=Norda", own))
        .help("Our products on the market are those with this text in this column. Repeat it for more")
        .in_python(r#"Which products are ours, as {"brand": "Norda"}"#),
    option("margin-column", "NAME", Text(|r, name| r.reading.margin_column = Some(name)))
        .help("What a buyer earns us, for each candidate and each of our products. It may be negative"),
]);

pub(super) const AIM: Section = Section(Some("Launch"), &[
    option("objective", "NAME", OneOf(objectives, |r, place| r.goal.set_objective(OBJECTIVES[place].0)))
        .help("What to maximize. For buyers and profit, k is an upper limit [default: reach]")
        .needs("size"),
    option("cost-column", "NAME", Text(cost_column))
        .help("What it costs to launch each candidate. It limits the picks, and is not taken off the profit")
        .needs("budget"),
    option("budget", "AMOUNT", Parsed("float | str", budget))
        .help("The most that the picks may cost together, with or without -k")
        .in_python("The most that the picks may cost together, with or without k")
        .takes_minus()
        .needs("cost-column"),
    option("one-per", "COLUMN", Names(one_per))
        .help("At most one pick for each value of this column, or each combination of these columns")
        .needs("size"),
]);

pub(super) const NAMES: Section = Section(Some("Launch"), &[
    option("by", "COLUMN", Text(|r, name| r.reading.segment_column = Some(name)))
        .help("Break the result down by this column of the customers"),
    option("label-column", "NAME", Text(|r, name| r.reading.label_column = Some(name)))
        .help("Show the names in this column, which need not be unique"),
]);

const OBJECTIVES: [(Objective, &str); 4] = [
    (Objective::Reach, "The customers who would consider a pick"),
    (Objective::NewReach, "Those of them whom none of our products reaches today"),
    (Objective::Buyers, "The buyers of our products and the picks together, if customers choose evenly among what they would consider"),
    (Objective::Profit, "Those buyers times their margins"),
];

fn objectives() -> Vec<Choice> {
    Vec::from(OBJECTIVES.map(|(objective, meaning)| (objective.word(), Some(meaning))))
}

fn target_reach(request: &mut Request, text: &str) -> Result<(), String> {
    values::share(text).map(|share| request.goal.size = Some(Size::TargetReach(share)))
}

fn own(request: &mut Request, column: String, text: String) {
    request.reading.own.push((column, text));
}

fn lineup(request: &mut Request, ids: Vec<String>) {
    request.goal.size = Some(Size::Evaluate(true));
    request.goal.include.extend(ids);
}

fn compared(request: &mut Request, ids: Vec<String>) {
    request.goal.compare.get_or_insert_default().ids.extend(ids);
}

/// Sets the budget. An amount with a unit is kept as text too, and is converted once the unit of
/// the costs is known.
fn budget(request: &mut Request, text: &str) -> Result<(), String> {
    let plain = text.trim().parse::<Decimal>();
    request.budget = plain.is_err().then(|| text.to_owned());
    // Costs may be in a unit such as hours, so for now the amount is read in its own unit.
    let own_unit = text.trim_start_matches(|c: char| !c.is_alphabetic());
    let read = |unit| read_amount(text, unit, &ReadOptions::default());
    let amount = plain.or_else(|_| read("")).or_else(|why| read(own_unit).map_err(|_| why))?.to_f64();
    if !(amount >= 0.0 && amount.is_finite()) {
        return Err("give an amount of 0 or more".to_owned());
    }
    request.goal.budget = Some(amount);
    Ok(())
}

/// A column that the goal names must also be read, so this sets it in both places.
fn cost_column(request: &mut Request, name: String) {
    request.reading.cost_column = Some(name.clone());
    request.goal.cost_column = name;
}

fn one_per(request: &mut Request, names: Vec<String>) {
    request.reading.group_columns.extend(names.clone());
    request.goal.one_per.extend(names);
}

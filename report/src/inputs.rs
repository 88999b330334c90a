//! The foot of the page: the inputs and the assumptions.
//!
//! It records kmac's version, the settings that decide the answer, and each file's name and
//! SHA-256, if the file was hashed. One more hash, the fingerprint, covers all tables and scenarios
//! as they were read, whatever their format.

use kmac_engine::{Attribute, Goal, InfluenceSet, Limit, Market, Preference};
use kmac_present::study_words;
use kmac_present::words::{self, amount, cut, shorten};
use kmac_proto::v1;
use maud::{Markup, html};

use crate::context::Context;
use crate::table::{Table, figure};

const VERSION: &str = env!("CARGO_PKG_VERSION");
/// The setting that names the study's file.
const STUDY: &str = "study";
/// What the first page shows of a file's name, and of a hash.
const STAMP_CHARS: usize = 30;
const SCENARIO_CHARS: usize = 400;
const STAMP_DIGITS: usize = 8;

pub(crate) fn section(
    market: &Market,
    candidates: usize,
    goal: &Goal,
    lineup: &v1::Lineup,
    context: &Context,
) -> Markup {
    let excluded = InfluenceSet::from_iter(&goal.exclude).len();
    html! {
        footer {
            h2 { "Inputs and assumptions" }
            @if !context.inputs.is_empty() { (tables(&context.inputs)) }
            ul {
                @for attribute in market.attributes() {
                    li { b { bdi { (words::attribute(&attribute.into())) } } ": " (meaning(attribute)) }
                }
            }
            p { (definition(market)) }
            p {
                (amount(candidates as f64 - excluded as f64)) " candidates were considered"
                @if excluded > 0 { ", after excluding " (amount(excluded as f64)) }
                ". "
                @if !lineup.one_per.is_empty() {
                    "No two picks could be alike in " bdi { (shorten(&lineup.one_per.join(", "))) }
                    ". "
                }
                @if lineup.weighted { "Customers count by their weights. " }
            }
            @if lineup.launch.is_some() { p { (assumption(lineup)) } }
            (study(context))
        }
    }
}

/// One line that identifies the run.
pub(crate) fn stamp(context: &Context) -> Markup {
    let study = context.settings.iter().find(|setting| setting.key == STUDY);
    html! {
        "kmac " (VERSION)
        @if let Some(study) = study { " · study " bdi { (cut(study.value.trim_matches(['"', '\'']), STAMP_CHARS)) } }
        @for input in &context.inputs {
            " · " bdi { (cut(&input.name, STAMP_CHARS)) } " " code { (short(&input.sha256)) }
        }
        @if !context.fingerprint.is_empty() { " · all tables as read " code { (short(&context.fingerprint)) } }
    }
}

fn short(hash: &str) -> String {
    hash.chars().take(STAMP_DIGITS).collect()
}

/// The settings as a study file has them.
fn study(context: &Context) -> Markup {
    let settings = Vec::from_iter(
        context
            .settings
            .iter()
            .filter(|setting| setting.key != STUDY),
    );
    html! {
        @if !settings.is_empty() {
            p { "The study, as kmac " (VERSION) " ran it:" }
            pre {
                @for setting in settings { (setting.key) " = " (setting.value) "\n" }
                @for scenario in &context.scenarios { "# " (cut(&study_words::scenario(scenario), SCENARIO_CHARS)) "\n" }
            }
        }
        @if !context.fingerprint.is_empty() {
            p { "The hash of all tables and scenarios as they were read, whatever their format, is " code { (context.fingerprint) } "." }
        }
    }
}

fn tables(inputs: &[v1::InputTable]) -> Markup {
    let mut table = Table::new("Table", ["Rows used", "Rows dropped as incomplete"]);
    for input in inputs {
        let subject = html! {
            bdi { (shorten(&input.role)) } ": " bdi { (shorten(&input.name)) }
            @if !input.sha256.is_empty() { div.values { "SHA-256 " code { (shorten(&input.sha256)) } } }
        };
        let counts = [input.row_count, input.dropped_count];
        table.push(subject, counts.map(|count| figure(amount(count.into()))));
    }
    table.draw()
}

fn meaning(attribute: &Attribute) -> String {
    let mut parts = Vec::new();
    match (attribute.limit, attribute.preference) {
        (Some(Limit::AtLeast), _) => parts.push("each customer needs at least their figure".into()),
        (Some(_), _) => parts.push("each customer accepts at most their figure".into()),
        (None, Preference::Ideal) => parts.push("closer to a customer's ideal is better".into()),
        (None, _) => {}
    }
    match attribute.preference {
        Preference::Minimize => parts.push("less is better".into()),
        Preference::Maximize => parts.push("more is better".into()),
        Preference::Match => parts.push("it must be one that the customer names".into()),
        _ => {}
    }
    parts.extend(
        attribute
            .within
            .map(|far| format!("it must be within {far}")),
    );
    parts.join(", and ") + "."
}

fn definition(market: &Market) -> String {
    let products = amount(market.product_ids().len() as f64);
    if market.has_wishes() {
        return format!(
            "A candidate reaches a customer when it meets their limits, and none of the {products} \
             products on the market both meets them and suits that customer at least as well in \
             every attribute and better in one."
        );
    }
    format!(
        "A candidate reaches a customer when none of the {products} products on the market is at \
         least as close to that customer's ideal in every attribute and closer in one."
    )
}

fn assumption(lineup: &v1::Lineup) -> String {
    let ours = match lineup.own_products.len() {
        0 => "No product on the market was marked as ours".to_owned(),
        count => format!(
            "Of the products on the market, {} count as ours",
            amount(count as f64)
        ),
    };
    format!(
        "{ours}. Buyers assume that a customer chooses evenly among the items that nothing beats \
         for them, the picks included. Items that suit them alike share one chance, in which all \
         of ours count as one; but near variants each get their own, which flatters a crowded \
         lineup. Brand, advertising, stock and the rivals' response play no part, so use the \
         figures to compare lineups, not to plan sales."
    )
}

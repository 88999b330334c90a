//! The foot of the page: what went in, and what was assumed.

use kmac_engine::{Attribute, Goal, InfluenceSet, Limit, Market, Preference};
use kmac_present::words::{self, amount, shorten};
use kmac_proto::v1;
use maud::{Markup, html};

use crate::table::{Table, figure};

pub(crate) fn section(
    market: &Market,
    candidates: usize,
    goal: &Goal,
    lineup: &v1::Lineup,
    inputs: &[v1::InputTable],
) -> Markup {
    let excluded = InfluenceSet::from_iter(&goal.exclude).len();
    html! {
        footer {
            h2 { "Inputs and assumptions" }
            @if !inputs.is_empty() { (tables(inputs)) }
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
        }
    }
}

fn tables(inputs: &[v1::InputTable]) -> Markup {
    let mut table = Table::new("Table", ["Rows used", "Rows dropped as incomplete"]);
    for input in inputs {
        let subject = html! { bdi { (shorten(&input.role)) } ": " bdi { (shorten(&input.name)) } };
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

//! The table of picks.

use kmac_present::sales_words::{self, profit_name, rounded};
use kmac_present::words::{self, amount, share, shorten};
use kmac_proto::v1;
use maud::{Markup, html};

use crate::table::{Table, badged, figure};

/// A table lists this many picks, so that the page stays small for any k.
pub(crate) const MAX_ROWS: usize = 500;

pub(crate) fn section(lineup: &v1::Lineup) -> Markup {
    let is_for_reach = sales_words::is_for_reach(lineup);
    let headers = lineup
        .picks
        .first()
        .map(|pick| cells(pick, lineup, is_for_reach));
    let mut table = Table::new(
        "Candidate",
        headers.into_iter().flatten().map(|(name, _)| name),
    );
    for (index, pick) in lineup.picks.iter().enumerate().take(MAX_ROWS) {
        let cells = cells(pick, lineup, is_for_reach).into_iter();
        let subject = subject(index, pick, lineup, is_for_reach);
        table.push(subject, cells.map(|(_, text)| figure(text)));
    }
    html! {
        h2 { "The picks" }
        (table.draw())
        p.note {
            @if is_for_reach {
                "Each pick adds customers to those of the picks above it. Beside its best "
                "alternative stands the change in reach if that took its place. "
            }
            @if lineup.launch.is_some() {
                "A customer is new to us if none of our products reaches them today. A pick's "
                "figures include what it takes from our own products. "
            }
            @if lineup.picks.len() > MAX_ROWS { "Only the first " (MAX_ROWS) " picks are listed." }
        }
    }
}

fn subject(index: usize, pick: &v1::Pick, lineup: &v1::Lineup, is_for_reach: bool) -> Markup {
    let values = pick.candidate.iter().flat_map(|item| &item.values);
    let is_labelled = pick.candidate.iter().any(|item| item.name() != item.id);
    let name = words::name(pick, lineup);
    let is_designed = pick
        .candidate
        .iter()
        .any(|item| words::is_designed(item, lineup));
    let is_named_in_full = is_designed && !name.ends_with('…');
    html! {
        (badged(index, &name))
        @if is_labelled { " " small { bdi { (shorten(pick.id())) } } }
        @if !is_named_in_full {
            div.values { @for (attribute, value) in lineup.attributes.iter().zip(values) {
                span { bdi { (words::attribute(attribute)) } " " b { bdi { (shorten(value)) } } } " "
            } }
        }
        @if is_for_reach && pick.replacement.is_some() {
            div.values { "Best alternative: " bdi { (words::replacement(pick, lineup, |other| words::item_name(other, lineup))) } }
        }
    }
}

/// Each figure with its column's name.
fn cells(pick: &v1::Pick, lineup: &v1::Lineup, is_for_reach: bool) -> Vec<(String, String)> {
    let mut cells = Vec::new();
    let mut add = |name: &str, text| cells.push((name.to_owned(), text));
    if let Some(cost) = pick.cost {
        add("Cost", amount(cost));
    }
    if is_for_reach {
        add("Adds", amount(pick.gain));
        add("Reach so far", amount(pick.reach));
        add("Of all", share(pick.reach, lineup.total_weight));
    } else {
        add("Reach", amount(pick.influence));
    }
    add("No other pick reaches", amount(pick.unique));
    if let Some(sales) = &pick.sales {
        add("New to us", amount(sales.new_reach));
        add("Buyers", rounded(sales.buyers));
        if let Some(profit) = sales.profit {
            add(&profit_name("Profit", lineup), rounded(profit));
        }
    }
    cells
}

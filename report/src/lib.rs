//! A kmac lineup as one self-contained HTML page. It has no scripts and loads nothing.

mod curve;
mod maps;
mod overlap;
mod plot;
#[doc(hidden)]
pub mod words;

use kmac_engine::{Cancel, Goal, InfluenceSet, Market};
use kmac_proto::v1;
use maud::{DOCTYPE, Markup, PreEscaped, html};

use self::words::{amount, share};

/// The table lists this many picks, so that the page stays small for any k.
const MAX_ROWS: usize = 500;

/// The page for a `lineup` that was selected from these `sets` of this `market` by this `goal`.
///
/// Its size does not grow with the market. If `cancel` is raised, parts are left out.
pub fn render(
    market: &Market,
    sets: &[InfluenceSet],
    goal: &Goal,
    lineup: &v1::Lineup,
    cancel: &Cancel,
) -> String {
    let picked: Vec<_> = lineup
        .picks
        .iter()
        .filter_map(|pick| sets.get(pick.candidate.as_ref()?.row as usize))
        .collect();
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'";
                title { "kmac lineup report" }
                style { (PreEscaped(include_str!("style.css"))) }
            }
            body {
                h1 { (words::headline(lineup)) }
                p.lead { (words::certificate(lineup)) " " (words::contrast(lineup).unwrap_or_default()) }
                (picks(lineup))
                div.pair {
                    section { (curve::section(market, sets, goal, lineup, cancel)) }
                    section { (overlap::section(market.weights(), &picked, lineup)) }
                }
                (maps::section(market, &picked, lineup))
                footer {
                    "A candidate reaches a customer when none of the " (amount(market.product_ids().len() as f64))
                    " products on the market is at least as close to that customer's ideal in every attribute and closer in one. "
                    (amount(sets.len() as f64)) " candidates were considered."
                }
            }
        }
    };
    page.into_string()
}

fn picks(lineup: &v1::Lineup) -> Markup {
    html! {
        div.scroll { table {
            thead { tr {
                th { "#" } th.text { "Candidate" }
                @for attribute in &lineup.attributes { th { bdi { (words::attribute(attribute)) } } }
                th { "Gain" } th { "Reach" } th { "Share" } th { "Only it" } th.text { "Best replacement" }
            } }
            tbody { @for (pick, number) in lineup.picks.iter().zip(1..).take(MAX_ROWS) {
                @let candidate = pick.candidate.clone().unwrap_or_default();
                tr {
                    td { span.badge { (number) } } td.text { b { bdi { (words::shorten(&candidate.id)) } } }
                    @for value in &candidate.values { td { (value) } }
                    td { (amount(pick.gain)) } td { (amount(pick.reach)) } td { (share(pick.reach, lineup.total_weight)) } td { (amount(pick.unique)) }
                    td.text { bdi { (words::replacement(pick, lineup)) } }
                }
            } }
        } }
        p.note {
            "Gain is what a pick adds to those above it. “Only it” is what no other pick reaches. "
            "Beside each replacement stands the change in reach if it took the pick's place."
            @if lineup.picks.len() > MAX_ROWS { " Only the first " (MAX_ROWS) " picks are listed." }
        }
    }
}

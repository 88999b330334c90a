//! The table of picks.

use kmac_proto::v1;
use maud::{Markup, html};

use crate::words::{self, amount, share};

/// The table lists this many picks, so that the page stays small for any k.
const MAX_ROWS: usize = 500;

pub(crate) fn section(lineup: &v1::Lineup) -> Markup {
    html! {
        div.scroll { table {
            thead { tr {
                th { "#" }
                th.text { "Candidate" }
                @for attribute in &lineup.attributes {
                    th { bdi { (words::attribute(attribute)) } }
                }
                th { "Gain" }
                th { "Reach" }
                th { "Reach %" }
                th { "Only it" }
                th.text { "Best replacement" }
            } }
            tbody {
                @for (pick, number) in lineup.picks.iter().zip(1..).take(MAX_ROWS) {
                    (row(number, pick, lineup))
                }
            }
        } }
        p.note {
            "Gain is what a pick adds to those above it. “Only it” is what no other pick reaches. "
            "Beside each replacement stands the change in reach if it took the pick's place."
            @if lineup.picks.len() > MAX_ROWS { " Only the first " (MAX_ROWS) " picks are listed." }
        }
    }
}

fn row(number: usize, pick: &v1::Pick, lineup: &v1::Lineup) -> Markup {
    html! {
        tr {
            td { span.badge { (number) } }
            td.text { b { bdi { (words::shorten(pick.id())) } } }
            @for value in pick.candidate.iter().flat_map(|item| &item.values) {
                td { bdi { (words::shorten(value)) } }
            }
            td { (amount(pick.gain)) }
            td { (amount(pick.reach)) }
            td { (share(pick.reach, lineup.total_weight)) }
            td { (amount(pick.unique)) }
            td.text { bdi { (words::replacement(pick, lineup)) } }
        }
    }
}

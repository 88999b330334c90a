//! How the lineup's reach and profit change along each pick's prices.

use kmac_present::sales_words::{change, profit_name, rounded};
use kmac_present::words::{self, amount};
use kmac_proto::v1;
use maud::{Markup, html};

use crate::context::{Prices, Variant};
use crate::table::{badged, bar};

pub(crate) fn section(all: &[Prices], lineup: &v1::Lineup) -> Markup {
    let variants = || all.iter().flat_map(|prices| &prices.variants);
    html! {
        h2 { "Each pick at its other prices" }
        p.note {
            "The whole lineup's figures, with one pick at another of the candidates' prices and "
            "the other picks as they are. The chosen price is marked."
            @if lineup.picks.len() > Prices::MAX_PICKS {
                " Only the first " (Prices::MAX_PICKS) " picks are shown."
            }
            @if variants().any(|variant| !variant.is_allowed) {
                " A price in brackets is ruled out, or is another pick's."
            }
        }
        div.tiles { @for prices in all { (one_pick(prices, lineup).unwrap_or_default()) } }
    }
}

fn one_pick(prices: &Prices, lineup: &v1::Lineup) -> Option<Markup> {
    let chosen = prices.variants.get(prices.chosen)?;
    let measure = match &lineup.launch {
        Some(launch) if launch.profit_after.is_some() => Some(profit_name("Our profit", lineup)),
        Some(_) => Some("Our buyers".to_owned()),
        None => None,
    };
    let most = |figure: fn(&Variant) -> f64| prices.variants.iter().map(figure).fold(0.0, f64::max);
    let most_reach = most(|variant| variant.reach);
    let most_value = most(|variant| variant.value.unwrap_or(0.0));
    Some(html! { section {
        h3 { (badged(prices.pick, &words::name(lineup.picks.get(prices.pick)?, lineup))) }
        table.prices {
            thead { tr {
                th { bdi { (words::attribute(lineup.attributes.get(prices.attribute)?)) } }
                th { "Reach" }
                @if let Some(measure) = measure { th { bdi { (measure) } } th { "Change" } }
            } }
            @for (place, variant) in prices.variants.iter().enumerate() {
                tr.chosen[place == prices.chosen] {
                    td { bdi {
                        @if variant.is_allowed { (variant.price) } @else { "(" (variant.price) ")" }
                    } }
                    td { (amount(variant.reach)) (bar(&[("reached", variant.reach)], most_reach)) }
                    @if let Some((value, own)) = variant.value.zip(chosen.value) {
                        td { (rounded(value)) (bar(&[("unserved", value)], most_value)) }
                        td { (change(own, value)) }
                    }
                }
            }
        }
    } })
}

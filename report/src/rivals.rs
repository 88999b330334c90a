//! The rival that each pick undercuts, and the picks as the rivals cut their prices.

use kmac_present::sales_words::{objective, product_name, rounded};
use kmac_present::study_words::{gain, measure, percent};
use kmac_present::words::{self, difference, share, with_unit};
use kmac_proto::v1;
use maud::{Markup, html};

use crate::context::{Context, Prices, Undercut};
use crate::table::{Table, badged, figure};

/// By how much a pick undercuts its rival.
pub(crate) fn sentence(undercut: &Undercut, lineup: &v1::Lineup, context: &Context) -> String {
    let rival = product_name(&undercut.rival.id, undercut.is_numbered);
    let gap = difference(undercut.rival_price, undercut.price);
    let attribute = context.price.and_then(|price| lineup.attributes.get(price));
    let by = with_unit(&gap.to_string(), &attribute.cloned().unwrap_or_default());
    if gap.digits() == 0 {
        format!("Has the same price as {rival}")
    } else if undercut.price > 0.0 {
        format!(
            "Undercuts {rival} by {by} ({})",
            share(gap.to_f64(), undercut.rival_price)
        )
    } else {
        format!("Undercuts {rival} by {by}")
    }
}

pub(crate) fn section(lineup: &v1::Lineup, context: &Context) -> Markup {
    let headers = context.cuts.iter().map(|cut| match cut.percent {
        0 => "Today".to_owned(),
        percent => format!("{percent}% cut"),
    });
    let mut table = Table::new(&format!("Each pick's {}", measure(lineup)), headers);
    for (index, pick) in lineup.picks.iter().enumerate().take(Prices::MAX_PICKS) {
        let subject = html! {
            (badged(index, &words::name(pick, lineup)))
            div.values { @match context.undercuts.get(index) {
                Some(Some(undercut)) => {
                    bdi { (sentence(undercut, lineup, context)) }
                    ". Apart from its price, that product is at least as good for "
                    (percent(undercut.share)) " of this pick's customers."
                }
                _ => "Undercuts no rival that is as good for its customers.",
            } }
        };
        let amounts = context
            .cuts
            .iter()
            .map(|cut| cut.by_pick.get(index).copied().unwrap_or(0.0));
        table.push(subject, amounts.map(|amount| figure(rounded(amount))));
    }
    let is_sales = objective(lineup).is_sales();
    let total = if is_sales {
        "All of ours"
    } else {
        "The lineup"
    };
    table.push(
        html! { b { (total) } },
        context
            .cuts
            .iter()
            .map(|cut| html! { b { (rounded(cut.value)) } }),
    );
    if is_sales {
        let gains = context
            .cuts
            .iter()
            .map(|cut| gain(cut.value - cut.without, lineup));
        table.push(
            html! { b { "Gain over no launch" } },
            gains.map(|text| html! { b { (text) } }),
        );
    }
    html! {
        h2 { "If all rivals cut their prices" }
        p.note { "Our prices stay as they are." }
        (table.draw())
    }
}

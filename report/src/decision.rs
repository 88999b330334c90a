//! The first page: what to launch, what to expect of it, and what could go wrong.
//!
//! It must print on one sheet of A4 whatever the lineup, so every list and text on it is truncated
//! to a limit. The detail that follows has the full versions.

use kmac_present::risks;
use kmac_present::sales_words::{
    self, BUYERS, change, is_for_reach, objective, profit_name, rounded,
};
use kmac_present::study_words::{self, estimated, gain_name, percent};
use kmac_present::words::{self, amount, cut, share, with_unit};
use kmac_proto::v1::{self, Objective};
use maud::{Markup, html};

use crate::context::Context;
use crate::table::{Table, badged, figure};
use crate::{inputs, rivals, stress};

/// A heading names the picks if they take no more characters than this: about two lines.
const MAX_HEADING_CHARS: usize = 80;
const MAX_PICKS: usize = 6;
const MAX_NAME_CHARS: usize = 70;
/// The warnings on this page have about this many characters together.
const MAX_CAUTION_CHARS: usize = 640;
const MAX_CAUTIONS: usize = 4;

/// A lineup that `is_given` was named by the user, so the page does not advise it.
pub(crate) fn page(lineup: &v1::Lineup, is_given: bool, context: &Context) -> Markup {
    let cautions = cautions(lineup, context);
    let shown = first_cautions(&cautions);
    html! {
        header.decision {
            h1 { bdi { (heading(lineup, is_given)) } }
            p.lead { (lead(lineup)) }
            div.cards { (cards(lineup)) }
            @if !lineup.picks.is_empty() {
                (picks(lineup, context))
                (stress::chart(lineup, context))
            }
            (caution_box("Before you rely on this", &shown, cautions.len() - shown.len()))
            p.note { (words::REACH) @if lineup.launch.is_some() { " " (BUYERS) } }
            p.note { (inputs::stamp(context)) }
        }
    }
}

/// What the sample itself shows, and the warnings if the first page could not hold them.
pub(crate) fn summary(lineup: &v1::Lineup, context: &Context) -> Markup {
    let sentences = [
        Some(words::headline(lineup) + "."),
        sales_words::outcome(lineup),
        study_words::scaling(lineup),
        words::spending(lineup),
        study_words::mean(lineup),
        Some(words::certificate(lineup, context.spelling)),
        words::contrast(lineup),
    ];
    let cautions = cautions(lineup, context);
    html! {
        h2 { "In this sample" }
        p { @for sentence in sentences.iter().flatten() { (sentence) " " } }
        @if first_cautions(&cautions) != cautions { (caution_box("All warnings", &cautions, 0)) }
    }
}

fn heading(lineup: &v1::Lineup, is_given: bool) -> String {
    let names = Vec::from_iter(lineup.picks.iter().map(|pick| words::name(pick, lineup)));
    let Some((last, others)) = names.split_last() else {
        return "Launch nothing".to_owned();
    };
    let mut picks = match others {
        [] => last.clone(),
        _ => format!("{} and {last}", others.join(", ")),
    };
    let are_numbers = names.iter().all(|name| name.parse::<u64>().is_ok());
    let mut candidates = lineup.picks.iter().flat_map(|pick| &pick.candidate);
    let is_designed = candidates.any(|candidate| words::is_designed(candidate, lineup));
    if are_numbers || is_designed || picks.chars().count() > MAX_HEADING_CHARS {
        picks = match names.len() {
            1 => "this candidate".to_owned(),
            count => format!("these {count} candidates"),
        };
    }
    let expected = lineup.validation.as_ref().and_then(|all| all.gain.as_ref());
    if risks::loss(lineup).is_some()
        && !(lineup.across_scenarios && objective(lineup) == Objective::Profit)
    {
        return format!("We would lose money on {picks}");
    }
    if is_given {
        return format!("If we launch {picks}");
    }
    if expected.is_some_and(|gain| gain.expected <= 0.0) {
        return format!("This sample favours {picks}, but expect no gain");
    }
    let aim = match objective(lineup) {
        Objective::NewReach => "To reach new customers",
        Objective::Buyers => "To win buyers",
        Objective::Profit => "To raise profit",
        _ => "To reach customers",
    };
    format!("{aim}, launch {picks}")
}

fn lead(lineup: &v1::Lineup) -> String {
    let first = study_words::expectation(lineup).unwrap_or_else(|| words::headline(lineup) + ".");
    let size = lineup.market_size.filter(|_| lineup.launch.is_some());
    let scaled =
        size.map(|size| format!(" Buyers and profit are for a market of {}.", amount(size)));
    first + &scaled.unwrap_or_default()
}

fn cards(lineup: &v1::Lineup) -> Markup {
    let card = |title: &str, figure: String, remark: String| {
        html! { div.card { span { bdi { (cut(title, MAX_NAME_CHARS * 2 / 3)) } } b { (figure) } span { (remark) } } }
    };
    let moved = |title: &str, before, after| {
        let remark = format!("from {} to {}", rounded(before), rounded(after));
        card(title, change(before, after), remark)
    };
    let of_all = |part| format!("{} of the sample", share(part, lineup.total_weight));
    let validated = lineup
        .validation
        .as_ref()
        .and_then(|all| Some((all.gain.as_ref()?, all.level)));
    html! {
        @if let Some((estimate, level)) = validated {
            @let [expected, low, high] = [estimate.expected, estimate.low, estimate.high].map(|value| estimated(value, lineup));
            (card(&format!("Expected {}", gain_name(lineup)), expected, format!("{} interval: {low} to {high}", percent(level))))
        }
        @if let Some(launch) = &lineup.launch {
            @if let Some((before, after)) = launch.profit_before.zip(launch.profit_after) {
                (moved(&profit_name("In sample: profit", lineup), before, after))
            }
            (moved("In sample: buyers", launch.buyers_before, launch.buyers_after))
        }
        (card("In sample: reach", amount(lineup.reach), of_all(lineup.reach)))
    }
}

fn picks(lineup: &v1::Lineup, context: &Context) -> Markup {
    let headers = cells(0, lineup, context).into_iter().map(|(name, _)| name);
    let mut table = Table::new("Pick", headers);
    for (index, pick) in lineup.picks.iter().enumerate().take(MAX_PICKS) {
        let undercut = context.undercuts.get(index).and_then(Option::as_ref);
        let subject = html! {
            div.name { (badged(index, &cut(&words::name(pick, lineup), MAX_NAME_CHARS))) }
            @if let Some(undercut) = undercut {
                div.values { bdi { (cut(&rivals::sentence(undercut, lineup, context), MAX_NAME_CHARS)) } }
            }
        };
        table.push(
            subject,
            cells(index, lineup, context)
                .into_iter()
                .map(|(_, text)| figure(text)),
        );
    }
    html! {
        (table.draw())
        @if lineup.picks.len() > MAX_PICKS {
            p.note { "The detail has the other " (lineup.picks.len() - MAX_PICKS) "." }
        }
    }
}

/// A pick's figures, each with its column's name.
fn cells(index: usize, lineup: &v1::Lineup, context: &Context) -> Vec<(String, String)> {
    let pick = &lineup.picks[index];
    let mut cells = Vec::new();
    let mut add = |name: &str, text: String| {
        cells.push((
            cut(name, MAX_NAME_CHARS / 3),
            cut(&text, MAX_NAME_CHARS / 3),
        ))
    };
    if let Some(price) = context.price
        && let Some(attribute) = lineup.attributes.get(price)
    {
        let value = pick
            .candidate
            .as_ref()
            .and_then(|item| item.values.get(price));
        add(
            &attribute.name,
            with_unit(value.map_or("", String::as_str), attribute),
        );
    }
    add("Reach", amount(pick.influence));
    match &pick.sales {
        Some(sales) => {
            add("Buyers", rounded(sales.buyers));
            if !lineup.own_products.is_empty() {
                let from_own = sales_words::from_own(sales);
                add("Ours already", share(from_own, sales.buyers));
            }
            if let Some(profit) = sales.profit {
                add(&profit_name("Profit", lineup), rounded(profit));
            }
        }
        None if is_for_reach(lineup) => add("Adds", amount(pick.gain)),
        None => {}
    }
    if let Some(chosen) = lineup
        .validation
        .as_ref()
        .and_then(|all| all.picks.get(index))
    {
        add("Chosen in resamples", percent(chosen.frequency));
    }
    cells
}

/// All warnings. Those about the lineup come before those about the tables.
fn cautions(lineup: &v1::Lineup, context: &Context) -> Vec<String> {
    let mut cautions = words::cautions(lineup, context.spelling);
    cautions.extend(context.cautions.iter().cloned());
    cautions
}

/// The warnings that fit on the first page.
fn first_cautions(cautions: &[String]) -> Vec<String> {
    let mut shown = Vec::new();
    let mut room = MAX_CAUTION_CHARS;
    for caution in cautions.iter().take(MAX_CAUTIONS) {
        let length = caution.chars().count();
        if length > room && !shown.is_empty() {
            break;
        }
        shown.push(cut(caution, room));
        room = room.saturating_sub(length);
    }
    shown
}

fn caution_box(title: &str, cautions: &[String], more: usize) -> Markup {
    html! {
        @if !cautions.is_empty() {
            aside.cautions role="note" {
                b { (title) }
                ul {
                    @for caution in cautions { li { bdi { (caution) } } }
                    @if more > 0 { li { "and " (more) " more, in the detail" } }
                }
            }
        }
    }
}

//! The head of the page: what to launch, what that brings, and how sure it is.

use kmac_present::sales_words::{self, BUYERS, change, profit_name, rounded};
use kmac_present::words::{self, amount, share};
use kmac_proto::v1;
use maud::{Markup, html};

use crate::context::Context;

/// A heading names the picks if they take no more characters than this: about two lines.
const MAX_HEADING_CHARS: usize = 110;

/// A lineup that `is_given` was named by the user, so the page does not advise it.
pub(crate) fn section(lineup: &v1::Lineup, is_given: bool, context: &Context) -> Markup {
    let sentences = [
        Some(words::headline(lineup) + "."),
        sales_words::outcome(lineup),
        words::spending(lineup),
    ];
    html! {
        h1 { bdi { (heading(lineup, is_given)) } }
        p.lead { @for sentence in sentences.iter().flatten() { (sentence) " " } }
        p { (words::certificate(lineup, context.spelling)) " " (words::contrast(lineup).unwrap_or_default()) }
        div.cards { (cards(lineup)) }
        p.note { (words::REACH) }
        @if lineup.launch.is_some() { p.note { (BUYERS) } }
        (caution_box(context, lineup))
    }
}

fn heading(lineup: &v1::Lineup, is_given: bool) -> String {
    let names = Vec::from_iter(lineup.picks.iter().map(words::name));
    let Some((last, others)) = names.split_last() else {
        return "Launch nothing".to_owned();
    };
    let mut picks = match others {
        [] => last.clone(),
        _ => format!("{} and {last}", others.join(", ")),
    };
    let are_numbers = names.iter().all(|name| name.parse::<u64>().is_ok());
    if are_numbers || picks.chars().count() > MAX_HEADING_CHARS {
        picks = match names.len() {
            1 => "this candidate".to_owned(),
            count => format!("these {count} candidates"),
        };
    }
    if is_given {
        return format!("If we launch {picks}");
    }
    let aim = match sales_words::objective(lineup) {
        v1::Objective::NewReach => "To reach new customers",
        v1::Objective::Buyers => "To win buyers",
        v1::Objective::Profit => "To raise profit",
        _ => "To reach customers",
    };
    format!("{aim}, launch {picks}")
}

fn cards(lineup: &v1::Lineup) -> Markup {
    let card = |title: &str, figure: String, remark: String| {
        html! { div.card { span { bdi { (title) } } b { (figure) } span { (remark) } } }
    };
    let moved = |title: &str, before, after| {
        let remark = format!("from {} to {}", rounded(before), rounded(after));
        card(title, change(before, after), remark)
    };
    let of_all = |part| format!("{} of all customers", share(part, lineup.total_weight));
    html! {
        @if let Some(launch) = &lineup.launch {
            @if let Some((before, after)) = launch.profit_before.zip(launch.profit_after) {
                (moved(&profit_name("Our profit", lineup), before, after))
            }
            (moved("Our buyers", launch.buyers_before, launch.buyers_after))
            (card("Reach", amount(lineup.reach), of_all(lineup.reach)))
            (card("New to us", amount(launch.new_reach), of_all(launch.new_reach)))
        }
    }
}

fn caution_box(context: &Context, lineup: &v1::Lineup) -> Markup {
    let mut cautions = context.cautions.clone();
    cautions.extend(words::cautions(lineup, context.spelling));
    html! {
        @if !cautions.is_empty() {
            aside.cautions role="note" {
                b { "Before you rely on this" }
                ul { @for caution in &cautions { li { bdi { (caution) } } } }
            }
        }
    }
}

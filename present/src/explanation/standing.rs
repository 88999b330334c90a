//! How a candidate fares with all customers.

use std::collections::BTreeMap;

use kmac_proto::{message, v1};
use serde::Serialize;

use super::Subject;
use crate::items::{Items, JsonItem, More};
use crate::page::Format;
use crate::page::Page;
use crate::values::{Number, item, plain};
use crate::words::{amount, share, shorten};

#[derive(Serialize)]
pub(super) struct JsonStanding<'a> {
    candidate: JsonItem<'a>,
    influence: Number,
    total_weight: Number,
    /// Only in a market with wishes.
    #[serde(flatten)]
    refusals: Option<JsonRefusals<'a>>,
    competitors: Vec<JsonItem<'a, JsonCost>>,
}

#[derive(Serialize)]
struct JsonRefusals<'a> {
    refused_by: Number,
    refused_for: BTreeMap<&'a str, Number>,
}

#[derive(Serialize)]
struct JsonCost {
    beats_for: Number,
    alone_for: Number,
}

pub(super) fn page(subject: &Subject, standing: &v1::Standing, format: Format) -> Page {
    let headings: &[&str] = match format {
        Format::Csv if standing.refusals.is_some() => &["beats_for", "alone_for", "refused_by"],
        Format::Csv => &["beats_for", "alone_for"],
        _ => &["beats it for", "alone for"],
    };
    let is_csv = format == Format::Csv;
    let spell = if is_csv { plain } else { amount };
    let mut items = Items::new(subject.attributes, More::Numbers(headings), format);
    items.push("candidate", subject.candidate, &[]);
    // A table says this in its headline.
    if is_csv && let Some(refusals) = &standing.refusals {
        let values = refusals.by_attribute.iter().copied().map(plain).collect();
        let total = [String::new(), String::new(), plain(refusals.total)];
        items.push("refused_for", &message!(v1::Item { values }), &total);
    }
    for rival in &standing.competitors {
        let costs = [spell(rival.beats_for), spell(rival.alone_for)];
        items.push("product", item(&rival.product), &costs);
    }
    items.under(headline(subject, standing))
}

pub(super) fn json<'a>(subject: &Subject<'a>, standing: &'a v1::Standing) -> JsonStanding<'a> {
    let attributes = subject.attributes;
    let mut competitors = Vec::new();
    for rival in &standing.competitors {
        let cost = JsonCost {
            beats_for: rival.beats_for.into(),
            alone_for: rival.alone_for.into(),
        };
        competitors.push(JsonItem::new(attributes, item(&rival.product), cost));
    }
    let refusals = standing.refusals.as_ref().map(|refusals| {
        let names = attributes.iter().map(|attribute| attribute.name.as_str());
        let amounts = refusals.by_attribute.iter().copied().map(Number::from);
        JsonRefusals {
            refused_by: refusals.total.into(),
            refused_for: names.zip(amounts).collect(),
        }
    });
    JsonStanding {
        candidate: JsonItem::new(attributes, subject.candidate, ()),
        influence: standing.influence.into(),
        total_weight: standing.total_weight.into(),
        refusals,
        competitors,
    }
}

fn headline(subject: &Subject, standing: &v1::Standing) -> String {
    let mut headline = format!(
        "{} reaches {} of {} ({}). ",
        subject.candidate.id,
        amount(standing.influence),
        amount(standing.total_weight),
        share(standing.influence, standing.total_weight)
    );
    let refusals = standing.refusals.as_ref().filter(|all| all.total > 0.0);
    if let Some(refusals) = refusals {
        let total = amount(refusals.total);
        let reasons = reasons(subject, refusals).join(", ");
        headline += &format!("It fails the limits of {total}: {reasons}. ");
    }
    headline += match (standing.competitors.is_empty(), refusals) {
        (true, None) => "No product beats it for anyone.",
        (true, Some(_)) => "No product beats it for anyone else.",
        (false, None) => "These products beat it for the most customers.",
        (false, Some(_)) => "Among the other customers, these products beat it most often.",
    };
    headline
}

/// The attributes for which customers refuse the candidate, the most frequent first.
fn reasons(subject: &Subject, refusals: &v1::Refusals) -> Vec<String> {
    let mut counts = Vec::from_iter(refusals.by_attribute.iter().zip(subject.attributes));
    counts.retain(|&(&count, _)| count > 0.0);
    counts.sort_by(|a, b| b.0.total_cmp(a.0));
    let mut reasons = Vec::new();
    for (&count, attribute) in counts {
        reasons.push(format!(
            "{} for {}",
            amount(count),
            shorten(&attribute.name)
        ));
    }
    reasons
}

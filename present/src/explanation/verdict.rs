//! How a candidate fares with one customer.

use kmac_engine::{Categories, Decimal};
use kmac_proto::v1;
use serde::Serialize;

use super::Subject;
use crate::items::{Items, JsonItem, More};
use crate::page::Format;
use crate::page::Page;
use crate::values::item;
use crate::words::shorten;

#[derive(Serialize)]
pub(super) struct JsonVerdict<'a> {
    candidate: JsonItem<'a>,
    customer: JsonItem<'a>,
    reached: bool,
    /// Only in a market with wishes.
    #[serde(skip_serializing_if = "Option::is_none")]
    unmet: Option<Vec<&'a str>>,
    beaten_by: u32,
    products: Vec<JsonItem<'a, JsonDefeat<'a>>>,
}

#[derive(Serialize)]
struct JsonDefeat<'a> {
    closer_in: Vec<&'a str>,
}

pub(super) fn page(subject: &Subject, verdict: &v1::Verdict, format: Format) -> Page {
    let headings: &[&str] = match format {
        Format::Csv if has_wishes(verdict) => &["closer_in", "unmet"],
        Format::Csv => &["closer_in"],
        _ if verdict.unmet.contains(&true) => &[],
        _ => &["closer in (it ties in the rest)"],
    };
    let mut items = Items::new(subject.attributes, More::Words(headings), format);
    items.push("customer", item(&verdict.customer), &[]);
    let unmet = names(subject, &verdict.unmet).join(", ");
    items.push("candidate", subject.candidate, &[String::new(), unmet]);
    for defeat in &verdict.defeats {
        let closer_in = names(subject, &defeat.closer).join(", ");
        items.push("product", item(&defeat.product), &[closer_in]);
    }
    items.under(headline(subject, verdict))
}

fn has_wishes(verdict: &v1::Verdict) -> bool {
    !verdict.unmet.is_empty()
}

/// The names of the attributes that are flagged.
fn names<'a>(subject: &Subject<'a>, flags: &[bool]) -> Vec<&'a str> {
    let mut names = Vec::new();
    for (attribute, &flagged) in subject.attributes.iter().zip(flags) {
        if flagged {
            names.push(attribute.name.as_str());
        }
    }
    names
}

pub(super) fn json<'a>(subject: &Subject<'a>, verdict: &'a v1::Verdict) -> JsonVerdict<'a> {
    let attributes = subject.attributes;
    let mut products = Vec::new();
    for defeat in &verdict.defeats {
        let closer_in = names(subject, &defeat.closer);
        let product = item(&defeat.product);
        products.push(JsonItem::new(attributes, product, JsonDefeat { closer_in }));
    }
    JsonVerdict {
        candidate: JsonItem::new(attributes, subject.candidate, ()),
        customer: JsonItem::new(attributes, item(&verdict.customer), ()),
        reached: verdict.reached,
        unmet: has_wishes(verdict).then(|| names(subject, &verdict.unmet)),
        beaten_by: verdict.defeat_count,
        products,
    }
}

fn headline(subject: &Subject, verdict: &v1::Verdict) -> String {
    let candidate = &subject.candidate.id;
    let customer = &item(&verdict.customer).id;
    if verdict.reached {
        let reason = if has_wishes(verdict) {
            "it meets their limits, and no product that does so suits them better."
        } else {
            "no product is as close in every attribute and closer in one."
        };
        return format!("{candidate} reaches customer {customer}: {reason}");
    }
    let reason = match verdict.defeat_count as usize {
        0 => unmet_limits(subject, verdict).join("; ") + ".",
        1 => "one product beats it.".to_owned(),
        count if count == verdict.defeats.len() => format!("{count} products beat it."),
        count => format!("{count} products beat it. These are the closest."),
    };
    format!("{candidate} does not reach customer {customer}: {reason}")
}

fn unmet_limits(subject: &Subject, verdict: &v1::Verdict) -> Vec<String> {
    let wishes = &item(&verdict.customer).values;
    let cells = subject.candidate.values.iter().zip(wishes);
    let flagged = subject.attributes.iter().zip(&verdict.unmet);
    let mut limits = Vec::new();
    for ((attribute, &unmet), (value, wish)) in flagged.zip(cells) {
        if unmet {
            let name = shorten(&attribute.name);
            let value = shorten(value);
            let need = shorten(&need(attribute, wish));
            limits.push(format!("its {name} is {value}, and they need {need}"));
        }
    }
    limits
}

/// What a customer with this cell accepts.
fn need(attribute: &v1::Attribute, wish: &String) -> String {
    let is_ideal = wish.parse::<Decimal>().is_ok() || attribute.grades.contains(wish);
    if attribute.preference() == v1::Preference::Match {
        wish.replace(Categories::SEPARATOR, " or ")
    } else if is_ideal && !attribute.within.is_empty() {
        format!("within {} of {wish}", attribute.within)
    } else {
        wish.clone()
    }
}

//! How a candidate fares with one customer, or with all.

use kmac_proto::v1;
use kmac_proto::v1::explain_response::Answer;
use kmac_report::words::{amount, share};
use serde::Serialize;

use super::items::{Items, JsonItem, More};
use super::stdout::{Format, print_json};
use super::values::{Number, item, plain};
use crate::failure::{Failure, Outcome};

#[derive(Serialize)]
struct JsonVerdict<'a> {
    candidate: JsonItem<'a>,
    customer: JsonItem<'a>,
    reached: bool,
    beaten_by: u32,
    products: Vec<JsonItem<'a, JsonDefeat<'a>>>,
}

#[derive(Serialize)]
struct JsonDefeat<'a> {
    closer_in: Vec<&'a str>,
}

#[derive(Serialize)]
struct JsonStanding<'a> {
    candidate: JsonItem<'a>,
    influence: Number,
    total_weight: Number,
    competitors: Vec<JsonItem<'a, JsonCost>>,
}

#[derive(Serialize)]
struct JsonCost {
    beats_for: Number,
    alone_for: Number,
}

/// What an answer is about.
struct Subject<'a> {
    attributes: &'a [v1::Attribute],
    candidate: &'a v1::Item,
}

pub(crate) fn print(response: &v1::ExplainResponse, format: Format) -> Outcome {
    let subject = Subject {
        attributes: &response.attributes,
        candidate: item(&response.candidate),
    };
    match (&response.answer, format) {
        (Some(Answer::Verdict(verdict)), Format::Json) => subject.verdict_json(verdict),
        (Some(Answer::Verdict(verdict)), _) => subject.verdict(verdict, format),
        (Some(Answer::Standing(standing)), Format::Json) => subject.standing_json(standing),
        (Some(Answer::Standing(standing)), _) => subject.standing(standing, format),
        _ => Err(Failure::other(
            "the coordinator's answer is of a kind that this release does not know",
        )),
    }
}

impl Subject<'_> {
    /// The names of the attributes that are flagged.
    fn names(&self, flags: &[bool]) -> Vec<&str> {
        let flagged = self.attributes.iter().zip(flags).filter(|(_, flag)| **flag);
        flagged
            .map(|(attribute, _)| attribute.name.as_str())
            .collect()
    }

    fn verdict_json(&self, verdict: &v1::Verdict) -> Outcome {
        let mut products = Vec::new();
        for defeat in &verdict.defeats {
            let closer_in = self.names(&defeat.closer);
            let product = item(&defeat.product);
            products.push(JsonItem::new(
                self.attributes,
                product,
                JsonDefeat { closer_in },
            ));
        }
        print_json(&JsonVerdict {
            candidate: JsonItem::new(self.attributes, self.candidate, ()),
            customer: JsonItem::new(self.attributes, item(&verdict.customer), ()),
            reached: verdict.reached,
            beaten_by: verdict.defeat_count,
            products,
        })
    }

    fn verdict(&self, verdict: &v1::Verdict, format: Format) -> Outcome {
        let heading = match format {
            Format::Table => "closer in (it ties in the rest)",
            _ => "closer_in",
        };
        let mut items = Items::new(self.attributes, More::Words(heading), format);
        items.push("customer", item(&verdict.customer), &[]);
        items.push("candidate", self.candidate, &[]);
        for defeat in &verdict.defeats {
            let closer_in = self.names(&defeat.closer).join(", ");
            items.push("product", item(&defeat.product), &[closer_in]);
        }
        items.print(&self.verdict_headline(verdict))
    }

    fn verdict_headline(&self, verdict: &v1::Verdict) -> String {
        let candidate = &self.candidate.id;
        let customer = &item(&verdict.customer).id;
        if verdict.reached {
            return format!(
                "{candidate} reaches customer {customer}: \
                 no product is as close in every attribute and closer in one."
            );
        }
        let reason = match verdict.defeat_count as usize {
            1 => "one product beats it.".to_owned(),
            count if count == verdict.defeats.len() => format!("{count} products beat it."),
            count => format!("{count} products beat it. These are the closest."),
        };
        format!("{candidate} does not reach customer {customer}: {reason}")
    }

    fn standing_json(&self, standing: &v1::Standing) -> Outcome {
        let mut competitors = Vec::new();
        for rival in &standing.competitors {
            let cost = JsonCost {
                beats_for: rival.beats_for.into(),
                alone_for: rival.alone_for.into(),
            };
            competitors.push(JsonItem::new(self.attributes, item(&rival.product), cost));
        }
        print_json(&JsonStanding {
            candidate: JsonItem::new(self.attributes, self.candidate, ()),
            influence: standing.influence.into(),
            total_weight: standing.total_weight.into(),
            competitors,
        })
    }

    fn standing(&self, standing: &v1::Standing, format: Format) -> Outcome {
        let headings = match format {
            Format::Table => ["beats it for", "alone for"],
            _ => ["beats_for", "alone_for"],
        };
        let spell = if format == Format::Table {
            amount
        } else {
            plain
        };
        let mut items = Items::new(self.attributes, More::Numbers(&headings), format);
        items.push("candidate", self.candidate, &[]);
        for rival in &standing.competitors {
            let costs = [spell(rival.beats_for), spell(rival.alone_for)];
            items.push("product", item(&rival.product), &costs);
        }
        let rest = if standing.competitors.is_empty() {
            "No product beats it for anyone."
        } else {
            "These products beat it for the most customers."
        };
        items.print(&format!(
            "{} reaches {} of {} ({}). {rest}",
            self.candidate.id,
            amount(standing.influence),
            amount(standing.total_weight),
            share(standing.influence, standing.total_weight)
        ))
    }
}

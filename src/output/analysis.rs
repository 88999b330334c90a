//! Explanations and skylines.

use std::io::Write;

use kmac_proto::v1;
use kmac_proto::v1::explain_response::Answer;
use kmac_report::words::{self, amount, share};
use serde::Serialize;

use super::{Format, Grid, Number, Values, item, plain, print, print_json};
use crate::failure::{Failure, Outcome};
use crate::terminal::printable;

#[derive(Serialize)]
struct JsonItem<'a, T> {
    id: &'a str,
    attributes: Values<'a>,
    #[serde(flatten)]
    more: T,
}

fn json_item<'a, T>(
    attributes: &'a [v1::Attribute],
    item: &'a v1::Item,
    more: T,
) -> JsonItem<'a, T> {
    JsonItem {
        id: &item.id,
        attributes: Values(attributes, item),
        more,
    }
}

pub(crate) fn explanation(response: &v1::ExplainResponse, format: Format) -> Outcome {
    match &response.answer {
        Some(Answer::Verdict(answer)) => verdict(
            &response.attributes,
            item(&response.candidate),
            answer,
            format,
        ),
        Some(Answer::Standing(answer)) => standing(
            &response.attributes,
            item(&response.candidate),
            answer,
            format,
        ),
        _ => Err(Failure::other(
            "the coordinator's answer is of a kind that this release does not know",
        )),
    }
}

fn verdict(
    attributes: &[v1::Attribute],
    candidate: &v1::Item,
    verdict: &v1::Verdict,
    format: Format,
) -> Outcome {
    #[derive(Serialize)]
    struct Json<'a> {
        candidate: JsonItem<'a, ()>,
        customer: JsonItem<'a, ()>,
        reached: bool,
        beaten_by: u32,
        products: Vec<JsonItem<'a, Closer<'a>>>,
    }
    #[derive(Serialize)]
    struct Closer<'a> {
        closer_in: Vec<&'a str>,
    }
    let customer = item(&verdict.customer);
    let closer_in = |defeat: &v1::Defeat| {
        attributes
            .iter()
            .zip(&defeat.closer)
            .filter(|(_, closer)| **closer)
            .map(|(attribute, _)| attribute.name.as_str())
            .collect::<Vec<_>>()
    };
    if format == Format::Json {
        let products = verdict
            .defeats
            .iter()
            .map(|defeat| {
                json_item(
                    attributes,
                    item(&defeat.product),
                    Closer {
                        closer_in: closer_in(defeat),
                    },
                )
            })
            .collect();
        let [candidate, customer] =
            [candidate, customer].map(|item| json_item(attributes, item, ()));
        return print_json(&Json {
            candidate,
            customer,
            reached: verdict.reached,
            beaten_by: verdict.defeat_count,
            products,
        });
    }
    let mut grid = items(
        attributes,
        &[if format == Format::Table {
            "closer in (it ties in the rest)"
        } else {
            "closer_in"
        }],
        true,
        format,
    );
    grid.push(row("customer", attributes, customer, [String::new()]));
    grid.push(row("candidate", attributes, candidate, [String::new()]));
    verdict.defeats.iter().for_each(|defeat| {
        grid.push(row(
            "product",
            attributes,
            item(&defeat.product),
            [closer_in(defeat).join(", ")],
        ))
    });
    let (candidate, customer) = (&candidate.id, &customer.id);
    let headline = match verdict.defeat_count {
        0 => format!(
            "{candidate} reaches customer {customer}: no product is as close in every attribute and closer in one."
        ),
        1 => format!("{candidate} does not reach customer {customer}: one product beats it."),
        count if count as usize == verdict.defeats.len() => {
            format!("{candidate} does not reach customer {customer}: {count} products beat it.")
        }
        count => {
            format!(
                "{candidate} does not reach customer {customer}: {count} products beat it. These are the closest."
            )
        }
    };
    show(&headline, &grid, format)
}

fn standing(
    attributes: &[v1::Attribute],
    candidate: &v1::Item,
    standing: &v1::Standing,
    format: Format,
) -> Outcome {
    #[derive(Serialize)]
    struct Json<'a> {
        candidate: JsonItem<'a, ()>,
        influence: Number,
        total_weight: Number,
        competitors: Vec<JsonItem<'a, Cost>>,
    }
    #[derive(Serialize)]
    struct Cost {
        beats_for: Number,
        alone_for: Number,
    }
    let v1::Standing {
        influence,
        total_weight,
        competitors,
        ..
    } = standing;
    if format == Format::Json {
        let cost = |rival: &v1::Competitor| Cost {
            beats_for: rival.beats_for.into(),
            alone_for: rival.alone_for.into(),
        };
        let competitors = competitors
            .iter()
            .map(|rival| json_item(attributes, item(&rival.product), cost(rival)))
            .collect();
        return print_json(&Json {
            candidate: json_item(attributes, candidate, ()),
            influence: (*influence).into(),
            total_weight: (*total_weight).into(),
            competitors,
        });
    }
    let (header, spell) = if format == Format::Table {
        (["beats it for", "alone for"], amount as fn(f64) -> String)
    } else {
        (["beats_for", "alone_for"], plain as _)
    };
    let mut grid = items(attributes, &header, false, format);
    grid.push(row(
        "candidate",
        attributes,
        candidate,
        [String::new(), String::new()],
    ));
    competitors.iter().for_each(|rival| {
        grid.push(row(
            "product",
            attributes,
            item(&rival.product),
            [rival.beats_for, rival.alone_for].map(spell),
        ))
    });
    let reach = format!(
        "{} of {} ({})",
        amount(*influence),
        amount(*total_weight),
        share(*influence, *total_weight)
    );
    let rest = if competitors.is_empty() {
        "No product beats it for anyone."
    } else {
        "These products beat it for the most customers."
    };
    show(
        &format!("{} reaches {reach}. {rest}", candidate.id),
        &grid,
        format,
    )
}

pub(crate) fn skyline(response: &v1::GetSkylineResponse, format: Format) -> Outcome {
    #[derive(Serialize)]
    struct Json<'a> {
        customer: JsonItem<'a, ()>,
        products: Vec<JsonItem<'a, ()>>,
    }
    let (attributes, customer) = (&response.attributes, item(&response.customer));
    if format == Format::Json {
        let products = response
            .products
            .iter()
            .map(|product| json_item(attributes, product, ()))
            .collect();
        return print_json(&Json {
            customer: json_item(attributes, customer, ()),
            products,
        });
    }
    let mut grid = items(attributes, &[], false, format);
    grid.push(row("customer", attributes, customer, []));
    response
        .products
        .iter()
        .for_each(|product| grid.push(row("product", attributes, product, [])));
    show(
        &format!(
            "Customer {} would consider {} of the products: no other beats these.",
            customer.id,
            response.products.len()
        ),
        &grid,
        format,
    )
}

/// A grid of roles, ids, values and `more` columns.
fn items(attributes: &[v1::Attribute], more: &[&str], more_is_words: bool, format: Format) -> Grid {
    let names = attributes.iter().map(|attribute| {
        if format == Format::Table {
            words::attribute(attribute)
        } else {
            attribute.name.clone()
        }
    });
    let header = ["role", "id"]
        .map(String::from)
        .into_iter()
        .chain(names)
        .chain(more.iter().map(|name| name.to_string()));
    Grid::new(
        header,
        &[
            0,
            1,
            if more_is_words {
                attributes.len() + 2
            } else {
                0
            },
        ],
    )
}

fn row<const N: usize>(
    role: &str,
    attributes: &[v1::Attribute],
    item: &v1::Item,
    more: [String; N],
) -> Vec<String> {
    let value = |(attribute, value): (&v1::Attribute, &String)| match attribute.preference() {
        v1::Preference::Minimize if value.is_empty() => "least".to_owned(),
        v1::Preference::Maximize if value.is_empty() => "most".to_owned(),
        _ => value.clone(),
    };
    [role.to_owned(), item.id.clone()]
        .into_iter()
        .chain(attributes.iter().zip(&item.values).map(value))
        .chain(more)
        .collect()
}

fn show(headline: &str, grid: &Grid, format: Format) -> Outcome {
    print(|out| {
        if format == Format::Csv {
            grid.write_csv(out)
        } else {
            writeln!(out, "{}\n", printable(headline)).and_then(|()| grid.write_table(out))
        }
    })
}

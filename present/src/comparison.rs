//! One lineup in today's market and in each scenario, in each format.

use kmac_proto::v1;
use serde::Serialize;

use crate::grid::Grid;
use crate::lineup::json::{Retirement, retirements};
use crate::page::{Block, Format, Page};
use crate::sales_words::{BUYERS, objective, rounded};
use crate::study_words::{self, gain, measure};
use crate::values::{Number, plain};
use crate::words::{REACH, amount, difference, shorten};

#[derive(Serialize)]
pub(crate) struct Comparison<'a> {
    lineup: &'a [String],
    scenarios: Vec<Outcome<'a>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    retire: Vec<Retirement<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    market_size: Option<Number>,
}

#[derive(Serialize)]
pub(crate) struct Outcome<'a> {
    name: &'a str,
    value: Number,
    without: Number,
    #[serde(skip_serializing_if = "Option::is_none")]
    regret: Option<Number>,
    #[serde(skip_serializing_if = "Option::is_none")]
    best: Option<Best<'a>>,
}

#[derive(Serialize)]
struct Best<'a> {
    value: Number,
    selected: &'a [String],
    optimal: bool,
}

pub(crate) fn json(lineup: &v1::Lineup) -> Comparison<'_> {
    Comparison {
        lineup: compared_ids(lineup),
        scenarios: outcomes_json(lineup),
        retire: retirements(lineup),
        market_size: lineup.market_size.map(Number::from),
    }
}

pub(crate) fn outcomes_json(lineup: &v1::Lineup) -> Vec<Outcome<'_>> {
    let mut all = Vec::new();
    for outcome in outcomes(lineup) {
        all.push(Outcome {
            name: &outcome.name,
            value: outcome.value.into(),
            without: outcome.without.into(),
            regret: outcome.best.as_ref().map(|_| regret(outcome).into()),
            best: outcome.best.as_ref().map(|best| Best {
                value: best.value.into(),
                selected: &best.ids,
                optimal: best.optimal,
            }),
        });
    }
    all
}

fn compared_ids(lineup: &v1::Lineup) -> &[String] {
    lineup.comparison.as_ref().map_or(&[], |all| &all.ids)
}

fn outcomes(lineup: &v1::Lineup) -> &[v1::Outcome] {
    lineup.comparison.as_ref().map_or(&[], |all| &all.outcomes)
}

fn regret(outcome: &v1::Outcome) -> f64 {
    let best = outcome
        .best
        .as_ref()
        .map_or(outcome.value, |best| best.value);
    difference(best, outcome.value).to_f64()
}

pub(crate) fn page(lineup: &v1::Lineup, format: Format) -> Page {
    if format == Format::Csv {
        return Page(vec![Block::Grid(csv(lineup))]);
    }
    let is_sales = objective(lineup).is_sales();
    let held = compared_ids(lineup);
    let head = vec![
        if is_sales { BUYERS } else { REACH }.to_owned(),
        format!("The lineup: {}.", names(held)),
    ];
    let mut foot =
        vec!["Regret is what the best lineup for a scenario has beyond this one.".to_owned()];
    let worst = outcomes(lineup)
        .iter()
        .rev()
        .max_by(|a, b| regret(a).total_cmp(&regret(b)));
    if let Some(worst) = worst.filter(|worst| regret(worst) > 0.0) {
        foot[0] += &format!(" It is greatest in {:?}.", shorten(&worst.name));
    }
    foot.extend(study_words::retirements(lineup));
    if let Some(size) = lineup.market_size.filter(|_| is_sales) {
        foot.push(format!(
            "These figures are scaled to a market of {}.",
            amount(size)
        ));
    }
    Page(vec![
        Block::Lines(head),
        Block::Grid(grid(lineup)),
        Block::Lines(foot),
    ])
}

fn names(ids: &[String]) -> String {
    match ids {
        [] => "nothing".to_owned(),
        _ => Vec::from_iter(ids.iter().map(|id| shorten(id))).join(", "),
    }
}

/// A row for each scenario, with its best lineup if that is known.
pub(crate) fn grid(lineup: &v1::Lineup) -> Grid {
    let is_sales = objective(lineup).is_sales();
    let mut header = vec!["scenario".to_owned()];
    header.extend(lineup.across_scenarios.then(|| "weight".to_owned()));
    header.push(measure(lineup));
    if is_sales {
        header.extend(["no launch", "gain"].map(String::from));
    }
    let mut words = vec![0];
    if lineup.is_comparison() {
        header.extend(["best", "regret", "proved", "best lineup"].map(String::from));
        words.extend([header.len() - 2, header.len() - 1]);
    }
    let mut grid = Grid::new(header, &words);
    let held = compared_ids(lineup);
    for outcome in outcomes(lineup) {
        let mut row = vec![outcome.name.clone()];
        row.extend(lineup.across_scenarios.then(|| amount(outcome.weight)));
        row.push(rounded(outcome.value));
        if is_sales {
            row.extend([
                rounded(outcome.without),
                gain(outcome.value - outcome.without, lineup),
            ]);
        }
        if let Some(best) = &outcome.best {
            let is_same =
                best.ids.len() == held.len() && best.ids.iter().all(|id| held.contains(id));
            row.extend([rounded(best.value), rounded(regret(outcome))]);
            row.push(if best.optimal { "yes" } else { "no" }.to_owned());
            row.push(if is_same {
                "the same".to_owned()
            } else {
                names(&best.ids)
            });
        }
        grid.push(row);
    }
    grid
}

fn csv(lineup: &v1::Lineup) -> Grid {
    let header = [
        "scenario",
        "value",
        "without",
        "regret",
        "best",
        "optimal",
        "best_selected",
    ];
    let mut grid = Grid::new(header, &[]);
    for outcome in outcomes(lineup) {
        let best = outcome.best.clone().unwrap_or_default();
        let mut row = vec![outcome.name.clone()];
        row.extend([outcome.value, outcome.without, regret(outcome), best.value].map(plain));
        row.extend([best.optimal.to_string(), best.ids.join("|")]);
        grid.push(row);
    }
    grid
}

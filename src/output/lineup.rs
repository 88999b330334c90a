//! A lineup.

use std::io::{self, Write};

use kmac_proto::v1;
use kmac_report::words::{self, amount, share};
use serde::Serialize;

use super::{Format, Grid, Number, Out, Values, item, plain, print_json};
use crate::failure::Outcome;

#[derive(Serialize)]
struct JsonLineup<'a> {
    selected: Vec<JsonPick<'a>>,
    reach: Number,
    customers: u32,
    upper_bound: Number,
    optimal: bool,
    total_weight: Number,
    individual_reach: Option<Number>,
}

#[derive(Serialize)]
struct JsonPick<'a> {
    id: &'a str,
    gain: Number,
    influence: Number,
    unique: Number,
    attributes: Values<'a>,
    replacement: Option<JsonReplacement<'a>>,
}

#[derive(Serialize)]
struct JsonReplacement<'a> {
    id: &'a str,
    reach: Number,
}

pub(crate) fn print(lineup: &v1::Lineup, format: Format) -> Outcome {
    match format {
        Format::Table => super::print(|out| table(out, lineup)),
        Format::Json => print_json(&json(lineup)),
        Format::Csv => super::print(|out| csv(lineup).write_csv(out)),
    }
}

fn table(out: &mut Out, lineup: &v1::Lineup) -> io::Result<()> {
    let names = lineup.attributes.iter().map(words::attribute);
    let header = ["#", "pick"]
        .map(String::from)
        .into_iter()
        .chain(names)
        .chain(["gain", "reach", "share", "only it", "replacement"].map(String::from));
    let mut grid = Grid::new(header, &[1, lineup.attributes.len() + 6]);
    for (pick, number) in lineup.picks.iter().zip(1..) {
        let candidate = item(&pick.candidate);
        let amounts = [
            amount(pick.gain),
            amount(pick.reach),
            share(pick.reach, lineup.total_weight),
            amount(pick.unique),
            words::replacement(pick, lineup),
        ];
        grid.push(
            [format!("{number}"), candidate.id.clone()]
                .into_iter()
                .chain(candidate.values.clone())
                .chain(amounts),
        );
    }
    grid.write_table(out)?;
    writeln!(
        out,
        "\n{}.\n{}",
        words::headline(lineup),
        words::certificate(lineup)
    )?;
    words::contrast(lineup).map_or(Ok(()), |contrast| writeln!(out, "{contrast}"))
}

fn csv(lineup: &v1::Lineup) -> Grid {
    let own = [
        "id",
        "gain",
        "influence",
        "reach",
        "unique",
        "replacement",
        "replacement_reach",
        "upper_bound",
    ];
    let mut grid = Grid::new(
        own.into_iter().chain(
            lineup
                .attributes
                .iter()
                .map(|attribute| attribute.name.as_str()),
        ),
        &[],
    );
    for pick in &lineup.picks {
        let candidate = item(&pick.candidate);
        let amounts = [pick.gain, pick.influence, pick.reach, pick.unique].map(plain);
        let replacement = pick
            .replacement
            .as_ref()
            .map_or_else(Default::default, |other| {
                [item(&other.candidate).id.clone(), plain(other.reach)]
            });
        grid.push(
            [candidate.id.clone()]
                .into_iter()
                .chain(amounts)
                .chain(replacement)
                .chain([plain(lineup.upper_bound)])
                .chain(candidate.values.clone()),
        );
    }
    grid
}

fn json<'a>(lineup: &'a v1::Lineup) -> JsonLineup<'a> {
    let pick = |pick: &'a v1::Pick| JsonPick {
        id: &item(&pick.candidate).id,
        gain: pick.gain.into(),
        influence: pick.influence.into(),
        unique: pick.unique.into(),
        attributes: Values(&lineup.attributes, item(&pick.candidate)),
        replacement: pick.replacement.as_ref().map(|other| JsonReplacement {
            id: &item(&other.candidate).id,
            reach: other.reach.into(),
        }),
    };
    JsonLineup {
        selected: lineup.picks.iter().map(pick).collect(),
        reach: lineup.reach.into(),
        customers: lineup.customer_count,
        upper_bound: lineup.upper_bound.into(),
        optimal: lineup.optimal,
        total_weight: lineup.total_weight.into(),
        individual_reach: lineup.individual_reach.map(Number::from),
    }
}

//! A lineup.

use std::io::{self, Write};

use kmac_proto::v1;
use kmac_report::words::{self, amount, share};
use serde::Serialize;

use super::grid::Grid;
use super::stdout::{self, Format, Out, print_json};
use super::values::{Number, Values, item, plain};
use crate::failure::Outcome;
use crate::terminal::say;

#[derive(Serialize)]
struct JsonLineup<'a> {
    selected: Vec<JsonPick<'a>>,
    reach: Number,
    customers: u32,
    upper_bound: Number,
    optimal: bool,
    total_weight: Number,
    individual_reach: Option<Number>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cut_short: Option<&'static str>,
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

/// Also warns, on standard error, of picks that add nobody and of a search that was cut short.
pub(crate) fn print(lineup: &v1::Lineup, format: Format) -> Outcome {
    for caution in [words::cut_short(lineup), words::idle_picks(lineup)]
        .iter()
        .flatten()
    {
        say(format!("warning: {caution}"));
    }
    match format {
        Format::Table => stdout::print(|out| table(out, lineup)),
        Format::Json => print_json(&json(lineup)),
        Format::Csv => stdout::print(|out| csv(lineup).write_csv(out)),
    }
}

fn table(out: &mut Out, lineup: &v1::Lineup) -> io::Result<()> {
    let mut header = vec!["#".to_owned(), "pick".to_owned()];
    header.extend(lineup.attributes.iter().map(words::attribute));
    header.extend(["gain", "reach", "reach %", "only it", "replacement"].map(String::from));
    let mut grid = Grid::new(&header, &[1, header.len() - 1]);
    for (index, pick) in lineup.picks.iter().enumerate() {
        let mut row = vec![(index + 1).to_string(), pick.id().to_owned()];
        row.extend_from_slice(&item(&pick.candidate).values);
        row.extend([
            amount(pick.gain),
            amount(pick.reach),
            share(pick.reach, lineup.total_weight),
            amount(pick.unique),
            words::replacement(pick, lineup),
        ]);
        grid.push(row);
    }
    writeln!(out, "{}\n", words::REACH)?;
    grid.write_table(out)?;
    writeln!(out, "\n{}.", words::headline(lineup))?;
    writeln!(out, "{}", words::certificate(lineup))?;
    if let Some(contrast) = words::contrast(lineup) {
        writeln!(out, "{contrast}")?;
    }
    if let Some(cut_short) = words::cut_short(lineup) {
        writeln!(out, "Not proved best: {cut_short}.")?;
    }
    Ok(())
}

fn csv(lineup: &v1::Lineup) -> Grid {
    let mut header = vec![
        "id",
        "gain",
        "influence",
        "reach",
        "unique",
        "replacement",
        "replacement_reach",
        "upper_bound",
    ];
    header.extend(
        lineup
            .attributes
            .iter()
            .map(|attribute| attribute.name.as_str()),
    );
    let mut grid = Grid::new(header, &[]);
    for pick in &lineup.picks {
        let mut row = vec![pick.id().to_owned()];
        row.extend([pick.gain, pick.influence, pick.reach, pick.unique].map(plain));
        row.extend(match &pick.replacement {
            Some(other) => [item(&other.candidate).id.clone(), plain(other.reach)],
            None => [String::new(), String::new()],
        });
        row.push(plain(lineup.upper_bound));
        row.extend_from_slice(&item(&pick.candidate).values);
        grid.push(row);
    }
    grid
}

fn json(lineup: &v1::Lineup) -> JsonLineup<'_> {
    let mut selected = Vec::new();
    for pick in &lineup.picks {
        selected.push(JsonPick {
            id: pick.id(),
            gain: pick.gain.into(),
            influence: pick.influence.into(),
            unique: pick.unique.into(),
            attributes: Values {
                attributes: &lineup.attributes,
                item: item(&pick.candidate),
            },
            replacement: pick.replacement.as_ref().map(|other| JsonReplacement {
                id: &item(&other.candidate).id,
                reach: other.reach.into(),
            }),
        });
    }
    JsonLineup {
        selected,
        reach: lineup.reach.into(),
        customers: lineup.customer_count,
        upper_bound: lineup.upper_bound.into(),
        optimal: lineup.optimal,
        total_weight: lineup.total_weight.into(),
        individual_reach: lineup.individual_reach.map(Number::from),
        cut_short: match lineup.cutoff() {
            v1::Cutoff::Unspecified => None,
            v1::Cutoff::TimeLimit => Some("time_limit"),
            v1::Cutoff::MemoryLimit => Some("memory_limit"),
            _ => Some("interrupt"),
        },
    }
}

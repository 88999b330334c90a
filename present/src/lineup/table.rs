//! A lineup for a terminal.

use kmac_engine::Spelling;
use kmac_proto::v1;

use crate::comparison;
use crate::grid::Grid;
use crate::page::{Block, Page};
use crate::sales_words::{self, BUYERS, change, profit_name, rounded};
use crate::study_words::{self, percent};
use crate::values::item;
use crate::words::{self, amount, share};

/// A line names this many of our products. JSON has them all.
const NAMED_SOURCES: usize = 3;

pub(crate) fn page(lineup: &v1::Lineup, spelling: Spelling) -> Page {
    let mut meanings = vec![words::REACH.to_owned()];
    meanings.extend(lineup.launch.map(|_| BUYERS.to_owned()));
    let has_sales = lineup.launch.is_some() && !lineup.picks.is_empty();
    let grids = [
        Some(picks(lineup)),
        has_sales.then(|| sources(lineup)),
        (!lineup.segments.is_empty()).then(|| segments(lineup)),
        lineup.across_scenarios.then(|| comparison::grid(lineup)),
    ];
    let sentences = [
        Some(format!("{}.", words::headline(lineup))),
        sales_words::outcome(lineup),
        study_words::scaling(lineup),
        words::spending(lineup),
        study_words::mean(lineup),
        Some(words::certificate(lineup, spelling)),
        words::contrast(lineup),
        words::cut_short(lineup, spelling).map(|why| format!("Not proved best: {why}.")),
        study_words::retirements(lineup),
    ];
    let mut blocks = vec![Block::Lines(meanings)];
    blocks.extend(grids.into_iter().flatten().map(Block::Grid));
    blocks.push(Block::Lines(sentences.into_iter().flatten().collect()));
    if let Some(validation) = &lineup.validation {
        blocks.extend(
            (!validation.picks.is_empty()).then(|| Block::Grid(frequencies(validation, lineup))),
        );
        blocks.push(Block::Lines(Vec::from_iter(study_words::expectation(
            lineup,
        ))));
    }
    Page(blocks)
}

/// The picks, and then the other candidates that resamples chose.
fn frequencies(validation: &v1::Validation, lineup: &v1::Lineup) -> Grid {
    let mut grid = Grid::new(["#", "candidate", "resamples that chose it"], &[1]);
    for (index, (pick, chosen)) in lineup.picks.iter().zip(&validation.picks).enumerate() {
        grid.push([
            (index + 1).to_string(),
            name(pick),
            percent(chosen.frequency),
        ]);
    }
    for other in &validation.runners_up {
        grid.push([String::new(), other.id.clone(), percent(other.frequency)]);
    }
    grid
}

/// Gains and replacements are about reach, so another objective's table leaves them out.
fn picks(lineup: &v1::Lineup) -> Grid {
    let is_for_reach = sales_words::is_for_reach(lineup);
    let mut header = vec!["#".to_owned(), "pick".to_owned()];
    header.extend(lineup.attributes.iter().map(words::attribute));
    header.extend(lineup.budget.map(|_| "cost".to_owned()));
    let mut left_aligned = vec![1];
    if is_for_reach {
        header.extend(["gain", "reach", "reach %", "unique", "replacement"].map(String::from));
        left_aligned.push(header.len() - 1);
    } else {
        header.push("reach".to_owned());
    }
    let mut grid = Grid::new(&header, &left_aligned);
    for (index, pick) in lineup.picks.iter().enumerate() {
        let mut row = vec![(index + 1).to_string(), name(pick)];
        row.extend_from_slice(&item(&pick.candidate).values);
        row.extend(pick.cost.map(amount));
        if is_for_reach {
            row.extend([
                amount(pick.gain),
                amount(pick.reach),
                share(pick.reach, lineup.total_weight),
                amount(pick.unique),
                words::replacement(pick, lineup, |other| words::shorten(other.name())),
            ]);
        } else {
            row.push(amount(pick.influence));
        }
        grid.push(row);
    }
    grid
}

/// A label may repeat, so the id goes with it.
fn name(pick: &v1::Pick) -> String {
    let candidate = item(&pick.candidate);
    if candidate.name() == candidate.id {
        candidate.id.clone()
    } else {
        format!("{} [{}]", candidate.label, candidate.id)
    }
}

fn sources(lineup: &v1::Lineup) -> Grid {
    let has_profit = lineup.launch.is_some_and(|all| all.profit_after.is_some());
    let mut header = Vec::from(["#", "new to us", "buyers"].map(String::from));
    header.extend(has_profit.then(|| profit_name("profit", lineup)));
    header.extend(["from rivals", "from unserved", "from ours", "which of ours"].map(String::from));
    let mut grid = Grid::new(&header, &[header.len() - 1]);
    for (index, sales) in lineup.picks.iter().flat_map(|pick| &pick.sales).enumerate() {
        let mut row = vec![
            (index + 1).to_string(),
            amount(sales.new_reach),
            rounded(sales.buyers),
        ];
        row.extend(sales.profit.map(rounded));
        let from_own = sales_words::from_own(sales);
        row.extend([sales.from_rivals, sales.from_unserved, from_own].map(rounded));
        row.push(sales_words::own_sources(sales, lineup, NAMED_SOURCES));
        grid.push(row);
    }
    grid
}

fn segments(lineup: &v1::Lineup) -> Grid {
    let mut header = vec![lineup.segment_column.clone()];
    header.extend(["customers", "reach", "reach %"].map(String::from));
    if let Some(launch) = &lineup.launch {
        header.extend(["new to us", "our buyers"].map(String::from));
        header.extend(
            launch
                .profit_after
                .map(|_| profit_name("our profit", lineup)),
        );
    }
    let mut grid = Grid::new(&header, &[0]);
    for segment in &lineup.segments {
        let mut row = vec![
            sales_words::segment_name(segment),
            amount(segment.total_weight),
            amount(segment.reach),
            share(segment.reach, segment.total_weight),
        ];
        if let Some(launch) = &segment.launch {
            row.push(amount(launch.new_reach));
            row.push(change(launch.buyers_before, launch.buyers_after));
            let profits = launch.profit_before.zip(launch.profit_after);
            row.extend(profits.map(|(before, after)| change(before, after)));
        }
        grid.push(row);
    }
    grid
}

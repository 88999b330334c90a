//! The result by segment of the customers.

use kmac_present::sales_words::{change, profit_name, segment_name};
use kmac_present::words::{amount, share, shorten};
use kmac_proto::v1;
use maud::{Markup, html};

use crate::table::{Table, bar, figure};

/// The largest segments get a row each: about a printed page.
const MAX_ROWS: usize = 30;

pub(crate) fn section(lineup: &v1::Lineup) -> Markup {
    let mut headers = Vec::from(["Customers", "Reach", "Of them"].map(String::from));
    if let Some(launch) = &lineup.launch {
        headers.extend(["New to us", "Change in our buyers"].map(String::from));
        headers.extend(
            launch
                .profit_after
                .map(|_| profit_name("Change in our profit", lineup)),
        );
    }
    headers.push(String::new());
    let mut table = Table::new(&shorten(&lineup.segment_column), headers);
    let most = lineup.segments.first().map_or(0.0, |one| one.total_weight);
    for segment in lineup.segments.iter().take(MAX_ROWS) {
        let mut figures = vec![
            amount(segment.total_weight),
            amount(segment.reach),
            share(segment.reach, segment.total_weight),
        ];
        if let Some(launch) = &segment.launch {
            figures.push(amount(launch.new_reach));
            figures.push(change(launch.buyers_before, launch.buyers_after));
            let profits = launch.profit_before.zip(launch.profit_after);
            figures.extend(profits.map(|(before, after)| change(before, after)));
        }
        let missed = segment.total_weight - segment.reach;
        let bar = bar(&[("reached", segment.reach), ("missed", missed)], most);
        let cells = figures.into_iter().map(figure).chain([bar]);
        table.push(subject(segment), cells);
    }
    html! {
        h2 { "By " bdi { (shorten(&lineup.segment_column)) } }
        p.note {
            span.key.reached {} "reached" span.key.missed {} "not reached"
            @if lineup.segments.len() > MAX_ROWS {
                ". These are the " (MAX_ROWS) " largest of " (lineup.segments.len()) "."
            }
        }
        (table.draw())
    }
}

fn subject(segment: &v1::Segment) -> Markup {
    let picks = segment.influence.iter().enumerate().rev();
    let strongest = picks.max_by(|a, b| a.1.total_cmp(b.1));
    html! {
        b { bdi { (segment_name(segment)) } }
        @if let Some((index, _)) = strongest.filter(|(_, reach)| **reach > 0.0) {
            " " small { "best reached by " span.badge { (index + 1) } }
        }
    }
}

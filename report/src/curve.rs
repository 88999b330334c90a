//! Reach against k, with the bound.

use kmac_engine::{Cancel, Goal, InfluenceSet, Market, Size, select};
use kmac_proto::v1;
use maud::{Markup, html};

use crate::plot::{Axis, Plot};
use crate::words::amount;

/// Each bound costs a selection, so a long lineup gets only this many.
const MAX_POINTS: usize = 12;

pub(crate) fn section(
    market: &Market,
    sets: &[InfluenceSet],
    goal: &Goal,
    lineup: &v1::Lineup,
    cancel: &Cancel,
) -> Markup {
    let length = lineup.picks.len();
    let lengths: Vec<_> = (1..=length)
        .rev()
        .step_by(length.div_ceil(MAX_POINTS).max(1))
        .collect();
    let bound = |k: usize| {
        let mut shorter = Goal::top(k);
        shorter.exclude.clone_from(&goal.exclude);
        shorter.include = goal
            .include
            .iter()
            .copied()
            .take(if goal.size == Size::Included { 0 } else { k })
            .collect();
        let own = (k < length)
            .then(|| select(sets, market.weights(), &shorter, cancel).ok())
            .flatten();
        own.map_or(lineup.upper_bound, |own| {
            market
                .weights()
                .decimal(own.upper_bound)
                .to_f64()
                .min(lineup.upper_bound)
        })
    };
    let points: Vec<_> = lengths
        .iter()
        .map(|&k| (k as f64, lineup.picks[k - 1].reach, bound(k)))
        .chain([(0.0, 0.0, 0.0)])
        .collect();
    let plot = Plot {
        x: Axis {
            low: 0.0,
            high: length.max(1) as f64,
            whole: true,
        },
        y: Axis {
            low: 0.0,
            high: if lineup.upper_bound > 0.0 {
                1.05 * lineup.upper_bound
            } else {
                1.0
            },
            whole: !lineup.weighted,
        },
        width: 480.0,
        height: 280.0,
    };
    let line = |height: fn(&(f64, f64, f64)) -> f64| {
        points
            .iter()
            .map(|point| plot.at(point.0, height(point)))
            .map(|(x, y)| format!("{x},{y} "))
            .collect::<String>()
    };
    let marks = html! {
        polyline.reach points=(line(|point| point.1)) {}
        polyline.bound points=(line(|point| point.2)) {}
        @for &(k, reach, bound) in &points[..lengths.len()] {
            @let (x, y) = plot.at(k, reach);
            circle.dot cx=(x) cy=(y) r="4" { title { "k = " (k) ": " (amount(reach)) ", bound " (amount(bound)) } }
        }
    };
    html! {
        h2 { "Reach against k" }
        p.note { span.key.line {} "the first k picks" span.key.dashes {} "no k candidates reach more" }
        (plot.draw(["k", if lineup.weighted { "customer weight" } else { "customers" }], marks))
    }
}

//! Reach against the number of picks, with the bound.

use kmac_engine::{Cancel, Goal, InfluenceSet, Market, Size, select};
use kmac_present::words::amount;
use kmac_proto::v1;
use maud::{Markup, html};

use crate::plot::{Axis, Plot};

/// Each bound costs a selection, so a long lineup gets only this many.
const MAX_POINTS: usize = 12;
/// The axis ends this far above the bound, which would otherwise hide in the frame.
const HEADROOM: f64 = 1.05;
/// Pixels. Two charts of this size fit the page side by side.
const WIDTH: f64 = 480.0;
const HEIGHT: f64 = 280.0;

/// The reach of the first `k` picks, and the upper bound for any `k` allowed candidates.
struct Point {
    k: f64,
    reach: f64,
    bound: f64,
}

pub(crate) fn section(
    market: &Market,
    sets: &[InfluenceSet],
    goal: &Goal,
    lineup: &v1::Lineup,
    cancel: &Cancel,
) -> Markup {
    let length = lineup.picks.len();
    let mut points = Vec::new();
    for k in (1..=length)
        .rev()
        .step_by(length.div_ceil(MAX_POINTS).max(1))
    {
        let mut bound = lineup.upper_bound;
        if let Some(&known) = lineup.bounds_by_length.get(k - 1) {
            bound = known;
        } else if k < length
            && let Ok(shorter) = select(sets, market.weights(), &shortened(goal, k), cancel)
        {
            bound = bound.min(market.weights().decimal(shorter.upper_bound).to_f64());
        }
        points.push(Point {
            k: k as f64,
            reach: lineup.picks[k - 1].reach,
            bound,
        });
    }
    let measure = if lineup.weighted {
        "customer weight"
    } else {
        "customers"
    };
    let plot = plot(lineup);
    html! {
        h2 { "Reach as picks are added" }
        p.note { span.key.line {} "these picks, in order" span.key.dashes {} (bound_legend(goal)) }
        (plot.draw(["number of picks", measure], marks(&plot, &points)))
    }
}

/// The candidates that a goal forces into a lineup. A goal that only evaluates a lineup forces
/// none.
fn forced(goal: &Goal) -> &[u32] {
    if goal.size == Size::Included {
        &[]
    } else {
        &goal.include
    }
}

/// The goal for the first `k` picks alone.
fn shortened(goal: &Goal, k: usize) -> Goal {
    let mut shorter = Goal::top(k);
    shorter.include = forced(goal).iter().copied().take(k).collect();
    shorter.exclude.clone_from(&goal.exclude);
    shorter
}

/// The bound holds only for the lineups that the goal allows, so the legend must say which.
fn bound_legend(goal: &Goal) -> &'static str {
    if !goal.constraints.is_empty() {
        return "no allowed lineup of as many reaches more: one within the constraints";
    }
    match (forced(goal).is_empty(), goal.exclude.is_empty()) {
        (true, true) => "no lineup of as many reaches more",
        (true, false) => {
            "no allowed lineup of as many reaches more: one without the excluded candidates"
        }
        (false, true) => {
            "no allowed lineup of as many reaches more: one that starts with the included \
             candidates"
        }
        (false, false) => {
            "no allowed lineup of as many reaches more: one that starts with the included \
             candidates and has none of the excluded"
        }
    }
}

fn plot(lineup: &v1::Lineup) -> Plot {
    let top = if lineup.upper_bound > 0.0 {
        HEADROOM * lineup.upper_bound
    } else {
        1.0
    };
    Plot {
        x: Axis {
            low: 0.0,
            high: lineup.picks.len().max(1) as f64,
            whole: true,
        },
        y: Axis {
            low: 0.0,
            high: top,
            whole: !lineup.weighted,
        },
        width: WIDTH,
        height: HEIGHT,
    }
}

fn marks(plot: &Plot, points: &[Point]) -> Markup {
    let line = |height: fn(&Point) -> f64| {
        let corners = points.iter().map(|point| plot.at(point.k, height(point)));
        let to_origin = corners.chain([plot.at(0.0, 0.0)]);
        to_origin
            .map(|(x, y)| format!("{x},{y} "))
            .collect::<String>()
    };
    html! {
        polyline.reach points=(line(|point| point.reach)) {}
        polyline.bound points=(line(|point| point.bound)) {}
        @for &Point { k, reach, bound } in points {
            @let (x, y) = plot.at(k, reach);
            circle.dot cx=(x) cy=(y) r="4" {
                title { "Up to pick " (k) ": " (amount(reach)) ", bound " (amount(bound)) }
            }
        }
    }
}

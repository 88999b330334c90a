//! A sweep as one SVG: a column per dataset, time above and page reads below.

use std::error::Error;
use std::path::Path;

use kmac_engine::Algorithm;
use kmac_job::failure::{Failure, Outcome};
use kmac_present::printable;
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::grid::{Sweep, name};
use super::measurement::Measurement;

/// Pixels. Three panels fit a page of the manual.
const PANEL_WIDTH: u32 = 330;
const PANEL_HEIGHT: u32 = 250;
const LEGEND_ROW: u32 = 20;
/// Okabe and Ito's colours, which stay distinct to the colour-blind.
const COLOURS: [RGBColor; 8] = [
    RGBColor(0, 0, 0),
    RGBColor(0, 114, 178),
    RGBColor(0, 158, 115),
    RGBColor(213, 94, 0),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(150, 150, 150),
    RGBColor(86, 180, 233),
];

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Series = (Algorithm, bool);
type Metric = (&'static str, fn(&Measurement) -> f64);

const METRICS: [Metric; 2] = [
    ("CPU seconds", |run| run.seconds),
    ("page reads", |run| {
        (run.counters.product_reads + run.counters.customer_reads) as f64
    }),
];

pub(super) fn write(path: &Path, sweep: Sweep, all: &[Measurement]) -> Outcome {
    let runs: Vec<_> = all.iter().filter(|run| run.sweep == sweep).collect();
    if runs.is_empty() {
        Ok(())
    } else {
        draw(path, sweep, &runs).map_err(|error| Failure::writing(path, error))
    }
}

fn draw(path: &Path, sweep: Sweep, runs: &[&Measurement]) -> Result<(), Box<dyn Error>> {
    let datasets = distinct(runs.iter().map(|run| &run.dataset));
    let series = distinct(runs.iter().map(|run| (run.algorithm, run.random_order)));
    let counts_pages = sweep != Sweep::Progressiveness;
    let metrics = &METRICS[..1 + usize::from(counts_pages)];
    let mut keys = Vec::new();
    for &(algorithm, random) in &series {
        let order = if random { ", random" } else { "" };
        keys.push((format!("● {algorithm}{order}"), colour((algorithm, random))));
    }
    if runs.iter().any(|run| run.timed_out) {
        keys.push(("× stopped at the time limit".to_owned(), COLOURS[0]));
    }
    let per_row = 2 * datasets.len();
    let legend = LEGEND_ROW * keys.len().div_ceil(per_row) as u32 + 8;

    let width = PANEL_WIDTH * datasets.len() as u32;
    let height = legend + PANEL_HEIGHT * metrics.len() as u32;
    let root = SVGBackend::new(path, (width, height)).into_drawing_area();
    root.fill(&WHITE)?;
    for (index, (label, colour)) in keys.iter().enumerate() {
        let style = ("sans-serif", 15).into_font().color(colour);
        let x = 10 + (index % per_row) as i32 * PANEL_WIDTH as i32 / 2;
        let y = 8 + (index / per_row) as i32 * LEGEND_ROW as i32;
        root.draw_text(label, &style.pos(Pos::new(HPos::Left, VPos::Top)), (x, y))?;
    }
    let (_, below_legend) = root.split_vertically(legend);
    let areas = below_legend.split_evenly((metrics.len(), datasets.len()));
    for (index, area) in areas.iter().enumerate() {
        let mut own = runs.to_vec();
        own.retain(|run| run.dataset == *datasets[index % datasets.len()]);
        panel(area, &own, &series, metrics[index / datasets.len()])?;
    }
    Ok(root.present()?)
}

/// The swept values are evenly spaced, as in the paper, and costs are on a logarithmic scale.
fn panel(
    area: &Area,
    runs: &[&Measurement],
    series: &[Series],
    (metric, cost): Metric,
) -> Result<(), Box<dyn Error>> {
    let values = distinct(runs.iter().map(|run| run.value));
    let costs = || runs.iter().map(|run| cost(run)).filter(|&cost| cost > 0.0);
    let Some((low, high)) = costs().reduce(f64::min).zip(costs().reduce(f64::max)) else {
        return Ok(());
    };
    let decades = low.log10().floor()..high.log10().floor() + 1.0;
    let mut chart = ChartBuilder::on(area)
        .caption(printable(&runs[0].dataset), ("sans-serif", 16))
        .margin(8)
        .x_label_area_size(36)
        .y_label_area_size(54)
        .build_cartesian_2d(-0.3..values.len() as f64 - 0.7, decades.clone())?;
    let whole = |at: f64| ((at - at.round()).abs() < 1e-6).then_some(at.round());
    chart
        .configure_mesh()
        .disable_x_mesh()
        .max_light_lines(0)
        .bold_line_style(RGBColor(228, 228, 228))
        .x_labels(values.len() + 1)
        .y_labels((decades.end - decades.start) as usize + 1)
        .x_label_formatter(&|&at| {
            whole(at)
                .and_then(|at| values.get(at as usize))
                .map_or(String::new(), |&value| compact(value as f64))
        })
        .y_label_formatter(&|&at| {
            whole(at).map_or(String::new(), |at| {
                compact(format!("1e{at}").parse().unwrap_or(0.0))
            })
        })
        .label_style(("sans-serif", 14))
        .x_desc(if runs[0].sweep == Sweep::Progressiveness {
            "% of results".to_owned()
        } else {
            name(runs[0].sweep)
        })
        .y_desc(metric)
        .draw()?;
    for &key in series {
        let mut finished = Vec::new();
        let mut stopped = Vec::new();
        for run in runs {
            if (run.algorithm, run.random_order) != key || cost(run) <= 0.0 {
                continue;
            }
            let place = values.iter().position(|&value| value == run.value);
            let points = if run.timed_out {
                &mut stopped
            } else {
                &mut finished
            };
            points.push((place.unwrap_or(0) as f64, cost(run).log10()));
        }
        let line = colour(key).stroke_width(2);
        chart.draw_series(LineSeries::new(finished.clone(), line))?;
        let dot = colour(key).filled();
        chart.draw_series(finished.iter().map(|&at| Circle::new(at, 3, dot)))?;
        chart.draw_series(stopped.iter().map(|&at| Cross::new(at, 5, line)))?;
    }
    Ok(())
}

fn colour((algorithm, random_order): Series) -> RGBColor {
    let all = Algorithm::ALL;
    let place = all.iter().position(|&one| one == algorithm).unwrap_or(0);
    COLOURS[(place + usize::from(random_order) * all.len()) % COLOURS.len()]
}

fn compact(value: f64) -> String {
    for (scale, suffix) in [(1e9, "G"), (1e6, "M"), (1e3, "K")] {
        if value >= scale {
            return format!("{}{suffix}", (value / scale).round());
        }
    }
    value.to_string()
}

/// In order of first appearance.
fn distinct<T: PartialEq>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut seen = Vec::new();
    for item in items {
        if !seen.contains(&item) {
            seen.push(item);
        }
    }
    seen
}

//! How the launch's gain holds up with new customers, under price cuts and in the scenarios.

use kmac_present::sales_words::{objective, rounded};
use kmac_present::study_words::{self, estimated, gain, gain_name, measure, percent};
use kmac_present::words::{amount, cut, shorten};
use kmac_proto::v1;
use maud::{Markup, html};

use crate::context::Context;
use crate::table::{Table, figure};

/// The most scenarios in the chart. It shows the scenario with the lowest value, and then those of
/// the rest with the lowest gain. The table in the detail lists them all.
const CHARTED_SCENARIOS: usize = 3;
const MAX_LABEL_CHARS: usize = 36;

struct Bar {
    label: String,
    class: &'static str,
    gain: f64,
    /// Our total buyers or profit.
    value: f64,
    interval: Option<[f64; 2]>,
}

/// The chart of the gain: in the sample, with new customers, after each cut in the rivals' prices,
/// and in the worst scenarios. It is left out if it would have only one bar.
pub(crate) fn chart(lineup: &v1::Lineup, context: &Context) -> Markup {
    let bars = bars(lineup, context);
    let is_sales = objective(lineup).is_sales();
    let ends = bars
        .iter()
        .flat_map(|bar| bar.interval.unwrap_or([bar.gain; 2]));
    let (low, high) = ends.fold((0.0, 0.0), |(low, high), end| (end.min(low), end.max(high)));
    // The CSS that stretches a bar between two amounts.
    let span = |a: f64, b: f64| {
        let share = |amount: f64| 100.0 * amount / (high - low).max(f64::MIN_POSITIVE);
        format!(
            "left:{:.1}%;width:{:.1}%",
            share(a.min(b) - low),
            share((a - b).abs())
        )
    };
    html! {
        @if bars.len() > 1 {
            h2 { "How the " bdi { (cut(&gain_name(lineup), MAX_LABEL_CHARS)) } " holds up" }
            table.stress {
                @if is_sales { tr.values { th {} td {} td { "Gain" } td { "In all" } } }
                @for bar in &bars { tr {
                th { bdi { (cut(&bar.label, MAX_LABEL_CHARS)) } }
                td.track { div {
                    i class=(if bar.gain < 0.0 { "own" } else { bar.class }) style=(span(0.0, bar.gain)) {}
                    @if let Some([from, to]) = bar.interval { i.interval style=(span(from, to)) {} }
                } }
                td { b { @if bar.interval.is_some() { (estimated(bar.gain, lineup)) } @else { (gain(bar.gain, lineup)) } } }
                @if is_sales { td { @if bar.interval.is_none() { (rounded(bar.value)) } } }
            } } }
            @if is_sales {
                p.note { "A gain is over not launching in that same market, so it can rise while the total falls." }
            }
        }
    }
}

fn bars(lineup: &v1::Lineup, context: &Context) -> Vec<Bar> {
    let bar = |label: &str, class, value: f64, without: f64| Bar {
        label: label.to_owned(),
        class,
        gain: value - without,
        value,
        interval: None,
    };
    let outcomes = lineup
        .comparison
        .as_ref()
        .map_or(&[][..], |all| &all.outcomes);
    let estimate = lineup.validation.as_ref().and_then(|all| all.gain.as_ref());
    let today = outcomes.first().map(|today| (today.value, today.without));
    let today = today.or(context.cuts.first().map(|cut| (cut.value, cut.without)));
    let today = today.or(estimate.map(|gain| (lineup.value(), lineup.value() - gain.in_sample)));
    let mut bars = Vec::from_iter(
        today.map(|(value, without)| bar("In this sample, today", "today", value, without)),
    );
    if let Some(estimate) = estimate {
        let label = if lineup.across_scenarios {
            "New customers, mean of scenarios"
        } else {
            "With new customers"
        };
        bars.push(Bar {
            interval: Some([estimate.low, estimate.high]),
            ..bar(label, "reached", estimate.expected, 0.0)
        });
    }
    for cut in context.cuts.iter().skip(1) {
        let label = format!("Rivals cut prices by {}%", cut.percent);
        bars.push(bar(&label, "missed", cut.value, cut.without));
    }
    let mut scenarios = Vec::new();
    for outcome in outcomes.iter().skip(1) {
        let label = format!("Scenario: {}", outcome.name);
        scenarios.push(bar(&label, "unserved", outcome.value, outcome.without));
    }
    scenarios.sort_by(|a, b| a.value.total_cmp(&b.value));
    if let Some(others) = scenarios.get_mut(1..) {
        others.sort_by(|a, b| a.gain.total_cmp(&b.gain));
    }
    bars.extend(scenarios.into_iter().take(CHARTED_SCENARIOS));
    bars
}

/// How the expectation was found, and what else resamples chose.
pub(crate) fn validation(validation: &v1::Validation, is_given: bool, context: &Context) -> Markup {
    let mut table = Table::new("Also chosen", ["In resamples"]);
    for (other, name) in validation.runners_up.iter().zip(&context.runners_up) {
        table.push(html! { bdi { (name) } }, [figure(percent(other.frequency))]);
    }
    html! {
        h2 { "With new customers" }
        p.note {
            @if is_given {
                "The lineup was given, so the interval shows only the luck of the sample. If it was chosen on "
                "these same customers, expect less."
            } @else {
                "A lineup fits the accidents of the sample that it was chosen on. So kmac chose again with each "
                "tenth of the customers left out, and scored each choice on that tenth. It also chose again on "
                "random halves, and counted how often each candidate came back. A pick that seldom does has close "
                "alternatives among the candidates."
            }
            " The interval covers sampling alone, and not a biased sample or the model's own error."
        }
        @if !context.runners_up.is_empty() { (table.draw()) }
    }
}

/// The lineup in each scenario.
pub(crate) fn scenarios(
    comparison: &v1::Comparison,
    lineup: &v1::Lineup,
    context: &Context,
) -> Markup {
    let is_sales = objective(lineup).is_sales();
    let mut headers = vec!["Weight".to_owned(), format!("Our {}", measure(lineup))];
    if is_sales {
        headers.extend(["With no launch", "Gain"].map(String::from));
    }
    let mut table = Table::new("Scenario", headers);
    for outcome in &comparison.outcomes {
        let scenario = context
            .scenarios
            .iter()
            .find(|one| one.name == outcome.name);
        let subject = html! {
            b { bdi { (shorten(&outcome.name)) } }
            @if let Some(scenario) = scenario { div.values { bdi { (cut(&study_words::edits(scenario), 8 * MAX_LABEL_CHARS)) } } }
        };
        let mut cells = vec![amount(outcome.weight), rounded(outcome.value)];
        if is_sales {
            cells.extend([
                rounded(outcome.without),
                gain(outcome.value - outcome.without, lineup),
            ]);
        }
        table.push(subject, cells.into_iter().map(figure));
    }
    html! { h2 { "In each scenario" } (table.draw()) }
}

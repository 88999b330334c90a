//! A kmac lineup as one self-contained HTML page. It has no scripts and loads nothing.
//!
//! The page has the picks, their reach against k with its bound, their overlap, and maps of the
//! customers. `kmac_job::Job::report` is the short way to it; [`render`] takes the parts:
//!
//! ```
//! use kmac_engine::*;
//! use kmac_proto::{message, v1};
//!
//! let screens = [Decimal::from(13), Decimal::from(15)].into_iter().collect();
//! let table = Table::new(Ids::numbered(2), vec![("screen".into(), screens)])?;
//! let attributes = vec![Attribute::new("screen", Preference::Ideal)];
//! let market = Market::new(attributes, table.clone(), table)?;
//!
//! let sets = [InfluenceSet::from([0])];
//! let pick = message!(v1::Pick { candidate: Some(v1::Item::default()), gain: 1.0, reach: 1.0 });
//! let lineup = message!(v1::Lineup { picks: vec![pick], reach: 1.0, total_weight: 2.0 });
//! let page = kmac_report::render(&market, &sets, &Goal::top(1), &lineup, &Cancel::default());
//! assert!(page.contains("1 candidate reaches 1 of 2 customers"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod curve;
mod maps;
mod overlap;
mod picks;
mod plot;
mod scale;
#[doc(hidden)]
pub mod words;

use kmac_engine::{Cancel, Goal, InfluenceSet, Market};
use kmac_proto::v1;
use maud::{DOCTYPE, Markup, PreEscaped, html};

use self::words::amount;

/// Even if a user's text got through unescaped, it could neither run nor load anything.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'";

/// The page for a `lineup` that was selected from these `sets` of this `market` by this `goal`.
///
/// If the lineup has its `bounds_by_length`, only the picks' sets are read, and the others may be
/// empty. The page's size does not grow with the market. If `cancel` is raised, parts are left out.
pub fn render(
    market: &Market,
    sets: &[InfluenceSet],
    goal: &Goal,
    lineup: &v1::Lineup,
    cancel: &Cancel,
) -> String {
    render_with_cautions(market, sets, goal, lineup, &[], cancel)
}

/// [`render`], with these `cautions` in a box near the top. They are text, never markup. The page
/// adds its own about picks that add nobody, and about an exact search that was cut short.
pub fn render_with_cautions(
    market: &Market,
    sets: &[InfluenceSet],
    goal: &Goal,
    lineup: &v1::Lineup,
    cautions: &[String],
    cancel: &Cancel,
) -> String {
    let picked: Vec<_> = lineup
        .picks
        .iter()
        .filter_map(|pick| sets.get(pick.candidate.as_ref()?.row as usize))
        .collect();
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            (head())
            body {
                h1 { (words::headline(lineup)) }
                p.note { (words::REACH) }
                p.lead {
                    (words::certificate(lineup)) " " (words::contrast(lineup).unwrap_or_default())
                }
                (caution_box(cautions, lineup))
                (picks::section(lineup))
                div.pair {
                    section { (curve::section(market, sets, goal, lineup, cancel)) }
                    section { (overlap::section(market.weights(), &picked, lineup)) }
                }
                (maps::section(market, &picked, lineup))
                (footer(market, sets.len(), goal))
            }
        }
    };
    page.into_string()
}

fn head() -> Markup {
    html! {
        head {
            meta charset="utf-8";
            meta name="viewport" content="width=device-width, initial-scale=1";
            meta http-equiv="Content-Security-Policy" content=(POLICY);
            title { "kmac lineup report" }
            style { (PreEscaped(include_str!("style.css"))) }
        }
    }
}

fn caution_box(given: &[String], lineup: &v1::Lineup) -> Markup {
    let mut cautions = given.to_vec();
    cautions.extend(words::cut_short(lineup));
    cautions.extend(words::idle_picks(lineup));
    html! {
        @if !cautions.is_empty() {
            aside.cautions role="note" {
                b { "Before you rely on this" }
                ul { @for caution in &cautions { li { bdi { (caution) } } } }
            }
        }
    }
}

fn footer(market: &Market, candidates: usize, goal: &Goal) -> Markup {
    let excluded = InfluenceSet::from_iter(&goal.exclude).len();
    html! {
        footer {
            @let products = amount(market.product_ids().len() as f64);
            @if market.has_wishes() {
                "A candidate reaches a customer when it meets their limits, and none of the "
                (products) " products on the market both meets them and suits that customer at "
                "least as well in every attribute and better in one. "
            } @else {
                "A candidate reaches a customer when none of the " (products)
                " products on the market is at least as close to that customer's ideal in every "
                "attribute and closer in one. "
            }
            (amount(candidates as f64 - excluded as f64)) " candidates were considered"
            @if excluded > 0 { ", after excluding " (amount(excluded as f64)) }
            "."
        }
    }
}

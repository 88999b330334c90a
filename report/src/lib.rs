//! A kmac lineup as one self-contained HTML page. It has no scripts and loads nothing.
//!
//! Its first printed page is the decision. The detail follows: the picks, their buyers, the risks, the
//! segments, other prices, overlap, maps of the customers, and the inputs. `kmac_job::Job::report` is the short way
//! to it; [`render`] takes the parts:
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

mod badges;
mod buyers;
mod context;
mod curve;
mod decision;
mod inputs;
mod maps;
mod overlap;
mod picks;
mod plot;
mod prices;
mod rivals;
mod scale;
mod segments;
mod stress;
mod table;

use kmac_engine::{Cancel, Goal, InfluenceSet, Market, Size};
use kmac_present::{sales_words, words};
use kmac_proto::v1;
use maud::{DOCTYPE, Markup, PreEscaped, html};

pub use self::context::{Context, PriceCut, Prices, Undercut, Variant};

/// The page's Content Security Policy. Even if a user's text got through unescaped, it could
/// neither run nor load anything.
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
    render_in_context(market, sets, goal, lineup, &Context::default(), cancel)
}

/// [`render`], with cautions, inputs and prices. The page adds its own cautions about the lineup.
pub fn render_in_context(
    market: &Market,
    sets: &[InfluenceSet],
    goal: &Goal,
    lineup: &v1::Lineup,
    context: &Context,
    cancel: &Cancel,
) -> String {
    let picked: Vec<_> = lineup
        .picks
        .iter()
        .filter_map(|pick| sets.get(pick.candidate.as_ref()?.row as usize))
        .collect();
    let is_given = goal.size == Size::Included;
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            (head())
            body {
                (decision::page(lineup, is_given, context))
                (decision::summary(lineup, context))
                @if !lineup.picks.is_empty() { (picks::section(lineup)) }
                @if let Some(launch) = lineup.launch.as_ref().filter(|_| !picked.is_empty()) {
                    section { (buyers::before_and_after(lineup, launch)) }
                    section { (buyers::sources(lineup)) }
                }
                @if let Some(validation) = &lineup.validation { section { (stress::validation(validation, is_given, context)) } }
                @if !context.cuts.is_empty() { section { (rivals::section(lineup, context)) } }
                @if let Some(comparison) = &lineup.comparison { section { (stress::scenarios(comparison, lineup, context)) } }
                @if !lineup.segments.is_empty() { section { (segments::section(lineup)) } }
                @if !context.prices.is_empty() { (prices::section(&context.prices, lineup)) }
                div.pair {
                    @if sales_words::is_for_reach(lineup) {
                        section { (curve::section(market, sets, goal, lineup, cancel)) }
                    }
                    @if picked.len() > 1 {
                        section.wide[picked.len() > overlap::NARROW_PICKS] { (overlap::section(market.weights(), &picked, lineup)) }
                    }
                }
                section { (maps::section(market, &picked, lineup, context.price)) }
                (inputs::section(market, sets.len(), goal, lineup, context))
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

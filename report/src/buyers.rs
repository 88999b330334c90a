//! Our buyers before and after the launch, and where the picks get theirs.

use kmac_present::sales_words::{change, from_own, own_name, own_sources, profit_name, rounded};
use kmac_present::{study_words, words};
use kmac_proto::v1;
use maud::{Markup, html};

use crate::picks::MAX_ROWS;
use crate::table::{Table, badged, bar, figure};

/// Of our products, those that change most get a row each, and the others share one.
const MAX_OWN_ROWS: usize = 12;
/// The most of our products that are named under a pick.
const NAMED_SOURCES: usize = 6;

/// A row for one of our products or picks, or for several products together.
struct Row {
    name: Markup,
    before: f64,
    after: f64,
    profit_change: f64,
}

pub(crate) fn before_and_after(lineup: &v1::Lineup, launch: &v1::Launch) -> Markup {
    let profits = launch.profit_before.zip(launch.profit_after);
    let figures = |row: &Row| {
        let mut figures = vec![
            rounded(row.before),
            rounded(row.after),
            change(row.before, row.after),
        ];
        figures.extend(profits.map(|_| change(0.0, row.profit_change)));
        figures.into_iter()
    };
    let mut headers = Vec::from(["Buyers today", "After", "Change"].map(String::from));
    headers.extend(profits.map(|_| profit_name("Change in profit", lineup)));
    let mut table = Table::new("Ours", headers.into_iter().chain([String::new()]));
    let rows = rows(lineup);
    let most = rows
        .iter()
        .fold(0.0, |most, row| row.before.max(row.after).max(most));
    for row in rows {
        let bars = html! {
            (bar(&[("today", row.before)], most)) (bar(&[("rivals", row.after)], most))
        };
        table.push(row.name.clone(), figures(&row).map(figure).chain([bars]));
    }
    let all = Row {
        name: html! { b { "All of ours" } },
        before: launch.buyers_before,
        after: launch.buyers_after,
        profit_change: profits.map_or(0.0, |(before, after)| after - before),
    };
    let totals = figures(&all).map(|text| html! { b { (text) } });
    table.push(all.name.clone(), totals.chain([html! {}]));
    html! {
        h2 { "Before and after" }
        p.note { span.key.today {} "buyers today" span.key.rivals {} "after the launch" }
        (table.draw())
        @if let Some(sentence) = study_words::retirements(lineup) { p { bdi { (sentence) } } }
    }
}

/// Our products, and then the picks.
fn rows(lineup: &v1::Lineup) -> Vec<Row> {
    let of = |name: Markup, products: &[&v1::OwnProduct]| Row {
        name,
        before: products.iter().map(|one| one.buyers_before).sum(),
        after: products.iter().map(|one| one.buyers_after).sum(),
        profit_change: products.iter().filter_map(|one| one.profit_change).sum(),
    };
    let mut own = Vec::from_iter(&lineup.own_products);
    let moved = |one: &v1::OwnProduct| (one.buyers_after - one.buyers_before).abs();
    own.sort_by(|a, b| moved(b).total_cmp(&moved(a)));
    let mut named = own.len();
    if named > MAX_OWN_ROWS {
        named = own
            .partition_point(|one| moved(one) > 0.0)
            .min(MAX_OWN_ROWS - 1);
    }
    let (named, rest) = own.split_at(named);
    let mut rows = Vec::new();
    for &one in named {
        rows.push(of(html! { bdi { (own_name(one)) } }, &[one]));
    }
    if !rest.is_empty() {
        rows.push(of(
            html! { (rest.len()) " products of ours together" },
            rest,
        ));
    }
    for (index, pick) in lineup.picks.iter().enumerate().take(MAX_ROWS) {
        let sales = pick.sales.clone().unwrap_or_default();
        rows.push(Row {
            name: badged(index, &words::name(pick, lineup)),
            before: 0.0,
            after: sales.buyers,
            profit_change: sales.profit(),
        });
    }
    rows
}

pub(crate) fn sources(lineup: &v1::Lineup) -> Markup {
    let sold = || {
        lineup
            .picks
            .iter()
            .filter_map(|pick| Some((pick, pick.sales.as_ref()?)))
    };
    let most = sold().fold(0.0, |most, (_, sales)| sales.buyers.max(most));
    let headers = ["From rivals", "Not served before", "From our products", ""];
    let mut table = Table::new("Pick", headers);
    for (index, (pick, sales)) in sold().enumerate().take(MAX_ROWS) {
        let subject = html! {
            (badged(index, &words::name(pick, lineup)))
            @if !sales.from_own.is_empty() {
                div.values { "Takes " bdi { (own_sources(sales, lineup, NAMED_SOURCES)) } }
            }
        };
        let parts = [
            ("rivals", sales.from_rivals),
            ("unserved", sales.from_unserved),
            ("own", from_own(sales)),
        ];
        let figures = parts.map(|(_, buyers)| figure(rounded(buyers)));
        table.push(subject, figures.into_iter().chain([bar(&parts, most)]));
    }
    html! {
        h2 { "Where the buyers come from" }
        p.note {
            span.key.rivals {} "rivals" span.key.unserved {} "customers whom nothing served"
            span.key.own {} "our own products, which is no gain"
        }
        (table.draw())
    }
}

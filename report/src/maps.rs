//! Customers, products and picks on pairs of attributes. Points are binned, so the size is fixed.

use std::collections::{BTreeMap, BTreeSet};

use kmac_engine::{Decimal, InfluenceSet, Market, Preference};
use kmac_proto::v1;
use maud::{Markup, html};

use crate::plot::{Axis, Plot};
use crate::words;

const MAX_PAIRS: usize = 6;
const MAX_PICKS: usize = 30;
/// Bins to a side, for customers and for products.
const BINS: usize = 26;
const PRODUCT_BINS: usize = 40;
/// The rows that axes are fitted to.
const SAMPLE: usize = 4000;

pub(crate) fn section(market: &Market, picked: &[&InfluenceSet], lineup: &v1::Lineup) -> Markup {
    let mut reached = vec![false; market.customer_ids().len()];
    picked
        .iter()
        .flat_map(|set| set.iter())
        .for_each(|customer| reached[customer as usize] = true);
    // Attributes in which customers differ come first; a single one is set against itself.
    let mut order: Vec<_> = (0..market.attributes().len()).collect();
    order.sort_by_key(|&i| market.attributes()[i].preference != Preference::Ideal);
    let mut pairs: Vec<_> = (1..order.len())
        .flat_map(|second| (0..second).map(move |first| (first, second)))
        .map(|(a, b)| [order[a], order[b]])
        .collect();
    let all = pairs.len();
    pairs.truncate(MAX_PAIRS);
    pairs.extend((all == 0).then_some([0, 0]));
    html! {
        h2 { "Where the customers are" }
        p.note {
            span.key.reached {} "reached" span.key.missed {} "not reached" span.key.product {} "products" span.badge { "1" } " picks. "
            "A circle's area is the customers around it. Where all want less or more, they stand at that edge; so do far outliers."
            @if all > MAX_PAIRS { " These are " (MAX_PAIRS) " of " (all) " pairs of attributes." }
        }
        div.maps { @for pair in pairs { (map(market, &reached, lineup, pair)) } }
    }
}

fn map(market: &Market, reached: &[bool], lineup: &v1::Lineup, pair: [usize; 2]) -> Markup {
    let picks: Vec<_> = lineup
        .picks
        .iter()
        .take(MAX_PICKS)
        .filter_map(|pick| pick.candidate.as_ref())
        .collect();
    let value = |item: &v1::Item, i: usize| {
        item.values
            .get(i)
            .and_then(|text| text.parse().ok())
            .map_or(0.0, Decimal::to_f64)
    };
    let [x, y] = pair.map(|i| axis(market, i, picks.iter().map(|item| value(item, i))));
    let plot = Plot {
        x,
        y,
        width: 350.0,
        height: 300.0,
    };
    let bin = |fraction: f64, bins: usize| ((fraction * bins as f64) as usize).min(bins - 1);
    let centre = |[a, b]: [usize; 2], bins: usize| {
        plot.place(
            (a as f64 + 0.5) / bins as f64,
            (b as f64 + 0.5) / bins as f64,
        )
    };

    // Per bin, the weight of all its customers and of the reached ones.
    let mut counts = vec![(0, 0); BINS * BINS];
    for (row, &reached) in reached.iter().enumerate() {
        let edge = |i: usize| f64::from(market.attributes()[i].preference == Preference::Maximize);
        let [a, b] = [(pair[0], x), (pair[1], y)].map(|(i, axis)| {
            bin(
                market
                    .customer_value(row, i)
                    .map_or(edge(i), |ideal| axis.fraction(ideal.to_f64())),
                BINS,
            )
        });
        let (count, weight) = (
            &mut counts[a * BINS + b],
            market.weights().units(row as u32),
        );
        *count = (count.0 + weight, count.1 + weight * u64::from(reached));
    }
    let customers: BTreeMap<_, _> = counts
        .into_iter()
        .enumerate()
        .filter(|(_, count)| count.0 > 0)
        .map(|(bin, count)| ([bin / BINS, bin % BINS], count))
        .collect();
    let fullest = customers.values().map(|count| count.0).max().unwrap_or(1);
    // The floor keeps a few reached customers among millions visible.
    let radius = |weight: u64| {
        format!(
            "{:.1}",
            (6.5 * (weight as f64 / fullest as f64).sqrt()).max(0.9)
        )
    };
    let product = |row| {
        [(pair[0], x), (pair[1], y)].map(|(i, axis)| {
            bin(
                axis.fraction(market.product_value(row, i).to_f64()),
                PRODUCT_BINS,
            )
        })
    };
    let mut products = BTreeSet::new();
    products.extend((0..market.product_ids().len()).map(product));
    let crosses: String = products
        .iter()
        .map(|&bin| centre(bin, PRODUCT_BINS))
        .map(|(x, y)| format!("M{x} {y}m-2-2 4 4m0-4-4 4"))
        .collect();

    let marks = html! {
        g.missed { @for (&bin, &(all, _)) in customers.iter().filter(|(_, count)| count.1 < count.0) { @let (x, y) = centre(bin, BINS); circle cx=(x) cy=(y) r=(radius(all)) {} } }
        path.product.faint[products.len() > PRODUCT_BINS * 6] d=(crosses) {}
        g.reached { @for (&bin, &(_, reached)) in customers.iter().filter(|(_, count)| count.1 > 0) { @let (x, y) = centre(bin, BINS); circle cx=(x) cy=(y) r=(radius(reached)) {} } }
        @for (index, item) in picks.iter().enumerate().rev() {
            @let (x, y) = plot.at(value(item, pair[0]), value(item, pair[1]));
            g.pick { title { (words::shorten(&item.id)) } circle cx=(x) cy=(y) r="8" {} text x=(x) y=(y + 3.5) { (index + 1) } }
        }
    };
    let [x_name, y_name] = pair.map(|i| {
        lineup
            .attributes
            .get(i)
            .map(words::attribute)
            .unwrap_or_default()
    });
    plot.draw([&x_name, &y_name], marks)
}

/// The picks, and all but the outermost half percent of products and customers on each side.
fn axis(market: &Market, attribute: usize, picks: impl Iterator<Item = f64>) -> Axis {
    let sample = |rows: usize| (0..rows).step_by(rows.div_ceil(SAMPLE).max(1));
    let products =
        sample(market.product_ids().len()).map(|row| market.product_value(row, attribute));
    let customers =
        sample(market.customer_ids().len()).filter_map(|row| market.customer_value(row, attribute));
    let ends = [products.collect(), customers.collect()]
        .into_iter()
        .flat_map(|mut values: Vec<Decimal>| {
            values.sort_unstable();
            let cut = values.len() / 200;
            [
                values.get(cut).copied(),
                values.iter().nth_back(cut).copied(),
            ]
        });
    let values = ends
        .flatten()
        .map(Decimal::to_f64)
        .chain(picks)
        .filter(|value| value.abs() < 1e300);
    let (low, high) = values
        .map(|value| (value, value))
        .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
        .unwrap_or((0.0, 0.0));
    let margin = if high > low {
        (high - low) * 0.07
    } else {
        (low.abs() * 0.1).max(1.0)
    };
    Axis {
        low: low - margin,
        high: high + margin,
        whole: false,
    }
}

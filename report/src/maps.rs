//! Customers, products and picks on pairs of attributes. Points are binned, so the size is fixed.

use std::collections::BTreeSet;

use kmac_engine::{Decimal, InfluenceSet, Market, Preference};
use kmac_proto::v1;
use maud::{Markup, html};

use crate::plot::{Axis, Plot};
use crate::words;

/// Two rows of three maps: every pair of four attributes.
const MAX_PAIRS: usize = 6;
/// More badges than this would hide the customers.
const MAX_PICKS: usize = 30;
/// Bins to a side: about 11 pixels for a circle of customers, and 7 for a product's cross.
const CUSTOMER_BINS: usize = 26;
const PRODUCT_BINS: usize = 40;
/// With more crosses than this they are drawn faint, so that the customers show through.
const CROWDED: usize = 6 * PRODUCT_BINS;
/// Pixels. The fullest circle just fills its bin, and a few customers among millions stay visible.
const MAX_RADIUS: f64 = 6.5;
const MIN_RADIUS: f64 = 0.9;
/// Pixels. Three maps of this size fit the page side by side.
const WIDTH: f64 = 350.0;
const HEIGHT: f64 = 300.0;
/// Axes are fitted to this many rows, which places their ends well enough to draw.
const SAMPLE: usize = 4000;
/// One value in this many, at each end, is an outlier that must not squash the rest.
const OUTLIER_RARITY: usize = 200;
/// The share of an axis's range that is added at each end, so that badges stay inside the frame.
const MARGIN: f64 = 0.07;
/// The range between larger values would overflow a double.
const MAX_DRAWN: f64 = 1e300;

pub(crate) fn section(market: &Market, picked: &[&InfluenceSet], lineup: &v1::Lineup) -> Markup {
    let mut reached = vec![false; market.customer_ids().len()];
    for customer in picked.iter().flat_map(|set| set.iter()) {
        reached[customer as usize] = true;
    }
    let pairs = pairs(market);
    html! {
        h2 { "Where the customers are" }
        p.note {
            span.key.reached {} "reached" span.key.missed {} "not reached"
            span.key.product {} "products" span.badge { "1" } " picks. "
            "A circle's area is the customers around it. "
            "Where all want less or more, they stand at that edge; so do far outliers."
            @if pairs.len() > MAX_PAIRS {
                " These are " (MAX_PAIRS) " of " (pairs.len()) " pairs of attributes."
            }
        }
        div.maps {
            @for &pair in pairs.iter().take(MAX_PAIRS) {
                (Map::new(market, lineup, pair).draw(&reached))
            }
        }
    }
}

/// Attributes in which customers differ come first. A single one is set against itself.
fn pairs(market: &Market) -> Vec<[usize; 2]> {
    let mut order: Vec<_> = (0..market.attributes().len()).collect();
    order.sort_by_key(|&i| market.attributes()[i].preference != Preference::Ideal);
    if let [only] = order[..] {
        return vec![[only, only]];
    }
    let mut pairs = Vec::new();
    for (place, &second) in order.iter().enumerate() {
        for &first in &order[..place] {
            pairs.push([first, second]);
        }
    }
    pairs
}

/// The weight of the customers in one bin.
#[derive(Clone, Copy, Default)]
struct Crowd {
    all: u64,
    reached: u64,
}

struct Map<'a> {
    market: &'a Market,
    lineup: &'a v1::Lineup,
    /// The attributes along x and y.
    pair: [usize; 2],
    plot: Plot,
}

impl<'a> Map<'a> {
    fn new(market: &'a Market, lineup: &'a v1::Lineup, pair: [usize; 2]) -> Self {
        let [x, y] = pair.map(|attribute| axis(market, lineup, attribute));
        let plot = Plot {
            x,
            y,
            width: WIDTH,
            height: HEIGHT,
        };
        Self {
            market,
            lineup,
            pair,
            plot,
        }
    }

    fn draw(&self, reached: &[bool]) -> Markup {
        let crowds = self.crowds(reached);
        let fullest = crowds.iter().map(|crowd| crowd.all).max().unwrap_or(1);
        let circle = |bin: usize, weight: u64| {
            let (x, y) = self.centre(bin, CUSTOMER_BINS);
            let radius = (MAX_RADIUS * (weight as f64 / fullest as f64).sqrt()).max(MIN_RADIUS);
            html! { circle cx=(x) cy=(y) r=(format!("{radius:.1}")) {} }
        };
        let marks = html! {
            g.missed { @for (bin, crowd) in crowds.iter().enumerate() {
                @if crowd.reached < crowd.all { (circle(bin, crowd.all)) }
            } }
            (self.products())
            g.reached { @for (bin, crowd) in crowds.iter().enumerate() {
                @if crowd.reached > 0 { (circle(bin, crowd.reached)) }
            } }
            (self.picks())
        };
        let name = |i: usize| self.lineup.attributes.get(i).map(words::attribute);
        let [x_name, y_name] = self.pair.map(|i| name(i).unwrap_or_default());
        self.plot.draw([&x_name, &y_name], marks)
    }

    fn crowds(&self, reached: &[bool]) -> Vec<Crowd> {
        let mut crowds = vec![Crowd::default(); CUSTOMER_BINS * CUSTOMER_BINS];
        for (row, &reached) in reached.iter().enumerate() {
            let values = self.pair.map(|i| customer_place(self.market, row, i));
            let crowd = &mut crowds[self.bin(values, CUSTOMER_BINS)];
            let weight = self.market.weights().units(row as u32);
            crowd.all += weight;
            if reached {
                crowd.reached += weight;
            }
        }
        crowds
    }

    fn products(&self) -> Markup {
        let mut bins = BTreeSet::new();
        for row in 0..self.market.product_ids().len() {
            let values = self
                .pair
                .map(|i| self.market.product_value(row, i).to_f64());
            bins.insert(self.bin(values, PRODUCT_BINS));
        }
        let mut crosses = String::new();
        for &bin in &bins {
            let (x, y) = self.centre(bin, PRODUCT_BINS);
            crosses += &format!("M{x} {y}m-2-2 4 4m0-4-4 4");
        }
        html! { path.product.faint[bins.len() > CROWDED] d=(crosses) {} }
    }

    /// The first pick is drawn last, and so on top.
    fn picks(&self) -> Markup {
        html! {
            @for (index, pick) in self.lineup.picks.iter().take(MAX_PICKS).enumerate().rev() {
                @let [x, y] = self.pair.map(|i| pick_place(pick, i));
                @let (x, y) = self.plot.at(x, y);
                g.pick {
                    title { (words::shorten(pick.id())) }
                    circle cx=(x) cy=(y) r="8" {}
                    text x=(x) y=(y + 3.5) { (index + 1) }
                }
            }
        }
    }

    /// The bin of a point, in a grid with this many to a side.
    fn bin(&self, [x, y]: [f64; 2], side: usize) -> usize {
        let along = |fraction: f64| ((fraction * side as f64) as usize).min(side - 1);
        along(self.plot.x.fraction(x)) * side + along(self.plot.y.fraction(y))
    }

    fn centre(&self, bin: usize, side: usize) -> (f64, f64) {
        let middle = |index: usize| (index as f64 + 0.5) / side as f64;
        self.plot.place(middle(bin / side), middle(bin % side))
    }
}

/// A customer who wants the least or the most stands at that edge.
fn customer_place(market: &Market, row: usize, attribute: usize) -> f64 {
    match market.customer_value(row, attribute) {
        Some(ideal) => ideal.to_f64(),
        None if market.attributes()[attribute].preference == Preference::Maximize => f64::INFINITY,
        None => f64::NEG_INFINITY,
    }
}

fn pick_place(pick: &v1::Pick, attribute: usize) -> f64 {
    let text = pick
        .candidate
        .as_ref()
        .and_then(|item| item.values.get(attribute));
    text.and_then(|text| text.parse().ok())
        .map_or(0.0, Decimal::to_f64)
}

/// Spans the picks, and the products and customers without their outliers.
fn axis(market: &Market, lineup: &v1::Lineup, attribute: usize) -> Axis {
    let sample = |rows: usize| (0..rows).step_by(rows.div_ceil(SAMPLE).max(1));
    let products =
        sample(market.product_ids().len()).map(|row| market.product_value(row, attribute).to_f64());
    let customers =
        sample(market.customer_ids().len()).map(|row| customer_place(market, row, attribute));
    let picks = lineup.picks.iter().take(MAX_PICKS);
    let mut values: Vec<_> = picks.map(|pick| pick_place(pick, attribute)).collect();
    values.extend(without_outliers(products.collect()));
    values.extend(without_outliers(customers.collect()));
    values.retain(|value| value.abs() < MAX_DRAWN);

    let low = values.iter().copied().reduce(f64::min).unwrap_or(0.0);
    let high = values.iter().copied().reduce(f64::max).unwrap_or(0.0);
    let margin = if high > low {
        (high - low) * MARGIN
    } else {
        (low.abs() * MARGIN).max(1.0)
    };
    Axis {
        low: low - margin,
        high: high + margin,
        whole: false,
    }
}

fn without_outliers(mut values: Vec<f64>) -> Vec<f64> {
    values.sort_unstable_by(f64::total_cmp);
    let outliers = values.len() / OUTLIER_RARITY;
    values[outliers..values.len() - outliers].to_vec()
}

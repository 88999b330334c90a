//! Maps of the customers, products and picks on pairs of attributes.
//!
//! Points are binned, so a map's size does not grow with the market. Categories have no order and
//! get no axis. A map leaves out the customers who have no preference on one of its axes. `scale`
//! decides where the others are placed.

use std::collections::BTreeSet;

use kmac_engine::{InfluenceSet, Market, Preference};
use kmac_present::words;
use kmac_proto::v1;
use maud::{Markup, html};

use crate::badges::{self, RADIUS};
use crate::plot::Plot;
use crate::scale::Scale;

/// The first attribute is plotted against up to this many others, one per map.
const MAX_MAPS: usize = 2;
/// More badges than this would hide the customers.
const MAX_PICKS: usize = 30;
/// Bins to a side: about 13 pixels for a circle of customers, and 8 for a product's cross.
const CUSTOMER_BINS: usize = 26;
const PRODUCT_BINS: usize = 40;
/// With more crosses than this they are drawn faint, so that the customers show through.
const CROWDED: usize = 6 * PRODUCT_BINS;
/// Pixels. The fullest circle just fills its bin, and a few customers among millions stay visible.
const MAX_RADIUS: f64 = 6.5;
const MIN_RADIUS: f64 = 0.9;
/// Pixels. Two maps of this size fit the page side by side.
const WIDTH: f64 = 420.0;
const HEIGHT: f64 = 330.0;

pub(crate) fn section(
    market: &Market,
    picked: &[&InfluenceSet],
    lineup: &v1::Lineup,
    price: Option<usize>,
) -> Markup {
    let mut reached = vec![false; market.customer_ids().len()];
    for customer in picked.iter().flat_map(|set| set.iter()) {
        reached[customer as usize] = true;
    }
    let picks = &lineup.picks[..lineup.picks.len().min(MAX_PICKS)];
    let ordered = ordered_attributes(market, price);
    let mut scales = Vec::new();
    for &i in ordered.iter().take(1 + MAX_MAPS) {
        scales.push(Scale::new(market, picks, i));
    }
    let pairs = pairs(&scales);
    html! {
        h2 { "Where the customers are" }
        p.note {
            @if !pairs.is_empty() { (legend(market, &scales)) }
            @if ordered.len() > scales.len() {
                " The maps show " (scales.len()) " of " (ordered.len()) " attributes."
            }
            (left_out(market))
        }
        div.maps {
            @for &pair in &pairs { (Map::new(market, lineup, picks, pair).draw(&reached)) }
        }
    }
}

fn legend(market: &Market, scales: &[Scale]) -> Markup {
    html! {
        span.key.reached {} "reached" span.key.missed {} "not reached"
        span.key.product {} "products" span.badge { "1" } " picks. "
        "A circle's area is the customers around it. "
        "Where all want less or more, they stand at that edge; so do far outliers."
        @if market.has_wishes() {
            " Where an axis says so, a customer stands at their need (the least that they accept), "
            "at their budget (the most) or in the middle of their range, not at an ideal."
        }
        @if scales.iter().any(Scale::has_unlimited) { " Unlimited is not to scale." }
    }
}

fn left_out(market: &Market) -> Markup {
    let mut names = Vec::new();
    for attribute in market.attributes() {
        if attribute.preference == Preference::Match {
            names.push(words::shorten(&attribute.name));
        }
    }
    html! {
        @if !names.is_empty() {
            " Categories have no order, so no map shows " bdi { (names.join(", ")) } "."
        }
    }
}

/// The attributes that can lie along an axis. Those in which customers differ come first, and the
/// price first among them.
fn ordered_attributes(market: &Market, price: Option<usize>) -> Vec<usize> {
    let attributes = market.attributes();
    let mut order = Vec::from_iter(0..attributes.len());
    order.retain(|&i| attributes[i].preference != Preference::Match);
    order.sort_by_key(|&i| (!attributes[i].asks_customers(), Some(i) != price));
    order
}

/// The x and y axes of each map. The first attribute is always y. If it is the only attribute, it
/// is also x.
fn pairs<'a>(scales: &'a [Scale<'a>]) -> Vec<[&'a Scale<'a>; 2]> {
    match scales {
        [] => Vec::new(),
        [only] => vec![[only, only]],
        [first, others @ ..] => others.iter().map(|other| [other, first]).collect(),
    }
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
    /// The picks that the map shows.
    picks: &'a [v1::Pick],
    /// The attributes along x and y.
    pair: [&'a Scale<'a>; 2],
    plot: Plot,
}

impl<'a> Map<'a> {
    fn new(
        market: &'a Market,
        lineup: &'a v1::Lineup,
        picks: &'a [v1::Pick],
        pair: [&'a Scale<'a>; 2],
    ) -> Self {
        let [x, y] = pair.map(Scale::axis);
        let plot = Plot {
            x,
            y,
            width: WIDTH,
            height: HEIGHT,
        };
        Self {
            market,
            lineup,
            picks,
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
        let [x_name, y_name] = self.pair.map(Scale::name);
        let ticks = self.pair.map(Scale::ticks);
        let total = self.market.weights().total();
        let unplaced = total - crowds.iter().map(|crowd| crowd.all).sum::<u64>();
        html! {
            figure {
                (self.plot.draw_with_ticks([&x_name, &y_name], ticks, marks))
                figcaption.note {
                    @if unplaced > 0 {
                        "Not shown: " (words::share(unplaced as f64, total as f64))
                        " with no preference on an axis. "
                    }
                    @for (pick, number) in self.picks.iter().zip(1..) {
                        @if self.pair.iter().any(|scale| scale.is_beyond(pick)) {
                            "Pick " (number) " lies beyond the edge. "
                        }
                    }
                }
            }
        }
    }

    fn crowds(&self, reached: &[bool]) -> Vec<Crowd> {
        let mut crowds = vec![Crowd::default(); CUSTOMER_BINS * CUSTOMER_BINS];
        for (row, &reached) in reached.iter().enumerate() {
            let [Some(x), Some(y)] = self.pair.map(|scale| scale.customer(row)) else {
                continue;
            };
            let crowd = &mut crowds[self.bin([x, y], CUSTOMER_BINS)];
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
            let values = self.pair.map(|scale| scale.product(row));
            bins.insert(self.bin(values, PRODUCT_BINS));
        }
        let mut crosses = String::new();
        for &bin in &bins {
            let (x, y) = self.centre(bin, PRODUCT_BINS);
            crosses += &format!("M{x} {y}m-2-2 4 4m0-4-4 4");
        }
        html! { path.product.faint[bins.len() > CROWDED] d=(crosses) {} }
    }

    /// Draws the picks' badges. A badge that was moved to avoid another has a line to its pick's
    /// true place.
    fn picks(&self) -> Markup {
        let place = |pick| {
            let [x, y] = self.pair.map(|scale| scale.pick(pick));
            self.plot.at(x, y)
        };
        let places = Vec::from_iter(self.picks.iter().map(place));
        let badges = badges::spread(
            &places,
            self.plot.place(0.0, 1.0),
            self.plot.place(1.0, 0.0),
        );
        html! {
            @for (place, badge) in places.iter().zip(&badges).filter(|(a, b)| a != b) {
                line.leader x1=(place.0) y1=(place.1) x2=(badge.0) y2=(badge.1) {}
                circle cx=(place.0) cy=(place.1) r="2" {}
            }
            @for ((pick, &(x, y)), number) in self.picks.iter().zip(&badges).zip(1..) {
                g.pick {
                    title { (words::name(pick, self.lineup)) }
                    circle cx=(x) cy=(y) r=(RADIUS) {}
                    text x=(x) y=(y + 3.5) { (number) }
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

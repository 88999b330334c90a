//! What the page shows beyond the lineup and the market.

use kmac_engine::Spelling;
use kmac_proto::v1;

/// What a page can be given beside its lineup. Each part is left out if it is empty.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Context {
    /// Shown in a box on the first page. They are text, never markup.
    pub cautions: Vec<String>,
    /// Where the tables came from.
    pub inputs: Vec<v1::InputTable>,
    /// The picks that are also offered at other prices.
    pub prices: Vec<Prices>,
    /// How the page names options.
    pub spelling: Spelling,
    /// How the run was asked for.
    pub settings: Vec<v1::Setting>,
    /// The scenarios in the lineup's comparison, not counting today's market.
    pub scenarios: Vec<v1::Scenario>,
    /// What to call the runners-up of the lineup's validation.
    pub runners_up: Vec<String>,
    /// A hash of the tables as they were read, in hexadecimal.
    pub fingerprint: String,
    /// The position of the price among the attributes.
    pub price: Option<usize>,
    /// For each of the first picks, the rival that it undercuts, if there is one.
    pub undercuts: Vec<Option<Undercut>>,
    /// The lineup as the rivals cut their prices. The first is today, with a cut of 0.
    pub cuts: Vec<PriceCut>,
}

/// The rival that a pick undercuts: the next one up in price that would suit the pick's customers
/// but for its price.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Undercut {
    /// The rival.
    pub rival: v1::Item,
    /// Whether its id is only the number of its row.
    pub is_numbered: bool,
    /// The pick's price.
    pub price: f64,
    /// The rival's price, which is at least the pick's.
    pub rival_price: f64,
    /// The share of the pick's customers whom the rival suits at least as well, but for its price.
    pub share: f64,
}

/// The lineup once all rivals have cut their prices, in the units of its objective.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct PriceCut {
    /// The size of the cut, in percent.
    pub percent: u32,
    /// The value with the lineup.
    pub value: f64,
    /// The value with no launch.
    pub without: f64,
    /// Each pick's reach, new reach, buyers or profit.
    pub by_pick: Vec<f64>,
}

/// One pick, and the candidates that differ from it only in price.
#[derive(Clone, Debug)]
pub struct Prices {
    pub(crate) pick: usize,
    pub(crate) attribute: usize,
    pub(crate) variants: Vec<Variant>,
    pub(crate) chosen: usize,
}

impl Prices {
    /// The page has room for the prices of this many picks, the first ones.
    pub const MAX_PICKS: usize = 12;

    /// Takes the positions of the pick in the lineup, of the price among the attributes, and of the
    /// pick among its `variants`, which go by price.
    pub fn new(pick: usize, attribute: usize, variants: Vec<Variant>, chosen: usize) -> Self {
        Self {
            pick,
            attribute,
            variants,
            chosen,
        }
    }
}

/// The lineup with one candidate in the place of a pick.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Variant {
    /// The candidate's price, as people write it.
    pub price: String,
    /// What the lineup would reach.
    pub reach: f64,
    /// Our profit or, without margins, our buyers, if the lineup has a launch.
    pub value: Option<f64>,
    /// Whether the goal allows that lineup.
    pub is_allowed: bool,
}

//! What the page shows beyond the lineup and the market.

use kmac_engine::Spelling;
use kmac_proto::v1;

/// What a page can be given beside its lineup. Each part is left out if it is empty.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Context {
    /// Shown in a box near the top. They are text, never markup.
    pub cautions: Vec<String>,
    /// Where the tables came from.
    pub inputs: Vec<v1::InputTable>,
    /// The picks that are also offered at other prices.
    pub prices: Vec<Prices>,
    /// How the page names options.
    pub spelling: Spelling,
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

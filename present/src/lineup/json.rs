//! A lineup as JSON. A field that a flag adds is absent without that flag.

use kmac_proto::v1;
use serde::Serialize;

use super::validation::Validation;
use crate::comparison::{Outcome, outcomes_json};
use crate::values::{Number, Values, item};

#[derive(Serialize)]
pub(crate) struct Lineup<'a> {
    selected: Vec<Pick<'a>>,
    reach: Number,
    customers: u32,
    upper_bound: Number,
    optimal: bool,
    total_weight: Number,
    individual_reach: Option<Number>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cut_short: Option<&'static str>,
    #[serde(flatten)]
    spending: Option<Spending>,
    #[serde(skip_serializing_if = "Option::is_none")]
    launch: Option<Launch>,
    #[serde(skip_serializing_if = "Option::is_none")]
    objective: Option<Objective>,
    #[serde(skip_serializing_if = "Option::is_none")]
    own_products: Option<Vec<OwnProduct<'a>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    by: Option<Breakdown<'a>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    retire: Vec<Retirement<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    market_size: Option<Number>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    scenarios: Vec<Outcome<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    validation: Option<Validation<'a>>,
}

#[derive(Serialize)]
struct Pick<'a> {
    id: &'a str,
    #[serde(skip_serializing_if = "str::is_empty")]
    label: &'a str,
    gain: Number,
    influence: Number,
    unique: Number,
    attributes: Values<'a>,
    replacement: Option<Replacement<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cost: Option<Number>,
    #[serde(flatten)]
    sales: Option<Sales<'a>>,
}

#[derive(Serialize)]
struct Replacement<'a> {
    id: &'a str,
    #[serde(skip_serializing_if = "str::is_empty")]
    label: &'a str,
    reach: Number,
}

#[derive(Serialize)]
struct Spending {
    cost: Number,
    budget: Number,
}

#[derive(Serialize)]
struct Launch {
    buyers_before: Number,
    buyers_after: Number,
    profit_before: Option<Number>,
    profit_after: Option<Number>,
    new_reach: Number,
}

#[derive(Serialize)]
struct Objective {
    name: &'static str,
    value: Number,
    upper_bound: Option<Number>,
    optimal: bool,
}

#[derive(Serialize)]
struct OwnProduct<'a> {
    id: &'a str,
    #[serde(skip_serializing_if = "str::is_empty")]
    label: &'a str,
    buyers_before: Number,
    buyers_after: Number,
    profit_change: Option<Number>,
}

#[derive(Serialize)]
struct Sales<'a> {
    new_reach: Number,
    buyers: Number,
    profit: Option<Number>,
    buyers_from: Sources<'a>,
}

#[derive(Serialize)]
struct Sources<'a> {
    rivals: Number,
    unserved: Number,
    own: Vec<Taken<'a>>,
}

#[derive(Serialize)]
struct Taken<'a> {
    id: &'a str,
    buyers: Number,
}

#[derive(Serialize)]
struct Breakdown<'a> {
    column: &'a str,
    segments: Vec<Segment<'a>>,
}

#[derive(Serialize)]
struct Segment<'a> {
    name: &'a str,
    total_weight: Number,
    reach: Number,
    influence: Vec<Number>,
    #[serde(skip_serializing_if = "Option::is_none")]
    launch: Option<Launch>,
}

#[derive(Serialize)]
pub(crate) struct Retirement<'a> {
    id: &'a str,
    gain: Number,
}

impl<'a> Lineup<'a> {
    pub(crate) fn new(lineup: &'a v1::Lineup) -> Self {
        let spending = |(cost, budget): (f64, f64)| Spending {
            cost: cost.into(),
            budget: budget.into(),
        };
        let breakdown = || Breakdown {
            column: &lineup.segment_column,
            segments: lineup.segments.iter().map(Segment::new).collect(),
        };
        Self {
            selected: Vec::from_iter(lineup.picks.iter().map(|pick| Pick::new(pick, lineup))),
            reach: lineup.reach.into(),
            customers: lineup.customer_count,
            upper_bound: lineup.upper_bound.into(),
            optimal: lineup.optimal,
            total_weight: lineup.total_weight.into(),
            individual_reach: lineup.individual_reach.map(Number::from),
            cut_short: match lineup.cutoff() {
                v1::Cutoff::Unspecified => None,
                v1::Cutoff::TimeLimit => Some("time_limit"),
                v1::Cutoff::MemoryLimit => Some("memory_limit"),
                _ => Some("interrupt"),
            },
            spending: lineup.cost.zip(lineup.budget).map(spending),
            launch: lineup.launch.as_ref().map(Launch::new),
            objective: lineup.objective.as_ref().map(Objective::new),
            own_products: lineup
                .launch
                .map(|_| lineup.own_products.iter().map(OwnProduct::new).collect()),
            by: (!lineup.segments.is_empty()).then(breakdown),
            retire: retirements(lineup),
            market_size: lineup.market_size.map(Number::from),
            scenarios: outcomes_json(lineup),
            validation: Validation::new(lineup),
        }
    }
}

impl<'a> Pick<'a> {
    fn new(pick: &'a v1::Pick, lineup: &'a v1::Lineup) -> Self {
        let candidate = item(&pick.candidate);
        Self {
            id: &candidate.id,
            label: &candidate.label,
            gain: pick.gain.into(),
            influence: pick.influence.into(),
            unique: pick.unique.into(),
            attributes: Values {
                attributes: &lineup.attributes,
                item: candidate,
            },
            replacement: pick.replacement.as_ref().map(|other| Replacement {
                id: &item(&other.candidate).id,
                label: &item(&other.candidate).label,
                reach: other.reach.into(),
            }),
            cost: pick.cost.map(Number::from),
            sales: pick.sales.as_ref().map(|sales| Sales::new(sales, lineup)),
        }
    }
}

impl Objective {
    fn new(attained: &v1::Attainment) -> Self {
        Self {
            name: attained.objective().word(),
            value: attained.value.into(),
            upper_bound: attained.upper_bound.map(Number::from),
            optimal: attained.optimal,
        }
    }
}

impl<'a> OwnProduct<'a> {
    fn new(product: &'a v1::OwnProduct) -> Self {
        Self {
            id: &product.id,
            label: &product.label,
            buyers_before: product.buyers_before.into(),
            buyers_after: product.buyers_after.into(),
            profit_change: product.profit_change.map(Number::from),
        }
    }
}

pub(crate) fn retirements(lineup: &v1::Lineup) -> Vec<Retirement<'_>> {
    let mut all = Vec::new();
    for retirement in &lineup.retirements {
        if let Some(product) = lineup.own_products.get(retirement.own_product as usize) {
            let (id, gain) = (&product.id, retirement.gain.into());
            all.push(Retirement { id, gain });
        }
    }
    all
}

impl Launch {
    fn new(launch: &v1::Launch) -> Self {
        Self {
            buyers_before: launch.buyers_before.into(),
            buyers_after: launch.buyers_after.into(),
            profit_before: launch.profit_before.map(Number::from),
            profit_after: launch.profit_after.map(Number::from),
            new_reach: launch.new_reach.into(),
        }
    }
}

impl<'a> Sales<'a> {
    fn new(sales: &v1::Sales, lineup: &'a v1::Lineup) -> Self {
        let taken = |taken: &v1::Taken| {
            Some(Taken {
                id: &lineup.own_products.get(taken.own_product as usize)?.id,
                buyers: taken.buyers.into(),
            })
        };
        Self {
            new_reach: sales.new_reach.into(),
            buyers: sales.buyers.into(),
            profit: sales.profit.map(Number::from),
            buyers_from: Sources {
                rivals: sales.from_rivals.into(),
                unserved: sales.from_unserved.into(),
                own: sales.from_own.iter().filter_map(taken).collect(),
            },
        }
    }
}

impl<'a> Segment<'a> {
    fn new(segment: &'a v1::Segment) -> Self {
        Self {
            name: &segment.name,
            total_weight: segment.total_weight.into(),
            reach: segment.reach.into(),
            influence: segment.influence.iter().map(|&one| one.into()).collect(),
            launch: segment.launch.as_ref().map(Launch::new),
        }
    }
}

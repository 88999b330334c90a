//! From a request to its response. The embedded run and the coordinator both call these, so they cannot disagree.

use kmac_engine::{
    Cancel, Decimal, Goal, Ids, Index, Lineup, Market, SearchError, SearchOptions, SelectError,
    Size, Table, Weights,
};
use tonic::Status;

use crate::v1::explain_response::Answer;
use crate::{FieldError, v1};

/// How many products an explanation lists by default…
pub const DEFAULT_LIMIT: u32 = 10;
/// …and at most.
pub const MAX_LIMIT: u32 = 1000;

/// A goal in rows of these candidates, checked for contradictions.
pub fn goal(wire: &v1::Goal, ids: &Ids) -> Result<Goal, FieldError> {
    let mut goal = Goal::new(match wire.size {
        Some(v1::goal::Size::K(k)) => Size::Count(k as usize),
        Some(v1::goal::Size::TargetReach(share)) => {
            Size::Share(Decimal::from_f64(share).unwrap_or_default())
        }
        Some(v1::goal::Size::Evaluate(true)) => Size::Included,
        _ => return Err(FieldError::new("goal", "set k, target_reach or evaluate")),
    });
    goal.include = rows(ids, &wire.include, "goal.include", "candidate")?;
    goal.exclude = rows(ids, &wire.exclude, "goal.exclude", "candidate")?;
    goal.time_limit = match wire.time_limit.map(TryInto::try_into) {
        Some(Ok(limit)) if wire.exact => Some(limit),
        Some(_) => {
            return Err(FieldError::new(
                "goal.time_limit",
                "a time limit needs exact, and cannot be negative",
            ));
        }
        None => None,
    };
    (goal.exact, goal.bound_effort) = (wire.exact, wire.bound_effort.unwrap_or(goal.bound_effort));
    goal.check(ids.len())
        .map_err(|error| goal_error(&error, ids))?;
    Ok(goal)
}

/// The rows with these ids.
pub fn rows(ids: &Ids, wanted: &[String], field: &str, noun: &str) -> Result<Vec<u32>, FieldError> {
    let row = |(row, id): (Option<usize>, &String)| {
        row.map(|row| row as u32)
            .ok_or_else(|| FieldError::new(field, format!("no {noun} has the id {id:?}")))
    };
    ids.positions(wanted)
        .into_iter()
        .zip(wanted)
        .map(row)
        .collect()
}

/// A selection's error in terms of ids and fields.
pub fn goal_error(error: &SelectError, ids: &Ids) -> FieldError {
    let id = |row: &u32| ids.get(*row as usize);
    match error {
        SelectError::IncludedAndExcluded(row) => FieldError::new(
            "goal.exclude",
            format!("the candidate {:?} is both included and excluded", id(row)),
        ),
        SelectError::IncludedTwice(row) => FieldError::new(
            "goal.include",
            format!("the candidate {:?} is named twice", id(row)),
        ),
        SelectError::TargetOutOfRange | SelectError::Unreachable { .. } => {
            FieldError::new("goal.target_reach", error)
        }
        SelectError::ZeroK | SelectError::TooManyIncluded { .. } => {
            FieldError::new("goal.k", error)
        }
        _ => FieldError::new("goal", error),
    }
}

/// A lineup with its ids and values.
pub fn lineup(
    lineup: &Lineup,
    attributes: &[v1::Attribute],
    weights: &Weights,
    candidates: &Table,
) -> v1::Lineup {
    let item = |row| Some(candidate(candidates, attributes, row));
    let mut reach = 0;
    let pick = |pick: &kmac_engine::Pick| {
        reach += pick.gain;
        v1::Pick {
            candidate: item(pick.candidate),
            gain: amount(weights, pick.gain),
            influence: amount(weights, pick.influence),
            reach: amount(weights, reach),
            unique: amount(weights, pick.unique),
            replacement: pick.replacement.map(|other| v1::Replacement {
                candidate: item(other.candidate),
                reach: amount(weights, other.reach),
            }),
        }
    };
    v1::Lineup {
        picks: lineup.picks.iter().map(pick).collect(),
        reach: amount(weights, lineup.reach),
        upper_bound: amount(weights, lineup.upper_bound),
        optimal: lineup.is_optimal(),
        individual_reach: lineup.individual_reach.map(|units| amount(weights, units)),
        customer_count: weights.customers() as u32,
        total_weight: amount(weights, weights.total()),
        weighted: weights.is_weighted(),
        attributes: attributes.to_vec(),
    }
}

/// A market's attributes.
pub fn attributes(market: &Market) -> Vec<v1::Attribute> {
    market
        .attributes()
        .iter()
        .map(v1::Attribute::from)
        .collect()
}

/// Answers `AnalysisService.Explain`.
pub fn explain(
    index: &Index,
    request: &v1::ExplainRequest,
    cancel: &Cancel,
) -> Result<v1::ExplainResponse, Status> {
    let (market, weights) = (index.market(), index.market().weights());
    let table = Table::try_from(&request.candidate.clone().unwrap_or_default())
        .map_err(|error| error.within("candidate"))?;
    if table.len() != 1 {
        return Err(FieldError::new("candidate", "it must have exactly one row").into());
    }
    let limit = if request.limit == 0 {
        DEFAULT_LIMIT
    } else {
        request.limit.min(MAX_LIMIT)
    } as usize;
    let answer = if let Some(id) = &request.customer_id {
        let customer = customer(market, id)?;
        let (count, defeats) = index
            .defeats(&table, 0, customer.row, limit)
            .map_err(search_error)?;
        let defeats = defeats.into_iter().map(|defeat| v1::Defeat {
            product: Some(product(market, defeat.product)),
            closer: defeat.closer,
        });
        Answer::Verdict(v1::Verdict {
            customer: Some(customer),
            reached: count == 0,
            defeat_count: count as u32,
            defeats: defeats.collect(),
        })
    } else {
        let options = crate::message!(SearchOptions {
            cancel: cancel.clone()
        });
        let influence = index.influence(&table, &options).map_err(search_error)?;
        let competitors = index
            .competitors(&table, 0, limit, cancel)
            .map_err(search_error)?
            .into_iter()
            .map(|rival| v1::Competitor {
                product: Some(product(market, rival.product)),
                beats_for: amount(weights, rival.beats_for),
                alone_for: amount(weights, rival.alone_for),
            });
        let (influence, total_weight) = (
            amount(weights, weights.sum(&influence.sets[0])),
            amount(weights, weights.total()),
        );
        Answer::Standing(v1::Standing {
            influence,
            total_weight,
            competitors: competitors.collect(),
        })
    };
    let attributes = attributes(market);
    Ok(v1::ExplainResponse {
        candidate: Some(candidate(&table, &attributes, 0)),
        attributes,
        answer: Some(answer),
    })
}

/// Answers `AnalysisService.GetSkyline`.
pub fn skyline(
    index: &Index,
    request: &v1::GetSkylineRequest,
    cancel: &Cancel,
) -> Result<v1::GetSkylineResponse, Status> {
    let (market, customer) = (
        index.market(),
        customer(index.market(), &request.customer_id)?,
    );
    let products = index
        .skyline(customer.row, cancel)
        .map_err(search_error)?
        .into_iter()
        .map(|row| product(market, row))
        .collect();
    Ok(v1::GetSkylineResponse {
        attributes: attributes(market),
        customer: Some(customer),
        products,
    })
}

fn search_error(error: SearchError) -> Status {
    match error {
        SearchError::Cancelled => Status::cancelled(error.to_string()),
        _ => FieldError::new("candidate.columns", error).into(),
    }
}

/// Amounts have at most 15 digits, so a double holds them exactly enough to give them back.
fn amount(weights: &Weights, units: u64) -> f64 {
    weights.decimal(units).to_f64()
}

fn item(ids: &Ids, row: u32, values: impl Iterator<Item = Option<Decimal>>) -> v1::Item {
    let values = values
        .map(|value| value.map_or(String::new(), |value| value.to_string()))
        .collect();
    v1::Item {
        id: ids.get(row as usize).into_owned(),
        row,
        values,
    }
}

fn candidate(table: &Table, attributes: &[v1::Attribute], row: u32) -> v1::Item {
    item(
        table.ids(),
        row,
        attributes
            .iter()
            .map(|attribute| Some(table.column(&attribute.name)?.get(row as usize))),
    )
}

fn product(market: &Market, row: u32) -> v1::Item {
    item(
        market.product_ids(),
        row,
        (0..market.attributes().len()).map(|i| Some(market.product_value(row as usize, i))),
    )
}

fn customer(market: &Market, id: &str) -> Result<v1::Item, FieldError> {
    let row = rows(
        market.customer_ids(),
        &[id.to_owned()],
        "customer_id",
        "customer",
    )?[0];
    Ok(item(
        market.customer_ids(),
        row,
        (0..market.attributes().len()).map(|i| market.customer_value(row as usize, i)),
    ))
}

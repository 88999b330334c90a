//! Computes what a task asks for.

use std::time::Instant;

use kmac_engine::codec::{decode_factors, encode_gains, encode_sets};
use kmac_engine::{
    Algorithm, GainSource, Index, Launch, Margins, Method, SearchOptions, SetSource, Since,
    StoredSets, Table,
};
use kmac_proto::{message, v1};

use crate::fault::Fault;

/// The whole result. `factors` are as they came, if the task names any and they did.
pub(crate) fn answer(
    index: &Index,
    task: &v1::Task,
    factors: Option<&[u8]>,
    options: &SearchOptions,
) -> Result<v1::Output, Fault> {
    let began = Instant::now();
    // A question that this release does not know may be known to another worker.
    let question = v1::Question::try_from(task.question).map_err(Fault::worker)?;
    let candidates = task.candidates.as_ref().map(Table::try_from).transpose();
    let candidates = candidates.map_err(Fault::task)?.unwrap_or_default();
    let rows = Vec::from_iter(0..candidates.len() as u32);
    let mut output = message!(v1::Output {
        task_id: task.id,
        last: true
    });
    match question {
        v1::Question::Method => {
            output.set_method(Some(choose(index, &candidates, &rows, options)?).into());
        }
        v1::Question::Scores => {
            let factors = named_factors(index, task, factors)?;
            if options.algorithm == Algorithm::BatchRsa {
                output.scores = index.scores(&candidates, &rows, factors.as_deref(), options)?;
                output.set_method(options.method.into());
            } else {
                let found = index.search(&candidates, &rows, options)?;
                let sets = StoredSets::new(&found.sets, index.market().weights());
                let scores = sets.scores(&rows, factors.as_deref());
                output.scores = scores.map_err(Fault::task)?;
                output.counters = Some(found.counters.into());
            }
        }
        v1::Question::Gains => {
            let stakes = task.stakes.as_ref();
            let stakes = stakes.ok_or_else(|| Fault::task("it has no stakes"))?;
            output.scores = encode_gains(&gains(index, &candidates, stakes, options)?);
        }
        _ => {
            let found = index.search(&candidates, &rows, options)?;
            output.sets = encode_sets(&found.sets);
            output.counters = Some(found.counters.into());
            output.set_method(found.method.into());
        }
    }
    output.search_time = began.elapsed().try_into().ok();
    Ok(output)
}

/// The best of three: the choice holds for a whole job, and a busy machine can spoil a sample.
fn choose(
    index: &Index,
    candidates: &Table,
    rows: &[u32],
    options: &SearchOptions,
) -> Result<Method, Fault> {
    let sample = || index.method(candidates, rows, options);
    let first = sample()?;
    Ok(if sample()? == first { first } else { sample()? })
}

/// Those of the candidates before the lineup.
fn gains(
    index: &Index,
    candidates: &Table,
    stakes: &v1::Stakes,
    options: &SearchOptions,
) -> Result<Vec<i128>, Fault> {
    let own = stakes.own_rows.iter().copied();
    let own = Vec::from_iter(own.zip(stakes.own_margins.iter().copied()));
    let margins = Margins::from_units(&own, stakes.margins.clone()).map_err(Fault::task)?;
    let count = candidates.len() as u32;
    let asked = count.saturating_sub(stakes.pick_count);
    let since = if stakes.since_last_pick {
        Since::LastPick
    } else {
        Since::Zero
    };
    let launch = Launch::new(index, candidates, options.clone())?;
    let mut gains = launch.gains(&margins, &Vec::from_iter(asked..count), since)?;
    gains.truncate(asked as usize);
    Ok(gains)
}

fn named_factors(
    index: &Index,
    task: &v1::Task,
    bytes: Option<&[u8]>,
) -> Result<Option<Vec<u8>>, Fault> {
    if task.factors_id == 0 {
        return Ok(None);
    }
    let customers = index.market().customer_ids().len();
    match bytes.and_then(|bytes| decode_factors(bytes, customers)) {
        Some(factors) => Ok(Some(factors)),
        None => Err(Fault::task("its factors are missing or malformed")),
    }
}

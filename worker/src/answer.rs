//! Computes what a task asks for.

use kmac_engine::codec::{decode_factors, decode_rows, encode_gains, encode_numbers, encode_sets};
use kmac_engine::{
    Algorithm, GainSource, Index, Launch, Margins, Placed, SearchOptions, SetSource, Since,
    StoredSets, Table,
};
use kmac_proto::{message, v1};

use crate::fault::Fault;
use crate::tiling::Candidates;

/// The candidates and customers that a task is about.
struct Asked<'a> {
    candidates: &'a Table,
    /// The same candidates on the market's grids, if they have been placed already.
    placed: Option<&'a Placed>,
    /// The rows of `candidates` to search. For gains, the lineup's rows come last.
    rows: &'a [u32],
    /// The customers' encoded factors, or `None` if every customer counts once.
    factors: Option<&'a [u8]>,
}

/// The result of a task that carries its own candidates. `factors` are the encoded factors that the
/// task names, if the session has received them.
pub(crate) fn answer_batch(
    index: &Index,
    task: &v1::Task,
    factors: Option<&Vec<u8>>,
    options: &SearchOptions,
) -> Result<v1::Output, Fault> {
    let candidates = task.candidates.as_ref().map(Table::try_from).transpose();
    let candidates = candidates.map_err(Fault::task)?.unwrap_or_default();
    let asked = Asked {
        candidates: &candidates,
        placed: None,
        rows: &Vec::from_iter(0..candidates.len() as u32),
        // Missing factors become an empty slice, which fails to decode and so fails the task.
        factors: (task.factors_id != 0).then(|| factors.map_or(&[][..], Vec::as_slice)),
    };
    answer(index, task, asked, options)
}

/// The result of a tile on its shard, given its tiling's candidates.
pub(crate) fn answer_tile(
    index: &Index,
    task: &v1::Task,
    candidates: &Candidates,
    options: &SearchOptions,
) -> Result<v1::Output, Fault> {
    let tile = task.tile.as_ref().expect("only a tile has a tiling");
    let rows = rows_of(tile, candidates.table.len() as u32);
    let asked = Asked {
        candidates: &candidates.table,
        placed: candidates.placed.get(),
        rows: &rows.ok_or_else(|| Fault::task("it names candidates that there are not"))?,
        factors: Some(&tile.factors[..]).filter(|bytes| !bytes.is_empty()),
    };
    let mut output = answer(index, task, asked, options)?;
    output.shard_id.clone_from(&tile.shard_id);
    output.packed_scores = encode_numbers(&std::mem::take(&mut output.scores)).into();
    Ok(output)
}

/// The rows of a tile's range, followed by those of the lineup. It is `None` if the tile is
/// malformed, or names a row beyond the tiling's `candidates`.
fn rows_of(tile: &v1::Tile, candidates: u32) -> Option<Vec<u32>> {
    let mut rows = decode_rows(&tile.positions, candidates)?;
    let skipped = tile.skipped_count as usize;
    let end = skipped + tile.candidate_count as usize;
    if end > rows.len() || tile.picks.iter().any(|&pick| pick >= candidates) {
        return None;
    }
    rows.truncate(end);
    rows.drain(..skipped);
    rows.extend(&tile.picks);
    Some(rows)
}

fn answer(
    index: &Index,
    task: &v1::Task,
    asked: Asked,
    options: &SearchOptions,
) -> Result<v1::Output, Fault> {
    let Asked {
        candidates, rows, ..
    } = asked;
    let market = index.market();
    // A question that this release does not know may be known to another worker.
    let question = v1::Question::try_from(task.question).map_err(Fault::worker)?;
    let mut output = message!(v1::Output {
        task_id: task.id,
        last: true
    });
    match question {
        v1::Question::Method => {
            output.set_method(Some(index.method(candidates, rows, options)?).into());
        }
        v1::Question::Scores => {
            let decode = |bytes| {
                decode_factors(bytes, market.customer_ids().len())
                    .ok_or_else(|| Fault::task("its factors are missing or malformed"))
            };
            let factors = asked.factors.map(decode).transpose()?;
            let factors = factors.as_deref();
            if options.algorithm == Algorithm::BatchRsa {
                output.scores = match asked.placed {
                    Some(placed) => placed.scores(index, rows, factors, options)?,
                    None => index.scores(candidates, rows, factors, options)?,
                };
                output.set_method(options.method.into());
            } else {
                let found = index.search(candidates, rows, options)?;
                let sets = StoredSets::new(&found.sets, market.weights());
                let scores = sets.scores(&Vec::from_iter(0..rows.len() as u32), factors);
                output.scores = scores.map_err(Fault::task)?;
                output.counters = Some(found.counters.into());
            }
        }
        v1::Question::Gains => {
            let stakes = task.stakes.as_ref();
            let stakes = stakes.ok_or_else(|| Fault::task("it has no stakes"))?;
            let candidates = candidates.select_values(rows);
            output.scores = encode_gains(&gains(index, &candidates, stakes, options)?);
        }
        _ => {
            let found = index.search(candidates, rows, options)?;
            let sets = found
                .sets
                .into_iter()
                .map(|set| market.in_whole_market(set));
            output.sets = encode_sets(&Vec::from_iter(sets));
            output.counters = Some(found.counters.into());
            output.set_method(found.method.into());
        }
    }
    Ok(output)
}

/// The gains of a task's candidates. The table ends with the lineup's picks, whose gains are left
/// out.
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

//! Jobs, markets and workers.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::time::SystemTime;

use kmac_engine::Method;
use kmac_proto::v1;
use serde_json::{Value, json};

use super::grid::Grid;
use super::page::{Format, write_json};
use crate::words::{amount, share};

/// About the year 6000. The formatter panics past 9999.
const LATEST_SECOND: i64 = 1 << 37;

/// Fields in the order of their columns.
pub type Fields = Vec<(&'static str, Value)>;

pub fn job(job: &v1::Job) -> Fields {
    let kind = match (job.has_goal, job.scores_only) {
        (true, _) => "solve",
        (false, true) => "scores",
        (false, false) => "influence",
    };
    let method = Option::<Method>::from(job.method());
    let failure = job.failure.as_ref().map(|failure| &failure.message);
    let round = job.round.filter(|_| !job.state().has_ended());
    vec![
        ("id", json!(job.id)),
        ("kind", json!(kind)),
        ("state", json!(job.state().word())),
        ("finished", json!(job.finished_count)),
        ("candidates", json!(job.candidate_count)),
        ("created", time(job.create_time)),
        ("ended", time(job.end_time)),
        ("market", json!(job.market_id)),
        ("waiting_for", unless_empty(&job.waiting_for)),
        ("failure", json!(failure)),
        ("method", json!(method.map(Method::name))),
        ("selection", json!(selection(job))),
        ("round", json!(round.map(round_words))),
        ("team", unless_empty(&job.team)),
        ("deadline", time(job.deadline)),
        ("split", json!(job.split.map(split_words))),
    ]
}

/// How a job's work is divided.
pub fn split_words(split: v1::Split) -> String {
    let counted = |count: u32, noun: &str| match count {
        1 => format!("1 {noun}"),
        _ => format!("{count} {noun}s"),
    };
    // A worker counts once it has finished something.
    let workers = match split.worker_count {
        0 => "the workers".to_owned(),
        count => counted(count, "worker"),
    };
    if split.range_count == 0 {
        return format!("batches of candidates, on {workers} with the whole market");
    }
    let mut words = format!(
        "{} of customers by {} of candidates, on {workers}",
        counted(split.shard_count, "shard"),
        counted(split.range_count, "range"),
    );
    if split.tile_count > 0 {
        let tiles = counted(split.tile_count, "tile");
        words += &format!(" ({} of {tiles} in)", split.finished_tile_count);
    }
    words
}

/// Where a job's selection stands, while it has one.
pub fn selection(job: &v1::Job) -> Option<String> {
    let now = job.selection.as_ref()?;
    let [best, bound] = [&now.reach, &now.upper_bound].map(|text| text.parse().unwrap_or(0.0));
    let [done, all] = [now.finished_count, now.total_count].map(|count| count as usize);
    Some(match now.step() {
        v1::SelectionStep::Picking => format!("pick {}", u64::from(now.pick_count) + 1),
        v1::SelectionStep::Proving if now.upper_bound.is_empty() => {
            format!("best {}", amount(best))
        }
        v1::SelectionStep::Proving => format!(
            "best {}, bound {}, gap {}",
            amount(best),
            amount(bound),
            share(bound - best, bound)
        ),
        v1::SelectionStep::Describing => "replacements".into(),
        v1::SelectionStep::Validating => counted("resample", done, all),
        v1::SelectionStep::Comparing => counted("scenario", done, all),
        step => step.word(),
    })
}

/// Names the item in progress among `all` items, once `done` of them are finished.
pub fn counted(thing: &str, done: usize, all: usize) -> String {
    format!("{thing} {} of {all}", all.min(done.saturating_add(1)))
}

fn round_words(round: v1::Round) -> String {
    format!(
        "{} ({} of {} candidates)",
        round.number, round.finished_count, round.candidate_count
    )
}

pub fn market(market: &v1::Market) -> Fields {
    let attributes = || market.attributes.iter();
    vec![
        ("id", json!(market.id)),
        ("products", json!(market.product_count)),
        ("customers", json!(market.customer_count)),
        ("weighted", json!(market.weighted)),
        ("bytes", json!(market.size_bytes)),
        ("created", time(market.create_time)),
        ("attributes", attributes().map(|one| &*one.name).collect()),
        ("format", json!(market.format.max(1))),
        ("has_wishes", json!(market.has_wishes)),
        ("settings", attributes().flat_map(settings).collect()),
    ]
}

/// How an attribute differs from a plain ideal, in the words of the flags.
fn settings(attribute: &v1::Attribute) -> Vec<String> {
    let name = &attribute.name;
    let preference = match v1::Preference::try_from(attribute.preference) {
        Ok(v1::Preference::Unspecified | v1::Preference::Ideal) => None,
        Ok(v1::Preference::Minimize) => Some("minimize"),
        Ok(v1::Preference::Maximize) => Some("maximize"),
        Ok(v1::Preference::Match) => Some("match"),
        _ => Some("unknown-preference"),
    };
    let limit = match v1::Limit::try_from(attribute.limit) {
        Ok(v1::Limit::Unspecified) => None,
        Ok(v1::Limit::AtLeast) => Some("at-least"),
        Ok(v1::Limit::AtMost) => Some("at-most"),
        _ => Some("unknown-limit"),
    };
    let mut settings = Vec::new();
    for word in [preference, limit].into_iter().flatten() {
        settings.push(format!("{word} {name}"));
    }
    if !attribute.within.is_empty() {
        settings.push(format!("within {name}={}", attribute.within));
    }
    if !attribute.grades.is_empty() {
        settings.push(format!("order {name}={}", attribute.grades.join(",")));
    }
    settings
}

pub fn worker(worker: &v1::Worker) -> Fields {
    vec![
        ("id", json!(worker.id)),
        ("name", json!(worker.name)),
        ("version", json!(worker.version)),
        ("threads", json!(worker.threads)),
        ("tasks", json!(worker.task_count)),
        ("finished", json!(worker.finished_count)),
        ("draining", json!(worker.draining)),
        ("joined", time(worker.join_time)),
        ("level", json!(worker.level)),
    ]
}

/// What `kmac jobs status` prints as JSON.
pub fn job_json(one: &v1::Job) -> String {
    Value::from_iter(job(one)).to_string()
}

/// An element of what `kmac workers` prints as JSON.
pub fn worker_json(one: &v1::Worker) -> String {
    Value::from_iter(worker(one)).to_string()
}

/// Writes things as rows, or as a JSON list under `key`.
pub fn write_list<T: Default>(
    out: &mut dyn Write,
    key: &str,
    things: &[T],
    fields: fn(&T) -> Fields,
    format: Format,
) -> io::Result<()> {
    if format == Format::Json {
        let objects: Vec<BTreeMap<_, _>> = things
            .iter()
            .map(|thing| fields(thing).into_iter().collect())
            .collect();
        return write_json(out, &BTreeMap::from([(key, objects)]));
    }
    let blank = fields(&T::default());
    let words: Vec<_> = (0..blank.len())
        .filter(|&column| !blank[column].1.is_number())
        .collect();
    let mut grid = Grid::new(blank.iter().map(|(name, _)| name), &words);
    for thing in things {
        grid.push(fields(thing).iter().map(|(_, value)| text(value)));
    }
    if format == Format::Csv {
        grid.write_csv(out)
    } else {
        grid.write_table(out)
    }
}

/// Writes a single item. As a table, it has one field per line.
pub fn write_one<T: Default>(
    out: &mut dyn Write,
    thing: &T,
    fields: fn(&T) -> Fields,
    format: Format,
) -> io::Result<()> {
    match format {
        Format::Json => write_json(out, &BTreeMap::from_iter(fields(thing))),
        Format::Csv => write_list(out, "", std::slice::from_ref(thing), fields, format),
        Format::Table => field_lines(fields(thing)).write_table(out),
    }
}

/// The fields that have a value. There must be one.
pub fn field_lines(fields: Fields) -> Grid {
    let mut lines = fields
        .into_iter()
        .filter(|(_, value)| !value.is_null())
        .map(|(name, value)| [name.replace('_', " "), text(&value)]);
    let mut grid = Grid::new(lines.next().unwrap_or_default(), &[0, 1]);
    for line in lines {
        grid.push(line);
    }
    grid
}

fn text(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        Value::Array(items) => items.iter().map(text).collect::<Vec<_>>().join(", "),
        other => other.to_string(),
    }
}

fn unless_empty(text: &str) -> Value {
    json!(Some(text).filter(|text| !text.is_empty()))
}

fn time(stamp: Option<prost_types::Timestamp>) -> Value {
    let stamp = stamp.filter(|stamp| (0..LATEST_SECOND).contains(&stamp.seconds));
    match stamp.map(SystemTime::try_from) {
        Some(Ok(time)) => humantime::format_rfc3339_seconds(time).to_string().into(),
        _ => Value::Null,
    }
}

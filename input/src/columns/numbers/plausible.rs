//! Refuses assumptions about units that the magnitudes of the numbers contradict.
//!
//! Each check compares samples of two groups of an attribute's numbers. Its error asks the user to
//! state what is meant, with `--unit` or `--bytes`.

use super::column::Numbers;
use super::groups::{FileColumn, Group, refuse};
use crate::error::{InputError, Problem};

/// Two medians this many times apart are probably in different units. Neighbouring units mostly
/// differ by 1,000 times, and typical values of one attribute by far less.
const FAR: f64 = 100.0;
/// The most values to sample from a group.
const SAMPLE_VALUES: usize = 1024;
/// Memory comes in multiples of this, and measured amounts seldom do.
const MEMORY_GRAIN: f64 = 128.0;
const KIBI: f64 = 1024.0;

/// The magnitudes of a sample of a group's values, in ascending order, without 0 and `Unlimited`.
fn sample(group: &Group, columns: &[FileColumn]) -> Vec<f64> {
    let Some(cells) = &group.cells else {
        return Vec::new();
    };
    let Numbers {
        values, unit_runs, ..
    } = &*columns[cells.column].numbers;
    let mut indexes = Vec::new();
    for (run, own) in unit_runs.iter().enumerate() {
        if usize::from(own.unit) == cells.unit {
            let next = unit_runs.get(run + 1);
            let end = next.map_or(values.len(), |next| next.first_value as usize);
            let step = values.len().div_ceil(SAMPLE_VALUES);
            indexes.extend((own.first_value as usize..end).step_by(step));
        }
    }
    let step = indexes.len().div_ceil(SAMPLE_VALUES).max(1);
    let values = indexes
        .into_iter()
        .step_by(step)
        .map(|index| values.get(index));
    let sized = values.filter(|value| value.digits() != 0 && !value.is_unlimited());
    let mut sizes = Vec::from_iter(sized.map(|value| value.to_f64().abs()));
    sizes.sort_by(f64::total_cmp);
    sizes
}

/// The median, before any multiplier.
fn typical(group: &Group, columns: &[FileColumn]) -> Option<f64> {
    let sizes = sample(group, columns);
    sizes.get(sizes.len() / 2).copied()
}

fn multiplied(group: &Group, columns: &[FileColumn]) -> Option<f64> {
    Some(typical(group, columns)? * 10f64.powi(group.written.power))
}

fn are_far(first: f64, second: f64) -> bool {
    first.max(second) >= FAR * first.min(second)
}

/// Refuses bare numbers whose median is far from that of every group with a `stated` unit. For
/// example, `1.2` beside `1200 g` is probably not in grams.
pub(super) fn check_bare(
    bare: &Group,
    stated: &[&Group],
    attribute: &str,
    columns: &[FileColumn],
) -> Result<(), InputError> {
    let Some(own) = multiplied(bare, columns) else {
        return Ok(());
    };
    let mut far = None;
    for &other in stated {
        match multiplied(other, columns) {
            Some(size) if are_far(own, size) => far = far.or(Some(other)),
            Some(_) => return Ok(()),
            None => {}
        }
    }
    far.map_or(Ok(()), |other| {
        let reads_both_ways = |index: usize| {
            let mut by_mark = columns[index].numbers.ambiguous.iter();
            by_mark.any(|cells| !cells.rows.is_empty())
        };
        let problem = Problem::bare_far_off(
            bare.to_string(),
            other.to_string(),
            attribute.to_owned(),
            bare.column()
                .into_iter()
                .chain(other.column())
                .any(reads_both_ways),
        );
        Err(refuse(problem, [bare, other]))
    })
}

/// Refuses a suffix that may not be a multiplier. `6500K` beside a bare `6500` is probably in
/// kelvins, since the two agree as written and are far apart once multiplied. With `--unit 'A=1'`,
/// the bare numbers are taken as they stand and the multiplier applies.
pub(super) fn check_multipliers(
    groups: &[Group],
    attribute: &str,
    columns: &[FileColumn],
) -> Result<(), InputError> {
    let plain = || groups.iter().filter(|group| group.written.power == 0);
    for short in groups.iter().filter(|group| group.written.power != 0) {
        let Some((as_written, size)) = typical(short, columns).zip(multiplied(short, columns))
        else {
            continue;
        };
        for bare in plain().filter(|group| group.written.unit.is_none()) {
            let is_doubtful = match typical(bare, columns) {
                Some(other) => are_far(size, other) && !are_far(as_written, other),
                // An earlier market's numbers are not available for comparison, so it is doubtful
                // if every new number has a multiplier.
                None => bare.cells.is_none() && plain().count() == 1,
            };
            if is_doubtful {
                let problem =
                    Problem::abbreviated(bare.to_string(), short.to_string(), attribute.to_owned());
                return Err(refuse(problem, [bare, short]));
            }
        }
    }
    Ok(())
}

/// Asks for `--bytes` where amounts seem to count in powers of two. By default 1 GB is 1,000 MB,
/// but whoever writes `8192 MB` beside `8 GB` most likely means them to be equal.
pub(super) fn check_bytes(stated: &[&Group], columns: &[FileColumn]) -> Result<(), InputError> {
    let step = |group: &Group| group.written.unit.as_ref()?.byte_step();
    let is_decimal = |group: &Group| {
        group
            .written
            .unit
            .iter()
            .any(|unit| unit.is_decimal_bytes())
    };
    for &small in stated {
        for &large in stated {
            if step(small) >= step(large) || !(is_decimal(small) || is_decimal(large)) {
                continue;
            }
            let sizes = sample(small, columns);
            let others = sample(large, columns);
            let is_binary = |&&size: &&f64| size % MEMORY_GRAIN == 0.0 && size % 1000.0 != 0.0;
            let binary = Vec::from_iter(sizes.iter().filter(is_binary));
            // The base matters only if it could change an order or a tie. 512 GB is below 1 TB in
            // either base.
            let matters = |&&size: &&f64| size >= KIBI || others.contains(&(size / KIBI));
            if 2 * binary.len() >= sizes.len() && binary.iter().any(matters) {
                let problem = Problem::powers_of_two(small.to_string(), large.to_string());
                return Err(refuse(problem, [small, large]));
            }
        }
    }
    Ok(())
}

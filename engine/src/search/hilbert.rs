//! Orders candidates along a Hilbert curve, so that a run of them is a small region.

use std::ops::Range;

use hilbert_curve::convert_2d_to_1d;
use kmac_kernel::vector::{Lanes, WIDTH, lanes};
use rayon::prelude::*;

use crate::data::{Cells, Decimal, Table};
use crate::market::MAX_ATTRIBUTES;

/// Ranks are cut to this many bits, which orders far more finely than batches need.
const MAX_BITS: u32 = u16::BITS;
/// Ranks are found by counting instead of sorting if the range of the values is at most this many
/// times the number of rows.
const COUNTED_SPAN: usize = 4;

/// The table's 0-based rows in Hilbert order.
///
/// The curve runs through the rows' *ranks* in each column, so neither units nor outliers distort
/// it.
pub fn hilbert_order(candidates: &Table) -> Vec<u32> {
    let columns: Vec<_> = candidates
        .all_cells()
        .map(|(_, cells)| cells)
        .take(MAX_ATTRIBUTES)
        .collect();
    let bits = (u64::BITS / columns.len().max(1) as u32).min(MAX_BITS);
    let cells: Vec<_> = columns
        .par_iter()
        .map(|column| rank_cells(column, bits))
        .collect();
    // Each number has the key in its high half and the row in its low half, so that comparing two
    // needs no branch.
    let mut keyed = vec![0u128; candidates.len()];
    let blocks = keyed.par_chunks_mut(WIDTH).enumerate();
    blocks.for_each(|(block, keyed)| {
        let rows = block * WIDTH..block * WIDTH + keyed.len();
        let keys = block_keys(&cells, rows.clone(), bits);
        for ((keyed, key), row) in keyed.iter_mut().zip(keys).zip(rows) {
            *keyed = u128::from(key) << u64::BITS | row as u128;
        }
    });
    keyed.par_sort_unstable();
    keyed.par_iter().map(|&keyed| keyed as u32).collect()
}

/// Each row's rank scaled to `bits` bits. Equal values share a cell.
fn rank_cells(column: &Cells, bits: u32) -> Vec<u16> {
    let cell = |rank: usize| (((rank as u64) << bits) / column.len() as u64) as u16;
    match column {
        Cells::Numbers(column) => column
            .comparable_digits()
            .and_then(|digits| by_counting(digits, cell))
            .unwrap_or_else(|| by_sorting(column.iter().map(Decimal::to_f64), cell)),
        Cells::Categories(column) => by_sorting(column.codes.iter().map(|&c| c.into()), cell),
        // No candidate has wishes, so a search refuses or ignores this column.
        Cells::Wishes(column) => vec![0; column.len()],
    }
}

/// The cell of each value's rank, unless the values are too far apart to count.
fn by_counting(values: &[i32], cell: impl Fn(usize) -> u16) -> Option<Vec<u16>> {
    let low = *values.iter().min()?;
    let place = |value: i32| value.abs_diff(low) as usize;
    let span = place(*values.iter().max()?);
    if span > COUNTED_SPAN * values.len() {
        return None;
    }
    let mut counts = vec![0u32; span + 1];
    for &value in values {
        counts[place(value)] += 1;
    }
    let mut cells = Vec::with_capacity(counts.len());
    let mut rank = 0;
    for count in counts {
        cells.push(cell(rank));
        rank += count as usize;
    }
    Some(values.iter().map(|&value| cells[place(value)]).collect())
}

/// The cell of each value's rank.
fn by_sorting(values: impl Iterator<Item = f64>, cell: impl Fn(usize) -> u16) -> Vec<u16> {
    let mut sorted: Vec<(f64, u32)> = values.zip(0..).collect();
    sorted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let mut cells = vec![0; sorted.len()];
    let mut rank = 0;
    for ties in sorted.chunk_by(|a, b| a.0 == b.0) {
        let cell = cell(rank);
        for &(_, row) in ties {
            cells[row as usize] = cell;
        }
        rank += ties.len();
    }
    cells
}

/// The Hilbert keys of these rows, which must fit one block.
fn block_keys(cells: &[Vec<u16>], rows: Range<usize>, bits: u32) -> Lanes<u64> {
    let mut axes = [[0; WIDTH]; MAX_ATTRIBUTES];
    let axes = &mut axes[..cells.len()];
    for (axis, column) in axes.iter_mut().zip(cells) {
        axis[..rows.len()].copy_from_slice(&column[rows.clone()]);
    }
    match axes {
        [] => [0; WIDTH],
        [x] => x.map(u64::from),
        [x, y] => lanes(|lane| convert_2d_to_1d(x[lane].into(), y[lane].into(), 1 << bits) as u64),
        [first, others @ ..] => {
            untwist(first, others, bits);
            interleaved_keys(axes, bits)
        }
    }
}

/// Skilling's transform ("Programming the Hilbert curve", 2004), for any number of axes. From the
/// coarsest level down, it undoes the reflection or exchange of axes that each level applies to
/// those below.
fn untwist(first: &mut Lanes<u16>, others: &mut [Lanes<u16>], bits: u32) {
    for level in (1..bits).rev() {
        let below = (1 << level) - 1;
        let reflected = |value: u16| (value >> level & 1).wrapping_neg() & below;
        *first = lanes(|lane| first[lane] ^ reflected(first[lane]));
        for axis in &mut *others {
            for (first, value) in first.iter_mut().zip(axis) {
                let reflected = reflected(*value);
                let exchanged = (*first ^ *value) & below & !reflected;
                *first ^= reflected | exchanged;
                *value ^= exchanged;
            }
        }
    }
}

/// The keys whose Gray codes are the interleaved bits of the axes.
fn interleaved_keys(axes: &[Lanes<u16>], bits: u32) -> Lanes<u64> {
    // Keys are built in 16-bit words, since a vector register holds more of those than of 64-bit
    // words.
    let mut words = [[0u16; WIDTH]; 4];
    let mut key_bits = [0u16; WIDTH];
    let mut place = bits as usize * axes.len();
    for level in (0..bits).rev() {
        for axis in axes {
            place -= 1;
            let word = &mut words[place / u16::BITS as usize];
            for lane in 0..WIDTH {
                key_bits[lane] ^= axis[lane] >> level & 1;
                word[lane] = word[lane] << 1 | key_bits[lane];
            }
        }
    }
    let mut keys = [0; WIDTH];
    for word in words.iter().rev() {
        keys = lanes(|lane| keys[lane] << u16::BITS | u64::from(word[lane]));
    }
    keys
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Ids;

    #[test]
    fn counting_ranks_as_sorting_does() {
        let values = [3, -2, 3, 9, 0, -2, 3, 4];
        let cell = |rank| rank as u16;
        let ranks = vec![3, 0, 3, 7, 2, 0, 3, 6];
        assert_eq!(by_sorting(values.into_iter().map(f64::from), cell), ranks);
        assert_eq!(by_counting(&values, cell), Some(ranks));
        assert_eq!(by_counting(&[i32::MIN, i32::MAX], cell), None);
    }

    #[test]
    fn consecutive_rows_of_a_full_grid_are_neighbours() {
        for (dims, side) in [(1, 32), (2, 16), (3, 8), (4, 4), (5, 4), (12, 2)] {
            let rows = i32::pow(side, dims);
            let coordinate = |row: i32, axis: u32| row / side.pow(axis) % side;
            // Cubes make the spacing uneven, which ranks must undo.
            let column = |axis| {
                (0..rows)
                    .map(|row| coordinate(row, axis).pow(3).into())
                    .collect()
            };
            let columns = (0..dims)
                .map(|axis| (axis.to_string(), column(axis)))
                .collect();
            let order = hilbert_order(&Table::new(Ids::numbered(rows as usize), columns).unwrap());
            assert_eq!(order.len(), rows as usize);
            for pair in order.windows(2) {
                let gap = |axis| {
                    (coordinate(pair[0] as i32, axis) - coordinate(pair[1] as i32, axis)).abs()
                };
                assert_eq!(
                    (0..dims).map(gap).sum::<i32>(),
                    1,
                    "{dims} axes, rows {pair:?}"
                );
            }
        }
    }
}

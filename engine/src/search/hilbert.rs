//! Orders candidates along a Hilbert curve, so that a run of them is a small region.

use rayon::prelude::*;

use crate::data::{Cells, Table};
use crate::market::MAX_ATTRIBUTES;

/// Ranks are cut to this many bits, which orders far more finely than batches need.
const MAX_BITS: u32 = 16;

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
    let mut keyed: Vec<_> = (0..candidates.len())
        .into_par_iter()
        .map(|row| (row_key(&cells, row, bits), row as u32))
        .collect();
    keyed.par_sort_unstable();
    keyed.into_iter().map(|(_, row)| row).collect()
}

/// Each row's rank scaled to `bits` bits. Equal values share a cell.
fn rank_cells(column: &Cells, bits: u32) -> Vec<u32> {
    let mut sorted: Vec<(f64, u32)> = match column {
        Cells::Numbers(column) => column.iter().map(|value| value.to_f64()).zip(0..).collect(),
        Cells::Categories(column) => column.codes.iter().map(|&c| c.into()).zip(0..).collect(),
        // No candidate has wishes, so a search refuses or ignores this column.
        Cells::Wishes(column) => return vec![0; column.len()],
    };
    sorted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let mut cells = vec![0; sorted.len()];
    let mut rank = 0u64;
    for ties in sorted.chunk_by(|a, b| a.0 == b.0) {
        let cell = ((rank << bits) / sorted.len() as u64) as u32;
        for &(_, row) in ties {
            cells[row as usize] = cell;
        }
        rank += ties.len() as u64;
    }
    cells
}

/// How far along the curve a row's cell is.
fn row_key(cells: &[Vec<u32>], row: usize, bits: u32) -> u64 {
    let mut cell = [0; MAX_ATTRIBUTES];
    let cell = &mut cell[..cells.len()];
    for (coordinate, column) in cell.iter_mut().zip(cells) {
        *coordinate = column[row];
    }
    match *cell {
        [] => 0,
        [x] => x.into(),
        [x, y] => hilbert_curve::convert_2d_to_1d(x as usize, y as usize, 1 << bits) as u64,
        _ => skilling_key(cell, bits),
    }
}

/// Skilling's transform ("Programming the Hilbert curve", 2004), for any number of axes.
fn skilling_key(cell: &mut [u32], bits: u32) -> u64 {
    // From the coarsest level down, undo the reflection or exchange of axes that each level applies
    // to those below.
    for level in (1..bits).rev() {
        let below = (1 << level) - 1;
        for axis in 0..cell.len() {
            if cell[axis] >> level & 1 == 1 {
                cell[0] ^= below;
            } else {
                let differing = (cell[0] ^ cell[axis]) & below;
                cell[0] ^= differing;
                cell[axis] ^= differing;
            }
        }
    }
    // The interleaved bits are now the key's Gray code.
    let mut key = 0;
    for level in (0..bits).rev() {
        for value in &*cell {
            let gray = u64::from(value >> level & 1);
            key = key << 1 | (key & 1) ^ gray;
        }
    }
    key
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Ids;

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

//! What a search needs of the workers.

use kmac_engine::{Algorithm, Cells, SearchOptions, Table};
use kmac_node::level::{self, Level};
use kmac_proto::v1;

/// The default search of a market with wishes shares its work among this many candidates, so a
/// smaller task would take nearly as long.
const WISHES_BATCH: u32 = 1024;

/// The least level of a worker that would not misread the market or the candidates.
pub(super) fn level(market: &v1::Market, candidates: &Table) -> Level {
    if market.format == 1 && are_finite_numbers(candidates) {
        level::CLASSIC
    } else {
        level::WISHES
    }
}

fn are_finite_numbers(table: &Table) -> bool {
    table.all_cells().all(|(_, cells)| match cells {
        Cells::Numbers(column) => column.first_unlimited().is_none(),
        _ => false,
    })
}

/// The fewest candidates worth a task.
pub(super) fn batch_size(market: &v1::Market, options: &SearchOptions) -> u32 {
    let asked = options.batch_size.get() as u32;
    if market.has_wishes && options.algorithm == Algorithm::BatchRsa {
        asked.max(WISHES_BATCH)
    } else {
        asked
    }
}

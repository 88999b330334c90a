//! What a search needs of the workers.

use kmac_engine::{Cells, Table};
use kmac_node::level::{self, Level};
use kmac_proto::v1;

use crate::cluster::Question;

/// The least level of a worker that would not misread the question.
pub(super) fn level_to_answer(question: &Question) -> Level {
    match question {
        Question::Sets => level::CLASSIC,
        Question::Scores(_) | Question::Method => level::ROUNDS,
        Question::Gains(_) => level::GAINS,
    }
}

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

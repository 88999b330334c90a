//! How much the picks' customers overlap.

use kmac_engine::{InfluenceSet, Weights};
use kmac_present::words::{amount, name};
use kmac_proto::v1;
use maud::{Markup, html};

/// A larger matrix of long figures does not fit half the page, or the whole.
pub(crate) const NARROW_PICKS: usize = 5;
const MAX_PICKS: usize = 12;
/// The opacity of a full overlap, in percent. Black figures stay legible on it.
const DARKEST: u128 = 55;

pub(crate) fn section(weights: &Weights, picked: &[&InfluenceSet], lineup: &v1::Lineup) -> Markup {
    let shown = &picked[..picked.len().min(MAX_PICKS)];
    html! {
        h2 { "Overlap between picks" }
        p.note {
            "What both picks reach. The darker a cell, the more of the row's pick it covers."
            @if shown.len() < picked.len() { " Only the first " (MAX_PICKS) " picks are shown." }
        }
        div.scroll { table.matrix {
            tr { td {} @for number in 1..=shown.len() { th { span.badge { (number) } } } }
            @for ((row, pick), number) in shown.iter().zip(&lineup.picks).zip(1..) { tr {
                th title=(name(pick, lineup)) { span.badge { (number) } }
                @for column in shown { (cell(weights, row, column)) }
            } }
        } }
    }
}

fn cell(weights: &Weights, row: &InfluenceSet, column: &InfluenceSet) -> Markup {
    let both = weights.sum(&(row & column));
    let shade = DARKEST * u128::from(both) / u128::from(weights.sum(row).max(1));
    html! {
        td style={ "background:rgb(0 114 178/" (shade) "%)" } {
            (amount(weights.decimal(both).to_f64()))
        }
    }
}

//! Flags, by their captions, the rows that may be totals. `read::totals` makes the final decision.
//!
//! A caption is a cell that may name its row. It is compared with words for totals in several
//! languages, and the row goes into the list of `Totals` that matches the strength of the evidence.

use super::flagged::Flagged;
use crate::cell::Cell;
use crate::error::Place;

/// At least the length of the longest word that `word` knows.
const MAX_WORD_BYTES: usize = 20;

/// The columns in which a row may call itself a total.
#[derive(Default)]
pub(crate) struct Captions {
    pub(crate) columns: Vec<usize>,
    /// The column that names the rows. A row that is empty there may be a total.
    pub(crate) names: Option<usize>,
    pub(crate) id: Option<usize>,
    /// The caption columns that hold categories, in which `average` may be a rating between poor
    /// and good.
    pub(crate) categories: Vec<usize>,
}

#[derive(Default)]
pub(crate) struct Totals {
    /// Rows that the sheet marks as totals, or whose caption is a word such as `Subtotal`.
    pub(crate) certain: Flagged,
    /// Rows whose whole caption is `Total` or the like. That could also be a brand.
    pub(crate) labelled: Flagged,
    /// Rows with weaker evidence: a caption that starts or ends with such a word (`Acme Total`),
    /// the word alone in a column of categories, or the name of a statistic.
    pub(crate) hinted: Flagged,
    /// The `hinted` rows whose whole caption is `Max` or the like. That could also be a model.
    pub(crate) statistics: Flagged,
    /// Rows that are empty in the column that names the rows.
    pub(crate) nameless: Flagged,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Word {
    Certain,
    Usual,
    Statistic,
    Other,
}

impl Totals {
    /// Flags the row if this caption suggests a total. If `is_category` holds, the cell probably
    /// describes an ordinary row, so a word such as `Average` is only a hint.
    #[inline(always)]
    pub(crate) fn look_at(&mut self, cell: Cell, place: Place, is_category: impl Fn() -> bool) {
        // Most captions are ids that end in a digit, and are skipped at once. The test for `T`
        // keeps the likes of `Total 2024`.
        if let Cell::Text(text) = cell
            && let [first, .., last] = text.as_bytes()
            && (!last.is_ascii_digit() || *first == b'T')
        {
            self.look_closely(text, place, is_category);
        }
    }

    fn look_closely(&mut self, text: &str, place: Place, is_category: impl Fn() -> bool) {
        let label = text.trim_end_matches([':', '.', ' ']);
        let first = label.split(' ').next().unwrap_or_default();
        let last = label.rsplit(' ').next().unwrap_or_default();
        let list = match word(label) {
            Word::Certain => &mut self.certain,
            Word::Usual if !is_category() => &mut self.labelled,
            Word::Usual => &mut self.hinted,
            Word::Statistic => {
                self.statistics.push_once(place, text);
                &mut self.hinted
            }
            Word::Other if first.len() == label.len() => return,
            Word::Other => match [word(first), word(last)] {
                ends if ends.contains(&Word::Certain) => &mut self.certain,
                ends if ends.contains(&Word::Usual) => &mut self.hinted,
                _ => return,
            },
        };
        list.push_once(place, text);
    }

    /// Appends the block that follows `before`.
    pub(crate) fn append(&mut self, block: Self, before: Place) {
        self.certain.append(block.certain, before);
        self.labelled.append(block.labelled, before);
        self.hinted.append(block.hinted, before);
        self.statistics.append(block.statistics, before);
        self.nameless.append(block.nameless, before);
    }
}

#[rustfmt::skip]
fn word(text: &str) -> Word {
    let mut buffer = [0; MAX_WORD_BYTES];
    let Some(lower) = buffer.get_mut(..text.len()) else {
        return Word::Other;
    };
    lower.copy_from_slice(text.as_bytes());
    lower.make_ascii_lowercase();
    match str::from_utf8(lower).unwrap_or_default() {
        "subtotal" | "subtotals" | "sub-total" | "sub total" | "grand total" | "zwischensumme"
        | "gesamtsumme" | "gesamtergebnis" | "sous-total" | "total général" | "total general"
        | "subtotale" | "subtotaal" | "eindtotaal" | "小计" | "小計" | "总计" | "総計" => Word::Certain,
        "total" | "totals" | "sum" | "average" | "avg" | "mean" | "summe" | "gesamt" | "insgesamt"
        | "ergebnis" | "mittelwert" | "durchschnitt" | "somme" | "totaux" | "moyenne" | "suma"
        | "promedio" | "totale" | "somma" | "soma" | "totaal" | "totalt" | "summa" | "razem"
        | "celkem" | "toplam" | "Итого" | "ИТОГО" | "итого" | "Всего" | "合计" | "合計" | "합계"
        | "yhteensä" | "median" | "std dev" | "stdev" | "standard deviation" | "Ø" => Word::Usual,
        "min" | "max" | "minimum" | "maximum" | "sd" | "std" | "variance" | "count" | "all"
        | "overall" | "media" => Word::Statistic,
        _ => Word::Other,
    }
}

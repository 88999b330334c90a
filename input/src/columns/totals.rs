//! Gathers the rows that may sum up others.

use super::flagged::Flagged;
use crate::cell::Cell;
use crate::error::Place;

/// No word below is longer.
const MAX_WORD_BYTES: usize = 20;

/// The columns in which a row may call itself a total.
#[derive(Default)]
pub(crate) struct Captions {
    pub(crate) columns: Vec<usize>,
    /// One of them that names nearly every row, so that a row without a name stands out.
    pub(crate) names: Option<usize>,
    pub(crate) id: Option<usize>,
    /// Those of them that describe rows, in which `average` is between poor and good.
    pub(crate) categories: Vec<usize>,
}

#[derive(Default)]
pub(crate) struct Totals {
    /// Those that their sheet marks, or a word such as `Subtotal`.
    pub(crate) certain: Flagged,
    /// Those labelled just `Total` or the like, which is also a brand.
    pub(crate) labelled: Flagged,
    /// Those with such a word in their label, as `Acme Total`.
    pub(crate) hinted: Flagged,
    /// Those among them that are labelled just `Max` or the like, which is also a model.
    pub(crate) statistics: Flagged,
    /// Those without a name.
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
    /// Looks at a cell that may caption its row. `is_category` says that it more likely describes
    /// the row, so that the word alone proves nothing.
    #[inline(always)]
    pub(crate) fn look_at(&mut self, cell: Cell, place: Place, is_category: impl Fn() -> bool) {
        // Most captions end in a digit, which settles it at once.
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

    /// Adds those of the block that follows `before`.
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

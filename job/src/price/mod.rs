//! How a lineup depends on its own prices and on those of the rivals.
//!
//! `risks` runs for every lineup, and feeds its warnings. `rivals` and `variants` run only for a
//! report.

mod risks;
mod rivals;
mod variants;

use kmac_engine::{Attribute, Column, Preference};
use kmac_proto::message;
use kmac_proto::v1::{Change, Scenario, Sellers, change};

use crate::error::JobError;
use crate::job::Job;

/// What a price is called, in lower case.
const PRICE_WORDS: [&str; 7] = ["price", "preis", "prix", "precio", "prezzo", "fee", "msrp"];

/// The position of the price: the first attribute that is named like a price, or else the only
/// attribute that is minimized.
#[doc(hidden)]
pub fn price_attribute(attributes: &[Attribute]) -> Option<usize> {
    let mut minimized = Vec::new();
    for (place, attribute) in attributes.iter().enumerate() {
        let is_amount = attribute.grades.is_empty()
            && matches!(
                attribute.preference,
                Preference::Ideal | Preference::Minimize
            );
        let name = attribute.name.to_lowercase();
        let mut words = name.split(|letter: char| !letter.is_alphabetic());
        if is_amount && words.any(|word| PRICE_WORDS.contains(&word)) {
            return Some(place);
        }
        if is_amount && attribute.preference == Preference::Minimize {
            minimized.push(place);
        }
    }
    minimized.first().copied().filter(|_| minimized.len() == 1)
}

impl Job {
    /// The place of the price among the attributes, and the candidates' prices.
    fn prices(&self) -> Option<(usize, &Column)> {
        let attributes = self.market().attributes();
        let price = price_attribute(attributes)?;
        Some((price, self.candidates().column(&attributes[price].name)?))
    }

    /// The job after all rivals have lowered the attribute at position `price` by `percent`.
    fn after_cut(&self, price: usize, percent: u32) -> Result<Self, JobError> {
        let cut = message!(Change {
            sellers: Sellers::Rivals.into(),
            attribute: self.market().attributes()[price].name.clone(),
            edit: Some(change::Edit::ByPercent(format!("-{percent}"))),
        });
        self.in_scenario(&message!(Scenario { changes: vec![cut] }))
    }
}

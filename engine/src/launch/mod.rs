//! What a launch earns, if customers choose evenly among what they would consider.
//! `docs/launch.md` has the model and the methods.

mod account;
mod alike;
mod ceilings;
mod cohort;
mod deal;
mod decision;
mod exact;
mod exchange;
mod gains;
mod ledger;
mod margins;
mod options;
mod pairs;
mod setting;

pub use self::account::{Account, OwnAccount, PickAccount, Totals};
pub use self::decision::Decision;
pub use self::gains::{GainSource, Since};
pub use self::margins::Margins;
pub use self::setting::Launch;

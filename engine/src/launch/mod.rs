//! What a launch earns, if customers choose evenly among what they would consider. `docs/launch.md`
//! describes that model.
//!
//! A pick can lower profit, or raise another pick's worth by beating rivals. So the value is
//! neither monotone nor submodular, and greedy picking has no guarantee. Local search finds a good
//! lineup instead, and branch and bound then bounds and improves it. Read in this order:
//!
//! 1. `setting` and `margins` hold the inputs, and `options` is the model for one customer.
//! 2. `alike` merges customers into kinds, and `cohort` merges kinds into cohorts.
//! 3. `gains` finds what each candidate would add to a lineup, and `exchange` is the local search.
//! 4. `pairs` lists whom each candidate reaches, `ceilings` derives a Lagrangian bound from that,
//!    and `exact` is the branch and bound.
//! 5. `decision` runs all this within limits on work and memory.
//! 6. `ledger` computes the `account` of a given lineup.
//!
//! `deal` uses the kinds to split a market's customers among a cluster's shards.
//!
//! Throughout, *ours* are our own products and the picks, and a lineup's *value* is the sum of
//! buyers times margin over all of ours. To maximize buyers, every margin is 1.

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

//! The search by customer: tests one customer's skyline against whole batches of candidates. It
//! suits jobs with many candidates, and it is the only method for customers with wishes.
//!
//! # The idea
//!
//! If any product beats a candidate for a customer, then a product of that customer's skyline does.
//! So the skyline is found once, and its products are the customer's *rivals*. A candidate escapes
//! a rival by being closer to the ideal in some attribute, or by tying in all. In one attribute,
//! the closer values form an interval around the ideal. A batch has bit masks that give its
//! candidates in any interval, so a few AND and OR operations test the whole batch:
//!
//! ```text
//! reached = acceptable AND (for every rival: closer in x OR closer in y OR ... OR tied)
//! ```
//!
//! For example, take a customer with the ideal (10, 10), and a batch of five candidates:
//!
//! ```text
//!                             a        b         c         d         e
//! candidate                   (9, 15)  (13, 11)  (14, 14)  (12, 13)  (16, 11)
//! distances                   (1, 5)   (3, 1)    (4, 4)    (2, 3)    (6, 1)
//!
//! rival at distances (2, 3)
//!   closer in x               1        0         0         0         0
//!   closer in y               0        1         0         0         1
//!   tied                      0        0         0         1         0
//! rival at distances (5, 1)
//!   closer in x               1        1         1         1         0
//!   closer in y               0        0         0         0         0
//!
//! reaches the customer        1        1         0         1         0
//! ```
//!
//! The invariant is that every rival is an acceptable product, so a candidate that the rivals rule
//! out is certainly beaten. If the rivals are only part of the skyline, window queries check the
//! candidates that remain. Ranks and masks involve no rounding, so the result is exact.
//!
//! # The files, in reading order
//!
//! 1. **Rivals.** `customer` holds one customer, `rivals` finds their skyline, and `profiles` keeps
//!    all skylines with the index.
//! 2. **Candidates.** `scale` and `ranking` turn values into 16-bit ranks. `mask` and `batch` hold
//!    the bit masks, and `group` collects the batches that share their ranks.
//! 3. **Crosses.** `ranked` turns each rival into intervals of ranks, the `crosses`. `extent` skips
//!    rivals that cannot matter, and `bloom` rules out ties.
//! 4. **Meeting.** `meet` tests one customer against a group, and `verify` runs the window queries.
//! 5. **Results.** `pass` runs all customers on all threads. `sets` unpacks the masks into
//!    influence sets. `scores` keeps no sets, and sums the masks in `counts`.
//! 6. **Short cuts for scores**, where items are combinations of a few options. `alike` merges
//!    customers, and `lattice` and `tally` replace the masks by prefix sums.
//!
//! `estimate` predicts the work of a pass. `skylines` and `contest` serve `launch`, which must also
//! know which products a candidate would displace.

mod alike;
mod batch;
mod bloom;
mod contest;
mod counts;
mod crosses;
mod customer;
mod estimate;
mod extent;
mod group;
mod lattice;
mod mask;
mod meet;
mod pass;
mod profiles;
mod ranked;
mod ranking;
mod rivals;
mod scale;
mod scores;
mod sets;
mod skylines;
mod tally;
mod verify;

pub(crate) use self::contest::{Contest, Field, Outcome};
pub(super) use self::estimate::{LEAST_PER_CUSTOMER, Purpose};
pub(super) use self::lattice::Lattice;
pub use self::mask::BATCH_SIZE;
pub(super) use self::pass::Pass;
pub(super) use self::profiles::{Audience, ProfileCache};
pub(super) use self::skylines::Skylines;

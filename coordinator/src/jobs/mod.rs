//! A job from submission to its end.
//!
//! [`submit`] checks and stores it. [`run`] takes it along a [`route`] and records its end.
//! [`registry`] tells everyone else how it stands.
//!
//! A job with few sets has them stored by [`search`], and then [`select`] reads them. A job with
//! many keeps none: [`select`] asks its questions through a [`relay`], and each question is one of
//! the job's [`rounds`]. Either way, [`answers`] asks the workers, in the [`tasks`] and the
//! [`tiling`] that suit the job, and [`allowance`] says what the selection may use.
//!
//! Read `route` and `rounds` first, and then `tasks`, `tiling` and `answers`.
//!
//! Throughout, a *row* is a candidate's index in the job's table, and a *pair* is one customer in
//! one candidate's influence set. A *pass* is one question about some rows, as queued with the
//! scheduler.

mod allowance;
mod answers;
mod ask;
mod crashes;
mod deadline;
mod needs;
mod progress;
mod registry;
mod relay;
mod rounds;
mod route;
mod run;
mod search;
mod select;
mod source;
mod stored;
mod submit;
mod tasks;
mod tiling;
mod totals;
mod work;

pub(crate) use self::allowance::ExactLimits;
pub(crate) use self::ask::load_scores;
pub(crate) use self::crashes::Crashes;
pub(crate) use self::registry::Registry;
pub(crate) use self::route::Router;
pub(crate) use self::run::Runner;
pub(crate) use self::select::Selector;
pub(crate) use self::stored::{load_candidates, load_sets, set_sizes};
pub(crate) use self::submit::{NoWorkers, Submitter};

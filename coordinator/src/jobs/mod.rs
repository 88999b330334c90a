//! A job from submission to its end.
//!
//! [`submit`] checks and stores it. [`run`] takes it through [`search`] and [`select`] and records
//! its end. [`registry`] tells everyone else how it stands.

mod needs;
mod registry;
mod run;
mod search;
mod select;
mod source;
mod stored;
mod submit;

pub(crate) use self::registry::Registry;
pub(crate) use self::run::Runner;
pub(crate) use self::search::Searcher;
pub(crate) use self::select::Selector;
pub(crate) use self::stored::{load_candidates, load_sets};
pub(crate) use self::submit::Submitter;

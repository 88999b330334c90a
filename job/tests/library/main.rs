//! The library as a program would call it, beyond what `job.rs` asks.

mod builders;
mod explanations;
mod made_up;
mod scenarios;
mod spelling;
mod validation;

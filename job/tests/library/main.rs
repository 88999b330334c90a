//! The library as a program would call it, beyond what `job.rs` asks.

mod builders;
mod explanations;
mod spelling;

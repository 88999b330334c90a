//! The engine against the plain definitions, on seeded markets that are heavy on ties.

mod cases;
mod questions;
mod search;
mod selection;
mod set_covers;

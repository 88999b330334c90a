//! What a worker can do, as one number. Each level includes those below it.
//!
//! Protobuf drops the fields that a reader does not know, so an older worker could answer another
//! question than it was asked. Whatever adds to a task or a market therefore adds a level here.

/// A worker's level, or the least that a job needs.
pub type Level = u32;

/// Markets of format 1, and candidates that are finite numbers.
pub const CLASSIC: Level = 0;
/// Markets of format 2, and candidates with categories or `Unlimited`.
pub const WISHES: Level = 1;
/// Tasks that ask for scores or for the method, with their factors.
pub const ROUNDS: Level = 2;
/// Tasks that ask for gains in buyers or profit.
pub const GAINS: Level = 3;
/// Tasks that are tiles.
pub const TILES: Level = 4;
/// The level of this release's workers.
pub const CURRENT: Level = TILES;

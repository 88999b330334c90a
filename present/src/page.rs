//! The formats, and an answer for people as sentences and tables.

use std::io::{self, Write};

use serde::Serialize;

use super::grid::Grid;
use crate::printable;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Format {
    #[default]
    Table,
    Json,
    Csv,
}

/// One line of JSON.
pub fn write_json(out: &mut dyn Write, value: &impl Serialize) -> io::Result<()> {
    serde_json::to_writer(&mut *out, value)?;
    writeln!(out)
}

/// Blocks, with a blank line between any two.
pub struct Page(pub Vec<Block>);

pub enum Block {
    /// Sentences, each on a line of its own.
    Lines(Vec<String>),
    Grid(Grid),
}

impl Page {
    pub(super) fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        for (place, block) in self.0.iter().enumerate() {
            if place > 0 {
                writeln!(out)?;
            }
            block.write(out)?;
        }
        Ok(())
    }

    /// CSV has no place for the sentences.
    pub(super) fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        for block in &self.0 {
            if let Block::Grid(grid) = block {
                grid.write_csv(out)?;
            }
        }
        Ok(())
    }
}

impl Block {
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        match self {
            Self::Grid(grid) => grid.write_table(out),
            Self::Lines(lines) => {
                for line in lines {
                    writeln!(out, "{}", printable(line))?;
                }
                Ok(())
            }
        }
    }
}

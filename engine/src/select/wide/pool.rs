//! The sets of a few candidates.

use hashbrown::HashMap;

use crate::data::InfluenceSet;
use crate::select::bound::Problem;
use crate::select::goal::SelectError;
use crate::select::source::SetSource;

/// Sets in the order that they were first needed. A set's *place* is its position in that order.
pub(super) struct Pool<'a> {
    source: &'a dyn SetSource,
    pub(super) rows: Vec<u32>,
    pub(super) sets: Vec<InfluenceSet>,
    places: HashMap<u32, u32>,
}

impl<'a> Pool<'a> {
    pub(super) fn new(source: &'a dyn SetSource) -> Self {
        Self {
            source,
            rows: Vec::new(),
            sets: Vec::new(),
            places: HashMap::new(),
        }
    }

    pub(super) fn has(&self, row: u32) -> bool {
        self.places.contains_key(&row)
    }

    /// The places of these rows' sets. Those that it lacks are fetched together.
    pub(super) fn fetch(&mut self, rows: &[u32]) -> Result<Vec<u32>, SelectError> {
        let mut missing: Vec<_> = rows.iter().copied().filter(|&row| !self.has(row)).collect();
        missing.sort_unstable();
        missing.dedup();
        if !missing.is_empty() {
            self.sets.extend(self.source.sets(&missing)?);
        }
        for row in missing {
            self.places.insert(row, self.rows.len() as u32);
            self.rows.push(row);
        }
        Ok(rows.iter().map(|row| self.places[row]).collect())
    }

    /// The problem restricted to the pool's sets. It identifies candidates by place instead of by
    /// row.
    pub(super) fn restrict<'w>(&self, problem: &Problem<'w>) -> Problem<'w> {
        Problem {
            choices: self.places_among(&problem.choices),
            covered: problem.covered.clone(),
            constraints: problem.constraints.of_rows(self.rows.iter().copied()),
            ..*problem
        }
    }

    /// The places of the sets whose rows are among these ascending ones.
    pub(super) fn places_among(&self, rows: &[u32]) -> Vec<u32> {
        let is_among = |&place: &u32| rows.binary_search(&self.rows[place as usize]).is_ok();
        (0..self.rows.len() as u32).filter(is_among).collect()
    }
}

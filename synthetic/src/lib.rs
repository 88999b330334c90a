//! Made-up markets, the same for a seed on every machine.
//!
//! It is a crate so that it is optimized, which the rest of the command is not. No release promises
//! any of it to others.

#![allow(missing_docs, reason = "only the command uses it")]

use std::io::{self, BufWriter, Write};

use clap::ValueEnum;
use kmac_engine::{Column, Decimal, Ids, Table};
use kmac_present::csv_row;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

/// Values are whole numbers below this.
const SCALE: f64 = 1e6;
/// The paper scales a catalogue from 0 to this.
const CATALOGUE_SCALE: f64 = 1000.0;
// The deviations below are shares of an attribute's range. Changing one changes every seed's files.
/// How far correlated points spread along the diagonal, and how far across it.
const ALONG_DIAGONAL: f64 = 0.15;
const ACROSS_DIAGONAL: f64 = 0.05;
/// How far anti-correlated points lie from their plane.
const OFF_PLANE: f64 = 0.03;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Distribution {
    /// Each attribute on its own
    Uniform,
    /// High in one attribute means high in the others
    Correlated,
    /// High in one attribute means low in the others
    #[value(alias = "anticorrelated")]
    AntiCorrelated,
}

/// Each has a random stream of its own, so that one's size does not change the others.
#[derive(Clone, Copy)]
pub enum Role {
    Products,
    Customers,
    Candidates,
}

impl Role {
    /// The variance of the paper's noise around a catalogue.
    fn variance(self) -> f64 {
        match self {
            Self::Products => 0.0,
            Self::Customers => 5.0,
            Self::Candidates => 10.0,
        }
    }
}

#[derive(Clone)]
pub enum Recipe {
    Synthetic(Distribution, usize),
    /// The paper's: a catalogue scaled to 0..1000, with Gaussian noise around its rows.
    Around(Vec<(String, Vec<f64>)>),
}

impl Recipe {
    pub fn around(catalogue: &Table) -> Self {
        let scaled = |(name, column): (&str, _)| (name.to_owned(), to_catalogue_scale(column));
        Self::Around(catalogue.columns().map(scaled).collect())
    }

    pub fn names(&self) -> Vec<String> {
        match self {
            Self::Synthetic(_, dims) => (1..=*dims).map(|i| format!("a{i}")).collect(),
            Self::Around(columns) => columns.iter().map(|(name, _)| name.clone()).collect(),
        }
    }

    /// The rows of the catalogue, if there is one.
    pub fn catalogue_rows(&self) -> Option<usize> {
        if let Self::Around(columns) = self {
            columns.first().map(|(_, values)| values.len())
        } else {
            None
        }
    }

    fn rows(&self, role: Role, count: usize, seed: u64) -> impl Iterator<Item = Vec<Decimal>> {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        rng.set_stream(role as u64);
        // Every catalogue row is used once before any is used twice.
        let mut models: Vec<_> = (0..self.catalogue_rows().unwrap_or(0)).collect();
        if count != models.len() {
            models.shuffle(&mut rng);
        }
        (0..count).map(move |row| match self {
            Self::Synthetic(distribution, dims) => point(*distribution, *dims, &mut rng)
                .iter()
                .map(|x| Decimal::from((x * SCALE) as i32))
                .collect(),
            Self::Around(columns) => {
                let mut point = Vec::new();
                for (_, values) in columns {
                    let noise = role.variance().sqrt() * normal(&mut rng);
                    let hundredths = (100.0 * (values[models[row % models.len()]] + noise)).round();
                    point.push(Decimal::new(hundredths as i128, -2).unwrap_or_default());
                }
                point
            }
        })
    }

    pub fn write_csv(
        &self,
        out: &mut dyn Write,
        role: Role,
        count: usize,
        seed: u64,
    ) -> io::Result<()> {
        let mut out = BufWriter::new(out);
        csv_row(&mut out, self.names())?;
        for row in self.rows(role, count, seed) {
            csv_row(&mut out, row.iter().map(ToString::to_string))?;
        }
        out.flush()
    }

    pub fn table(&self, role: Role, count: usize, seed: u64) -> Table {
        let empty = |name| (name, Column::default());
        let mut columns = Vec::from_iter(self.names().into_iter().map(empty));
        for row in self.rows(role, count, seed) {
            for ((_, column), value) in columns.iter_mut().zip(row) {
                column.push(value);
            }
        }
        Table::new(Ids::numbered(count), columns)
            .expect("the columns are distinct and equally long")
    }
}

fn to_catalogue_scale(column: &Column) -> Vec<f64> {
    let (low, high) = column.range().unwrap_or_default();
    let (low, high) = (low.to_f64(), high.to_f64());
    if high <= low {
        return vec![0.0; column.len()];
    }
    let scale = |value: Decimal| CATALOGUE_SCALE * (value.to_f64() - low) / (high - low);
    column.iter().map(scale).collect()
}

/// A point of the unit cube. One that falls outside is drawn again, so that no mass piles up
/// on the faces.
fn point(distribution: Distribution, dims: usize, rng: &mut ChaCha8Rng) -> Vec<f64> {
    loop {
        let point: Vec<f64> = match distribution {
            Distribution::Uniform => (0..dims).map(|_| rng.random()).collect(),
            Distribution::Correlated => {
                let centre = 0.5 + ALONG_DIAGONAL * normal(rng);
                (0..dims)
                    .map(|_| centre + ACROSS_DIAGONAL * normal(rng))
                    .collect()
            }
            Distribution::AntiCorrelated => {
                // Slide a uniform point near the plane where the attributes average a half.
                let uniform: Vec<f64> = (0..dims).map(|_| rng.random()).collect();
                let slide =
                    0.5 + OFF_PLANE * normal(rng) - uniform.iter().sum::<f64>() / dims as f64;
                uniform.iter().map(|x| x + slide).collect()
            }
        };
        if point.iter().all(|x| (0.0..1.0).contains(x)) {
            return point;
        }
    }
}

fn normal(rng: &mut ChaCha8Rng) -> f64 {
    rng.sample(StandardNormal)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn values(recipe: &Recipe, role: Role, attribute: usize) -> Vec<f64> {
        recipe
            .rows(role, 4000, 1)
            .map(|row| row[attribute].to_f64())
            .collect()
    }

    fn covariance(a: &[f64], b: &[f64]) -> f64 {
        let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
        mean(&a.iter().zip(b).map(|(a, b)| a * b).collect::<Vec<_>>()) - mean(a) * mean(b)
    }

    #[test]
    fn distributions_correlate_as_named() {
        for (distribution, expected) in [
            (Distribution::Uniform, -0.1..0.1),
            (Distribution::Correlated, 0.8..1.0),
            (Distribution::AntiCorrelated, -1.0..-0.8),
        ] {
            let [a, b] = [0, 1].map(|attribute| {
                values(
                    &Recipe::Synthetic(distribution, 2),
                    Role::Customers,
                    attribute,
                )
            });
            assert!(expected.contains(
                &(covariance(&a, &b) / (covariance(&a, &a) * covariance(&b, &b)).sqrt())
            ));
        }
    }

    #[test]
    fn noise_around_a_catalogue_has_the_papers_variances() {
        let recipe = Recipe::Around(vec![("a".into(), vec![500.0])]);
        for (role, expected) in [
            (Role::Products, 0.0),
            (Role::Customers, 5.0),
            (Role::Candidates, 10.0),
        ] {
            let values = values(&recipe, role, 0);
            assert!((covariance(&values, &values) - expected).abs() < 0.6);
        }
    }
}

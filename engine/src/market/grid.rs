//! One attribute's decimals as integers.
//!
//! Market values become whole *steps* of a power of ten. Searches work in *half steps*: a candidate
//! is only ever compared with a product `p` or its mirror image `2c - p`, both whole steps, so one
//! half step stands for every value between two of them. That keeps finer candidates exact without
//! widening the market. Limits are whole steps too.
//!
//! `Unlimited` is the step above the greatest number. It occurs only where nobody has an ideal, so
//! only its order matters.

use serde::{Deserialize, Serialize};

use crate::data::{Column, Decimal, Integers, PRECISION};

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Grid {
    /// Digits below `10^finest` are rounded. An attribute of zeros rounds nothing.
    pub(super) finest: Option<i32>,
    /// A step is `10^step`.
    pub(super) step: i32,
    /// The least and greatest market value, in steps.
    pub(crate) low: i64,
    pub(crate) high: i64,
    /// The step that stands for `Unlimited`, if the market has that value.
    pub(super) unlimited: Option<i64>,
}

impl Grid {
    /// The grid of the whole numbers from 0 to `high`.
    pub(super) fn up_to(high: usize) -> Self {
        Self {
            finest: None,
            step: 0,
            low: 0,
            high: high as i64,
            unlimited: None,
        }
    }

    /// The coarsest grid that holds the columns, and their values in its steps.
    pub(super) fn fit<const N: usize>(columns: [Column; N]) -> (Self, [Integers; N]) {
        if columns.iter().all(|all| all.first_unlimited().is_none()) {
            return Self::fit_numbers(columns);
        }
        let numbers = |column: &Column| column.iter().filter(|v| !v.is_unlimited()).collect();
        let (mut grid, steps) = Self::fit_numbers(columns.each_ref().map(numbers));
        let unlimited = grid.extend_up();
        grid.unlimited = Some(unlimited);
        let restored = std::array::from_fn(|i| {
            let mut steps = steps[i].iter();
            let step = |value: Decimal| {
                if value.is_unlimited() {
                    None
                } else {
                    steps.next()
                }
            };
            let steps = columns[i].iter().map(step);
            steps.map(|step| step.unwrap_or(unlimited)).collect()
        });
        (grid, restored)
    }

    fn fit_numbers<const N: usize>(columns: [Column; N]) -> (Self, [Integers; N]) {
        let ends = columns
            .iter()
            .filter_map(Column::range)
            .flat_map(|(low, high)| [low, high]);
        let finest = ends.filter_map(finest_exponent).max();
        let written = columns.iter().filter_map(Column::least_exponent).min();
        let mut step = match finest {
            Some(finest) => written.unwrap_or(finest).max(finest),
            None => 0,
        };
        let mut values = columns.map(|column| column.round_to(step));

        // Equal markets get equal grids, however many zeros their files spelled out.
        let zeros = if finest.is_some() {
            common_zeros(&values)
        } else {
            0
        };
        if zeros > 0 {
            let scale = 10i64.pow(zeros);
            step += zeros as i32;
            values = values.map(|column| column.iter().map(|value| value / scale).collect());
        }
        let ranges = values.each_ref().map(Integers::range);
        let low = ranges.iter().flatten().map(|&(low, _)| low).min();
        let high = ranges.iter().flatten().map(|&(_, high)| high).max();
        let grid = Self {
            finest,
            step,
            low: low.unwrap_or(0),
            high: high.unwrap_or(0),
            unlimited: None,
        };
        (grid, values)
    }

    /// Widens the grid by one step below every value, and returns that step.
    pub(super) fn extend_down(&mut self) -> i64 {
        self.low -= 1;
        self.low
    }

    /// Widens the grid by one step above every value, and returns that step.
    pub(super) fn extend_up(&mut self) -> i64 {
        self.high += 1;
        self.high
    }

    /// Widens the grid by this many steps on either side.
    pub(super) fn widen(&mut self, steps: i64) {
        self.low -= steps;
        self.high += steps;
    }

    pub(super) fn has_unlimited(&self) -> bool {
        self.unlimited.is_some()
    }

    /// The number of steps from the least value to the greatest, both included.
    pub(crate) fn width(&self) -> i64 {
        self.high - self.low + 1
    }

    /// A count of steps as a number.
    #[inline]
    pub(crate) fn decimal(&self, steps: i64) -> Decimal {
        if self.unlimited == Some(steps) {
            return Decimal::UNLIMITED;
        }
        Decimal::from_parts(steps, self.step as i16)
    }

    /// The same for some rows of a column of steps.
    pub(super) fn column(&self, steps: &Integers, rows: impl Iterator<Item = usize>) -> Column {
        if self.has_unlimited() {
            return rows.map(|row| self.decimal(steps.get(row))).collect();
        }
        let steps = match steps {
            Integers::Narrow(steps) => Integers::Narrow(rows.map(|row| steps[row]).collect()),
            Integers::Wide(steps) => Integers::Wide(rows.map(|row| steps[row]).collect()),
        };
        Column::of_steps(steps, self.step)
    }

    /// A candidate's value in half steps.
    #[inline]
    pub(crate) fn place(&self, value: Decimal) -> i64 {
        match self.unlimited {
            Some(step) if value.is_unlimited() => 2 * step,
            Some(step) => self.place_number(value).min(2 * step - 1),
            None => self.place_number(value),
        }
    }

    /// Clamps a value that lies beyond the market by more than the market's width. That changes no
    /// answer: out there, every product is closer to every customer, and every limit has been
    /// passed.
    #[inline]
    fn place_number(&self, value: Decimal) -> i64 {
        let least = self.low - self.width();
        let greatest = self.high + self.width();
        if value.exponent() == self.step {
            return 2 * value.digits().clamp(least, greatest);
        }
        let value = match self.finest {
            Some(finest) if value.exponent() < finest => {
                Decimal::from_parts(value.round_to(finest), finest as i16)
            }
            _ => value,
        };
        let nearest = value.round_to(self.step);
        if nearest < least || nearest > greatest {
            return 2 * nearest.clamp(least, greatest);
        }
        2 * nearest + value.cmp(&Decimal::from_parts(nearest, self.step as i16)) as i64
    }
}

/// The number of zeros that every value ends in.
fn common_zeros(columns: &[Integers]) -> u32 {
    let mut zeros = PRECISION as u32;
    let values = columns.iter().flat_map(Integers::iter);
    for value in values.filter(|&value| value != 0) {
        while value % 10i64.pow(zeros) != 0 {
            zeros -= 1;
        }
        if zeros == 0 {
            break;
        }
    }
    zeros
}

/// The exponent of a value's last significant digit, once it is rounded itself.
fn finest_exponent(value: Decimal) -> Option<i32> {
    let exponent = value.magnitude()? - PRECISION;
    Some(exponent + i32::from(value.round_to(exponent).abs() == 10i64.pow(PRECISION as u32)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fit(texts: &[&str]) -> (Grid, Vec<i64>) {
        let (grid, [values, _]) = Grid::fit([
            texts.iter().map(|t| t.parse().unwrap()).collect(),
            Column::default(),
        ]);
        (grid, values.iter().collect())
    }

    #[test]
    fn the_grid_is_the_coarsest_that_holds_the_market() {
        assert_eq!(fit(&["1.50", "0.2500", "3"]).1, [150, 25, 300]);
        assert_eq!(fit(&["1e300", "25e299", "0"]).1, [10, 25, 0]);
    }

    #[test]
    fn digits_past_the_fifteenth_round_alike_in_market_and_candidates() {
        let (grid, values) = fit(&["0.30000000000000004", "-0.1234567890123455"]);
        assert_eq!(values, [300_000_000_000_000, -123_456_789_012_346]);
        assert_eq!(
            grid.place("-0.1234567890123455".parse().unwrap()),
            2 * values[1]
        );
    }

    #[test]
    fn candidates_between_steps_take_the_half_step_and_far_ones_are_clamped() {
        let (grid, _) = fit(&["11", "13"]);
        let placed = ["12", "12.001", "12.999", "1e399", "-1e399"]
            .map(|text| grid.place(text.parse().unwrap()));
        assert_eq!(placed, [24, 25, 25, 32, 16]);
        assert_eq!(fit(&["0"]).0.place("-1e-300".parse().unwrap()), -1);
    }
}

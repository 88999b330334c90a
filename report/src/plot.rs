//! The frame of a chart: scales, ticks and axis names.

use maud::{Markup, html};

const LEFT: f64 = 58.0;
const RIGHT: f64 = 14.0;
const TOP: f64 = 12.0;
const BOTTOM: f64 = 42.0;

/// A range of values.
#[derive(Clone, Copy)]
pub(crate) struct Axis {
    pub(crate) low: f64,
    pub(crate) high: f64,
    /// Ticks fall on whole numbers only.
    pub(crate) whole: bool,
}

impl Axis {
    /// Where a value lies, from 0 to 1. One beyond the range lies at its end.
    pub(crate) fn fraction(&self, value: f64) -> f64 {
        let fraction = (value - self.low) / (self.high - self.low);
        if fraction.is_nan() {
            0.5
        } else {
            fraction.clamp(0.0, 1.0)
        }
    }

    /// About five round values, with their labels.
    fn ticks(&self) -> Vec<(f64, String)> {
        let rough =
            ((self.high - self.low) / 6.0).max(if self.whole { 1.0 } else { f64::MIN_POSITIVE });
        let exponent = rough.log10().floor() as i32;
        let factor = [1, 2, 5]
            .into_iter()
            .find(|&factor| f64::from(factor) * 10f64.powi(exponent) >= rough)
            .unwrap_or(10);
        let first = (self.low / (f64::from(factor) * 10f64.powi(exponent))).ceil() as i64;
        let values = (0..8).filter_map(|tick| {
            kmac_engine::Decimal::new((i128::from(first) + tick) * i128::from(factor), exponent)
                .ok()
        });
        values
            .map(|value| (value.to_f64(), label(value.to_f64())))
            .filter(|(value, _)| (self.low..=self.high).contains(value))
            .collect()
    }
}

fn label(value: f64) -> String {
    let (plain, scientific) = (crate::words::amount(value), format!("{value:e}"));
    if plain.len() > 8 && scientific.len() < plain.len() {
        scientific
    } else {
        plain
    }
}

pub(crate) struct Plot {
    pub(crate) x: Axis,
    pub(crate) y: Axis,
    pub(crate) width: f64,
    pub(crate) height: f64,
}

impl Plot {
    /// The pixel of two fractions, to a tenth.
    pub(crate) fn place(&self, x: f64, y: f64) -> (f64, f64) {
        let round = |pixel: f64| (pixel * 10.0).round() / 10.0;
        (
            round(LEFT + x * (self.width - LEFT - RIGHT)),
            round(self.height - BOTTOM - y * (self.height - TOP - BOTTOM)),
        )
    }

    pub(crate) fn at(&self, x: f64, y: f64) -> (f64, f64) {
        self.place(self.x.fraction(x), self.y.fraction(y))
    }

    pub(crate) fn draw(&self, [x_name, y_name]: [&str; 2], marks: Markup) -> Markup {
        let ((left, bottom), (right, top)) = (self.place(0.0, 0.0), self.place(1.0, 1.0));
        html! {
            svg viewBox={ "0 0 " (self.width) " " (self.height) } role="img" aria-label={ (y_name) " against " (x_name) } {
                @for (value, label) in self.x.ticks() {
                    @let (x, _) = self.at(value, 0.0);
                    line.grid x1=(x) x2=(x) y1=(top) y2=(bottom) {}
                    text.tick x=(x) y=(bottom + 15.0) text-anchor="middle" { (label) }
                }
                @for (value, label) in self.y.ticks() {
                    @let (_, y) = self.at(0.0, value);
                    line.grid x1=(left) x2=(right) y1=(y) y2=(y) {}
                    text.tick x=(left - 5.0) y=(y + 4.0) text-anchor="end" { (label) }
                }
                text x=((left + right) / 2.0) y=(self.height - 7.0) text-anchor="middle" { (x_name) }
                text transform={ "translate(12 " ((top + bottom) / 2.0) ") rotate(-90)" } text-anchor="middle" { (y_name) }
                (marks)
            }
        }
    }
}

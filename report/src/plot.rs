//! The frame of a chart: scales, ticks and axis names.

use kmac_engine::Decimal;
use maud::{Markup, html};

/// The margins around the frame, in pixels. Labels and names take the left and the bottom.
const LEFT: f64 = 58.0;
const RIGHT: f64 = 14.0;
const TOP: f64 = 12.0;
const BOTTOM: f64 = 42.0;
/// An axis has at most this many gaps between ticks, so that their labels stay apart.
pub(crate) const MAX_GAPS: u8 = 6;
/// A longer label would run into its neighbour.
pub(crate) const MAX_LABEL_CHARS: usize = 8;

/// Values to mark on an axis, with their labels.
pub(crate) type Ticks = Vec<(f64, String)>;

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
    pub(crate) fn ticks(&self) -> Ticks {
        let least = if self.whole { 1.0 } else { f64::MIN_POSITIVE };
        let rough = ((self.high - self.low) / f64::from(MAX_GAPS)).max(least);
        let exponent = rough.log10().floor() as i32;
        let gap = |factor: i32| f64::from(factor) * 10f64.powi(exponent);
        let factor = [1, 2, 5]
            .into_iter()
            .find(|&factor| gap(factor) >= rough)
            .unwrap_or(10);
        let first = i128::from((self.low / gap(factor)).ceil() as i64);
        let mut ticks = Vec::new();
        for count in first..=first + i128::from(MAX_GAPS) {
            // Through a decimal, so that three tenths are labelled 0.3.
            let value = Decimal::new(count * i128::from(factor), exponent).map(Decimal::to_f64);
            if let Ok(value) = value
                && (self.low..=self.high).contains(&value)
            {
                ticks.push((value, label(value)));
            }
        }
        ticks
    }
}

fn label(value: f64) -> String {
    let plain = crate::words::amount(value);
    let scientific = format!("{value:e}");
    if plain.len() > MAX_LABEL_CHARS && scientific.len() < plain.len() {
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
    /// The pixel coordinates for two fractions of the axes, rounded to a tenth of a pixel.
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

    pub(crate) fn draw(&self, names: [&str; 2], marks: Markup) -> Markup {
        self.draw_with_ticks(names, [self.x.ticks(), self.y.ticks()], marks)
    }

    pub(crate) fn draw_with_ticks(
        &self,
        [x_name, y_name]: [&str; 2],
        [x_ticks, y_ticks]: [Ticks; 2],
        marks: Markup,
    ) -> Markup {
        let (left, bottom) = self.place(0.0, 0.0);
        let (right, top) = self.place(1.0, 1.0);
        let view = format!("0 0 {} {}", self.width, self.height);
        let upright = format!("translate(12 {}) rotate(-90)", top.midpoint(bottom));
        html! {
            svg viewBox=(view) role="img" aria-label={ (y_name) " against " (x_name) } {
                @for (value, label) in x_ticks {
                    @let (x, _) = self.at(value, 0.0);
                    line.grid x1=(x) x2=(x) y1=(top) y2=(bottom) {}
                    text.tick x=(x) y=(bottom + 15.0) text-anchor="middle" { (label) }
                }
                @for (value, label) in y_ticks {
                    @let (_, y) = self.at(0.0, value);
                    line.grid x1=(left) x2=(right) y1=(y) y2=(y) {}
                    text.tick x=(left - 5.0) y=(y + 4.0) text-anchor="end" { (label) }
                }
                text x=(left.midpoint(right)) y=(self.height - 7.0) text-anchor="middle" {
                    (x_name)
                }
                text transform=(upright) text-anchor="middle" { (y_name) }
                (marks)
            }
        }
    }
}

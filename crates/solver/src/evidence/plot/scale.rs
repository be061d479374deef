//! An axis: its range, its ticks and its label.

use crate::io::text::NO_BOUND;
use entrocert_check::{Quantity, Sides};
use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};
use std::ops::Range;

/// How many gaps between ticks a side has room for, if their labels are short.
const GAPS: f64 = 6.5;

/// A smaller risk is drawn as this one, so that the others can be told apart.
const LEAST_RISK: f64 = 1e-24;

#[derive(Clone)]
pub(crate) struct Scale {
    pub label: String,
    pub low: f64,
    pub high: f64,
    ticks: Ticks,
    /// The ticks lie at least the range over this apart.
    gaps: f64,
}

#[derive(Clone)]
enum Ticks {
    Even,
    Whole,
    Logarithmic,
    Named(Vec<String>),
}

impl Scale {
    /// From `low` to `high`, widened if they are too close to draw.
    pub fn new(label: impl Into<String>, low: f64, high: f64) -> Self {
        let (low, high) = (low.clamp(-1e300, 1e300), high.clamp(-1e300, 1e300));
        let size = low.abs().max(high.abs());
        let margin = match size {
            ..1e-290 => 1.0,
            _ if high - low < 1e-9 * size => 0.05 * size,
            _ => 0.0,
        };
        Self {
            label: label.into(),
            low: low - margin,
            high: high + margin,
            ticks: Ticks::Even,
            gaps: GAPS,
        }
    }

    /// The least scale that holds the finite values.
    pub fn holding(label: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Self {
        let (low, high) = hull(values).unwrap_or((0.0, 1.0));
        Self::new(label, low, high)
    }

    /// A logarithmic scale that holds the positive values.
    pub fn logarithmic(label: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Self {
        let (low, high) = hull(values.into_iter().filter(|&v| v > 0.0)).unwrap_or((1.0, 1.0));
        Self {
            label: label.into(),
            low: low / 1.15,
            high: high * 1.15,
            ticks: Ticks::Logarithmic,
            gaps: GAPS,
        }
    }

    /// The scale for bounds on a quantity. That of a risk is logarithmic, and a lower bound that
    /// is 0, or far below its upper bound, is drawn at the bottom.
    pub fn of_bounds(quantity: Quantity, bounds: impl Iterator<Item = Sides<f64>>) -> Self {
        if quantity != Quantity::Risk {
            return Self::holding(
                quantity.to_string(),
                bounds.flat_map(|b| [b.lower, b.upper]),
            );
        }
        let ends = bounds.flat_map(|b| [b.lower.max(b.upper / 100.0), b.upper]);
        let ends = ends.filter(|&end| end > 0.0).map(|end| end.max(LEAST_RISK));
        Self::logarithmic(quantity.to_string(), ends)
    }

    /// Names at 0, 1, 2 and so on.
    pub fn named(label: impl Into<String>, names: Vec<String>) -> Self {
        let high = names.len() as f64 - 0.5;
        Self {
            label: label.into(),
            low: -0.5,
            high,
            ticks: Ticks::Named(names),
            gaps: GAPS,
        }
    }

    /// With ticks at whole numbers only.
    pub fn whole(self) -> Self {
        Self {
            ticks: Ticks::Whole,
            ..self
        }
    }

    /// With room at both ends.
    pub fn padded(self) -> Self {
        if matches!(self.ticks, Ticks::Logarithmic) {
            let room = (self.high / self.low).powf(0.03);
            return Self {
                low: self.low / room,
                high: self.high * room,
                ..self
            };
        }
        let room = 0.05 * (self.high - self.low);
        Self {
            low: self.low - room,
            high: self.high + room,
            ..self
        }
    }

    /// How far along the scale a value lies, from 0 to 1.
    pub fn share(&self, value: f64) -> f64 {
        let place = |x: f64| {
            if matches!(self.ticks, Ticks::Logarithmic) {
                x.ln()
            } else {
                x
            }
        };
        let value = value.clamp(self.low, self.high);
        (place(value) - place(self.low)) / (place(self.high) - place(self.low))
    }

    /// With so few ticks that their labels fit side by side in this many characters.
    pub fn fitted(mut self, characters: f64) -> Self {
        let room = |scale: &Self| {
            let ticks = scale.tick_values();
            let gaps = ticks
                .windows(2)
                .map(|pair| scale.share(pair[1]) - scale.share(pair[0]));
            characters * gaps.fold(1.0, f64::min)
        };
        while self.gaps > 1.5 && room(&self) < self.longest_label() as f64 + 1.5 {
            self.gaps /= 1.2;
        }
        self
    }

    /// The characters in the longest of the ticks' labels.
    pub fn longest_label(&self) -> usize {
        let labels = self
            .tick_values()
            .into_iter()
            .map(|tick| self.format_ext(&tick));
        labels.map(|label| label.chars().count()).max().unwrap_or(0)
    }

    fn tick_values(&self) -> Vec<f64> {
        if matches!(self.ticks, Ticks::Logarithmic) && self.high > 5.0 * self.low {
            let [first, last] = [self.low, self.high].map(|end| end.log10().floor() as i32);
            let span = (self.high / self.low).log10();
            let leads: &[f64] = if 3.0 * span > self.gaps + 1.0 {
                &[1.0]
            } else {
                &[1.0, 2.0, 5.0]
            };
            let decades =
                (first..=last).step_by((f64::from(last - first) / self.gaps) as usize + 1);
            let ticks = decades.flat_map(|d| leads.iter().map(move |m| m * 10f64.powi(d)));
            return ticks.filter(|tick| self.range().contains(tick)).collect();
        }
        let spacing = self.spacing();
        let first = (self.low / spacing - 1e-9).ceil() as i64;
        let last = (self.high / spacing + 1e-9).floor() as i64;
        (first..=last).map(|i| i as f64 * spacing).collect()
    }

    fn spacing(&self) -> f64 {
        let least = (self.high - self.low) / self.gaps;
        let decade = 10f64.powf(least.log10().floor());
        let spacing = [1.0, 2.0, 5.0]
            .map(|m| m * decade)
            .into_iter()
            .find(|&s| s >= least);
        let spacing = spacing.unwrap_or(10.0 * decade);
        match self.ticks {
            Ticks::Whole => spacing.max(1.0),
            Ticks::Named(_) => 1.0,
            _ => spacing,
        }
    }
}

fn hull(values: impl IntoIterator<Item = f64>) -> Option<(f64, f64)> {
    let points = values
        .into_iter()
        .filter(|v| v.abs() < NO_BOUND)
        .map(|v| (v, v));
    points.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

impl Ranged for Scale {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (from, to): (i32, i32)) -> i32 {
        from + (self.share(*value) * f64::from(to - from)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() {
            return Vec::new();
        }
        self.tick_values()
    }

    fn range(&self) -> Range<f64> {
        self.low..self.high
    }
}

impl ValueFormatter<f64> for Scale {
    fn format_ext(&self, tick: &f64) -> String {
        if let Ticks::Named(names) = &self.ticks {
            return names.get(*tick as usize).cloned().unwrap_or_default();
        }
        let tick: f64 = format!("{tick:.11e}").parse().unwrap_or(*tick);
        if tick == 0.0 || (1e-4..1e6).contains(&tick.abs()) {
            tick.to_string()
        } else {
            format!("{tick:e}")
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_labels_get_fewer_ticks() {
        let weights = Scale::new("", -0.85502, -0.85496);
        assert_eq!(
            (weights.tick_values().len(), weights.longest_label()),
            (7, 8)
        );
        assert_eq!(weights.fitted(38.0).tick_values().len(), 4);
        assert_eq!(Scale::new("", 0.0, 6.0).fitted(38.0).tick_values().len(), 7);
    }

    #[test]
    fn a_logarithmic_scale_has_ticks_on_any_range() {
        for ends in [[1e-300, 1.0], [7.6e-9, 7.8e-9], [3e-9, 4e-8], [2.0, 64.0]] {
            let count = Scale::logarithmic("", ends).tick_values().len();
            assert!((2..=8).contains(&count), "{ends:?}: {count}");
        }
    }
}

//! The set of starts from which a requirement is proved.

use crate::certify::cells_and_actions::Space;
use crate::io::text::number;
use entrocert_abstraction::internal::Decimal;
use entrocert_check::{Quantity, Report, Requirement, Sides};
use std::fmt;

/// The starts from which all the limits on one quantity are proved. It prints as a sentence.
pub(crate) struct ProvedStarts {
    pub quantity: Quantity,
    /// For each setting of the modes, and each cell.
    pub is_proved: Vec<bool>,
    limits: String,
    /// Their share of the whole, which is named next.
    share: f64,
    whole: &'static str,
}

impl ProvedStarts {
    /// There are none for a quantity that is not required.
    pub fn new(
        report: &Report,
        quantity: Quantity,
        bounds: &[Sides<f64>],
        space: &Space,
    ) -> Option<Self> {
        let findings = report
            .requirements
            .iter()
            .filter(|f| f.quantity == quantity);
        let requirements: Vec<&Requirement> = findings.map(|f| &f.requirement).collect();
        requirements.first()?;
        let allowed: Vec<Allowed> = requirements.iter().copied().map(Allowed::by).collect();
        let is_proved = bounds.iter().map(|&b| allowed.iter().all(|a| a.holds(b)));
        let is_proved: Vec<bool> = is_proved.collect();
        let volume = |start: usize| -> f64 {
            let spans = (0..space.axes.len()).map(|axis| space.span(start % space.cells, axis));
            let ranges = space.axes.iter().map(|axis| axis.range());
            spans
                .zip(ranges)
                .map(|([a, b], [low, high])| (b - a) / (high - low))
                .product()
        };
        let proved: f64 = (0..bounds.len())
            .filter(|&start| is_proved[start])
            .map(volume)
            .sum();
        let limits: Vec<String> = requirements.iter().map(ToString::to_string).collect();
        Some(Self {
            quantity,
            limits: limits.join(" and "),
            share: proved / (0..bounds.len()).map(volume).sum::<f64>(),
            is_proved,
            whole: match (&space.axes[..], &space.modes[..]) {
                ([], _) => "the states",
                (_, []) => "the box",
                _ => "the box, averaged over the modes' values",
            },
        })
    }
}

impl fmt::Display for ProvedStarts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Rounded down, but for the error of the sum itself.
        let percent = number((1e4 * self.share + 1e-7).floor() / 100.0);
        let Self {
            quantity,
            limits,
            whole,
            ..
        } = self;
        write!(
            f,
            "{quantity} {limits} is proved from starts that fill {percent}% of {whole}"
        )
    }
}

/// The doubles that meet a requirement exactly.
pub(crate) struct Allowed(Sides<f64>);

impl Allowed {
    pub fn by(requirement: &Requirement) -> Self {
        // `inward` is the way into the allowed values. A limit that cannot be read allows none.
        let end = |limit: &Option<String>, inward: f64| {
            let Some(limit) = limit else { return -inward };
            let Ok(limit) = limit.parse::<Decimal>() else {
                return inward;
            };
            match limit.to_f64() {
                near if inward > 0.0 && *limit.value() > near => near.next_up(),
                near if inward < 0.0 && *limit.value() < near => near.next_down(),
                near => near,
            }
        };
        Self(Sides {
            lower: end(&requirement.at_least, f64::INFINITY),
            upper: end(&requirement.at_most, f64::NEG_INFINITY),
        })
    }

    pub fn holds(&self, bounds: Sides<f64>) -> bool {
        self.0.lower <= bounds.lower && bounds.upper <= self.0.upper
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_limit_is_compared_exactly() {
        // The double nearest to 0.1 lies above it, and that nearest to 0.3 below.
        let holds = |least: &str, most: &str, lower, upper| {
            let mut requirement = Requirement::default();
            (requirement.at_least, requirement.at_most) = (Some(least.into()), Some(most.into()));
            Allowed::by(&requirement).holds(Sides { lower, upper })
        };
        assert!(holds("0.1", "0.3", 0.1, 0.3));
        assert!(!holds("0.3", "1", 0.3, 0.5));
        assert!(!holds("0", "0.1", 0.0, 0.1));
    }
}

//! The mean of rewards that depend on the successor.

use super::super::number::{self, Ends, meaning};
use super::super::{Rewards, sums};
use rug::Rational;

/// One transition of a row.
#[derive(Clone, Copy)]
pub(super) struct Term {
    pub mass: Ends,
    pub reward: Ends,
}

/// Encloses the mean reward under every law that the row allows.
pub(super) fn enclose(terms: &[Term]) -> Ends {
    let rewards = terms.iter().map(|term| term.reward);
    let hull = rewards.reduce(hull).unwrap_or_default();
    if terms.iter().all(|term| term.reward == hull) {
        return hull;
    }
    let (mut lower, mut upper): (Vec<f64>, Vec<f64>) = terms.iter().map(|term| term.mass).unzip();
    if sums::miss(&lower, &upper).is_err() {
        sums::undo_rounding(&mut lower, &mut upper);
    }
    let exact = |ends: &[f64]| ends.iter().map(|&end| meaning(end)).collect::<Vec<_>>();
    let (mut lower, mut upper) = (exact(&lower), exact(&upper));
    // A row that misses 1 is widened as the checker widens it.
    let above = (lower.iter().sum::<Rational>() - 1u8).max(Rational::new());
    let below = (1u8 - upper.iter().sum::<Rational>()).max(Rational::new());
    for (lower, upper) in lower.iter_mut().zip(&mut upper) {
        *lower = Rational::from(&*lower - &above).max(Rational::new());
        *upper += &below;
    }
    let greatest = |reward: fn(&Term) -> f64| {
        let rewards: Vec<f64> = terms.iter().map(reward).collect();
        number::enclose(&greatest_mean(&lower, &upper, &rewards))
    };
    (
        greatest(|term| -term.reward.0).map_or(hull.0, |ends| 0.0 - ends.1),
        greatest(|term| term.reward.1).map_or(hull.1, |ends| ends.1),
    )
}

pub(super) fn hull(a: Ends, b: Ends) -> Ends {
    (a.0.min(b.0), a.1.max(b.1))
}

/// Gives the mass that the lower ends leave to the greatest rewards first.
fn greatest_mean(lower: &[Rational], upper: &[Rational], rewards: &[f64]) -> Rational {
    let mut order: Vec<usize> = (0..rewards.len()).collect();
    order.sort_by(|&a, &b| rewards[b].total_cmp(&rewards[a]));
    let mut left = (1u8 - lower.iter().sum::<Rational>()).max(Rational::new());
    let mut mean = Rational::new();
    for j in order {
        let more = Rational::from(&upper[j] - &lower[j]).min(left.clone());
        left -= &more;
        mean += (more + &lower[j]) * meaning(rewards[j]);
    }
    mean
}

/// What the user should know, if some means are not numbers.
pub(super) fn note(rewards: &Rewards) -> Option<String> {
    let is_wide = |ends: &Ends| ends.1 - ends.0 > 1e-12 * ends.0.abs().max(ends.1.abs());
    rewards.choices.values().any(is_wide).then(|| {
        format!(
            "in `{}` a reward depends on the successor, and the file leaves its mean open; such an \
             action gets the interval from the least mean to the greatest",
            rewards.name
        )
    })
}

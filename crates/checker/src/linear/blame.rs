//! Which faces carry the risk, and at which steps (section L6). No verdict rests on it.

use super::faces::{Faces, Inequality};
use crate::arithmetic::interval::Interval;
use crate::file::text;
use crate::model::form::atom::Variable;
use crate::model::text::expression::Name;
use crate::model::text::names::Names;
use crate::risk_report::FaceRisk;

/// So many faces are reported.
const REPORTED: usize = 5;
/// The steps are kept in at most so many runs of equal length.
const RUNS: usize = 1025;
/// A step counts if its term is at least this share of the face's greatest.
const SHARE: f64 = 0.1;

/// The terms of some faces.
pub struct Blame<'a> {
    faces: &'a Faces,
    saturation: bool,
    run_length: usize,
    /// By face.
    sums: Vec<f64>,
    /// By face, the greatest term in each run of steps.
    peaks: Vec<Vec<f64>>,
}

impl<'a> Blame<'a> {
    pub fn new(faces: &'a Faces, saturation: bool, last_step: usize) -> Self {
        let run_length = (last_step + 1).div_ceil(RUNS);
        Self {
            faces,
            saturation,
            run_length,
            sums: vec![0.0; faces.0.len()],
            peaks: vec![vec![0.0; last_step / run_length + 1]; faces.0.len()],
        }
    }

    pub fn add(&mut self, face: usize, step: usize, term: f64) {
        self.sums[face] += term;
        let peak = &mut self.peaks[face][step / self.run_length];
        *peak = peak.max(term);
    }

    fn report(&self, face: usize, names: &Names) -> FaceRisk {
        let peaks = &self.peaks[face];
        let enough = SHARE * peaks.iter().copied().fold(0.0, f64::max);
        let first = peaks.iter().position(|&peak| peak >= enough).unwrap_or(0);
        let last = peaks.iter().rposition(|&peak| peak >= enough).unwrap_or(0);
        let own = &self.faces.0[face];
        FaceRisk {
            face: describe(&own.inequality, names),
            saturation: self.saturation,
            risk: self.sums[face].min(1.0),
            steps: [
                (first * self.run_length).max(own.steps.start),
                ((last + 1) * self.run_length).min(own.steps.end) - 1,
            ],
        }
    }
}

/// The faces with the greatest sums of terms, the greatest first.
pub fn worst_faces(groups: [&Blame; 2], names: &Names) -> Vec<FaceRisk> {
    let mut all = Vec::new();
    for group in groups {
        all.extend(
            (0..group.sums.len())
                .filter(|&face| group.sums[face] > 0.0)
                .map(|face| (group, face)),
        );
    }
    all.sort_by(|(a, i), (b, j)| b.sums[*j].total_cmp(&a.sums[*i]));
    all.iter()
        .take(REPORTED)
        .map(|(group, face)| group.report(*face, names))
        .collect()
}

/// A number to six digits.
fn shown(x: Interval) -> f64 {
    format!("{:.5e}", x.lo.midpoint(x.hi))
        .parse()
        .unwrap_or(f64::NAN)
        + 0.0
}

/// The inequality as a user would write it, with its first coefficient positive.
fn describe(inequality: &Inequality, names: &Names) -> String {
    let excess = &inequality.excess;
    let flips = excess
        .terms
        .values()
        .next()
        .is_some_and(|k| k.enclosure().hi < 0.0);
    let signed = |x: Interval| shown(if flips { -x } else { x });
    let mut left = String::new();
    for (&variable, k) in &excess.terms {
        let Some(name) = names.of(Name::Variable(variable)) else {
            continue;
        };
        let k = signed(k.enclosure());
        left += if k < 0.0 { " - " } else { " + " };
        if k.abs() != 1.0 {
            left += &format!("{}*", k.abs());
        }
        left += name;
    }
    if excess
        .terms
        .keys()
        .any(|variable| matches!(variable, Variable::Draw(_)))
    {
        left += " + noise";
    }
    let left = if left.is_empty() {
        "0"
    } else {
        left.trim_start_matches(" + ")
    };
    let relation = if flips { ">" } else { "<" };
    let or_equal = if inequality.strict { "" } else { "=" };
    format!(
        "{} {relation}{or_equal} {}",
        text::short(left),
        signed(-excess.constant.enclosure())
    )
}

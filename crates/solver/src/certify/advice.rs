//! What would help to decide a requirement.

use crate::certify::certified::Certified;
use crate::io::text::nearly;
use entrocert_check::{Finding, Method, Quantity, Report, Verdict};

impl Certified {
    /// For each undecided requirement, a sentence on what would help. None of it is proved.
    pub fn advice(&self) -> Vec<String> {
        let report = self.report();
        let undecided = report
            .requirements
            .iter()
            .filter(|f| f.verdict == Verdict::Undecided);
        let sentence = |f: &Finding| {
            format!(
                "{} {} is undecided: {}",
                f.quantity,
                f.requirement,
                remedy(report, f)
            )
        };
        undecided.map(sentence).collect()
    }
}

fn remedy(report: &Report, finding: &Finding) -> String {
    let Some(bounds) = report.bounds.get(&finding.quantity) else {
        return match finding.quantity {
            Quantity::Optimum => "certify with `--optimum`",
            _ => "it has no bound; certify with `--method tight`",
        }
        .to_owned();
    };
    match report.method {
        Method::Tight => {}
        Method::Explicit => {
            return "the width comes from the model's own intervals, so narrow those".to_owned();
        }
        _ => return "`--method tight` gives far narrower bounds on the same grid".to_owned(),
    }
    let middle = bounds.lower.midpoint(bounds.upper);
    let limit = |text: &Option<String>| text.as_deref()?.parse::<f64>().ok();
    let above = limit(&finding.requirement.at_least).map_or(f64::INFINITY, |least| middle - least);
    let below = limit(&finding.requirement.at_most).map_or(f64::INFINITY, |most| most - middle);
    let margin = above.min(below);
    let main = report.bounds[&report.main];
    // All the widths shrink at about the same rate, and `--width` sets the main one.
    let width = (main.upper - main.lower) * margin.abs() / (bounds.upper - bounds.lower);
    let finer = match width > 0.0 {
        true => format!("try `--width {}`, or more `--cells`", nearly(width, 3)),
        false => "try more `--cells`".to_owned(),
    };
    match margin >= 0.0 {
        true => format!("the middle of its bounds meets it, so a finer grid may prove it; {finer}"),
        false => format!(
            "the middle of its bounds misses it, so a finer grid may well refute it; {finer}"
        ),
    }
}

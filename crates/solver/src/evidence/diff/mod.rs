//! What changed between two accepted certificates.

mod question;

use crate::certify::cells_and_actions::Space;
use crate::certify::certified::Certified;
use crate::evidence::values::Allowed;
use crate::io::error::Error;
use crate::io::text::{columns, horizon, interval, printable};
use crate::method::schedule::Schedule;
use entrocert_abstraction::internal::Model;
use entrocert_check::{Certificate, Finding, Method, Quantity, Report, Sides, Verdict};
use imara_diff::{Algorithm, InternedInput};
use std::collections::BTreeSet;
use std::fmt;

/// The changes from one certificate to another. It prints as lines of text.
///
/// ```
/// use entrocert::{Diff, Options, certify_text};
///
/// let model = |cost: &str| {
///     let state = "{ name = 'x', range = [0, 1], cells = 4, initial = 0.5, next = 'x' }";
///     format!("name = 'still'\nhorizon = 1\nstate = [{state}]\nobjective.cost = '{cost}'")
/// };
/// let old = certify_text(&model("x"), &Options::default())?;
/// let new = certify_text(&model("x + 1"), &Options::default())?;
/// assert!(!Diff::new(&old, &new, 0.01)?.regressions().is_empty());
/// assert!(Diff::new(&new, &old, 0.01)?.regressions().is_empty());
/// # Ok::<(), entrocert::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Diff {
    lines: Vec<String>,
    regressions: Vec<String>,
}

/// What [`Diff`] lets pass. Start from the default, and set fields.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct DiffOptions {
    /// How much worse a bound may get, in its own units. The default is 1e-6, but for a risk at most a
    /// thousandth of that risk.
    pub tolerance: Option<f64>,
    /// Whether to compare the bounds though the horizon, the specification, the start or the
    /// boundary has changed. By default such a change is a regression.
    pub allow_changed_question: bool,
}

const TOLERANCE: f64 = 1e-6;

/// A risk may lie far below any absolute tolerance, so by default it may grow by this share of itself.
const RISK_TOLERANCE: f64 = 1e-3;

impl Diff {
    /// Compares two certificates. A bound may get worse by `tolerance` without being a regression.
    pub fn new(old: &Certified, new: &Certified, tolerance: f64) -> Result<Self, Error> {
        let options = DiffOptions {
            tolerance: Some(tolerance),
            ..DiffOptions::default()
        };
        Self::with_options(old, new, &options)
    }

    /// Like [`Diff::new`], with more choices.
    pub fn with_options(
        old: &Certified,
        new: &Certified,
        options: &DiffOptions,
    ) -> Result<Self, Error> {
        if options
            .tolerance
            .is_some_and(|tolerance| tolerance.is_nan() || tolerance < 0.0)
        {
            return Err(Error::input("the tolerance must be 0 or more"));
        }
        let (old_space, _) = Space::of(old.certificate())?;
        let (space, model) = Space::of(new.certificate())?;
        let has_no_choice = |space: &Space| space.inputs.iter().all(|i| i.values.len() == 1);
        let (before, after) = (old.certificate(), new.certificate());
        let same_policy =
            (after.explicit.is_none() && has_no_choice(&space) && has_no_choice(&old_space))
                || match [before, after].map(|certificate| certificate.method == Method::Linear) {
                    [false, false] => {
                        space.axes == old_space.axes
                            && old_space.horizon == space.horizon
                            && Schedule::of(before, space.horizon)
                                .agrees_with(&Schedule::of(after, space.horizon))
                    }
                    _ => before.method == after.method && before.plan == after.plan,
                };
        let mut diff = Self {
            lines: Vec::new(),
            regressions: Vec::new(),
        };
        diff.model(old, new, same_policy);
        let is_comparable = diff.question(old, new, options)?;
        diff.bounds(old, new, model.as_ref(), is_comparable.then_some(options));
        diff.requirements(old.report(), new.report());
        for warning in &new.report().warnings {
            if old.report().warnings.is_empty() {
                diff.regressions
                    .push(format!("new warning: {}", printable(warning)));
            }
        }
        if same_system(old.certificate(), new.certificate()) {
            diff.contradictions(old.report(), new.report(), same_policy);
        }
        Ok(diff)
    }

    /// A changed question, each bound that got worse, each requirement that is no longer proved,
    /// and each pair of bounds that contradict each other.
    pub fn regressions(&self) -> &[String] {
        &self.regressions
    }

    fn model(&mut self, old: &Certified, new: &Certified, same_policy: bool) {
        let (before, after) = (&old.certificate().model, &new.certificate().model);
        let word = |same| if same { "the same" } else { "changed" };
        self.lines
            .push(format!("model: {}", word(before.sha256 == after.sha256)));
        if let (Some(before), Some(after)) = (&before.text, &after.text) {
            self.changed_lines(before, after);
        }
        let (before, after) = (settings(old), settings(new));
        self.lines
            .push(format!("settings: {}", word(before == after)));
        self.changed_lines(&before, &after);
        self.lines.push(format!("policy: {}", word(same_policy)));
    }

    /// Whether the bounds are to be compared.
    fn question(
        &mut self,
        old: &Certified,
        new: &Certified,
        options: &DiffOptions,
    ) -> Result<bool, Error> {
        let changes = question::changes(old.certificate(), new.certificate())?.join(", ");
        if changes.is_empty() {
            self.lines.push("question: the same".to_owned());
            return Ok(true);
        }
        self.lines.push(format!("question: changed ({changes})"));
        if !options.allow_changed_question {
            self.regressions.push(format!(
                "the question changed ({changes}), so the bounds are not comparable; \
                 `--allow-changed-question` compares them all the same"
            ));
        }
        Ok(options.allow_changed_question)
    }

    fn changed_lines(&mut self, before: &str, after: &str) {
        let input = InternedInput::new(before, after);
        for hunk in imara_diff::Diff::compute(Algorithm::Histogram, &input).hunks() {
            for (sign, lines, changed) in [
                ('-', &input.before, hunk.before),
                ('+', &input.after, hunk.after),
            ] {
                for i in changed {
                    let line = printable(input.interner[lines[i as usize]].trim_end());
                    self.lines.push(format!("  {sign} {line}"));
                }
            }
        }
    }

    /// Without `options`, the bounds are shown and not judged.
    fn bounds(
        &mut self,
        old: &Certified,
        new: &Certified,
        model: Option<&Model>,
        options: Option<&DiffOptions>,
    ) {
        let (before, after) = (&old.report().bounds, &new.report().bounds);
        let mut rows = vec![["", "old", "new", ""].map(str::to_owned).to_vec()];
        for &quantity in before.keys().chain(after.keys()).collect::<BTreeSet<_>>() {
            let ends = [before, after].map(|bounds| bounds.get(&quantity).copied());
            let change = match (ends, options) {
                (_, None) => Change::Harmless("not comparable"),
                ([Some(a), Some(b)], Some(options)) => {
                    let tolerance = options.tolerance.unwrap_or(match quantity {
                        Quantity::Risk => TOLERANCE.min(RISK_TOLERANCE * a.upper),
                        _ => TOLERANCE,
                    });
                    Change::of(a, b, wish(quantity, new, model), tolerance)
                }
                ([Some(_), None], _) => Change::Worse("no longer bounded"),
                _ => Change::Harmless("new"),
            };
            let (Change::Worse(word) | Change::Harmless(word)) = change;
            if matches!(change, Change::Worse(_)) {
                self.regressions.push(format!("{quantity}: {word}"));
            }
            let [a, b] = ends.map(|ends| ends.map_or("none".to_owned(), interval));
            rows.push(vec![quantity.to_string(), a, b, word.to_owned()]);
        }
        self.lines.push(format!("\n{}\n", columns(&rows)));
    }

    fn requirements(&mut self, old: &Report, new: &Report) {
        let name = |f: &Finding| format!("{} {}", f.quantity, f.requirement);
        let verdict_in = |report: &Report, f: &Finding| {
            report
                .requirements
                .iter()
                .find(|other| name(other) == name(f))
                .map(|f| f.verdict)
        };
        for finding in &new.requirements {
            let before = verdict_in(old, finding);
            let was = before.map_or("not required".to_owned(), |verdict| verdict.to_string());
            self.lines
                .push(format!("{}: {}, was {was}", name(finding), finding.verdict));
            let was_open =
                |f: &Finding| f.quantity == finding.quantity && f.verdict != Verdict::Proved;
            let was_met = before.map_or(!old.requirements.iter().any(was_open), |v| {
                v == Verdict::Proved
            });
            if was_met && finding.verdict != Verdict::Proved {
                self.regressions
                    .push(format!("{} is {}", name(finding), finding.verdict));
            }
        }
        // Dropping or easing a requirement must not hide that it no longer holds.
        for finding in old
            .requirements
            .iter()
            .filter(|f| verdict_in(new, f).is_none())
        {
            self.lines.push(format!(
                "{}: not required, was {}",
                name(finding),
                finding.verdict
            ));
            let holds = new
                .bounds
                .get(&finding.quantity)
                .is_some_and(|&b| Allowed::by(&finding.requirement).holds(b));
            if finding.verdict == Verdict::Proved && !holds {
                self.regressions
                    .push(format!("{} is no longer proved", name(finding)));
            }
        }
    }

    fn contradictions(&mut self, old: &Report, new: &Report, same_policy: bool) {
        for (&quantity, a) in &old.bounds {
            let disjoint = |b: &Sides<f64>| a.upper < b.lower || b.upper < a.lower;
            if (same_policy || quantity == Quantity::Optimum)
                && new.bounds.get(&quantity).is_some_and(disjoint)
            {
                self.regressions.push(format!(
                    "CONTRADICTION: both certificates bound the same {quantity}, and the bounds are \
                     DISJOINT. One of them is false: trust neither, and report this as a fault"
                ));
            }
        }
    }
}

impl fmt::Display for Diff {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.lines.join("\n"))?;
        if self.regressions.is_empty() {
            return f.write_str("\nno regression");
        }
        self.regressions
            .iter()
            .try_for_each(|line| write!(f, "\nREGRESSION: {line}"))
    }
}

/// What a certificate adds to its model's text, one thing a line.
fn settings(certified: &Certified) -> String {
    let (certificate, report) = (certified.certificate(), certified.report());
    let mut lines = vec![
        format!("method {}", report.method),
        format!("horizon {}", horizon(report.horizon)),
    ];
    lines.push(match &certificate.overrides.cells {
        Some(counts) if counts.len() > 1 => format!("cells {} {counts:?}", report.cells),
        _ => format!("cells {}", report.cells),
    });
    lines.extend(
        certificate
            .overrides
            .set
            .iter()
            .map(|(name, value)| format!("{name} = {value}")),
    );
    lines.extend(
        certificate
            .explicit
            .as_ref()
            .map(|_| report.question.clone()),
    );
    lines.join("\n") + "\n"
}

/// Whether two certificates put one question to one system, on whatever grid.
fn same_system(a: &Certificate, b: &Certificate) -> bool {
    let question = |c: &Certificate| {
        let mut question = c.explicit.clone()?;
        question.name.clear();
        Some(question)
    };
    a.model.sha256 == b.model.sha256
        && (&a.overrides.set, a.overrides.horizon) == (&b.overrides.set, b.overrides.horizon)
        && question(a) == question(b)
}

/// Which way the designer wants a quantity to go.
#[derive(Clone, Copy)]
enum Wish {
    Less,
    More,
    Neither,
}

fn wish(quantity: Quantity, certified: &Certified, model: Option<&Model>) -> Wish {
    let (main, explicit) = (
        certified.report().main,
        certified.certificate().explicit.as_ref(),
    );
    let typed = explicit.and_then(|e| e.kl_weight.as_ref()?.parse().ok());
    let weight = model.map(Model::kl_weight).or(typed).unwrap_or(0.0);
    match if quantity == Quantity::Optimum {
        main
    } else {
        quantity
    } {
        Quantity::Probability if !explicit.is_some_and(|e| e.minimize) => Wish::More,
        Quantity::Risk if explicit.is_some_and(|e| e.minimize) => Wish::More,
        Quantity::Kl if weight < 0.0 => Wish::More,
        Quantity::Kl if weight == 0.0 && main != Quantity::Kl => Wish::Neither,
        _ => Wish::Less,
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Change {
    Worse(&'static str),
    Harmless(&'static str),
}

impl Change {
    /// The guarantee is the end that limits how bad the quantity can be. If that stands still, the
    /// width decides.
    fn of(old: Sides<f64>, new: Sides<f64>, wish: Wish, tolerance: f64) -> Self {
        let loss = match wish {
            Wish::Less => new.upper - old.upper,
            Wish::More => old.lower - new.lower,
            Wish::Neither => 0.0,
        };
        let growth = (new.upper - new.lower) - (old.upper - old.lower);
        match () {
            () if old == new => Self::Harmless("the same"),
            () if loss > tolerance => Self::Worse("worse"),
            () if loss < -tolerance => Self::Harmless("better"),
            () if growth > tolerance => Self::Worse("wider"),
            () if growth < -tolerance => Self::Harmless("narrower"),
            () if matches!(wish, Wish::Neither) => Self::Harmless("moved"),
            () => Self::Harmless("within tolerance"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_guarantee_decides_and_then_the_width() {
        let old = Sides {
            lower: 1.0,
            upper: 2.0,
        };
        let change = |lower, upper, wish| Change::of(old, Sides { lower, upper }, wish, 0.1);
        assert_eq!(change(0.0, 1.5, Wish::Less), Change::Harmless("better"));
        assert_eq!(change(0.0, 1.5, Wish::More), Change::Worse("worse"));
        assert_eq!(change(0.0, 2.0, Wish::Less), Change::Worse("wider"));
        assert_eq!(change(5.0, 6.0, Wish::Neither), Change::Harmless("moved"));
        assert_eq!(
            change(1.0, 2.05, Wish::Less),
            Change::Harmless("within tolerance")
        );
    }

    #[test]
    fn disjoint_bounds_on_one_thing_are_a_contradiction() {
        let certified = crate::certify::certify_text(
            include_str!("../../io/template.toml"),
            &Default::default(),
        )
        .unwrap();
        let (old, mut new) = (certified.report(), certified.report().clone());
        new.bounds.insert(
            Quantity::Cost,
            Sides {
                lower: -9.0,
                upper: -8.0,
            },
        );
        for same_policy in [false, true] {
            let mut diff = Diff {
                lines: Vec::new(),
                regressions: Vec::new(),
            };
            diff.contradictions(old, &new, same_policy);
            assert_eq!(diff.to_string().contains("DISJOINT"), same_policy);
        }
    }
}

//! What an accepted certificate proves, in words and in JSON.

use crate::prelude::*;

/// What an accepted certificate proves. It displays as lines of text, safe to print.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// The model's name, as its author typed it.
    pub model_name: String,
    /// The hash of the model's text.
    pub model_sha256: String,
    /// How the bounds were proved.
    pub method: Method,
    /// What the certificate changes in the model.
    pub overrides: Overrides,
    /// The number of steps.
    pub horizon: usize,
    /// The number of cells, or of explicit states.
    pub cells: usize,
    /// What was asked, in words.
    pub question: String,
    /// The quantity whose best value is `optimum`.
    pub main: Quantity,
    /// The proved bounds. Round them with [`Sides::outward`] before printing them.
    pub bounds: BTreeMap<Quantity, Sides<f64>>,
    /// The model's requirements, and then those of the overrides.
    pub requirements: Vec<Finding>,
    /// What a reader must know to take the bounds rightly.
    pub notes: Vec<String>,
    /// The most that a row's bound exceeds the value at its extreme point. No claim rests on it.
    pub witness_gap: Option<f64>,
}

/// A requirement and its verdict.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// The quantity that is limited.
    pub quantity: Quantity,
    /// The limits.
    #[serde(flatten)]
    pub requirement: Requirement,
    /// What the bounds say of it.
    pub verdict: Verdict,
}

/// What the bounds say of a requirement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// Every value within the bounds meets it.
    Proved,
    /// No value within the bounds meets it.
    Refuted,
    /// The bounds are too wide to tell, or there are none.
    Undecided,
}

impl Report {
    /// The exit code of the commands: 0 if every requirement is proved, and otherwise 3.
    pub fn exit_code(&self) -> u8 {
        if self
            .requirements
            .iter()
            .all(|r| r.verdict == Verdict::Proved)
        {
            0
        } else {
            3
        }
    }

    /// One JSON object on one line, with the bounds rounded outward to 12 digits.
    pub fn to_json(&self) -> String {
        let bounds = self
            .bounds
            .iter()
            .map(|(&quantity, bounds)| (quantity, bounds.outward(12)))
            .collect();
        let mut object = json!(Self {
            bounds,
            ..self.clone()
        });
        object["verdict"] = json!("accepted");
        text::printable(&object.to_string())
    }
}

/// Displays each variant of these types by its name in JSON.
macro_rules! display_as_in_json {
    ($($type:ty),*) => {$(
        impl fmt::Display for $type {
            fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
                self.serialize(f)
            }
        }
    )*};
}

display_as_in_json!(Verdict);

impl fmt::Display for Requirement {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let ends = [("least", &self.at_least), ("most", &self.at_most)];
        let ends = ends
            .iter()
            .filter_map(|(word, end)| Some(format!("at {word} {}", end.as_ref()?)));
        f.write_str(&text::printable(&text::join(ends, " and ")))
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("Certificate accepted.")?;
        let mut line = |key: &str, text: &str| write!(f, "\n  {key:<12} {}", text::printable(text));
        line("model", &text::short(&self.model_name))?;
        line("sha256", &self.model_sha256)?;
        let unit = if self.method == Method::Explicit {
            "states"
        } else {
            "cells"
        };
        line(
            "method",
            &format!(
                "{}, {} {unit}, horizon {}",
                self.method, self.cells, self.horizon
            ),
        )?;
        let Overrides {
            cells,
            horizon,
            set,
            require,
        } = &self.overrides;
        cells
            .iter()
            .try_for_each(|cells| line("override", &format!("cells = {cells:?}")))?;
        horizon
            .iter()
            .try_for_each(|horizon| line("override", &format!("horizon = {horizon}")))?;
        set.iter()
            .try_for_each(|(name, value)| line("override", &format!("{name} = {value}")))?;
        require.iter().try_for_each(|(quantity, limits)| {
            line("override", &format!("require {quantity} {limits}"))
        })?;
        line("question", &self.question)?;
        for (quantity, bounds) in &self.bounds {
            let meaning = match quantity {
                Quantity::Objective => "expected cost plus weighted KL, under this policy",
                Quantity::Cost => "expected total cost, under this policy",
                Quantity::Kl => "nats from uniformly random paths; higher is more predictable",
                Quantity::Probability => "chance of meeting the specification, under this policy",
                Quantity::Risk => "chance of not meeting the specification, under this policy",
                Quantity::Optimum => {
                    &format!("the best {} of any deterministic controller", self.main)
                }
            };
            let Sides { lower, upper } = bounds.outward(6);
            line(
                &quantity.to_string(),
                &format!("between {lower:?} and {upper:?}  ({meaning})"),
            )?;
        }
        for Finding {
            quantity,
            requirement,
            verdict,
        } in &self.requirements
        {
            let help = match (verdict, self.bounds.contains_key(quantity), self.method) {
                (Verdict::Proved | Verdict::Refuted, ..) => "",
                (_, false, _) => " (the certificate does not bound it)",
                (.., Method::Explicit) => " (the model's intervals are too wide to tell)",
                (.., Method::Tight) => " (more cells would narrow the bounds)",
                _ => " (more cells, or the method `tight`, would narrow the bounds)",
            };
            line(
                "requirement",
                &format!("{quantity} {requirement}: {verdict}{help}"),
            )?;
        }
        let gap = self
            .witness_gap
            .map(|gap| format!("{gap:.1e} at most in one row; the bounds allow for it"));
        gap.iter().try_for_each(|gap| line("witness gap", gap))?;
        self.notes.iter().try_for_each(|note| line("note", note))
    }
}

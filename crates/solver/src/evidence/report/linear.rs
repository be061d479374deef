//! The page for a certificate of the method `linear`.

use super::html::Page;
use super::{WARNING, assumptions_with, changes_to_the_system};
use crate::certify::certified::Certified;
use crate::evidence::figures::Bands;
use crate::io::error::Error;
use crate::io::text::{nearly, number};
use entrocert_abstraction::internal::linear::LinearModel;
use entrocert_check::Plan;

/// The most steps whose offsets are listed.
const LISTED_STEPS: usize = 10;

impl Certified {
    pub(super) fn linear_sections(
        &self,
        page: &mut Page,
        model: &LinearModel,
        plan: &Plan,
    ) -> Result<(), Error> {
        let bands = Bands::new(model, plan)?;
        self.shares(page);
        page.plots(bands.risk());

        page.text("h2", "Each state against its limits");
        page.text("p", &bands.caption());
        page.plots(bands.states());
        let (others, count) = bands.others();
        if count > 0 {
            page.text("h2", "Actions, clamps and other limits");
            if others.len() < count {
                page.text(
                    "p",
                    &format!(
                        "These are the {} of {count} that add the most risk.",
                        others.len()
                    ),
                );
            }
            page.plots(others);
        }
        controller(page, model, plan);

        page.text("h2", "The model");
        let mut facts = vec![
            ("Method", "linear, with no grid".to_owned()),
            ("Steps", model.horizon.to_string()),
            ("States", model.states.len().to_string()),
        ];
        let changes = changes_to_the_system(&self.certificate().overrides).join(", ");
        if !changes.is_empty() {
            facts.push((
                "Overrides",
                format!("{changes}, in place of the values below"),
            ));
        }
        page.facts(&facts);
        page.code(&model.text);
        assumptions_with(
            page,
            "The controller knows the state exactly, and computes in real arithmetic.",
            "A run that leaves the states' ranges ends there, as a failure.",
        );
        self.hashes(page);
        self.simulation(page);
        Ok(())
    }

    /// The checker's account of the upper bound on the risk.
    fn shares(&self, page: &mut Page) {
        let Some(linear) = &self.report().linear else {
            return;
        };
        page.text("h2", "Where the risk lies");
        if let Some(cause) = self.saturation() {
            page.text(WARNING, &format!("The {cause}."));
        }
        page.text(
            "p",
            "The upper bound adds up the chances of first breaking each limit at each step. \
             Reaching a clamp, or an end of an action's range, counts as breaking one.",
        );
        let mut rows = vec![
            ["Limit", "Kind", "Adds about", "Mostly at"]
                .map(str::to_owned)
                .to_vec(),
        ];
        rows.extend(linear.faces.iter().map(|face| {
            let kind = if face.saturation {
                "saturation"
            } else {
                "specification"
            };
            let steps = match face.steps {
                [first, last] if first == last => format!("step {first}"),
                [first, last] => format!("steps {first} to {last}"),
            };
            vec![
                face.face.clone(),
                kind.to_owned(),
                nearly(face.risk, 2),
                steps,
            ]
        }));
        page.table(&rows);
    }
}

fn controller(page: &mut Page, model: &LinearModel, plan: &Plan) {
    page.text("h2", "The controller");
    if model.actions.is_empty() {
        return page.text(
            "p",
            "There is no action to choose. Any controller is part of the model.",
        );
    }
    page.prose("p", 
        "Each action is its offset for the step, plus each gain times its state, cut to the action's range. \
         These numbers are rounded; `entrocert export --policy` writes the ones that are certified.",
    );
    let names = model.actions.iter().map(|action| action.name.clone());
    let mut rows = vec![std::iter::once(String::new()).chain(names).collect()];
    let row = |title: String, values: Vec<f64>| {
        std::iter::once(title)
            .chain(values.into_iter().map(|value| nearly(value, 6)))
            .collect()
    };
    for (index, state) in model.states.iter().enumerate() {
        let gains: Vec<f64> = plan.gain.iter().map(|gain| gain[index]).collect();
        if gains.iter().any(|&gain| gain != 0.0) {
            rows.push(row(format!("gain on {}", state.name), gains));
        }
    }
    let last = plan.offsets.len() - 1;
    for (step, offsets) in plan.offsets[..last].iter().enumerate().take(LISTED_STEPS) {
        rows.push(row(format!("offset at step {step}"), offsets.clone()));
    }
    if last > LISTED_STEPS {
        rows.push(vec!["..".to_owned()]);
    }
    rows.push(row(
        format!("offset from step {last} on"),
        plan.offsets[last].clone(),
    ));
    let ranges = model.actions.iter().map(|action| {
        format!(
            "[{}, {}]",
            number(action.range.low),
            number(action.range.high)
        )
    });
    rows.push(std::iter::once("range".to_owned()).chain(ranges).collect());
    page.table(&rows);
}

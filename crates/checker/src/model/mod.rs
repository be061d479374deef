//! Section 3: the model, and rule R2.

mod condition;
mod expression;
mod form;
mod grid;
mod kernel;
mod keys;
mod names;
mod noise;
mod range;
mod region;

use crate::prelude::*;
use region::{Region, Spread};
pub use {
    condition::*, expression::*, form::*, grid::*, kernel::*, keys::*, names::*, noise::*, range::*,
};

/// A valid model, with its overrides, in which every condition holds.
pub struct Model {
    pub problem: Problem,
    pub grid: Grid,
    pub start: Kernel,
    /// By action.
    pub kernels: Vec<Kernel>,
}

const KEYS: &str =
    "name horizon boundary density state objective spec require parameters action gaussian";

impl Model {
    /// Checks R2, and R3 under `contained`.
    pub fn r2_model(text: &str, overrides: &Overrides, options: &CheckOptions) -> Result<Self> {
        let document = keys::parse(text)?;
        let root = Item {
            path: "model".into(),
            value: Some(&document),
        };
        let [
            name,
            horizon,
            boundary,
            density,
            states,
            objective,
            spec,
            require,
            names @ ..,
        ] = root.fields::<11>(KEYS)?;
        let (name, horizon) = (
            name.string()?.into(),
            overrides.horizon.unwrap_or(horizon.count()?),
        );
        limits::HORIZON.check(horizon)?;
        let boundary = named(boundary.optional(Item::string)?.unwrap_or("contained"))
            .within(&boundary.path)?;
        let (grid, states) = Grid::read(&states, &overrides.cells)?;
        let ([cost, weight], typed) =
            (objective.fields("cost kl_weight")?, density.value.is_some());
        let [initial, next] =
            [4, 5].map(|key| Vec::from_iter(states.iter().map(|keys| &keys[key])));
        let complete = next.iter().all(|next| next.value.is_some() != typed);
        root.require(
            complete,
            "every state needs `next`, or none has it and there is `density`",
        )?;

        let names = &Names::read(&grid, names, overrides)?;
        let builder = &mut Builder {
            grid: &grid,
            names,
            action: None,
            options,
            spent: [0.0; 2],
            made: 0,
        };
        let form = |item: &Item, next, builder: &mut Builder| {
            evaluate(item, next, builder)?.form().within(&item.path)
        };
        let start =
            Kernel::new(&initial, boundary, RBig::ZERO.into(), builder).within("the start")?;
        let (mut kernels, mut size) = (Vec::new(), start.size());
        for action in 0..names.actions {
            (builder.action, builder.made) = (Some(action), 0);
            let kernel = cost
                .optional(|cost| form(cost, false, builder))
                .and_then(|cost| match typed {
                    true => Kernel::typed(
                        &form(&density, true, builder)?,
                        cost.unwrap_or(RBig::ZERO.into()),
                        builder,
                    ),
                    false => {
                        Kernel::new(&next, boundary, cost.unwrap_or(RBig::ZERO.into()), builder)
                    }
                });
            kernels.push(kernel.within(format_args!("action {action}"))?);
            size += kernels[action].size();
            limits::KERNELS.check(size)?;
        }

        let points = Vec::from_iter(
            start
                .marginals
                .iter()
                .map(|term| term.form().map(|form| &form.constant.0)),
        );
        let own: Option<_> = grid
            .axes
            .iter()
            .zip(&points)
            .map(|(a, x)| Some(a.stride * a.cell_of((*x)?)))
            .sum();
        let noisy = kernels[0].marginals.iter().all(|term| term.law().is_some());
        let (absorbs, alike) = (
            boundary == Boundary::Absorb,
            own.is_some() || points.iter().all(Option::is_none),
        );
        let defined = defined(
            objective.value.is_some(),
            spec.value.is_some() || absorbs,
            !absorbs && noisy && alike,
        )?;
        let weight = decimal::enclose(&weight.optional(Item::number)?.unwrap_or_default());
        root.require(
            weight.is_zero() || defined.contains(&Quantity::Kl),
            "KL is not defined, but has a weight",
        )?;

        let boxes: [_; 2] = spec.fields("reach avoid")?;
        let (reach, avoid) = (
            Region::read(&boxes[0], &grid)?,
            Region::read(&boxes[1], &grid)?,
        );
        root.require(
            boxes[0].value.is_some() != reach.0.is_empty(),
            "`reach` is empty",
        )?;
        options.announce(
            2e-8 * ((reach.0.len() + avoid.0.len()) * grid.axes.len()) as f64 * grid.cells as f64,
        )?;
        let spread = |first: bool, d: usize| match (
            points[d].filter(|_| first),
            kernels[0].marginals.get(d),
        ) {
            // What `reinject` returns is spread over every axis, a fixed one too.
            (Some(x), _) if boundary != Boundary::Reinject || alike => Spread::Fixed(x),
            (Some(_), _) | (_, Some(Term::Form(_))) => Spread::Any,
            _ => Spread::Smooth,
        };
        let classes = |side: Side, first| {
            let spreads = Vec::from_iter((0..grid.axes.len()).map(|d| spread(first, d)));
            let lower = side == Side::Lower;
            classes(
                reach.cells(&grid, &spreads, lower),
                avoid.cells(&grid, &spreads, !lower),
            )
        };
        let regions = reach.describe("reach", &grid) + &avoid.describe("avoid", &grid);
        let problem = Problem {
            name,
            question: format!(
                "up to step {horizon}{regions}{}",
                if absorbs { ", stay in the box" } else { "" }
            ),
            horizon,
            cells: grid.cells,
            columns: grid.cells + usize::from(absorbs),
            corners: 1 << grid.axes.len(),
            defined,
            weight,
            reach: !reach.0.is_empty(),
            minimize: false,
            own,
            classes: [Side::Lower, Side::Upper]
                .map(|side| [true, false].map(|first| classes(side, first))),
            requirements: all(require.entries()?.into_iter().map(requirement))?,
        };
        Ok(Self {
            problem,
            grid,
            start,
            kernels,
        })
    }
}

/// R12 sees that it names a defined quantity, and has a limit.
fn requirement((name, item): (&str, Item)) -> Result<(Quantity, Requirement)> {
    let [at_least, at_most] = item
        .fields("at_least at_most")?
        .map(|end| end.optional(|e| Ok(e.digits()?.into())));
    Ok((
        named(name).within(&item.path)?,
        Requirement {
            at_least: at_least?,
            at_most: at_most?,
        },
    ))
}

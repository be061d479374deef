//! The cells and actions of a continuous or an explicit model, as tables and plots see them.

use super::linear;
use crate::io::error::Error;
use entrocert_abstraction::Overrides;
use entrocert_abstraction::internal::linear::LinearModel;
use entrocert_abstraction::internal::{self, Decimal, Model, nearest};
use entrocert_check::Certificate;

#[derive(Clone, Debug)]
pub(crate) struct Space {
    /// An explicit model has none.
    pub axes: Vec<Axis>,
    /// An explicit model has the one input `action`, whose values are the actions' numbers.
    pub inputs: Vec<Input>,
    /// The finite states.
    pub modes: Vec<Input>,
    /// The name of each state of a formula's memory. Without a formula there is none.
    pub memories: Vec<String>,
    /// In one layer.
    pub cells: usize,
    /// It may be `UNBOUNDED`.
    pub horizon: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Axis {
    pub name: String,
    pub edges: Vec<f64>,
}

/// Something with finitely many values: an input, or a mode.
#[derive(Clone, Debug)]
pub(crate) struct Input {
    pub name: String,
    pub values: Vec<Decimal>,
}

impl Axis {
    pub fn cells(&self) -> usize {
        self.edges.len() - 1
    }

    pub fn range(&self) -> [f64; 2] {
        [self.edges[0], self.edges[self.cells()]]
    }

    /// The cell that holds a point, or the nearest one.
    pub fn locate(&self, x: f64) -> usize {
        self.edges[1..self.cells()].partition_point(|&edge| edge <= x)
    }
}

impl Space {
    pub fn continuous(model: &Model) -> Self {
        let axes = model.grid().axes().iter().map(|axis| Axis {
            name: axis.name().to_owned(),
            edges: axis.edges().iter().map(nearest).collect(),
        });
        let block = |input: &internal::Input| Input {
            name: input.name().to_owned(),
            values: input.values().to_vec(),
        };
        let memories = model
            .automaton()
            .into_iter()
            .flat_map(|automaton| automaton.memories());
        Self {
            axes: axes.collect(),
            inputs: model.inputs().iter().map(block).collect(),
            modes: model.modes().iter().map(block).collect(),
            memories: memories.map(|memory| memory.name.clone()).collect(),
            cells: model.grid().cell_count(),
            horizon: model.horizon(),
        }
    }

    /// For `cells` states, none of which has more than `actions` actions.
    pub fn explicit(cells: usize, actions: usize, horizon: usize) -> Self {
        let values = (0..actions)
            .filter_map(|a| a.to_string().parse().ok())
            .collect();
        let inputs = vec![Input {
            name: "action".to_owned(),
            values,
        }];
        Self {
            axes: Vec::new(),
            inputs,
            modes: Vec::new(),
            memories: Vec::new(),
            cells,
            horizon,
        }
    }

    /// One cell, and actions that take any value in their ranges, so that none is listed.
    pub fn linear(model: &LinearModel) -> Self {
        let axes = model.states.iter().map(|state| Axis {
            name: state.name.clone(),
            edges: vec![state.range.low, state.range.high],
        });
        let inputs = model.actions.iter().map(|action| Input {
            name: action.name.clone(),
            values: Vec::new(),
        });
        Self {
            axes: axes.collect(),
            inputs: inputs.collect(),
            ..Self::explicit(1, 0, model.horizon)
        }
    }

    /// The space of an accepted certificate, and its model if that has a grid.
    pub fn of(certificate: &Certificate) -> Result<(Self, Option<Model>), Error> {
        if let Some(explicit) = &certificate.explicit {
            let last = certificate
                .policy
                .iter()
                .flatten()
                .max()
                .map_or(0, |&a| a as usize);
            return Ok((
                Self::explicit(explicit.states, last + 1, explicit.horizon),
                None,
            ));
        }
        if let Some(model) = linear::model_of(certificate)? {
            return Ok((Self::linear(&model), None));
        }
        let text = certificate.model.text.as_deref().unwrap_or_default();
        let model = Model::parse(text, &model_overrides(&certificate.overrides))?;
        Ok((Self::continuous(&model), Some(model)))
    }

    /// A cell's place along one axis.
    pub fn coordinate(&self, cell: usize, axis: usize) -> usize {
        let stride: usize = self.axes[axis + 1..].iter().map(Axis::cells).product();
        cell / stride % self.axes[axis].cells()
    }

    /// A cell's ends along one axis.
    pub fn span(&self, cell: usize, axis: usize) -> [f64; 2] {
        let (i, edges) = (self.coordinate(cell, axis), &self.axes[axis].edges);
        [edges[i], edges[i + 1]]
    }

    /// The cell that holds a point, or the nearest one.
    pub fn locate(&self, point: impl IntoIterator<Item = f64>) -> usize {
        let places = self.axes.iter().zip(point);
        places.fold(0, |cell, (axis, x)| cell * axis.cells() + axis.locate(x))
    }

    /// Which of an input's values an action takes.
    pub fn setting(&self, action: u32, input: usize) -> usize {
        digit(&self.inputs, action as usize, input)
    }

    /// The number of ways to give each mode a value.
    pub fn settings(&self) -> usize {
        self.modes.iter().map(|mode| mode.values.len()).product()
    }

    /// A layer is a setting of the modes and a memory, with the memory varying fastest.
    pub fn layers(&self) -> usize {
        self.settings() * self.memories.len().max(1)
    }

    /// A layer's setting, and its memory.
    pub fn split(&self, layer: usize) -> (usize, usize) {
        let memories = self.memories.len().max(1);
        (layer / memories, layer % memories)
    }

    /// Which of a mode's values a setting takes.
    pub fn mode_in(&self, setting: usize, mode: usize) -> usize {
        digit(&self.modes, setting, mode)
    }

    /// Each mode with its value, such as `on = 1`.
    pub fn describe_setting(&self, setting: usize) -> Vec<String> {
        let describe = |(i, mode): (usize, &Input)| {
            format!("{} = {}", mode.name, mode.values[self.mode_in(setting, i)])
        };
        self.modes.iter().enumerate().map(describe).collect()
    }

    /// Its modes, and then its memory.
    pub fn describe_layer(&self, layer: usize) -> Vec<String> {
        let (setting, memory) = self.split(layer);
        let mut parts = self.describe_setting(setting);
        parts.extend(
            self.memories
                .get(memory)
                .map(|name| format!("memory {memory}: {name}")),
        );
        parts
    }

    pub fn describe(&self, cell: usize) -> String {
        let span = |(d, axis): (usize, &Axis)| format!("{} in {:?}", axis.name, self.span(cell, d));
        let spans: Vec<String> = self.axes.iter().enumerate().map(span).collect();
        match spans.is_empty() {
            true => format!("cell {cell}"),
            false => format!("cell {cell} ({})", spans.join(", ")),
        }
    }
}

/// Which value one of the blocks takes in a combination of all, where the last varies fastest.
fn digit(blocks: &[Input], combination: usize, block: usize) -> usize {
    let stride: usize = blocks[block + 1..].iter().map(|b| b.values.len()).product();
    combination / stride % blocks[block].values.len()
}

/// The overrides that change the model, as against those that add to its requirements.
pub(crate) fn model_overrides(overrides: &entrocert_check::Overrides) -> Overrides {
    let mut changes = Overrides::default();
    changes.cells.clone_from(&overrides.cells);
    changes.horizon = overrides.horizon;
    changes.set.clone_from(&overrides.set);
    changes
}

/// The titles of the CSV columns that say where a cell lies.
pub(crate) fn place_titles(space: &Space) -> Vec<String> {
    let names = space.axes.iter().map(|axis| &axis.name);
    let ends = names.flat_map(|name| [format!("{name}_low"), format!("{name}_high")]);
    std::iter::once("cell".to_owned()).chain(ends).collect()
}

/// The fields under `place_titles`.
pub(crate) fn place(space: &Space, cell: usize) -> String {
    let ends = (0..space.axes.len()).flat_map(|axis| space.span(cell, axis));
    ends.fold(cell.to_string(), |fields, end| format!("{fields},{end}"))
}

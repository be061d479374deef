//! A system of one or two states, and the text of its model.

use super::term::{STATE_NAMES, tidy};
use super::{Noise, Point, Term};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Boundary {
    Contained,
    Reinject,
    Truncate,
    Absorb,
}

#[derive(Clone)]
pub struct State {
    pub edges: Vec<f64>,
    even: bool,
}

#[derive(Clone)]
pub enum Next {
    Exact(Term),
    Noisy(Noise),
}

/// The start, or one step.
#[derive(Clone)]
pub enum Motion {
    Product(Vec<Next>),
    /// Each of two states is `[mean, factor of a, factor of b]`, for the Gaussian names a and b.
    Correlated([[Term; 3]; 2]),
    Density(Term),
}

/// A box: for each state its ends, unless it is free.
pub type Zone = Vec<Option<[f64; 2]>>;

#[derive(Clone)]
pub struct System {
    pub horizon: usize,
    pub boundary: Boundary,
    pub states: Vec<State>,
    /// The values of the action `u`.
    pub actions: Vec<f64>,
    /// The parameter `gain`.
    pub gain: f64,
    /// The variance of a, the covariance, and the variance of b.
    pub covariance: [f64; 3],
    pub start: Motion,
    pub step: Motion,
    /// The cost, and the weight of KL.
    pub objective: Option<(Term, f64)>,
    pub reach: Vec<Zone>,
    pub avoid: Vec<Zone>,
}

impl State {
    pub fn even(low: f64, high: f64, cells: usize) -> Self {
        let edge = |i| tidy(low + (high - low) * i as f64 / cells as f64);
        Self {
            edges: (0..=cells).map(edge).collect(),
            even: true,
        }
    }

    pub fn uneven(edges: Vec<f64>) -> Self {
        Self { edges, even: false }
    }

    pub fn range(&self) -> (f64, f64) {
        (self.edges[0], self.edges[self.cells()])
    }

    pub fn cells(&self) -> usize {
        self.edges.len() - 1
    }
}

impl Motion {
    fn exact_states(&self) -> usize {
        match self {
            Self::Product(axes) => axes
                .iter()
                .filter(|next| matches!(next, Next::Exact(_)))
                .count(),
            _ => 0,
        }
    }

    fn line(&self, key: &str, axis: usize) -> String {
        let expression = match self {
            Self::Product(axes) => match &axes[axis] {
                Next::Exact(term) => term.to_string(),
                Next::Noisy(noise) => noise.text.clone(),
            },
            Self::Correlated(states) => {
                let [mean, a, b] = &states[axis];
                format!("{mean} + {a}*a + b*{b}")
            }
            Self::Density(_) => return String::new(),
        };
        format!("{key} = \"{expression}\"\n")
    }
}

impl System {
    /// A system with one action, and KL as its only question.
    pub fn new(
        horizon: usize,
        boundary: Boundary,
        states: Vec<State>,
        start: Motion,
        step: Motion,
    ) -> Self {
        Self {
            horizon,
            boundary,
            states,
            actions: vec![0.0],
            gain: 1.0,
            covariance: [1.0, 0.0, 1.0],
            start,
            step,
            objective: None,
            reach: Vec::new(),
            avoid: Vec::new(),
        }
    }

    pub fn cells(&self) -> usize {
        self.states.iter().map(State::cells).product()
    }

    pub fn with_cells(mut self, counts: &[usize]) -> Self {
        for (state, &cells) in self.states.iter_mut().zip(counts) {
            *state = State::even(state.range().0, state.range().1, cells);
        }
        self
    }

    pub fn starts_fixed(&self) -> bool {
        self.start.exact_states() == self.states.len()
    }

    pub fn has_kl(&self) -> bool {
        let start_is_whole = self.starts_fixed() || self.start.exact_states() == 0;
        self.boundary != Boundary::Absorb && self.step.exact_states() == 0 && start_is_whole
    }

    pub fn has_probability(&self) -> bool {
        self.boundary == Boundary::Absorb || !self.reach.is_empty() || !self.avoid.is_empty()
    }

    /// The point at these shares of a cell's sides, under an action.
    pub fn point_in(&self, mut cell: usize, shares: [f64; 2], action: usize) -> Point {
        let mut point = Point {
            action: self.actions[action],
            gain: self.gain,
            ..Point::default()
        };
        for (d, state) in self.states.iter().enumerate().rev() {
            let i = cell % state.cells();
            cell /= state.cells();
            point.state[d] = state.edges[i] + shares[d] * (state.edges[i + 1] - state.edges[i]);
        }
        point
    }

    pub fn text(&self) -> String {
        let boundary = format!("{:?}", self.boundary).to_lowercase();
        let mut text = format!(
            "name = \"random\"\nhorizon = {}\nboundary = \"{boundary}\"\n",
            self.horizon
        );
        if let Motion::Density(density) = &self.step {
            text += &format!("density = \"{density}\"\n");
        }
        let [aa, ab, bb] = self.covariance;
        text += &format!("parameters = {{ gain = {} }}\n", self.gain);
        text += &format!(
            "action = [{{ name = \"u\", values = {:?} }}]\n",
            self.actions
        );
        text += &format!(
            "gaussian = [{{ names = [\"a\", \"b\"], covariance = [[{aa}, {ab}], [{ab}, {bb}]] }}]\n"
        );
        for (d, state) in self.states.iter().enumerate() {
            let (name, (low, high)) = (STATE_NAMES[d], state.range());
            text += &format!("\n[[state]]\nname = \"{name}\"\nrange = [{low}, {high}]\n");
            text += &match state.even {
                true => format!("cells = {}\n", state.cells()),
                false => format!("edges = {:?}\n", state.edges),
            };
            text += &(self.start.line("initial", d) + &self.step.line("next", d));
        }
        if let Some((cost, weight)) = &self.objective {
            text += &format!("\n[objective]\ncost = \"{cost}\"\nkl_weight = {weight}\n");
        }
        match region("reach", &self.reach) + &region("avoid", &self.avoid) {
            regions if regions.is_empty() => text,
            regions => text + "\n[spec]\n" + &regions,
        }
    }
}

fn region(key: &str, zones: &[Zone]) -> String {
    let zone = |zone: &Zone| {
        let side =
            |(span, name): (&Option<[f64; 2]>, &str)| span.map(|span| format!("{name} = {span:?}"));
        let sides: Vec<String> = zone.iter().zip(STATE_NAMES).filter_map(side).collect();
        format!("{{ {} }}", sides.join(", "))
    };
    match zones.iter().map(zone).collect::<Vec<_>>().join(", ") {
        boxes if boxes.is_empty() => boxes,
        boxes => format!("{key} = [{boxes}]\n"),
    }
}

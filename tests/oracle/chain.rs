//! Small interval MDPs, whose extreme values are found by trying every vertex of every row.

use super::Dice;

#[derive(Clone)]
pub struct Chain {
    pub remark: String,
    /// By state and action.
    choices: Vec<Vec<Choice>>,
}

#[derive(Clone)]
struct Choice {
    cost: f64,
    targets: [usize; 3],
    /// A law, in hundredths, and how far each entry may lie from it.
    middle: [i32; 3],
    radius: [i32; 3],
}

/// A sum over steps, which stops at the states with a settled value.
pub struct Question {
    pub start: usize,
    pub horizon: usize,
    pub cost_weight: f64,
    pub kl_weight: f64,
    pub settled: Vec<(usize, f64)>,
    pub last: f64,
}

/// How an action is chosen: by step and state, or as the better of two values.
pub enum Controller<'a> {
    Policy(&'a [Vec<u32>]),
    Best(fn(f64, f64) -> f64),
}

impl Choice {
    fn random(dice: &mut Dice, states: usize) -> Self {
        let first = dice.below(states);
        let [a, b] = [0, 1].map(|_| dice.below(50) as i32);
        Self {
            cost: dice.between(0.0, 2.0),
            targets: [0, 1, 2].map(|i| (first + i) % states),
            middle: [a, b, 100 - a - b],
            radius: [0, 1, 2].map(|_| dice.pick(&[0, 5, 20])),
        }
    }

    fn ends(&self, i: usize) -> (i32, i32) {
        (
            (self.middle[i] - self.radius[i]).max(0),
            (self.middle[i] + self.radius[i]).min(100),
        )
    }

    /// The middle, and the vertex that each order of filling the entries gives.
    fn laws(&self) -> impl Iterator<Item = [f64; 3]> {
        let orders = [
            [0, 1, 2],
            [0, 2, 1],
            [1, 0, 2],
            [1, 2, 0],
            [2, 0, 1],
            [2, 1, 0],
        ];
        let vertices = orders.map(|order| {
            let mut law = [0, 1, 2].map(|i| self.ends(i).0);
            for i in order {
                law[i] = self.ends(i).1.min(law[i] + 100 - law.iter().sum::<i32>());
            }
            law
        });
        (vertices.into_iter().chain([self.middle])).map(|law| law.map(|p| f64::from(p) / 100.0))
    }
}

impl Chain {
    /// The states that carry the labels `goal` and `bad`.
    pub const LABELS: [(&str, usize); 2] = [("goal", 1), ("bad", 2)];

    pub fn random(dice: &mut Dice) -> Self {
        let states = 3 + dice.below(3);
        let mut state = || {
            (0..=dice.below(3))
                .map(|_| Choice::random(dice, states))
                .collect()
        };
        Self {
            remark: String::new(),
            choices: (0..states).map(|_| state()).collect(),
        }
    }

    pub fn redraw_row(&mut self, dice: &mut Dice) {
        let states = self.choices.len();
        self.choices[dice.below(states)][0] = Choice::random(dice, states);
    }

    pub fn text(&self) -> String {
        let (remark, states) = (&self.remark, self.choices.len());
        let mut text = format!(
            "// {remark}\n@type: MDP\n@reward_models\nfuel\n@nr_states\n{states}\n@model\n"
        );
        for (state, choices) in self.choices.iter().enumerate() {
            let label = Self::LABELS
                .iter()
                .chain(&[("init", 0)])
                .find(|label| label.1 == state);
            text += &format!("state {state} {}\n", label.map_or("", |label| label.0));
            for (action, choice) in choices.iter().enumerate() {
                text += &format!("action {action} [{}]\n", choice.cost);
                for (i, target) in choice.targets.iter().enumerate() {
                    let (low, high) = choice.ends(i);
                    text += &format!("{target} : [{low}/100, {high}/100]\n");
                }
            }
        }
        text
    }

    /// The value when `nature` picks each row's law. With a KL weight it may fall short of the extreme.
    pub fn value(
        &self,
        question: &Question,
        controller: &Controller<'_>,
        nature: fn(f64, f64) -> f64,
    ) -> f64 {
        let states = self.choices.len();
        let settle = |mut values: Vec<f64>| {
            question
                .settled
                .iter()
                .for_each(|&(state, value)| values[state] = value);
            values
        };
        let mut later = settle(vec![question.last; states]);
        for step in (0..question.horizon).rev() {
            let under = |choice: &Choice| {
                let term = |p: f64, target: usize| match p > 0.0 {
                    true => p * (later[target] + question.kl_weight * (p * states as f64).ln()),
                    false => 0.0,
                };
                let sums = choice
                    .laws()
                    .map(|law| (0..3).map(|i| term(law[i], choice.targets[i])).sum());
                question.cost_weight * choice.cost + sums.reduce(nature).unwrap()
            };
            let at = |(state, choices): (usize, &Vec<Choice>)| match controller {
                Controller::Policy(policy) => under(&choices[policy[step][state] as usize]),
                Controller::Best(better) => choices.iter().map(under).reduce(better).unwrap(),
            };
            later = settle(self.choices.iter().enumerate().map(at).collect());
        }
        later[question.start]
    }
}

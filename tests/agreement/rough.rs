//! Valid random models that are hard on enclosures: kinks, densities that jump, terms that cancel,
//! and far tails. Each is tiny, so that thousands can be certified.
//!
//! Numbers are often round, and often a grid edge, because it is at ties that two programs part.

use crate::oracle::Dice;

const BOUNDARIES: [&str; 6] = [
    "reinject",
    "truncate",
    "reinject",
    "truncate",
    "absorb",
    "contained",
];

/// The text of a model. Every state's range holds [0, 1] and lies in [-1, 1].
pub fn rough_model(seed: u64) -> String {
    let mut dice = Dice::new(seed);
    let states: &[&str] = if dice.one_in(3) { &["x", "y"] } else { &["x"] };
    let boundary = dice.pick(&BOUNDARIES);
    let acts = dice.one_in(4);
    Maker {
        dice,
        states,
        boundary,
        acts,
    }
    .model(seed)
}

struct Maker {
    dice: Dice,
    states: &'static [&'static str],
    boundary: &'static str,
    acts: bool,
}

/// How the states' next values depend on each other.
#[derive(Clone, Copy, PartialEq)]
enum Coupling {
    Product,
    Correlated,
    Density,
}

impl Maker {
    fn model(mut self, seed: u64) -> String {
        let coupling = match self.dice.below(10) {
            _ if self.boundary == "contained" => Coupling::Product,
            0 => Coupling::Density,
            1 | 2 if self.states.len() == 2 => Coupling::Correlated,
            _ => Coupling::Product,
        };
        let (horizon, boundary) = (self.dice.pick(&[1, 2, 2, 3]), self.boundary);
        let mut text =
            format!("name = 'rough-{seed}'\nhorizon = {horizon}\nboundary = '{boundary}'\n");
        match coupling {
            Coupling::Density => text += &format!("density = \"{}\"\n", self.density()),
            Coupling::Correlated => {
                let shared = self.dice.pick(&[0.5, -0.3, 0.9]);
                text += &format!(
                    "[[gaussian]]\nnames = ['a', 'b']\ncovariance = [[1, {shared}], [{shared}, 1]]\n"
                );
            }
            Coupling::Product => {}
        }
        // A random start in the plane has many panels, and takes longer than all the rest.
        let starts_fixed = !self
            .dice
            .one_in(if self.states.len() == 1 { 4 } else { 40 });
        let mut has_kl = boundary != "absorb";
        for (name, gaussian) in self.states.iter().zip(["a", "b"]) {
            let start = if starts_fixed {
                self.dice.pick(&["0.5", "0", "0.3"])
            } else {
                self.start()
            };
            text += &format!(
                "[[state]]\nname = '{name}'\n{}\ninitial = '{start}'\n",
                self.grid()
            );
            let next = match coupling {
                Coupling::Density => continue,
                Coupling::Correlated => format!(
                    "{} + {}*{gaussian}",
                    self.centre(),
                    self.dice.pick(&[0.25, 0.4, 1.0])
                ),
                Coupling::Product if self.dice.one_in(12) => {
                    has_kl = false;
                    self.inner()
                }
                Coupling::Product => self.law(),
            };
            text += &format!("next = '{next}'\n");
        }
        if self.acts {
            text += "[[action]]\nname = 'u'\nvalues = [0, 0.25]\n";
        }
        text + &self.question(has_kl)
    }

    fn grid(&mut self) -> String {
        let low = self.dice.pick(&[0, -1]);
        let counts: &[usize] = if self.states.len() == 1 {
            &[1, 2, 3, 4, 5, 8, 10]
        } else {
            &[1, 2, 2, 3, 4]
        };
        if self.dice.one_in(8) {
            return format!("range = [{low}, 1]\nedges = [{low}, 0.1, 0.5, 1]");
        }
        format!("range = [{low}, 1]\ncells = {}", self.dice.pick(counts))
    }

    fn start(&mut self) -> &'static str {
        self.dice.pick(&[
            "uniform(0, 1)",
            "triangular(0, 0, 0.5)",
            "truncated_normal(-0.7, 0.1, 0, 1)",
            "truncated_normal(3, 0.1, 0.25, 1)",
            "mixture(0.5, uniform(0, 0.5), 0.5, triangular(0.25, 0.3, 1))",
        ])
    }

    fn question(&mut self, has_kl: bool) -> String {
        let mut text = String::new();
        let has_cost = self.dice.one_in(2);
        if has_cost {
            text += &format!("[objective]\ncost = '{}'\n", self.kinked());
        }
        if has_cost && has_kl {
            let weight = self
                .dice
                .pick(&["0", "1", "-0.5", "0.1", "30", "1e-20", "-1e-400"]);
            text += &format!("kl_weight = {weight}\n");
        }
        if self.dice.one_in(2) || !(has_cost || has_kl) {
            text += self.dice.pick(&[
                "[spec]\navoid = [{ x = [0, 0.25] }]\n",
                "[spec]\nreach = [{ x = [0.5, 1] }]\n",
                "[spec]\nreach = [{ x = [0.4, 0.8] }]\navoid = [{ x = [0, 0.1] }]\n",
            ]);
        }
        text
    }

    /// A function of the states, of size 2 at most, with a kink or with terms that cancel.
    fn kinked(&mut self) -> String {
        let (s, t) = (self.dice.pick(self.states), self.dice.pick(self.states));
        let c = self.dice.pick(&[0.0, 0.0, 0.5, 0.25, 0.1, 0.3]);
        let term = match self.dice.below(20) {
            0..=2 => s.to_owned(),
            3 | 4 => format!("abs({s} - {c})"),
            5 => format!("min({s}, {c})"),
            6 => format!("max({s}, {t} - {c})"),
            7 => format!("clamp(2*{s}, {c}, 1)"),
            8 => format!("{s} + abs({s} - {c})"),
            9 => format!("{s} - max({s}, {c})"),
            10 => format!("abs({s}) - abs({t} - {c})"),
            11 => format!("sqrt(abs({s} - {c}))"),
            12 => format!("sqrt(max({s} - abs({s} - {c}), 0))"),
            13 => format!("{s}*abs({t})"),
            14 => format!("min({s}, {s} + {c})"),
            15 => format!("max({s}, {c}) + min({t}, {c})"),
            16 => format!("sin(3*{s})"),
            17 => format!("{s}^2 - {c}"),
            18 => format!("tanh(abs({s}) - {t})"),
            _ => format!("max({s}, {c})*min({t}, 0.5)"),
        };
        let pushed = if self.acts && self.dice.one_in(2) {
            " - u"
        } else {
            ""
        };
        format!("({term}{pushed})")
    }

    /// A function that is not negative.
    fn size(&mut self) -> String {
        let (s, inner) = (self.dice.pick(self.states), self.kinked());
        match self.dice.below(5) {
            0 | 1 => format!("abs({s})"),
            2 => format!("max({inner}, 0)"),
            3 => format!("abs{inner}"),
            _ => format!("clamp({inner}, 0, 0.5)"),
        }
    }

    fn scale(&mut self) -> String {
        let least = self.dice.pick(&[0.1, 0.1, 0.25, 0.5, 0.02]);
        if self.dice.one_in(2) {
            return least.to_string();
        }
        format!(
            "({least} + {}*{})",
            self.dice.pick(&[1.0, 1.0, 0.5, 0.3]),
            self.size()
        )
    }

    /// A function with values in [0, 1].
    fn share(&mut self) -> String {
        format!("clamp({}, 0, 1)", self.kinked())
    }

    /// A function with values in [0.25, 0.75].
    fn inner(&mut self) -> String {
        format!("clamp({}, 0.25, 0.75)", self.kinked())
    }

    /// Where a law lies. Under `truncate` that is in the box, so that some mass always stays.
    fn centre(&mut self) -> String {
        if self.boundary != "truncate" {
            return format!(
                "{}*{}",
                self.dice.pick(&[1.0, 1.0, -1.0, 0.5, 0.9]),
                self.kinked()
            );
        }
        let s = self.dice.pick(self.states);
        match self.dice.below(4) {
            0 => format!("sqrt(abs({s}))"),
            1 => format!("abs({s})"),
            2 => self.share(),
            _ => self.inner(),
        }
    }

    fn law(&mut self) -> String {
        if !self.dice.one_in(5) {
            return self.component();
        }
        let weight = if self.dice.one_in(2) {
            self.share()
        } else {
            self.dice.pick(&[0.5, 0.3, 1e-9]).to_string()
        };
        format!(
            "mixture({weight}, {}, 1 - {weight}, {})",
            self.component(),
            self.component()
        )
    }

    fn component(&mut self) -> String {
        if self.boundary == "contained" || self.dice.one_in(8) {
            return self.contained();
        }
        let (m, s) = (self.centre(), self.scale());
        let standard = self.dice.pick(&[
            "uniform(-1, 1)",
            "uniform(-1, 1)",
            "uniform(-0.5, 2)",
            "triangular(-1, 0, 1)",
            "triangular(-1, -1, 1)",
            "triangular(-0.5, 1, 1)",
            "truncated_normal(0, 1, -1, 1)",
            "truncated_normal(-9, 1, -0.2, 2)",
            "truncated_normal(20, 1, -1, 0.1)",
            "laplace(0, 1)",
            "normal(0, 1)",
        ]);
        match self.dice.below(10) {
            0 => format!("uniform({m} - {s}, {m} + {s})"),
            1 => format!("triangular({m} - {s}, {m}, {m} + {})", self.scale()),
            2 => format!(
                "truncated_normal({m}, {}, {m} - {s}, {m} + {s})",
                self.scale()
            ),
            // The box lies far out in a tail.
            3 => format!(
                "{}({m} + {}, 0.25)",
                self.dice.pick(&["normal", "laplace"]),
                self.dice.pick(&[2, -3, 4])
            ),
            4 | 5 => format!("{m} - {s}*{standard}"),
            _ => format!("{m} + {s}*{standard}"),
        }
    }

    /// A law on [0, 1].
    fn contained(&mut self) -> String {
        let (inner, share) = (self.inner(), self.share());
        let deviation = self.dice.pick(&[0.1, 0.25, 1.0]);
        match self.dice.below(7) {
            0 => format!("{inner} + uniform(-0.25, 0.25)"),
            1 => format!("uniform(0.5*{share}, 1)"),
            2 => format!("triangular(0, {share}, 1)"),
            3 => format!("{inner} - 0.25*triangular(-1, 1, 1)"),
            4 => format!("truncated_normal({share}, {deviation}, 0.4, 0.5)"),
            5 => format!(
                "truncated_normal({share} + {}, {deviation}, 0, 1)",
                self.dice.pick(&[-1.5, -0.7, 1.0])
            ),
            _ => format!("truncated_normal({inner}, {deviation}, 0, 1)"),
        }
    }

    /// A typed density with a kink, which is positive on part of the box from every state.
    fn density(&mut self) -> String {
        let states = self.states;
        let factor = |name: &&str| {
            let gap = format!("({name}' - {})", self.kinked());
            match self.dice.below(4) {
                0 => format!("exp(-3*abs{gap})"),
                1 => format!("(0.01 + max(0, 1 - abs{gap}))"),
                2 => format!("(0.1 + sqrt(abs{gap}))"),
                _ => format!("max({name}' - 0.25*{}, 0)", self.share()),
            }
        };
        states.iter().map(factor).collect::<Vec<_>>().join("*")
    }
}

//! The patches of several forms on one box, as in section 4.2 of the certificate format.

use crate::model::edge_rule::EdgeRule;
use crate::model::{Atom, Draws, Form, Model, Outcome};
use crate::numeric::{self, Axes, Interval, Jet, Number, members};
use crate::program::{Sum, Tape, truth};

/// Several forms, compiled together so that what they share is evaluated once.
#[derive(Clone, Debug)]
pub struct Patcher {
    tape: Tape,
    forms: Vec<Sum>,
    dimension: usize,
    /// The variables that some form reads.
    used: Axes,
}

/// The patches on the last box, and the room to work them out.
#[derive(Clone, Debug)]
pub struct PatchBuffer {
    corner_count: usize,
    /// For each form, its value at each corner.
    corners: Vec<f64>,
    /// For each form, what is known of it so far.
    bounds: Vec<Bounds>,
    /// For each form, its jet along each variable, unless all forms are affine.
    jets: Vec<Jet>,
    sides: Vec<Interval>,
    point: Vec<Interval>,
    point_results: Vec<Interval>,
    /// The results on the whole box, if there are tests to judge on it.
    box_results: Vec<Interval>,
    line: Vec<Jet>,
    line_results: Vec<Jet>,
}

#[derive(Clone, Copy, Debug)]
struct Bounds {
    /// The hull of the corners.
    corners: Interval,
    /// The most by which a corner's double is off.
    rounding: f64,
}

impl Draws {
    /// The patcher of the means, over [`variables`](Self::variables).
    pub fn patcher(&self) -> Patcher {
        Patcher::new(&self.means, &self.variables())
    }
}

impl Model {
    /// Like [`Patcher::new`], with the edge rule. Each state's ends must be edges of the grid.
    pub fn patcher<'a>(
        &self,
        forms: impl IntoIterator<Item = &'a Form>,
        variables: &[Atom],
    ) -> Patcher {
        Patcher::with_rule(forms, variables, Some(self.edge_rule()))
    }

    /// The guards of an outcome's cases, over its variables.
    pub fn guards(&self, outcome: &Outcome) -> Guards {
        Guards(self.patcher(
            outcome.cases.iter().map(|case| &case.guard),
            &outcome.variables(),
        ))
    }
}

/// The conditions of all the cases of one outcome.
#[derive(Clone, Debug)]
pub struct Guards(Patcher);

impl Guards {
    /// The cases that are possible on the box that has these two ends along each variable.
    pub fn possible<'a>(
        &'a self,
        ends: &[[Interval; 2]],
        scratch: &'a mut Vec<Interval>,
    ) -> impl Iterator<Item = usize> + use<'a> {
        let Patcher { tape, forms, .. } = &self.0;
        scratch.clear();
        scratch.extend(ends.iter().map(|[low, high]| low.hull(*high)));
        scratch.resize(ends.len() + tape.length(), Interval::ZERO);
        let (spans, results) = scratch.split_at_mut(ends.len());
        tape.run(spans, &[], results);
        (0..forms.len()).filter(|&case| truth(forms[case].run(spans, &[], results)) != Some(false))
    }

    /// The case at one point, in plain doubles. No bound may rest on it.
    pub fn at(&self, point: &[f64], scratch: &mut Vec<f64>) -> usize {
        let Patcher { tape, forms, .. } = &self.0;
        scratch.resize(tape.length(), 0.0);
        tape.estimate(point, scratch);
        forms
            .iter()
            .position(|guard| guard.estimate(point, scratch) > 0.5)
            .unwrap_or(0)
    }
}

impl Patcher {
    /// Compiles forms that use no variables but these.
    pub fn new<'a>(forms: impl IntoIterator<Item = &'a Form>, variables: &[Atom]) -> Self {
        Self::with_rule(forms, variables, None)
    }

    fn with_rule<'a>(
        forms: impl IntoIterator<Item = &'a Form>,
        variables: &[Atom],
        rule: Option<EdgeRule<'_>>,
    ) -> Self {
        let number = |atom: &Atom| {
            let place = variables.iter().position(|variable| variable == atom);
            place.expect("each variable of the forms is listed")
        };
        let (tape, forms) = Tape::compile(&Vec::from_iter(forms), rule, number);
        let used = forms.iter().fold(0, |used, form| used | form.axes);
        Self {
            tape,
            forms,
            dimension: variables.len(),
            used,
        }
    }

    /// The variables that a form reads.
    pub fn uses(&self, form: usize) -> Axes {
        self.forms[form].axes
    }

    /// Whether every form is affine in the variables.
    pub fn is_affine(&self) -> bool {
        self.tape.length() == 0
    }

    /// Room for one thread to work in.
    pub fn buffer(&self) -> PatchBuffer {
        let (count, zero) = (self.forms.len(), Jet::constant(Interval::ZERO));
        PatchBuffer {
            corner_count: 1 << self.dimension,
            corners: vec![0.0; count << self.dimension],
            bounds: vec![
                Bounds {
                    corners: Interval::ZERO,
                    rounding: 0.0
                };
                count
            ],
            jets: vec![
                zero;
                if self.is_affine() {
                    0
                } else {
                    count * self.dimension
                }
            ],
            sides: vec![Interval::ZERO; self.dimension],
            point: vec![Interval::ZERO; self.dimension],
            box_results: vec![
                Interval::ZERO;
                if self.tape.has_tests() {
                    self.tape.length()
                } else {
                    0
                }
            ],
            point_results: vec![Interval::ZERO; self.tape.length()],
            line: vec![zero; self.dimension],
            line_results: vec![zero; self.tape.length()],
        }
    }

    /// Works out the patches on the box that has these two ends along each variable.
    pub fn on(&self, ends: &[[Interval; 2]], out: &mut PatchBuffer) {
        if self.is_affine() {
            return self.affine(ends, out);
        }
        for (variable, [low, high]) in ends.iter().enumerate() {
            out.sides[variable] = *high - *low;
            out.point[variable] = low.hull(*high);
            out.line[variable] = Jet::constant(low.hull(*high));
        }
        if !out.box_results.is_empty() {
            self.tape.run(&out.point, &[], &mut out.box_results);
        }
        self.at_corners(ends, out);
        out.jets.fill(Jet::constant(Interval::WHOLE));
        for variable in members(self.used) {
            let span = out.line[variable].value;
            out.line[variable] = Jet::variable(span);
            self.tape.run(&out.line, &[], &mut out.line_results);
            for (index, form) in self.forms.iter().enumerate() {
                out.jets[index * self.dimension + variable] =
                    form.run(&out.line, &[], &out.line_results);
            }
            out.line[variable] = Jet::constant(span);
        }
    }

    /// An affine form is its own interpolant, so it needs no jets, and one bound on the rounding
    /// serves all its corners.
    fn affine(&self, ends: &[[Interval; 2]], out: &mut PatchBuffer) {
        let each = out
            .corners
            .chunks_exact_mut(out.corner_count)
            .zip(&mut out.bounds);
        for (form, (corners, bounds)) in self.forms.iter().zip(each) {
            let (constant, terms) = form.affine();
            corners.fill(constant.lo);
            let (mut size, mut unsure) = (constant.magnitude(), constant.hi - constant.lo);
            let (mut least, mut greatest) = (constant.lo, constant.lo);
            for (variable, coefficient) in terms {
                let [low, high] = ends[variable];
                let values = [coefficient.lo * low.lo, coefficient.lo * high.lo];
                let shift = self.dimension - 1 - variable;
                for (corner, value) in corners.iter_mut().enumerate() {
                    *value += values[corner >> shift & 1];
                }
                least += values[0].min(values[1]);
                greatest += values[0].max(values[1]);
                size += coefficient.magnitude() * low.hull(high).magnitude();
                unsure += coefficient.magnitude() * (low.hi - low.lo).max(high.hi - high.lo);
            }
            // A coefficient is off by at most epsilon of itself, and a product or a sum by half that.
            let steps = f64::from(form.axes.count_ones() + 2);
            let rounding = unsure * (1.0 + 1e-9) + steps * f64::EPSILON * size;
            let corners = Interval::new(least, greatest) + Interval::within(rounding);
            *bounds = Bounds { corners, rounding };
        }
    }

    /// The forms at one point, in plain doubles. No bound may rest on them.
    #[inline]
    pub fn at(&self, point: &[f64], scratch: &mut Vec<f64>, out: &mut [f64]) {
        scratch.resize(self.tape.length(), 0.0);
        self.tape.estimate(point, scratch);
        for (form, value) in self.forms.iter().zip(out) {
            *value = form.estimate(point, scratch);
        }
    }

    fn at_corners(&self, ends: &[[Interval; 2]], out: &mut PatchBuffer) {
        // The last variable varies fastest, so it has the lowest bit of a corner's number.
        let bit = |variable: usize| 1 << (self.dimension - 1 - variable);
        let used_bits: usize = members(self.used).map(bit).sum();
        for corner in 0..out.corner_count {
            if corner & used_bits != corner {
                for values in out.corners.chunks_exact_mut(out.corner_count) {
                    values[corner] = values[corner & used_bits];
                }
                continue;
            }
            for (variable, ends) in ends.iter().enumerate() {
                out.point[variable] = ends[usize::from(corner & bit(variable) != 0)];
            }
            self.tape
                .run_within(&out.point, &out.box_results, &mut out.point_results);
            for (index, form) in self.forms.iter().enumerate() {
                let value = form.run(&out.point, &[], &out.point_results);
                let double = if value.is_bounded() {
                    value.middle()
                } else {
                    0.0
                };
                let rounding = (value - Interval::point(double)).magnitude();
                out.corners[index * out.corner_count + corner] = double;
                let earlier = out.bounds[index];
                out.bounds[index] = match corner {
                    0 => Bounds {
                        corners: value,
                        rounding,
                    },
                    _ => Bounds {
                        corners: earlier.corners.hull(value),
                        rounding: earlier.rounding.max(rounding),
                    },
                };
            }
        }
    }
}

impl PatchBuffer {
    /// A form's value at each corner, with the last variable varying fastest.
    pub fn corners(&self, form: usize) -> &[f64] {
        &self.corners[form * self.corner_count..][..self.corner_count]
    }

    /// Encloses the form minus the multilinear interpolant of [`corners`](Self::corners).
    pub fn remainder(&self, form: usize) -> Interval {
        let (mut error, mut value) = (Interval::ZERO, Interval::WHOLE);
        for (jet, side) in self.jets(form) {
            error = error + jet.chord_error(side);
            value = value.meet(jet.value);
        }
        error.meet(Interval::within(value.width())) + Interval::within(self.bounds[form].rounding)
    }

    /// Encloses the form's values on the box.
    pub fn range(&self, form: usize) -> Interval {
        numeric::range([self.bounds[form].corners].into_iter(), self.jets(form))
    }

    fn jets(&self, form: usize) -> impl Iterator<Item = (Jet, Interval)> {
        let jets = self
            .jets
            .get(form * self.sides.len()..)
            .unwrap_or(&[])
            .iter();
        jets.copied().zip(self.sides.iter().copied())
    }
}

//! True values, by backward recursion on piecewise cubics through Gauss points.
//!
//! Panels end at the cells' edges and the regions' faces, where the values jump. A law's density is
//! integrated between its own breaks as well, so a narrow or kinked law needs no fine mesh.

use super::noise::Density;
use super::term::tidy;
use super::{Boundary, Motion, Next, Point, System};
use std::f64::consts::TAU;

const NODES: [f64; 4] = [
    -0.861_136_311_594_052_6,
    -0.339_981_043_584_856_3,
    0.339_981_043_584_856_3,
    0.861_136_311_594_052_6,
];
const WEIGHTS: [f64; 4] = [
    0.347_854_845_137_453_8,
    0.652_145_154_862_546_1,
    0.652_145_154_862_546_1,
    0.347_854_845_137_453_8,
];

/// The points and weights of the four-point Gauss rule.
pub fn gauss(a: f64, b: f64) -> [(f64, f64); 4] {
    let half = (b - a) / 2.0;
    [0, 1, 2, 3].map(|i| (a + half * (1.0 + NODES[i]), half * WEIGHTS[i]))
}

fn xlogx(t: f64) -> f64 {
    if t > 0.0 { t * t.ln() } else { 0.0 }
}

/// A node's share in an expectation, and one bit for each box that holds the point it stands for.
#[derive(Clone, Copy)]
struct Share {
    node: usize,
    weight: f64,
    zones: u32,
}

/// One axis of the mesh. A system with one state has a second axis with one node.
struct Line {
    breaks: Vec<f64>,
    /// Each box's ends, with those of `reach` first.
    zones: Vec<[f64; 2]>,
    points: Vec<f64>,
    cells: Vec<usize>,
    /// The nodes as a quadrature rule for the uniform law.
    uniform: Vec<Share>,
}

impl Line {
    fn new(system: &System, axis: usize, panels: usize) -> Self {
        let Some(state) = system.states.get(axis) else {
            let uniform = vec![Share {
                node: 0,
                weight: 1.0,
                zones: u32::MAX,
            }];
            return Self {
                breaks: vec![0.0, 1.0],
                zones: Vec::new(),
                points: vec![0.0],
                cells: vec![0],
                uniform,
            };
        };
        let (low, high) = state.range();
        let zones = system.reach.iter().chain(&system.avoid);
        let zones: Vec<[f64; 2]> = zones
            .map(|zone| zone[axis].unwrap_or([low, high]))
            .collect();
        let mut breaks = vec![low];
        for piece in cut(&state.edges, zones.as_flattened()).windows(2) {
            let parts = ((piece[1] - piece[0]) / (high - low) * panels as f64).ceil();
            breaks.extend(
                (1..parts as usize).map(|i| piece[0] + (piece[1] - piece[0]) * i as f64 / parts),
            );
            breaks.push(piece[1]);
        }
        let rule: Vec<(f64, f64)> = breaks
            .windows(2)
            .flat_map(|panel| gauss(panel[0], panel[1]))
            .collect();
        let points: Vec<f64> = rule.iter().map(|node| node.0).collect();
        let cells = points.iter().map(|&y| piece_of(&state.edges, y)).collect();
        let mut line = Self {
            breaks,
            zones,
            points,
            cells,
            uniform: Vec::new(),
        };
        let share = |(node, &(y, w)): (usize, &(f64, f64))| Share {
            node,
            weight: w / (high - low),
            zones: line.zones_at(y),
        };
        line.uniform = rule.iter().enumerate().map(share).collect();
        line
    }

    fn length(&self) -> f64 {
        self.breaks[self.breaks.len() - 1] - self.breaks[0]
    }

    fn zones_at(&self, y: f64) -> u32 {
        let bit = |(i, [a, b]): (usize, &[f64; 2])| u32::from(*a <= y && y <= *b) << i;
        self.zones.iter().enumerate().map(bit).sum()
    }

    /// The nodes and weights that interpolate at a point.
    fn interpolate(&self, y: f64) -> [(usize, f64); 4] {
        let first = 4 * piece_of(&self.breaks, y);
        let points = &self.points[first..first + 4];
        let basis = |i| {
            (0..4)
                .filter(|&j| j != i)
                .map(|j| (y - points[j]) / (points[i] - points[j]))
                .product()
        };
        [0, 1, 2, 3].map(|i| (first + i, basis(i)))
    }

    fn at_point(&self, y: f64) -> Vec<Share> {
        if y < self.breaks[0] || y > self.breaks[self.breaks.len() - 1] {
            return Vec::new();
        }
        let zones = self.zones_at(y);
        self.interpolate(y)
            .map(|(node, weight)| Share {
                node,
                weight,
                zones,
            })
            .to_vec()
    }

    /// A law's shares, and its density as a rule. Both are relative to the uniform law.
    fn under(&self, density: &Density) -> (Vec<Share>, Vec<(f64, f64)>) {
        let mut shares: Vec<Share> = self
            .uniform
            .iter()
            .map(|&share| Share {
                weight: 0.0,
                ..share
            })
            .collect();
        let mut rule = Vec::new();
        for (y, w) in cut(&self.breaks, &density.breaks)
            .windows(2)
            .flat_map(|piece| gauss(piece[0], piece[1]))
        {
            let f = density.at(y);
            rule.push((f * self.length(), w / self.length()));
            for (node, basis) in self.interpolate(y) {
                shares[node].weight += w * f * basis;
            }
        }
        shares.retain(|share| share.weight != 0.0);
        (shares, rule)
    }
}

fn piece_of(breaks: &[f64], y: f64) -> usize {
    breaks[1..breaks.len() - 1].partition_point(|&end| end <= y)
}

/// The breaks, with those of `more` that lie between them.
fn cut(breaks: &[f64], more: &[f64]) -> Vec<f64> {
    let inner = more
        .iter()
        .filter(|&&y| breaks[0] < y && y < breaks[breaks.len() - 1]);
    let mut all: Vec<f64> = breaks.iter().chain(inner).copied().collect();
    all.sort_by(f64::total_cmp);
    all.dedup();
    all
}

/// The values of a system under one policy.
#[derive(Clone, Copy, Debug, Default)]
pub struct Truth {
    pub cost: f64,
    pub kl: f64,
    pub probability: f64,
    /// The best value of the main quantity, under any deterministic controller.
    pub optimum: f64,
}

pub struct Mesh<'a> {
    system: &'a System,
    lines: [Line; 2],
}

impl<'a> Mesh<'a> {
    pub const LEVELS: usize = 3;

    pub fn new(system: &'a System, level: usize) -> Self {
        let panels = match system.states.len() {
            1 => 24 << (2 * level),
            _ => 4 << level,
        };
        Self {
            system,
            lines: [0, 1].map(|axis| Line::new(system, axis, panels)),
        }
    }

    fn product(&self, first: &[Share], second: &[Share]) -> Vec<Share> {
        let stride = self.lines[1].points.len();
        let pair = |a: &Share, b: &Share| Share {
            node: a.node * stride + b.node,
            weight: a.weight * b.weight,
            zones: a.zones & b.zones,
        };
        first
            .iter()
            .flat_map(|a| second.iter().map(move |b| pair(a, b)))
            .collect()
    }

    fn uniform(&self) -> Vec<Share> {
        self.product(&self.lines[0].uniform, &self.lines[1].uniform)
    }

    fn place(&self, node: usize) -> ([f64; 2], usize) {
        let [first, second] = &self.lines;
        let (i, j) = (node / second.points.len(), node % second.points.len());
        let stride = second.cells[second.cells.len() - 1] + 1;
        (
            [first.points[i], second.points[j]],
            first.cells[i] * stride + second.cells[j],
        )
    }

    /// The raw law's shares, and a rule of pairs: its density relative to the uniform law, and a weight.
    fn raw(&self, motion: &Motion, point: &Point) -> (Vec<Share>, [Vec<(f64, f64)>; 2]) {
        let whole = || vec![(1.0, 1.0)];
        let density: Box<dyn Fn([f64; 2]) -> f64> = match motion {
            Motion::Product(axes) => {
                let [first, second] = [0, 1].map(|d| match axes.get(d) {
                    Some(Next::Noisy(noise)) => self.lines[d].under(&noise.at(point)),
                    Some(Next::Exact(term)) => {
                        (self.lines[d].at_point(tidy(term.at(point))), whole())
                    }
                    None => (self.lines[d].uniform.clone(), whole()),
                });
                return (self.product(&first.0, &second.0), [first.1, second.1]);
            }
            Motion::Density(term) => Box::new(|next| term.at(&Point { next, ..*point })),
            Motion::Correlated(states) => {
                let [p, q] = states
                    .each_ref()
                    .map(|terms| terms.each_ref().map(|term| term.at(point)));
                let [aa, ab, bb] = self.system.covariance;
                let between = |p: [f64; 3], q: [f64; 3]| {
                    p[1] * q[1] * aa + (p[1] * q[2] + p[2] * q[1]) * ab + p[2] * q[2] * bb
                };
                let (pp, pq, qq) = (between(p, p), between(p, q), between(q, q));
                let determinant = pp * qq - pq * pq;
                Box::new(move |[x, y]| {
                    let (s, t) = (x - p[0], y - q[0]);
                    let distance = (qq * s * s - 2.0 * pq * s * t + pp * t * t) / determinant;
                    (-distance / 2.0).exp() / (TAU * determinant.sqrt())
                })
            }
        };
        let volume = self.lines[0].length() * self.lines[1].length();
        let (mut shares, mut rule) = (self.uniform(), Vec::new());
        for share in &mut shares {
            let relative = volume * density(self.place(share.node).0);
            rule.push((relative, share.weight));
            share.weight *= relative;
        }
        (shares, [rule, whole()])
    }

    /// The next state's law after the boundary, and its KL divergence from the uniform law.
    fn law(&self, motion: &Motion, point: &Point) -> (Vec<Share>, f64) {
        let (mut shares, rules) = self.raw(motion, point);
        let mass: f64 = shares.iter().map(|share| share.weight).sum();
        let boundary = if matches!(motion, Motion::Density(_)) {
            Boundary::Truncate
        } else {
            self.system.boundary
        };
        if boundary == Boundary::Reinject {
            let lost = 1.0 - mass;
            shares.extend(self.uniform().into_iter().map(|share| Share {
                weight: share.weight * lost,
                ..share
            }));
            let inner = |f: f64| {
                rules[1]
                    .iter()
                    .map(|(g, w)| w * xlogx(f * g + lost))
                    .sum::<f64>()
            };
            return (shares, rules[0].iter().map(|&(f, w)| w * inner(f)).sum());
        }
        if boundary == Boundary::Truncate {
            shares.iter_mut().for_each(|share| share.weight /= mass);
        }
        let divergence = |rule: &Vec<(f64, f64)>| {
            let own: f64 = rule.iter().map(|(f, w)| f * w).sum();
            rule.iter().map(|(f, w)| w * xlogx(f / own)).sum::<f64>()
        };
        (shares, rules.iter().map(divergence).sum())
    }

    /// The probability of each cell, and then of the outside.
    pub fn masses(&self, motion: &Motion, point: &Point) -> Vec<f64> {
        let mut masses = vec![0.0; self.system.cells()];
        for share in self.law(motion, point).0 {
            masses[self.place(share.node).1] += share.weight;
        }
        masses.push(1.0 - masses.iter().sum::<f64>());
        masses
    }

    /// What remains from a point, if `later` remains from each node after the step.
    fn back(&self, motion: &Motion, point: &Point, cost: f64, later: &[Truth]) -> Truth {
        let system = self.system;
        let (shares, kl) = self.law(motion, point);
        let is_fixed_start = std::ptr::eq(motion, &system.start) && system.starts_fixed();
        let kl = if system.has_kl() && !is_fixed_start {
            kl
        } else {
            0.0
        };
        let optimum = match &system.objective {
            Some((_, weight)) => cost + weight * kl,
            None if system.has_probability() => 0.0,
            None => kl,
        };
        let mut sum = Truth {
            cost,
            kl,
            probability: 0.0,
            optimum,
        };
        for Share {
            node,
            weight,
            zones,
        } in shares
        {
            let settled = (zones != 0).then_some(f64::from(zones >> system.reach.len() == 0));
            let value = later[node];
            sum.cost += weight * value.cost;
            sum.kl += weight * value.kl;
            sum.probability += weight * settled.unwrap_or(value.probability);
            sum.optimum += weight
                * settled
                    .filter(|_| self.maximises())
                    .unwrap_or(value.optimum);
        }
        sum
    }

    fn maximises(&self) -> bool {
        self.system.objective.is_none() && self.system.has_probability()
    }

    pub fn truth(&self, policy: &[Vec<u32>]) -> Truth {
        let system = self.system;
        assert_eq!(policy.len(), system.horizon);
        let safe = f64::from(system.reach.is_empty());
        let last = Truth {
            probability: safe,
            optimum: if self.maximises() { safe } else { 0.0 },
            ..Truth::default()
        };
        let mut values = vec![last; self.lines[0].points.len() * self.lines[1].points.len()];
        let origin = Point {
            gain: system.gain,
            ..Point::default()
        };
        for actions in policy.iter().rev() {
            let at_node = |node| {
                let (state, cell) = self.place(node);
                let under = |&action: &f64| {
                    let point = Point {
                        state,
                        action,
                        ..origin
                    };
                    let cost = system
                        .objective
                        .as_ref()
                        .map_or(0.0, |(cost, _)| cost.at(&point));
                    self.back(&system.step, &point, cost, &values)
                };
                let each: Vec<Truth> = system.actions.iter().map(under).collect();
                let better = if self.maximises() { f64::max } else { f64::min };
                let optimum = each
                    .iter()
                    .map(|truth| truth.optimum)
                    .reduce(better)
                    .unwrap();
                Truth {
                    optimum,
                    ..each[actions[cell] as usize]
                }
            };
            values = (0..values.len()).map(at_node).collect();
        }
        self.back(&system.start, &origin, 0.0, &values)
    }
}

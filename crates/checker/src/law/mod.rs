//! Section 5: laws on an axis. Each family gives its pieces, and this file joins them at the seams.

mod laplace;
pub mod normal;
mod triangular;
mod truncated_normal;
mod uniform;

use crate::error::Result;
use crate::interval::Interval;
use crate::jet::Jet;
use crate::model::condition::Builder;
use crate::model::form::Form;
use crate::model::noise::each;
use crate::model::range::Exact;
use crate::patch::{Point, Uses};
use dashu_ratio::RBig;
use std::cmp::Ordering;

pub static FAMILIES: [&Family; 5] =
    [&normal::FAMILY, &laplace::FAMILY, &uniform::FAMILY, &triangular::FAMILY, &truncated_normal::FAMILY];

/// f, G, U and H.
#[derive(Clone, Copy, PartialEq)]
pub enum Function {
    Density,
    Tail,
    Ramp,
    Entropy,
}

/// What the ends of a family's support are like.
#[derive(Clone, Copy, PartialEq)]
pub enum Ends {
    None,
    /// The density falls to 0.
    Kink,
    Jump,
}

pub struct Family {
    pub name: &'static str,
    pub arity: usize,
    pub build: fn(&[&Form], &mut Builder) -> Result<Component>,
    ends: Ends,
    /// Whether u is `low`.
    anchored: bool,
    /// Whether the density falls alike on both sides of the mean, and has one length.
    symmetric: bool,
    mean: fn(&Shape) -> Jet,
    /// h.
    entropy: fn(&Shape) -> Jet,
    /// A function at y, on the piece that has so many seams to its left.
    piece: fn(&Shape, usize, Function, Jet) -> Jet,
}

/// The jets of a component's u, of its lengths, and of `alpha` and `beta`.
struct Shape {
    u: Jet,
    lengths: [Jet; 3],
    cuts: [Jet; 2],
}

#[derive(Clone)]
pub struct Component {
    pub family: &'static Family,
    pub weight: Form,
    pub location: Form,
    /// From left to right.
    seams: Vec<Form>,
    pub lengths: Vec<Form>,
    cuts: Vec<Form>,
}

/// The point or span y. If it is an edge, a cell or a panel, `exact` gives its ends.
#[derive(Clone, Copy)]
pub struct Target<'a> {
    pub y: Jet,
    pub exact: Option<&'a dyn Fn() -> Exact>,
}

impl Component {
    pub fn new(family: &'static Family, u: &Form, seams: &[&Form], lengths: &[&Form]) -> Self {
        let [seams, lengths] = [seams, lengths].map(|list| list.iter().copied().cloned().collect());
        Self { family, weight: RBig::ONE.into(), location: u.clone(), seams, lengths, cuts: vec![] }
    }

    pub fn points(&mut self) -> impl Iterator<Item = &mut Form> {
        self.seams.iter_mut().chain([&mut self.location])
    }

    /// Becomes the law of `-Y`.
    pub fn mirror(&mut self, builder: &mut Builder) -> Result<()> {
        each(self.points(), |point| builder.negate(point))?;
        each(&mut self.cuts, |cut| builder.negate(cut))?;
        self.seams.reverse();
        self.cuts.reverse();
        self.lengths[1..].reverse();
        if self.family.anchored {
            self.location = self.seams[0].clone();
        }
        Ok(())
    }

    /// Whether x only moves a symmetric law along the axis.
    pub fn slides(&self) -> bool {
        self.family.symmetric && self.lengths[0].uses() == 0
    }

    fn shape(&self, at: &Point) -> Shape {
        let jet = |forms: &[Form], i: usize| forms.get(i).map_or(Jet::ZERO, |form| form.jet(at));
        let lengths = [0, 1, 2].map(|i| jet(&self.lengths, i));
        Shape { u: self.location.jet(at), lengths, cuts: [0, 1].map(|i| jet(&self.cuts, i)) }
    }

    pub fn mean(&self, at: &Point) -> Jet {
        (self.family.mean)(&self.shape(at))
    }

    /// h.
    pub fn entropy(&self, at: &Point) -> Jet {
        (self.family.entropy)(&self.shape(at))
    }

    /// The hull of the pieces that y may be in, made rough where a seam may pass y.
    pub fn jet(&self, function: Function, target: Target, at: &Point) -> Jet {
        let (mut first, mut last) = (0, self.seams.len());
        let (mut kink, mut jump) = (Interval::ZERO, Interval::ZERO);
        for (i, seam) in self.seams.iter().enumerate() {
            let gap = target.y - seam.jet(at);
            match side(gap.value, seam, target) {
                Ordering::Greater => (first, kink, jump) = (i + 1, Interval::ZERO, Interval::ZERO),
                Ordering::Less => {
                    last = i;
                    break;
                }
                Ordering::Equal if self.jumps_at(seam) => jump = jump + Interval::WHOLE * gap.first,
                Ordering::Equal => kink = kink + Interval::WHOLE * gap.first,
            }
        }
        let shape = self.shape(at);
        let pieces = (first..=last).filter_map(|piece| self.piece(&shape, piece, function, target.y));
        let Jet { value, first, second } = pieces.reduce(Jet::hull).unwrap_or(Jet::WHOLE);
        match function {
            Function::Density => Jet { value, first: first + jump, second: second + jump + kink },
            Function::Tail => Jet { value: value.clip(0.0, 1.0), first, second: second + jump },
            Function::Ramp => Jet { value, first, second },
            Function::Entropy => Jet { value, first, second: second + jump },
        }
    }

    /// A triangular piece is missing just when its two seams are the same form.
    fn jumps_at(&self, seam: &Form) -> bool {
        self.family.ends == Ends::Jump || self.seams.iter().filter(|s| *s == seam).count() > 1
    }

    fn piece(&self, shape: &Shape, piece: usize, function: Function, y: Jet) -> Option<Jet> {
        let bounded = self.family.ends != Ends::None;
        Some(match function {
            _ if bounded && piece == 0 => Jet::ZERO,
            _ if bounded && piece < self.seams.len() && self.seams[piece - 1] == self.seams[piece] => {
                return None;
            }
            _ if !bounded || piece < self.seams.len() => (self.family.piece)(shape, piece, function, y),
            Function::Density => Jet::ZERO,
            Function::Tail => Jet::ONE,
            Function::Ramp => y - (self.family.mean)(shape),
            Function::Entropy => (self.family.entropy)(shape),
        })
    }
}

/// Where y lies from a seam; `Equal` if it straddles. A seam that does not move may touch y.
fn side(gap: Interval, seam: &Form, target: Target) -> Ordering {
    if !gap.holds(0.0) {
        return gap.lo.total_cmp(&0.0);
    }
    match seam.rational().and_then(|seam| Some((seam, target.exact?()))) {
        Some((seam, [_, high])) if high <= *seam => Ordering::Less,
        Some((seam, [low, _])) if low >= *seam => Ordering::Greater,
        _ => Ordering::Equal,
    }
}

#[derive(Clone)]
pub struct Law {
    pub components: Vec<Component>,
    mirrors: Vec<Component>,
    pub uses: Uses,
    /// The weight of its forms.
    pub size: usize,
}

impl Law {
    pub fn new(components: Vec<Component>, builder: &mut Builder) -> Result<Self> {
        let mut mirrors = components.clone();
        mirrors.iter_mut().try_for_each(|component| component.mirror(builder))?;
        let forms = components
            .iter()
            .flat_map(|c| c.seams.iter().chain(&c.lengths).chain(&c.cuts).chain([&c.weight, &c.location]));
        let (uses, size) = forms.fold((0, 0), |(uses, size), f| (uses | f.uses(), size + f.weight()));
        Ok(Self { components, mirrors, uses, size })
    }

    /// Every component's `low` and `high`, if all have them.
    pub fn support(&self) -> Option<Vec<&Form>> {
        let bounded = self.components.iter().all(|component| component.family.ends != Ends::None);
        let ends = self.components.iter().flat_map(|c| [c.seams.first(), c.seams.last()]);
        bounded.then(|| ends.flatten().collect())
    }

    /// The weighted sum of a jet for each component, by its number. A lone weight is 1.
    pub fn sum(&self, at: &Point, jet: impl Fn(usize) -> Jet) -> Jet {
        if self.components.len() == 1 {
            return jet(0);
        }
        self.components.iter().enumerate().fold(Jet::ZERO, |sum, (i, c)| sum + c.weight.jet(at) * jet(i))
    }

    /// A function of one component at y, or if `right`, that of its mirror at `-y`.
    pub fn jet(&self, i: usize, function: Function, right: bool, target: Target, at: &Point) -> Jet {
        if !right {
            return self.components[i].jet(function, target, at);
        }
        let flipped = target.exact.map(|exact| {
            move || {
                let [low, high] = exact();
                [-high, -low]
            }
        });
        let exact = flipped.as_ref().map(|exact| exact as &dyn Fn() -> Exact);
        self.mirrors[i].jet(function, Target { y: -target.y, exact }, at)
    }
}

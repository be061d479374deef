//! Section 5: laws on an axis. Each family gives its pieces, and this file joins them at the seams.

mod laplace;
pub mod normal;
mod triangular;
mod truncated_normal;
mod uniform;

use crate::prelude::*;

pub static FAMILIES: [&Family; 5] = [
    &normal::FAMILY,
    &laplace::FAMILY,
    &uniform::FAMILY,
    &triangular::FAMILY,
    &truncated_normal::FAMILY,
];

/// f, G, U and H.
#[derive(Clone, Copy, PartialEq)]
pub enum Function {
    Density,
    Tail,
    Ramp,
    Entropy,
}

/// A component's seams from left to right, its lengths, and its `alpha` and `beta`.
type Parts = [Vec<Form>; 3];

/// The jets of a component's u, of its lengths, and of `alpha` and `beta`.
type Shape = (Jet, [Jet; 3], [Jet; 2]);

/// The point or span y. If it is an edge, a cell or a panel, the function gives its exact ends.
pub type Target<'a> = (Jet, &'a dyn Fn() -> Option<Exact>);

pub struct Family {
    /// The name, and the number of arguments. The first argument is u.
    pub call: (&'static str, usize),
    /// Adds the conditions too. With two seams or more, the outer ones are `low` and `high`.
    build: fn(&[Form], &mut Builder) -> Result<Parts>,
    /// Whether u is `low`.
    anchored: bool,
    /// For a density that falls alike on both sides of its mean: `P(Y - mean < t)`, given t over the length.
    pub centred: Option<fn(Interval) -> Interval>,
    mean: fn(Shape) -> Jet,
    /// h.
    entropy: fn(Shape) -> Jet,
    /// A function at y, on the piece that has so many seams to its left.
    piece: fn(Shape, usize, Function, Jet) -> Jet,
}

#[derive(Clone)]
pub struct Component {
    pub family: &'static Family,
    pub weight: Form,
    pub location: Form,
    seams: Vec<Form>,
    pub lengths: Vec<Form>,
    cuts: Vec<Form>,
}

impl Component {
    pub fn new(family: &'static Family, arguments: &[Form], builder: &mut Builder) -> Result<Self> {
        let [seams, lengths, cuts] = (family.build)(arguments, builder)?;
        Ok(Self {
            family,
            weight: RBig::ONE.into(),
            location: arguments[0].clone(),
            seams,
            lengths,
            cuts,
        })
    }

    /// For a deviation that is known to be positive.
    pub fn normal(location: Form, s: Form) -> Self {
        let (family, weight) = (&normal::FAMILY, RBig::ONE.into());
        Self {
            family,
            weight,
            location,
            seams: vec![],
            lengths: vec![s],
            cuts: vec![],
        }
    }

    pub fn points(&mut self) -> impl Iterator<Item = &mut Form> {
        self.seams.iter_mut().chain([&mut self.location])
    }

    /// The law of `-Y`.
    pub fn mirror(mut self, builder: &mut Builder) -> Result<Self> {
        each(self.points(), |point| builder.negate(point))?;
        each(&mut self.cuts, |cut| builder.negate(cut))?;
        [&mut self.seams[..], &mut self.cuts, &mut self.lengths[1..]]
            .into_iter()
            .for_each(<[_]>::reverse);
        Ok(Self {
            location: if self.family.anchored {
                self.seams[0].clone()
            } else {
                self.location
            },
            ..self
        })
    }

    fn shape(&self, at: Point) -> Shape {
        let jet = |forms: &[Form], i: usize| forms.get(i).map_or(Jet::ZERO, |form| form.jet(at));
        (
            self.location.jet(at),
            [0, 1, 2].map(|i| jet(&self.lengths, i)),
            [0, 1].map(|i| jet(&self.cuts, i)),
        )
    }

    pub fn mean(&self, at: Point) -> Jet {
        (self.family.mean)(self.shape(at))
    }

    /// h.
    pub fn entropy(&self, at: Point) -> Jet {
        (self.family.entropy)(self.shape(at))
    }

    /// The hull of the pieces that y may be in, made rough where a seam may pass y.
    fn jet(&self, function: Function, (y, exact): Target, at: Point) -> Jet {
        let (mut first, mut last, mut kink, mut jump) =
            (0, self.seams.len(), Interval::ZERO, Interval::ZERO);
        for (i, seam) in self.seams.iter().enumerate() {
            // The density jumps at the ends of a law that has no other seam, and where a piece is missing.
            let jumps = || {
                self.seams.len() == 2
                    || self.seams.iter().filter(|other| *other == seam).count() > 1
            };
            let gap = y - seam.jet(at);
            match side(gap.value, seam, exact) {
                _ if last < i => break,
                Ordering::Greater => (first, kink, jump) = (i + 1, Interval::ZERO, Interval::ZERO),
                Ordering::Less => last = i,
                Ordering::Equal if jumps() => jump = jump + Interval::WHOLE * gap.first,
                Ordering::Equal => kink = kink + Interval::WHOLE * gap.first,
            }
        }
        let pieces =
            (first..=last).filter_map(|piece| self.piece(self.shape(at), piece, function, y));
        let Jet {
            value,
            first,
            second,
        } = pieces.reduce(Jet::hull).unwrap_or(Jet::WHOLE);
        match function {
            Function::Density => Jet {
                value,
                first: first + jump,
                second: second + jump + kink,
            },
            Function::Tail => Jet {
                value: value.clip(0.0, 1.0),
                first,
                second: second + jump,
            },
            Function::Ramp => Jet {
                value,
                first,
                second,
            },
            Function::Entropy => Jet {
                value,
                first,
                second: second + jump,
            },
        }
    }

    /// A triangular piece is missing just when its two seams are the same form.
    fn piece(&self, shape: Shape, piece: usize, function: Function, y: Jet) -> Option<Jet> {
        let (seams, bounded) = (&self.seams, self.seams.len() > 1);
        Some(match function {
            _ if bounded && piece == 0 => Jet::ZERO,
            _ if bounded && seams.get(piece) == Some(&seams[piece - 1]) => return None,
            _ if !bounded || piece < seams.len() => (self.family.piece)(shape, piece, function, y),
            Function::Density => Jet::ZERO,
            Function::Tail => Jet::ONE,
            Function::Ramp => y - (self.family.mean)(shape),
            Function::Entropy => (self.family.entropy)(shape),
        })
    }
}

/// Where y lies from a seam; `Equal` if it straddles. A seam that does not move may touch y.
fn side(gap: Interval, seam: &Form, exact: &dyn Fn() -> Option<Exact>) -> Ordering {
    match seam
        .rational()
        .filter(|_| gap.holds(0.0))
        .and_then(|seam| Some((seam, exact()?)))
    {
        Some((seam, [_, high])) if high <= *seam => Ordering::Less,
        Some((seam, [low, _])) if low >= *seam => Ordering::Greater,
        _ => (gap.lo > 0.0).cmp(&(gap.hi < 0.0)),
    }
}

pub struct Law {
    pub components: Vec<Component>,
    mirrors: Vec<Component>,
}

impl Law {
    pub fn term(components: Vec<Component>, builder: &mut Builder) -> Result<Term> {
        let mirrors = components
            .iter()
            .map(|component| component.clone().mirror(builder))
            .collect::<Result<_>>()?;
        Ok(Term::Law(Arc::new(Self {
            components,
            mirrors,
        })))
    }

    pub fn forms(&self) -> impl Iterator<Item = &Form> {
        let lists = self
            .components
            .iter()
            .flat_map(|c| [&c.seams, &c.lengths, &c.cuts]);
        lists.flatten().chain(
            self.components
                .iter()
                .flat_map(|c| [&c.weight, &c.location]),
        )
    }

    /// Every component's `low` and `high`, if all have them.
    pub fn support(&self) -> Option<Vec<&Form>> {
        self.components
            .iter()
            .flat_map(|c| [c.seams.first(), c.seams.iter().skip(1).next_back()])
            .collect()
    }

    /// The weighted sum of a jet for each component, by its number. A lone weight is 1.
    pub fn sum(&self, at: Point, jet: impl Fn(usize) -> Jet) -> Jet {
        let terms = self
            .components
            .iter()
            .enumerate()
            .map(|(i, c)| c.weight.jet(at) * jet(i));
        if self.components.len() == 1 {
            jet(0)
        } else {
            terms.fold(Jet::ZERO, |sum, term| sum + term)
        }
    }

    /// A function of one component at y, or if `right`, that of its mirror at `-y`.
    pub fn part(&self, i: usize, function: Function, right: bool, y: Target, at: Point) -> Jet {
        let flipped: Target = (-y.0, &|| y.1().map(|[low, high]| [-high, -low]));
        if right {
            self.mirrors[i].jet(function, flipped, at)
        } else {
            self.components[i].jet(function, y, at)
        }
    }

    /// The same for the whole law.
    pub fn jet(&self, function: Function, right: bool, target: Target, at: Point) -> Jet {
        self.sum(at, |i| self.part(i, function, right, target, at))
    }
}

//! A law's functions on one lane: the hull of its pieces, made rough at the seams (section 5).

use super::family::{Family, Function, MOST_SEAMS, Shape};
use crate::arithmetic::interval::Interval;
use crate::arithmetic::jet::Jet;
use crate::model::form::exact_range::Span;
use dashu_ratio::RBig;

/// Whether a function is the law's own at y, or its mirror's at `-y`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Flank {
    /// G, U and H, which are small on the left.
    Left,
    /// `G*`, `U*` and `H*`, which are small on the right.
    Right,
}

/// The point or span y.
#[derive(Clone, Copy)]
pub struct Target<'a> {
    pub jet: Jet,
    /// Its exact ends, if it is an edge, a cell or a panel. They are seldom asked for.
    pub exact: &'a dyn Fn() -> Option<Span>,
}

impl Target<'_> {
    /// One whose exact ends are not known.
    pub fn rounded(jet: Jet) -> Self {
        Self {
            jet,
            exact: &|| None,
        }
    }
}

/// What is known of a seam exactly.
#[derive(Debug, PartialEq)]
pub struct Seam {
    /// Its place, if that is a rational.
    pub rational: Option<RBig>,
    /// Whether the density jumps there.
    pub jumps: bool,
    /// Whether it is the same form as the next seam, so that the piece between them does not exist.
    pub is_next_too: bool,
}

/// Where y lies from a seam.
enum Position {
    Below,
    Straddles,
    Above,
}

impl Seam {
    /// `gap` holds y less the seam. A seam that does not move may touch y.
    fn position(&self, gap: Interval, y: Target) -> Position {
        if gap.hi < 0.0 {
            return Position::Below;
        }
        if gap.lo > 0.0 {
            return Position::Above;
        }
        if let Some(seam) = &self.rational
            && let Some(y) = (y.exact)()
        {
            if y.high <= *seam {
                return Position::Below;
            }
            if y.low >= *seam {
                return Position::Above;
            }
        }
        Position::Straddles
    }
}

/// The pieces that y may be in, and what the seams between them do to derivatives.
struct Crossing {
    first_piece: usize,
    last_piece: usize,
    /// The sum of X over the seams where the density jumps.
    jump: Interval,
    /// The sum of X over the others.
    kink: Interval,
}

impl Crossing {
    fn from_piece(first_piece: usize, last_piece: usize) -> Self {
        Self {
            first_piece,
            last_piece,
            jump: Interval::ZERO,
            kink: Interval::ZERO,
        }
    }
}

/// One component, on one lane.
pub struct ComponentJets<'a> {
    pub family: &'static Family,
    pub weight: Jet,
    pub shape: Shape<Jet>,
    /// The first of these are the places of `seams`.
    pub seam_jets: [Jet; MOST_SEAMS],
    pub seams: &'a [Seam],
    pub mirror_seams: &'a [Seam],
    /// Whether the length uses no variable.
    pub rigid: bool,
}

impl ComponentJets<'_> {
    pub fn mean(&self) -> Jet {
        (self.family.mean)(&self.shape)
    }

    /// h.
    pub fn entropy(&self) -> Jet {
        (self.family.entropy)(&self.shape)
    }

    pub fn jet(&self, function: Function, flank: Flank, y: Target) -> Jet {
        match flank {
            Flank::Left => self.joined(function, y),
            Flank::Right => {
                let minus_y = Target {
                    jet: -y.jet,
                    exact: &|| (y.exact)().map(|span| -span),
                };
                self.mirror().joined(function, minus_y)
            }
        }
    }

    /// The law of `-Y`. Negation is exact, so these are the jets of the mirror's forms.
    fn mirror(&self) -> Self {
        let own = &self.seam_jets[..self.seams.len()];
        let mut seam_jets = self.seam_jets;
        for (image, &seam) in seam_jets.iter_mut().zip(own.iter().rev()) {
            *image = -seam;
        }
        Self {
            shape: self.shape.mirror(self.family, own),
            seam_jets,
            seams: self.mirror_seams,
            mirror_seams: self.seams,
            ..*self
        }
    }

    fn crossing(&self, y: Target) -> Crossing {
        let mut crossing = Crossing::from_piece(0, self.seams.len());
        for (number, (seam, &place)) in self.seams.iter().zip(&self.seam_jets).enumerate() {
            let gap = y.jet - place;
            // X is 0 along an axis on which y and the seam move together, and else the whole line.
            let x = || Interval::WHOLE * gap.first;
            match seam.position(gap.value, y) {
                Position::Above => crossing = Crossing::from_piece(number + 1, self.seams.len()),
                Position::Straddles if seam.jumps => crossing.jump = crossing.jump + x(),
                Position::Straddles => crossing.kink = crossing.kink + x(),
                Position::Below => {
                    crossing.last_piece = number;
                    break;
                }
            }
        }
        crossing
    }

    fn joined(&self, function: Function, y: Target) -> Jet {
        if self.seams.is_empty() && function == Function::Density {
            // There is one piece, and nothing to add to it. Quadrature asks for this most of all.
            return (self.family.piece)(&self.shape, 0, function, y.jet);
        }
        let crossing = self.crossing(y);
        let pieces = (crossing.first_piece..=crossing.last_piece)
            .filter_map(|piece| self.piece(piece, function, y.jet));
        let mut jet = pieces.reduce(Jet::hull).unwrap_or(Jet::WHOLE);
        // A jump in f breaks f', G'' and H''. A kink breaks f''. U'' is f, which stays bounded.
        match function {
            Function::Density => {
                jet.first = jet.first + crossing.jump;
                jet.second = jet.second + crossing.jump + crossing.kink;
            }
            Function::Tail => {
                jet.value = jet.value.clip(0.0, 1.0);
                jet.second = jet.second + crossing.jump;
            }
            Function::Entropy => jet.second = jet.second + crossing.jump,
            Function::Ramp => {}
        }
        jet
    }

    /// A function on the piece with so many seams to its left, if that piece exists.
    fn piece(&self, piece: usize, function: Function, y: Jet) -> Option<Jet> {
        if self.family.bounded && piece == 0 {
            return Some(Jet::ZERO);
        }
        if self.family.bounded && piece == self.seams.len() {
            return Some(match function {
                Function::Density => Jet::ZERO,
                Function::Tail => Jet::ONE,
                Function::Ramp => y - self.mean(),
                Function::Entropy => self.entropy(),
            });
        }
        let missing = piece > 0 && self.seams[piece - 1].is_next_too;
        (!missing).then(|| (self.family.piece)(&self.shape, piece, function, y))
    }
}

/// A law, on one lane.
pub struct LawJets<'a> {
    pub components: Vec<ComponentJets<'a>>,
}

impl LawJets<'_> {
    /// The sum over the components of the weight times a jet. A lone weight is 1.
    pub fn weighted_sum(&self, mut jet: impl FnMut(&ComponentJets) -> Jet) -> Jet {
        if let [only] = &self.components[..] {
            return jet(only);
        }
        let terms = self.components.iter().map(|part| part.weight * jet(part));
        terms.fold(Jet::ZERO, |sum, term| sum + term)
    }

    /// Whether each component has a centre, or a weight below `2^-40`.
    pub fn has_centre(&self) -> bool {
        const NO_WEIGHT: f64 = 1.0 / (1_u64 << 40) as f64;
        self.components.iter().all(|part| {
            let cut = part.family.truncation.as_ref();
            part.weight.value.hi < NO_WEIGHT || cut.is_none_or(|cut| (cut.has_centre)(&part.shape))
        })
    }

    pub fn mean(&self) -> Jet {
        self.weighted_sum(|component| component.mean())
    }

    pub fn jet(&self, function: Function, flank: Flank, y: Target) -> Jet {
        self.weighted_sum(|component| component.jet(function, flank, y))
    }
}

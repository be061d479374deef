//! The rest of a formula after one letter.
//!
//! A rest is made of `&`, `|` and *duties*, which are the formulas `X p` and `N p`. It is kept as an `|`
//! of `&`s, with nothing in it that something else makes needless. So there are finitely many rests, and
//! one whose constants fold to `true` or `false` is just that.

use super::syntax::{Formula, Mood, Window};
use crate::error::Result;
use crate::file::limits;
use crate::meter::Meter;
use std::collections::BTreeSet;

/// `X formula`, or `N formula`.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Duty {
    mood: Mood,
    formula: Formula,
}

impl Duty {
    /// Whether the other is met whenever this one is, and as soon. F over a window has all the
    /// alternatives of F over a part of it, and G has all the demands.
    fn implies(&self, other: &Self) -> bool {
        let holds =
            |outer: &Window, inner: &Window| outer.from <= inner.from && inner.to <= outer.to;
        match (&self.formula, &other.formula) {
            _ if self.mood != other.mood => false,
            (Formula::Ahead(mood, Some(own), p), Formula::Ahead(other_mood, Some(others), q))
                if mood == other_mood && p == q =>
            {
                match mood {
                    Mood::Strong => holds(others, own),
                    Mood::Weak => holds(own, others),
                }
            }
            (own, others) => own == others,
        }
    }
}

/// Duties that must all be met.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Alternative(BTreeSet<Duty>);

impl Alternative {
    fn implies_duty(&self, duty: &Duty) -> bool {
        self.0.iter().any(|own| own.implies(duty))
    }

    fn implies(&self, other: &Self) -> bool {
        other.0.iter().all(|duty| self.implies_duty(duty))
    }

    fn and(mut self, other: &Self) -> Self {
        for duty in &other.0 {
            if !self.implies_duty(duty) {
                self.0.retain(|own| !duty.implies(own));
                self.0.insert(duty.clone());
            }
        }
        self
    }
}

/// Alternatives, of which one must be met. The default is `false`.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rest(BTreeSet<Alternative>);

impl Rest {
    fn constant(value: bool) -> Self {
        Self(value.then(Alternative::default).into_iter().collect())
    }

    /// `X formula`, or `N formula`.
    pub fn next(mood: Mood, formula: Formula) -> Self {
        let duty = Duty { mood, formula };
        Self(BTreeSet::from([Alternative(BTreeSet::from([duty]))]))
    }

    /// Its value, if it is a constant.
    pub fn verdict(&self) -> Option<bool> {
        [true, false]
            .into_iter()
            .find(|&value| *self == Self::constant(value))
    }

    /// Whether it is true with every X false and every N true.
    pub fn accepts(&self) -> bool {
        let is_weak = |duty: &Duty| duty.mood == Mood::Weak;
        self.0
            .iter()
            .any(|alternative| alternative.0.iter().all(is_weak))
    }

    fn add(&mut self, new: Alternative, meter: &Meter) -> Result<()> {
        meter.in_time()?;
        if !self.0.iter().any(|own| new.implies(own)) {
            self.0.retain(|own| !own.implies(&new));
            self.0.insert(new);
        }
        limits::ALTERNATIVES.check(self.0.len())
    }
}

/// Reads one letter. Bit i of it is the value of name i.
#[derive(Clone, Copy)]
pub struct Reading<'a> {
    pub letter: usize,
    pub meter: &'a Meter,
}

impl Reading<'_> {
    /// `a | b`, or `a & b`.
    fn join(self, mood: Mood, mut a: Rest, b: Rest) -> Result<Rest> {
        if mood == Mood::Strong {
            for alternative in b.0 {
                a.add(alternative, self.meter)?;
            }
            return Ok(a);
        }
        let mut both = Rest::constant(false);
        for first in &a.0 {
            for second in &b.0 {
                both.add(first.clone().and(second), self.meter)?;
            }
        }
        Ok(both)
    }

    fn join_all(self, mood: Mood, parts: impl Iterator<Item = Result<Rest>>) -> Result<Rest> {
        let mut all = Rest::constant(mood == Mood::Weak);
        for part in parts {
            all = self.join(mood, all, part?)?;
        }
        Ok(all)
    }

    /// The table of section S4. The mood picks its column.
    fn rest(self, formula: &Formula) -> Result<Rest> {
        match formula {
            Formula::Literal { name, value } => {
                Ok(Rest::constant(((self.letter >> name) & 1 == 1) == *value))
            }
            Formula::Junction(mood, parts) => {
                self.join_all(*mood, parts.iter().map(|p| self.rest(p)))
            }
            Formula::Next(mood, p) => Ok(Rest::next(*mood, Formula::clone(p))),
            &Formula::Ahead(mood, window, ref p) => {
                let later = |window| Rest::next(mood, Formula::Ahead(mood, window, p.clone()));
                match window {
                    None => self.join(mood, self.rest(p)?, later(None)),
                    Some(Window { to: 0, .. }) => self.rest(p),
                    Some(Window { from: 0, to }) => self.join(
                        mood,
                        self.rest(p)?,
                        later(Some(Window {
                            from: 0,
                            to: to - 1,
                        })),
                    ),
                    Some(Window { from, to }) => Ok(later(Some(Window {
                        from: from - 1,
                        to: to - 1,
                    }))),
                }
            }
            &Formula::Until(mood, ref p, ref q) => {
                let goes_on = self.join(
                    mood.dual(),
                    self.rest(p)?,
                    Rest::next(mood, formula.clone()),
                )?;
                self.join(mood, self.rest(q)?, goes_on)
            }
        }
    }

    /// Replaces each `X p` and `N p` by the rest of p.
    pub fn after(self, memory: &Rest) -> Result<Rest> {
        let after = |alternative: &Alternative| {
            let rests = alternative.0.iter().map(|duty| self.rest(&duty.formula));
            self.join_all(Mood::Weak, rests)
        };
        self.join_all(Mood::Strong, memory.0.iter().map(after))
    }
}

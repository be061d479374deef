//! What is left of a formula after some letters, and how one more letter changes that.

use super::formula::{Id, Part, Parts, Sense};
use crate::limits;

/// `X part`, or `N part`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Duty {
    part: Id,
    sense: Sense,
}

/// Alternatives, each of which is some duties that must all be met. None implies another.
///
/// No duty is negated, so this form is a constant just when folding the constants leaves one.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Rest(Vec<Vec<Duty>>);

impl Rest {
    fn constant(value: bool) -> Self {
        Self(vec![Vec::new(); usize::from(value)])
    }

    pub fn next(sense: Sense, part: Id) -> Self {
        Self(vec![vec![Duty { part, sense }]])
    }

    pub fn verdict(&self) -> Option<bool> {
        match &self.0[..] {
            [] => Some(false),
            [only] if only.is_empty() => Some(true),
            _ => None,
        }
    }

    /// Whether it is met if the run ends here.
    pub fn accepts(&self) -> bool {
        self.0
            .iter()
            .any(|duties| duties.iter().all(|duty| duty.sense == Sense::Every))
    }

    /// What must hold from the next step on.
    pub fn text(&self, parts: &Parts) -> String {
        let alternative = |duties: &Vec<Duty>| {
            let texts: Vec<String> = duties
                .iter()
                .map(|duty| parts.text(duty.part, false))
                .collect();
            texts.join(" & ")
        };
        let text = self
            .0
            .iter()
            .map(alternative)
            .collect::<Vec<_>>()
            .join(" | ");
        let is_one_duty = self.0.len() == 1 && self.0[0].len() == 1;
        match text.strip_prefix('(').filter(|_| is_one_duty) {
            Some(inner) => inner[..inner.len() - 1].to_owned(),
            None => text,
        }
    }
}

/// Reads letters. Each operation gives `None` once the work is past its limit.
pub struct Progression {
    pub parts: Parts,
    pub work: usize,
}

impl Progression {
    pub fn spend(&mut self, work: usize) -> Option<()> {
        self.work = self.work.saturating_add(work);
        (self.work <= limits::FORMULA_WORK).then_some(())
    }

    pub fn after(&mut self, memory: &Rest, letter: usize) -> Option<Rest> {
        let mut any = Rest::constant(false);
        for duties in &memory.0 {
            let all = self.joined(Sense::Every, duties.iter().map(|duty| duty.part), letter)?;
            any = self.join(Sense::Some, any, all)?;
        }
        Some(any)
    }

    fn joined(
        &mut self,
        sense: Sense,
        parts: impl IntoIterator<Item = Id>,
        letter: usize,
    ) -> Option<Rest> {
        let mut all = Rest::constant(sense == Sense::Every);
        for part in parts {
            let rest = self.rest(part, letter)?;
            all = self.join(sense, all, rest)?;
        }
        Some(all)
    }

    fn rest(&mut self, id: Id, letter: usize) -> Option<Rest> {
        self.spend(1)?;
        match self.parts.get(id).clone() {
            Part::Constant(value) => Some(Rest::constant(value)),
            Part::Name(name, value) => Some(Rest::constant((letter >> name & 1 == 1) == value)),
            Part::Join(sense, parts) => self.joined(sense, parts, letter),
            Part::Next(sense, part) => Some(Rest::next(sense, part)),
            Part::During(sense, window, part) => {
                let Some(later) = window.advanced() else {
                    return self.rest(part, letter);
                };
                let later = Rest::next(sense, self.parts.add(Part::During(sense, later, part)));
                if window.first > 0 {
                    return Some(later);
                }
                let now = self.rest(part, letter)?;
                self.join(sense, now, later)
            }
            Part::Until(sense, left, right) => {
                let (left, right) = (self.rest(left, letter)?, self.rest(right, letter)?);
                let going_on = self.join(sense.dual(), left, Rest::next(sense, id))?;
                self.join(sense, right, going_on)
            }
        }
    }

    fn join(&mut self, sense: Sense, a: Rest, b: Rest) -> Option<Rest> {
        let neutral = Some(sense == Sense::Every);
        if a.verdict() == neutral || b.verdict().is_some() && b.verdict() != neutral {
            return Some(b);
        }
        if a.verdict().is_some() || b.verdict().is_some() {
            return Some(a);
        }
        let count = if sense == Sense::Some {
            a.0.len() + b.0.len()
        } else {
            a.0.len() * b.0.len()
        };
        let longest = |rest: &Rest| rest.0.iter().map(Vec::len).max().unwrap_or(0);
        self.spend(
            count
                .saturating_mul(count)
                .saturating_mul(longest(&a) + longest(&b)),
        )?;
        let alternatives = match sense {
            Sense::Some => [a.0, b.0].concat(),
            Sense::Every => {
                let pairs = a
                    .0
                    .iter()
                    .flat_map(|first| b.0.iter().map(move |second| [&first[..], second].concat()));
                pairs
                    .map(|duties| {
                        without_needless(duties, |duty, other| self.implies(*other, *duty))
                    })
                    .collect()
            }
        };
        let implies = |strong: &Vec<Duty>, weak: &Vec<Duty>| {
            weak.iter()
                .all(|&b| strong.iter().any(|&a| self.implies(a, b)))
        };
        Some(Rest(without_needless(alternatives, implies)))
    }

    /// F in a window implies F in a wider one, and G in a window implies G in a narrower one. Without
    /// this, `G (a -> F[0,n] b)` would have a rest for each set of open deadlines, not for the nearest.
    fn implies(&self, a: Duty, b: Duty) -> bool {
        match (self.parts.get(a.part), self.parts.get(b.part)) {
            _ if a.sense != b.sense => false,
            (&Part::During(sense, first, p), &Part::During(other, second, q))
                if (sense, p) == (other, q) =>
            {
                match sense {
                    Sense::Some => first.lies_in(second),
                    Sense::Every => second.lies_in(first),
                }
            }
            _ => a.part == b.part,
        }
    }
}

/// The items in order, less each one that some other makes needless.
fn without_needless<T: Ord>(mut items: Vec<T>, yields_to: impl Fn(&T, &T) -> bool) -> Vec<T> {
    items.sort();
    items.dedup();
    let is_needed = |item: &T| {
        !items
            .iter()
            .any(|other| other != item && yields_to(item, other))
    };
    let mut needed = items.iter().map(is_needed).collect::<Vec<_>>().into_iter();
    items.retain(|_| needed.next() == Some(true));
    items
}

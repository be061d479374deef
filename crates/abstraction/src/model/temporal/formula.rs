//! The text of a temporal formula, read into parts with each `!` pushed down to the names.

use crate::error::Error;
use crate::limits;
use crate::model::cursor::Cursor;
use crate::model::document::Item;
use crate::model::names::{continues_name, starts_name};
use std::collections::HashMap;

/// A part's place in [`Parts`]. Equal parts have one place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Id(usize);

/// Operators come in dual pairs, which a negation exchanges.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Sense {
    /// `|`, X, F and U: something must happen, so the end of the run makes it false.
    Some,
    /// `&`, N, G and R: nothing may go wrong, so the end of the run makes it true.
    Every,
}

impl Sense {
    pub fn dual(self) -> Self {
        match self {
            Self::Some => Self::Every,
            Self::Every => Self::Some,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Part {
    Constant(bool),
    /// That the name with this number has this value.
    Name(usize, bool),
    /// `|` or `&`.
    Join(Sense, Vec<Id>),
    /// X or N.
    Next(Sense, Id),
    /// F or G.
    During(Sense, Window, Id),
    /// U or R.
    Until(Sense, Id, Id),
}

/// The steps from now that F or G looks at.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Window {
    pub first: u64,
    pub last: Option<u64>,
}

impl Window {
    pub fn lies_in(self, other: Self) -> bool {
        other.first <= self.first
            && other
                .last
                .is_none_or(|end| self.last.is_some_and(|last| last <= end))
    }

    /// What is left of it one step on, if anything.
    pub fn advanced(self) -> Option<Self> {
        (self.last != Some(0)).then(|| Self {
            first: self.first.saturating_sub(1),
            last: self.last.map(|last| last - 1),
        })
    }
}

/// The parts of one formula, and the names in it, in the order of the text.
#[derive(Default)]
pub struct Parts {
    parts: Vec<Part>,
    places: HashMap<Part, Id>,
    pub names: Vec<String>,
}

/// Judges a name when it is first met, given its offset.
pub type Admit<'a> = dyn FnMut(&str, usize) -> Result<(), Error> + 'a;

impl Parts {
    pub fn read(item: Item<'_>, admit: &mut Admit<'_>) -> Result<(Self, Id), Error> {
        let mut parser = Parser {
            cursor: Cursor::new(item)?,
            parts: Self::default(),
            admit,
        };
        let whole = parser.implies()?;
        match parser.cursor.peek() {
            None => Ok((parser.parts, whole.plain)),
            Some(_) => Err(parser.cursor.unexpected("`U`, `&`, `|` or `->`")),
        }
    }

    pub fn get(&self, id: Id) -> &Part {
        &self.parts[id.0]
    }

    pub fn add(&mut self, part: Part) -> Id {
        *self.places.entry(part).or_insert_with_key(|part| {
            self.parts.push(part.clone());
            Id(self.parts.len() - 1)
        })
    }

    /// Whether an operator of this sense looks ahead without end.
    pub fn has_endless(&self, id: Id, sense: Sense) -> bool {
        let inside = |id: &Id| self.has_endless(*id, sense);
        match self.get(id) {
            Part::Constant(_) | Part::Name(..) => false,
            Part::Join(_, parts) => parts.iter().any(inside),
            Part::Next(_, part) => inside(part),
            Part::During(own, window, part) => {
                *own == sense && window.last.is_none() || inside(part)
            }
            Part::Until(own, left, right) => *own == sense || inside(left) || inside(right),
        }
    }

    /// A part as it might be typed, or its negation, in brackets if its operator has two sides.
    pub fn text(&self, id: Id, negated: bool) -> String {
        let is_some = |sense: Sense| (sense == Sense::Some) != negated;
        let same = |id: Id| self.text(id, negated);
        let opposite = |id: Id| self.text(id, !negated);
        match *self.get(id) {
            Part::Constant(value) => (value != negated).to_string(),
            Part::Name(name, value) => format!(
                "{}{}",
                if value == negated { "!" } else { "" },
                self.names[name]
            ),
            Part::Join(sense, ref parts) => match parts[..] {
                [left, right]
                    if is_some(sense)
                        && matches!(*self.get(left), Part::Name(_, value) if value == negated) =>
                {
                    format!("({} -> {})", opposite(left), same(right))
                }
                _ => {
                    let parts: Vec<String> = parts.iter().copied().map(same).collect();
                    format!(
                        "({})",
                        parts.join(if is_some(sense) { " | " } else { " & " })
                    )
                }
            },
            Part::Next(sense, part) if is_some(sense) => format!("X {}", same(part)),
            Part::Next(_, part) => format!("!X {}", opposite(part)),
            Part::During(sense, Window { first, last }, part) => {
                let window = last.map_or(String::new(), |last| format!("[{first},{last}]"));
                format!(
                    "{}{window} {}",
                    if is_some(sense) { "F" } else { "G" },
                    same(part)
                )
            }
            Part::Until(sense, left, right) if is_some(sense) => {
                format!("({} U {})", same(left), same(right))
            }
            Part::Until(_, left, right) => format!("!({} U {})", opposite(left), opposite(right)),
        }
    }
}

/// A part, and its negation.
#[derive(Clone, Copy)]
struct Both {
    plain: Id,
    negated: Id,
}

impl Both {
    fn not(self) -> Self {
        Self {
            plain: self.negated,
            negated: self.plain,
        }
    }
}

struct Parser<'a, 'b> {
    cursor: Cursor<'a>,
    parts: Parts,
    admit: &'a mut Admit<'b>,
}

type Parsed = Result<Both, Error>;

impl Parser<'_, '_> {
    /// Adds an operator and its dual. `part` is told how to pick each operand.
    fn add(&mut self, sense: Sense, part: impl Fn(Sense, fn(Both) -> Id) -> Part) -> Both {
        Both {
            plain: self.parts.add(part(sense, |both| both.plain)),
            negated: self.parts.add(part(sense.dual(), |both| both.negated)),
        }
    }

    fn join(&mut self, sense: Sense, parts: &[Both]) -> Both {
        match parts {
            [only] => *only,
            _ => self.add(sense, |sense, pick| {
                Part::Join(sense, parts.iter().copied().map(pick).collect())
            }),
        }
    }

    fn nested(&mut self, part: fn(&mut Self) -> Parsed) -> Parsed {
        self.cursor.enter()?;
        let inner = part(self)?;
        self.cursor.leave();
        Ok(inner)
    }

    fn eat_word(&mut self, word: &str) -> bool {
        self.cursor.peek();
        self.cursor.rest().split(|c| !continues_name(c)).next() == Some(word)
            && self.cursor.eat(word)
    }

    fn implies(&mut self) -> Parsed {
        let left = self.list("|", Sense::Some, |parser| {
            parser.list("&", Sense::Every, Self::until)
        })?;
        if !self.cursor.eat("->") {
            return Ok(left);
        }
        let right = self.nested(Self::implies)?;
        Ok(self.join(Sense::Some, &[left.not(), right]))
    }

    fn list(&mut self, token: &str, sense: Sense, part: fn(&mut Self) -> Parsed) -> Parsed {
        let mut parts = vec![part(self)?];
        while self.cursor.eat(token) {
            parts.push(part(self)?);
        }
        Ok(self.join(sense, &parts))
    }

    fn until(&mut self) -> Parsed {
        let left = self.nested(Self::unary)?;
        if !self.eat_word("U") {
            return Ok(left);
        }
        let right = self.nested(Self::until)?;
        Ok(self.add(Sense::Some, |sense, pick| {
            Part::Until(sense, pick(left), pick(right))
        }))
    }

    fn unary(&mut self) -> Parsed {
        if self.cursor.eat("!") {
            return self.nested(Self::unary).map(Both::not);
        }
        if self.cursor.eat("(") {
            let inner = self.implies()?;
            return self.cursor.expect(")", "`)`").map(|()| inner);
        }
        let offset = self.cursor.offset();
        if !self.cursor.peek().is_some_and(starts_name) {
            return Err(self
                .cursor
                .unexpected("the name of a condition, `!`, `X`, `F`, `G` or `(`"));
        }
        let leaf: [Part; 2] = match self.cursor.take_while(continues_name) {
            "X" => {
                let inner = self.nested(Self::unary)?;
                return Ok(self.add(Sense::Some, |sense, pick| Part::Next(sense, pick(inner))));
            }
            "F" => return self.during(Sense::Some),
            "G" => return self.during(Sense::Every),
            "U" => {
                return Err(self
                    .cursor
                    .error(offset, "`U` needs a formula on each side"));
            }
            "true" => [true, false].map(Part::Constant),
            "false" => [false, true].map(Part::Constant),
            name => {
                let number = self.number_of(name, offset)?;
                [true, false].map(|value| Part::Name(number, value))
            }
        };
        let [plain, negated] = leaf.map(|part| self.parts.add(part));
        Ok(Both { plain, negated })
    }

    fn number_of(&mut self, name: &str, offset: usize) -> Result<usize, Error> {
        let names = &mut self.parts.names;
        if let Some(number) = names.iter().position(|known| known == name) {
            return Ok(number);
        }
        if names.len() == limits::FORMULA_NAMES {
            return Err(self.cursor.error(
                offset,
                limits::past("the number of names in a formula", limits::FORMULA_NAMES),
            ));
        }
        (self.admit)(name, offset).map_err(|error| {
            match name.starts_with(['X', 'F', 'G'])
                && name.chars().take(2).all(|c| "XFG".contains(c))
            {
                true => error.with_help("put a space after each of `X`, `F` and `G`"),
                false => error,
            }
        })?;
        names.push(name.to_owned());
        Ok(names.len() - 1)
    }

    fn during(&mut self, sense: Sense) -> Parsed {
        let mut window = Window {
            first: 0,
            last: None,
        };
        let offset = self.cursor.offset();
        if self.cursor.eat("[") {
            window.first = self.steps(",")?;
            window.last = Some(self.steps("]")?);
            if window.last < Some(window.first) {
                return Err(self
                    .cursor
                    .error(offset, "a window must be [first, last], with first <= last"));
            }
        }
        let inner = self.nested(Self::unary)?;
        Ok(self.add(sense, |sense, pick| {
            Part::During(sense, window, pick(inner))
        }))
    }

    /// A number of steps, and the token after it.
    fn steps(&mut self, then: &str) -> Result<u64, Error> {
        let offset = self.cursor.offset();
        let steps = self.cursor.take_while(|c| c.is_ascii_digit()).parse();
        match steps {
            Ok(steps) if self.cursor.eat(then) => Ok(steps),
            _ => Err(self.cursor.error(
                offset,
                "a window is two whole numbers of steps, such as [0,3]",
            )),
        }
    }
}

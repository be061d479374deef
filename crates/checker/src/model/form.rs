//! Section 3.3: forms, their algebra, and their jets.

use crate::prelude::*;

/// A rational plus rationals times atoms. The atoms rise, and no coefficient is 0, so equal forms
/// are equal here.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Form {
    pub constant: Number,
    pub terms: Vec<(Atom, Number)>,
    pub uses: Uses,
    /// The atoms, the whole words of the rationals, and the levels of atoms, counting those inside others.
    pub atoms: usize,
    pub words: usize,
    depth: usize,
    /// About how many times as long as a variable's end an end of the exact range can be.
    pub degree: usize,
}

/// A rational, with the bits of its enclosure: unlike doubles, they have a total order.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Number(pub RBig, [u64; 2]);

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Atom {
    Variable(usize),
    Pi,
    Call(Operation, Arc<[Form]>),
}

/// The functions are read by their names.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Operation {
    Sqrt,
    Exp,
    Log,
    Sin,
    Cos,
    Tanh,
    Abs,
    Min,
    Max,
    #[serde(skip)]
    Power(i32),
    #[serde(skip)]
    Product,
}

impl Operation {
    /// `b` gives the second argument, if there is one.
    pub fn jet(self, a: Jet, b: impl Fn() -> Jet) -> Jet {
        match self {
            Self::Sqrt => a.sqrt(),
            Self::Exp => a.exp(),
            Self::Log => a.log(),
            Self::Sin => a.sin(),
            Self::Cos => a.cos(),
            Self::Tanh => a.tanh(),
            Self::Abs => Jet {
                value: a.value.abs(),
                ..a.max(-a)
            },
            Self::Min => -(-a).max(-b()),
            Self::Max => a.max(b()),
            Self::Power(n) => a.powi(n),
            Self::Product => a * b(),
        }
    }
}

impl Number {
    fn new(x: RBig) -> Self {
        let Interval { lo, hi } = decimal::enclose(&x);
        Self(x, [lo, hi].map(|end| (end + 0.0).to_bits()))
    }

    fn bounds(&self) -> Interval {
        Interval {
            lo: f64::from_bits(self.1[0]),
            hi: f64::from_bits(self.1[1]),
        }
    }
}

impl From<RBig> for Form {
    fn from(x: RBig) -> Self {
        Self::new(Number::new(x), Vec::new())
    }
}

impl From<Atom> for Form {
    fn from(atom: Atom) -> Self {
        Self::new(
            Number::new(RBig::ZERO),
            vec![(atom, Number::new(RBig::ONE))],
        )
    }
}

impl Form {
    fn new(constant: Number, terms: Vec<(Atom, Number)>) -> Self {
        let (mut uses, mut atoms, mut depth, mut degree) =
            (0, terms.len(), terms.len().min(1), terms.len());
        let mut words = terms
            .iter()
            .map(|t| &t.1)
            .chain([&constant])
            .map(|x| decimal::bits(&x.0) / 64)
            .sum();
        for (atom, _) in &terms {
            uses |= if let Atom::Variable(index) = atom {
                1 << index
            } else {
                0
            };
            let Atom::Call(operation, arguments) = atom else {
                continue;
            };
            let power = if let Operation::Power(n) = operation {
                n.unsigned_abs() as usize
            } else {
                1
            };
            for form in arguments.iter() {
                (uses, atoms, words) = (uses | form.uses, atoms + form.atoms, words + form.words);
                (depth, degree) = (
                    depth.max(1 + form.depth),
                    (degree + power * form.degree).min(limits::BITS.most),
                );
            }
        }
        Self {
            constant,
            terms,
            uses,
            atoms,
            words,
            depth,
            degree,
        }
    }

    fn limited(self) -> Result<Self> {
        limits::ATOMS
            .check(self.atoms)
            .and(limits::DEPTH.check(self.depth))
            .map(|()| self)
    }

    pub fn rational(&self) -> Option<&RBig> {
        self.terms.is_empty().then_some(&self.constant.0)
    }

    pub fn is_zero(&self) -> bool {
        self.rational().is_some_and(RBig::is_zero)
    }

    pub fn jet(&self, at: Point) -> Jet {
        self.terms
            .iter()
            .fold(Jet::constant(self.constant.bounds()), |sum, (atom, k)| {
                let jet = match atom {
                    Atom::Variable(index) => at(*index),
                    Atom::Pi => Jet::constant(Interval::PI),
                    Atom::Call(operation, arguments) => {
                        operation.jet(arguments[0].jet(at), || arguments[1].jet(at))
                    }
                };
                // A slope that is exact stays exact, so that equal slopes can cancel.
                match k.bounds() {
                    k if k == Interval::ONE => sum + jet,
                    k if k == -Interval::ONE => sum - jet,
                    k if jet.first == Interval::ONE => {
                        sum + Jet {
                            first: k,
                            ..jet.scale(k)
                        }
                    }
                    k => sum + jet.scale(k),
                }
            })
    }
}

/// Replaces each form by its image.
pub fn each<'a>(
    forms: impl IntoIterator<Item = &'a mut Form>,
    mut f: impl FnMut(&Form) -> Result<Form>,
) -> Result<()> {
    forms
        .into_iter()
        .try_for_each(|form| f(form).map(|image| *form = image))
}

impl Builder<'_> {
    /// Counts what is made, before the kernel that it goes into can be counted.
    fn make(&mut self, size: usize) -> Result<()> {
        self.made += size;
        limits::KERNELS
            .check(self.made)
            .and_then(|()| self.spend(2e-7 * size as f64, 0.0))
    }

    fn number(&mut self, x: RBig) -> Result<Number> {
        limits::BITS.check(decimal::bits(&x))?;
        self.make(1 + decimal::bits(&x) / 64)
            .map(|()| Number::new(x))
    }

    /// `a + k b`.
    pub fn combine(&mut self, a: &Form, k: &RBig, b: &Form) -> Result<Form> {
        self.spend(3e-8 * (a.atoms + b.atoms) as f64, 0.0)?;
        let (constant, mut terms) = (
            self.number(&a.constant.0 + k * &b.constant.0)?,
            a.terms.clone(),
        );
        for (atom, Number(c, _)) in &b.terms {
            match terms.binary_search_by(|term| term.0.cmp(atom)) {
                Ok(i) => terms[i].1 = self.number(&terms[i].1.0 + k * c)?,
                Err(i) => terms.insert(i, (atom.clone(), self.number(k * c)?)),
            }
        }
        terms.retain(|term| !term.1.0.is_zero());
        Form::new(constant, terms).limited()
    }

    pub fn add(&mut self, a: &Form, b: &Form) -> Result<Form> {
        self.combine(a, &RBig::ONE, b)
    }

    pub fn subtract(&mut self, a: &Form, b: &Form) -> Result<Form> {
        self.combine(a, &RBig::NEG_ONE, b)
    }

    pub fn negate(&mut self, a: &Form) -> Result<Form> {
        self.subtract(&RBig::ZERO.into(), a)
    }

    pub fn multiply(&mut self, a: &Form, b: &Form) -> Result<Form> {
        match (a.rational().map(|k| (k, b))).or(b.rational().map(|k| (k, a))) {
            Some((k, other)) => self.combine(&RBig::ZERO.into(), k, other),
            None if a == b => self.call(Operation::Power(2), std::slice::from_ref(a)),
            None => self.call(Operation::Product, &[a.clone(), b.clone()]),
        }
    }

    pub fn divide(&mut self, a: &Form, b: &Form) -> Result<Form> {
        self.call(Operation::Power(-1), std::slice::from_ref(b))
            .and_then(|inverse| self.multiply(a, &inverse))
    }

    pub fn power(&mut self, a: Form, b: &Form) -> Result<Form> {
        if let Some(n) = b.rational().filter(|n| n.denominator().is_one()) {
            let n = i32::try_from(n.numerator()).unwrap_or(i32::MAX);
            return limits::POWER
                .check(n.unsigned_abs() as usize)
                .and_then(|()| self.call(Operation::Power(n), &[a]));
        }
        let exponent = self
            .call(Operation::Log, &[a])
            .and_then(|log| self.multiply(b, &log))?;
        self.call(Operation::Exp, &[exponent])
    }

    /// Adds an operation's condition, and applies it exactly if it can. Otherwise it makes an atom.
    pub fn call(&mut self, operation: Operation, arguments: &[Form]) -> Result<Form> {
        let (a, b) = (&arguments[0], &arguments[arguments.len() - 1]);
        match operation {
            Operation::Power(..0) => {
                self.prove(Rule::Model, a, |x| !holds_zero(x), "a divisor may be zero")?
            }
            Operation::Log => drop(self.positive(a, "the argument of log")?),
            Operation::Sqrt => drop(self.not_negative(a, "the argument of sqrt")?),
            _ => {}
        }
        let exact = match (operation, a.rational().zip(b.rational())) {
            (Operation::Power(0), _) => RBig::ONE,
            (Operation::Power(1), _) => return Ok(a.clone()),
            (Operation::Power(n), Some((a, _))) => {
                exact_power(a, n).ok_or_else(|| limits::BITS.error())?
            }
            (Operation::Abs, Some((a, _))) => a.clone().max(-a),
            (Operation::Min, Some((a, b))) => a.min(b).clone(),
            (Operation::Max, Some((a, b))) => a.max(b).clone(),
            _ => {
                self.make(arguments.iter().map(|form| form.atoms + form.words).sum())?;
                return Form::from(Atom::Call(operation, arguments.into())).limited();
            }
        };
        Ok(Form::new(self.number(exact)?, Vec::new()))
    }
}

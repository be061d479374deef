//! Gives an expression its value (sections 3.3, T1 and S1).

use super::draws::Draws;
use super::guards::Guards;
use super::scope::{Reading, Scope};
use super::value::{GaussianSum, Value, misuse};
use crate::error::{Error, Locate, Result, Rule};
use crate::model::form::algebra::Algebra;
use crate::model::form::atom::Form;
use crate::model::form::operation::Operation;
use crate::model::law::component::Law;
use crate::model::text::definitions::Kind;
use crate::model::text::expression::{Comparison, Expression, LawCall, Name};
use dashu_ratio::RBig;
use std::collections::BTreeMap;

/// For the id of each `choice`, the number of the value that an outcome picks.
pub type Picks = BTreeMap<usize, usize>;

/// Why an attempt at an expression ended early.
enum Stop {
    /// These definitions must be evaluated first. A chain of them may be too long for recursion.
    Needs(Vec<usize>),
    Fault(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Fault(error)
    }
}

type Attempt<T> = Result<T, Stop>;

/// A definition that has been evaluated.
struct Defined<'a> {
    value: Value,
    /// The first place in the text that used it.
    user: Option<&'a Expression>,
}

pub struct Evaluator<'a> {
    scope: Scope<'a>,
    picks: Picks,
    pub algebra: Algebra<'a>,
    pub draws: Draws,
    /// If there are none, a test stays an atom, and an `if` becomes `select`.
    pub guards: Option<Guards>,
    defined: BTreeMap<usize, Defined<'a>>,
    /// The Gaussian names so far, those of single normal laws included.
    gaussian_names: usize,
    in_definition: bool,
    in_mixture: bool,
}

impl<'a> Evaluator<'a> {
    /// For expressions that use no `choice`, and whose tests stay atoms.
    pub fn new(scope: Scope<'a>) -> Self {
        Self {
            scope,
            picks: Picks::new(),
            algebra: Algebra::new(scope.budget),
            draws: Draws::default(),
            guards: None,
            defined: BTreeMap::new(),
            gaussian_names: scope.description.gaussians.len(),
            in_definition: false,
            in_mixture: false,
        }
    }

    /// For one way through one outcome.
    pub fn for_case(scope: Scope<'a>, picks: &Picks, guards: Guards) -> Self {
        Self {
            picks: picks.clone(),
            guards: Some(guards),
            ..Self::new(scope)
        }
    }

    /// The value of an expression that stands under this key. Each definition is evaluated when it is
    /// first needed, and an attempt that needs one starts again after that.
    pub fn evaluate(&mut self, key: &str, expression: &'a Expression) -> Result<Value> {
        let mut waiting = Vec::new();
        loop {
            self.define(&mut waiting)?;
            self.in_definition = false;
            if let Some(value) = self.attempt(key, expression, &mut waiting)? {
                return Ok(value);
            }
        }
    }

    /// The same, for an expression that must be a form.
    pub fn evaluate_form(&mut self, key: &str, expression: &'a Expression) -> Result<Form> {
        self.evaluate(key, expression)?.form().within(key)
    }

    fn define(&mut self, waiting: &mut Vec<usize>) -> Result<()> {
        self.in_definition = true;
        while let Some(&number) = waiting.last() {
            let definition = &self.scope.description.definitions[number];
            if self.defined.contains_key(&number) {
                waiting.pop();
            } else if let Some(value) =
                self.attempt(&definition.key, &definition.expression, waiting)?
            {
                let value = value.abridged(&mut self.algebra)?;
                self.defined.insert(number, Defined { value, user: None });
            }
        }
        Ok(())
    }

    /// The value, or else `None` once the definitions that it needs are added to `waiting`.
    fn attempt(
        &mut self,
        key: &str,
        expression: &'a Expression,
        waiting: &mut Vec<usize>,
    ) -> Result<Option<Value>> {
        key.clone_into(&mut self.algebra.key);
        self.in_mixture = false;
        match self.branch(expression) {
            Ok(value) => Ok(Some(value)),
            Err(Stop::Fault(error)) => Err(error).within(key),
            Err(Stop::Needs(definitions)) => {
                waiting.extend(definitions);
                Ok(None)
            }
        }
    }

    /// The value of a part that is not always evaluated. It asks for all its definitions at once.
    fn branch(&mut self, expression: &'a Expression) -> Attempt<Value> {
        let needed = expression.certain_definitions();
        let missing: Vec<_> = needed
            .filter(|number| !self.defined.contains_key(number))
            .collect();
        if !missing.is_empty() {
            return Err(Stop::Needs(missing));
        }
        self.value(expression)
    }

    fn form(&mut self, expression: &'a Expression) -> Attempt<Form> {
        Ok(self.value(expression)?.form()?)
    }

    fn forms(&mut self, expressions: &'a [Expression]) -> Attempt<Vec<Form>> {
        expressions
            .iter()
            .map(|expression| self.form(expression))
            .collect()
    }

    fn value(&mut self, expression: &'a Expression) -> Attempt<Value> {
        self.scope.budget.meter.in_time()?;
        Ok(match expression {
            Expression::Number(x) => Value::Form(Form::of(x.clone())),
            Expression::Pi => Value::Form(self.algebra.pi()),
            Expression::Name(name) => self.name(*name, expression)?,
            Expression::Negative(part) => {
                let minus_one = Value::Form(Form::of(RBig::NEG_ONE));
                self.value(part)?
                    .times(minus_one, self.scope, &mut self.algebra)?
            }
            Expression::Sum(terms) => self.sum(terms)?,
            Expression::Product(factors) => self.product(factors)?,
            Expression::Reciprocal(part) => {
                let divisor = self.form(part)?;
                Value::Form(self.algebra.reciprocal(divisor)?)
            }
            Expression::Power(parts) => {
                let [base, exponent] = &**parts;
                let base = self.form(base)?;
                let exponent = self.form(exponent)?;
                Value::Form(self.algebra.power(base, &exponent)?)
            }
            Expression::Call(operation, arguments) => {
                let arguments = self.forms(arguments)?;
                Value::Form(self.algebra.call(*operation, arguments)?)
            }
            Expression::Tan(angle) => Value::Form(self.tan(angle)?),
            Expression::Sign(part) => self.sign(part)?,
            Expression::Law(call) => self.law(call)?,
            Expression::Choice(choice) => {
                let &pick = self.picks.get(&choice.id).ok_or_else(misuse)?;
                self.branch(&choice.values[pick])?.number()?
            }
            Expression::If(parts) => {
                let [condition, then, otherwise] = &**parts;
                let condition = self.value(condition)?.condition()?;
                self.select(
                    condition,
                    |own| own.branch(then),
                    |own| own.branch(otherwise),
                )?
            }
            Expression::Chain(sums, comparisons) => {
                Value::Condition(self.chain(sums, comparisons)?)
            }
            Expression::Not(part) => {
                let condition = self.value(part)?.condition()?;
                Value::Condition(self.algebra.not(&condition)?)
            }
            Expression::All(parts) => Value::Condition(self.all(parts)?),
            Expression::Any(parts) => Value::Condition(self.any(parts)?),
        })
    }

    /// Laws inside a mixture are always read by laws.
    fn reads_by_draws(&self) -> bool {
        self.scope.reading == Reading::ByDraws && !self.in_mixture
    }

    fn new_gaussian_name(&mut self) -> usize {
        self.gaussian_names += 1;
        self.gaussian_names - 1
    }

    fn name(&mut self, name: Name, user: &'a Expression) -> Attempt<Value> {
        let Scope {
            description,
            setting,
            action,
            ..
        } = self.scope;
        Ok(Value::Form(match name {
            Name::Variable(variable) => self.algebra.variable(variable),
            Name::Mode(mode) => Form::of(description.settings.value(mode, setting).clone()),
            Name::Action(block) => Form::of(description.actions.value(block, action).clone()),
            Name::Gaussian(k) if self.reads_by_draws() => {
                self.draws
                    .of_gaussian(k, &description.gaussians, &mut self.algebra)?
            }
            Name::Gaussian(k) => return Ok(Value::Gaussian(GaussianSum::name(k))),
            Name::Definition(number) => return self.definition(number, user),
        }))
    }

    fn definition(&mut self, number: usize, user: &'a Expression) -> Attempt<Value> {
        let holds_a_draw = self.scope.description.definitions.uses(number, Kind::Law);
        if self.scope.reading == Reading::ByDraws && self.in_mixture && holds_a_draw {
            return Err(Rule::Model
                .broken("a mixture may use no definition that holds a draw")
                .into());
        }
        let Some(defined) = self.defined.get_mut(&number) else {
            return Err(Stop::Needs(vec![number]));
        };
        // Two copies of a law would be independent, where they must be one draw.
        let first_use = std::ptr::eq(*defined.user.get_or_insert(user), user);
        if matches!(defined.value, Value::Law(_)) && !first_use {
            return Err(Rule::Model
                .broken("a law that is not normal is used twice")
                .into());
        }
        self.scope.budget.spend(defined.value.size())?;
        Ok(defined.value.clone())
    }

    fn sum(&mut self, terms: &'a [Expression]) -> Attempt<Value> {
        let mut sum = self.value(&terms[0])?;
        for term in &terms[1..] {
            let term = self.value(term)?;
            sum = sum.plus(term, self.new_gaussian_name(), &mut self.algebra)?;
        }
        Ok(sum)
    }

    fn product(&mut self, factors: &'a [Expression]) -> Attempt<Value> {
        let mut product = self.value(&factors[0])?;
        for factor in &factors[1..] {
            let factor = self.value(factor)?;
            product = product.times(factor, self.scope, &mut self.algebra)?;
        }
        Ok(product)
    }

    fn tan(&mut self, angle: &'a Expression) -> Attempt<Form> {
        let angle = self.form(angle)?;
        let sin = self.algebra.call(Operation::Sin, vec![angle.clone()])?;
        let cos = self.algebra.call(Operation::Cos, vec![angle])?;
        Ok(self.algebra.divide(&sin, &cos)?)
    }

    fn law(&mut self, call: &'a LawCall) -> Attempt<Value> {
        let law = match call.family {
            Some(family) => Law::call(family, &self.forms(&call.arguments)?, &mut self.algebra)?,
            None => self.mixture(&call.arguments)?,
        };
        if self.reads_by_draws() {
            let number = call.draw.ok_or_else(misuse)?;
            return Ok(Value::Form(self.draws.of_call(
                number,
                law,
                &mut self.algebra,
            )?));
        }
        // The uses of a definition can share a Gaussian name.
        let shared = self.in_definition && !self.in_mixture && call.family.is_some();
        Ok(match law.as_normal().filter(|_| shared) {
            Some(normal) => {
                Value::Gaussian(GaussianSum::of_normal(normal, self.new_gaussian_name()))
            }
            None => Value::Law(law),
        })
    }

    fn mixture(&mut self, arguments: &'a [Expression]) -> Attempt<Law> {
        let was_in_mixture = std::mem::replace(&mut self.in_mixture, true);
        let mut parts = Vec::new();
        for pair in arguments.chunks(2) {
            let mut values = pair.iter().map(|argument| self.value(argument));
            let (Some(Value::Form(weight)), Some(Value::Law(law))) =
                (values.next().transpose()?, values.next().transpose()?)
            else {
                return Err(Rule::Model
                    .broken("a mixture takes a weight and a law in turn")
                    .into());
            };
            parts.push((weight, law));
        }
        self.in_mixture = was_in_mixture;
        Ok(Law::mixture(parts, &mut self.algebra)?)
    }

    /// The condition `form > 0`. Within a case it is a constant.
    fn test(&mut self, form: Form) -> Result<Form> {
        let test = self.algebra.call(Operation::Test, vec![form])?;
        match &mut self.guards {
            Some(guards) if test.rational().is_none() => Ok(if guards.answer(test)? {
                Form::ONE
            } else {
                Form::ZERO
            }),
            _ => Ok(test),
        }
    }

    fn negated_test(&mut self, form: Form) -> Result<Form> {
        let test = self.test(form)?;
        self.algebra.not(&test)
    }

    fn compare(&mut self, a: &Form, comparison: Comparison, b: &Form) -> Result<Form> {
        let excess = self.algebra.subtract(a, b)?;
        match comparison {
            Comparison::Greater => self.test(excess),
            Comparison::Less => self.test(-excess),
            Comparison::AtMost => self.negated_test(excess),
            Comparison::AtLeast => self.negated_test(-excess),
            Comparison::Equal => {
                let at_most = self.negated_test(excess.clone())?;
                if at_most.is_zero() {
                    return Ok(at_most);
                }
                let at_least = self.negated_test(-excess)?;
                self.algebra.and(at_most, at_least)
            }
        }
    }

    fn chain(&mut self, sums: &'a [Expression], comparisons: &[Comparison]) -> Attempt<Form> {
        let mut all = Form::ONE;
        let mut left = self.form(&sums[0])?;
        for (right, &comparison) in sums[1..].iter().zip(comparisons) {
            if all.is_zero() {
                break;
            }
            let right = self.branch(right)?.form()?;
            let holds = self.compare(&left, comparison, &right)?;
            all = self.algebra.and(all, holds)?;
            left = right;
        }
        Ok(all)
    }

    fn all(&mut self, parts: &'a [Expression]) -> Attempt<Form> {
        let mut all = Form::ONE;
        for part in parts {
            if all.is_zero() {
                break;
            }
            let holds = self.branch(part)?.condition()?;
            all = self.algebra.and(all, holds)?;
        }
        Ok(all)
    }

    fn any(&mut self, parts: &'a [Expression]) -> Attempt<Form> {
        let mut none = Form::ONE;
        for part in parts {
            if none.is_zero() {
                break;
            }
            let holds = self.branch(part)?.condition()?;
            let fails = self.algebra.not(&holds)?;
            none = self.algebra.and(none, fails)?;
        }
        Ok(self.algebra.not(&none)?)
    }

    /// `if`. A branch that a constant condition rules out is not evaluated.
    fn select(
        &mut self,
        condition: Form,
        then: impl FnOnce(&mut Self) -> Attempt<Value>,
        otherwise: impl FnOnce(&mut Self) -> Attempt<Value>,
    ) -> Attempt<Value> {
        if condition.rational().is_some() {
            let value = if condition.is_zero() {
                otherwise(self)?
            } else {
                then(self)?
            };
            return Ok(value.number()?);
        }
        let arguments = vec![condition, then(self)?.form()?, otherwise(self)?.form()?];
        Ok(Value::Form(
            self.algebra.call(Operation::Select, arguments)?,
        ))
    }

    /// `if(A > 0, 1, if(A < 0, -1, 0))`.
    fn sign(&mut self, part: &'a Expression) -> Attempt<Value> {
        let constant = |k: i8| move |_: &mut Self| Ok(Value::Form(Form::of(k.into())));
        let form = self.form(part)?;
        let positive = self.test(form.clone())?;
        self.select(positive, constant(1), |own| {
            let negative = own.test(-form)?;
            own.select(negative, constant(-1), constant(0))
        })
    }
}

//! A law as exact forms, and what may be done with it (section 3.4).

use super::families::normal;
use super::family::{Family, Member, Shape};
use crate::error::{Result, Rule};
use crate::file::limits;
use crate::model::form::algebra::Algebra;
use crate::model::form::atom::{Atoms, Form};
use crate::model::form::operation::Operation;
use crate::model::form::proviso::Sign;

#[derive(Clone)]
pub struct Component {
    pub family: &'static Family,
    pub weight: Form,
    pub shape: Shape<Form>,
    pub seams: Vec<Form>,
}

impl Component {
    fn points(&mut self) -> impl Iterator<Item = &mut Form> {
        self.seams.iter_mut().chain([&mut self.shape.location])
    }

    fn lengths(&mut self) -> [&mut Form; 3] {
        [
            &mut self.shape.length,
            &mut self.shape.rise,
            &mut self.shape.fall,
        ]
    }

    /// The law of `-Y`.
    pub fn mirror(self) -> Self {
        Self {
            shape: self.shape.mirror(self.family, &self.seams),
            seams: self.seams.into_iter().rev().map(|seam| -seam).collect(),
            ..self
        }
    }
}

/// One component or more, whose weights sum to 1.
#[derive(Clone)]
pub struct Law {
    pub components: Vec<Component>,
}

impl Law {
    fn of(family: &'static Family, member: Member) -> Self {
        let component = Component {
            family,
            weight: Form::ONE,
            shape: member.shape,
            seams: member.seams,
        };
        Self {
            components: vec![component],
        }
    }

    /// A call of a family, with as many arguments as it takes.
    pub fn call(
        family: &'static Family,
        arguments: &[Form],
        algebra: &mut Algebra,
    ) -> Result<Self> {
        Ok(Self::of(family, (family.member)(arguments, algebra)?))
    }

    pub fn normal(mean: Form, variance: Form, algebra: &mut Algebra) -> Result<Self> {
        algebra.require(&variance, Sign::Positive, "a variance")?;
        let deviation = algebra.call(Operation::Sqrt, vec![variance])?;
        Ok(Self::of(
            &normal::FAMILY,
            normal::with_deviation(mean, deviation),
        ))
    }

    /// The law that is each of these with its weight.
    pub fn mixture(parts: Vec<(Form, Self)>, algebra: &mut Algebra) -> Result<Self> {
        let mut total = Form::ZERO;
        let mut components = Vec::new();
        for (weight, law) in parts {
            algebra.require(&weight, Sign::NotNegative, "a mixture's weight")?;
            total = algebra.add(total, &weight)?;
            for mut component in law.components {
                component.weight = algebra.multiply(&weight, &component.weight)?;
                if !component.weight.is_zero() {
                    components.push(component);
                }
            }
            limits::COMPONENTS.check(components.len())?;
        }
        Rule::Model.require(total == Form::ONE, "a mixture's weights must sum to 1")?;
        Ok(Self { components })
    }

    /// Its one component, if it is not a mixture.
    pub fn single(&self) -> Option<&Component> {
        match &self.components[..] {
            [component] => Some(component),
            _ => None,
        }
    }

    /// Its shape, if it is a single normal law.
    pub fn as_normal(&self) -> Option<&Shape<Form>> {
        let component = self.single()?;
        (*component.family == normal::FAMILY).then_some(&component.shape)
    }

    pub fn forms(&self) -> impl Iterator<Item = &Form> {
        self.components.iter().flat_map(|component| {
            let shape = component.shape.all().into_iter();
            shape.chain(&component.seams).chain([&component.weight])
        })
    }

    pub fn is_constant(&self, atoms: &Atoms) -> bool {
        self.forms().all(|form| atoms.is_constant(form))
    }

    /// Every component's `low` and `high`, if all have them.
    pub fn support_ends(&self) -> Option<Vec<&Form>> {
        let mut ends = Vec::new();
        for component in &self.components {
            if !component.family.bounded {
                return None;
            }
            ends.extend([component.seams.first()?, component.seams.last()?]);
        }
        Some(ends)
    }

    /// The law of `Y + shift`.
    pub fn shifted(mut self, shift: &Form, algebra: &mut Algebra) -> Result<Self> {
        for point in self.components.iter_mut().flat_map(Component::points) {
            *point = algebra.add(std::mem::take(point), shift)?;
        }
        Ok(self)
    }

    /// The law of `k Y`. The condition is that k is negative if `negative` says so, and else positive.
    pub fn scaled(mut self, k: &Form, negative: bool, algebra: &mut Algebra) -> Result<Self> {
        let mut size = k.clone();
        if negative {
            size = -size;
            self.components = self.components.into_iter().map(Component::mirror).collect();
        }
        algebra.require(&size, Sign::Positive, "the size of a law's factor")?;
        for component in &mut self.components {
            for point in component.points() {
                *point = algebra.multiply(&size, point)?;
            }
            for length in component
                .lengths()
                .into_iter()
                .filter(|form| !form.is_zero())
            {
                *length = algebra.multiply(&size, length)?;
            }
        }
        Ok(self)
    }
}

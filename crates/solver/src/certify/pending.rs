//! Refuses the methods that are not in the crate yet.

use crate::task::{Solution, Task};
use crate::{Error, Method};
use entrocert_abstraction::model::Model;

pub(super) enum Abstraction {}

pub(super) struct Constants {
    pub local_term: f64,
    pub global_term: f64,
}

impl Abstraction {
    pub fn new(_: &Model) -> Result<Self, Error> {
        Err(Error::input("no method for model files is available yet"))
    }

    pub fn constants(&self) -> Result<Constants, Error> {
        match *self {}
    }
}

pub(super) mod paper {
    use super::*;

    pub(crate) fn solve(abstraction: &Abstraction, _: Method, _: &Task) -> Result<Solution, Error> {
        match *abstraction {}
    }
}

pub(super) mod tight {
    use super::*;

    pub(crate) fn solve(_: &Abstraction, _: &Task) -> Result<Solution, Error> {
        Err(Error::input("`tight` is not available yet"))
    }

    pub(crate) fn optimum(
        _: &Abstraction,
        _: &Task,
    ) -> Result<(f64, Vec<Vec<f64>>, entrocert_check::Panels), Error> {
        Err(Error::input("`--optimum` is not available yet"))
    }

    pub(crate) fn estimate(_: &Abstraction, _: &Task) -> (f64, f64) {
        (0.0, 0.0)
    }
}

//! What a recursion hands back.

use crate::method::aim::Aim;
use crate::method::schedule::Schedule;
use entrocert_check::Knots;

/// The proof of one aim.
#[derive(Clone)]
pub(super) struct Trace {
    pub aim: Aim,
    /// s times the claim.
    pub claim: f64,
    pub proof: Knots,
}

/// A policy, and a proof of each aim for it.
#[derive(Clone)]
pub(super) struct Solved {
    pub policy: Schedule<'static>,
    pub traces: Vec<Trace>,
}

/// Where the policy comes from.
#[derive(Clone, Copy)]
pub(super) enum Policy<'a> {
    Given(&'a Schedule<'a>),
    /// It is chosen to lower the first aims, each times its price. The aims come in pairs of sides.
    Priced(&'a [f64]),
    /// There is none: the one aim is for every action. It may lose a small share of this width.
    Any {
        width: f64,
    },
}

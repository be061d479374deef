//! The numbered rules of `docs/certificate-format.md`, `docs/missions.md` and `docs/systems.md`.
//!
//! Each proof bounds one quantity from one side s, which is 1 for an upper bound and -1 for a lower one.
//! Multiplied by s, every bound is an upper bound, so both sides share one path. A number that is called
//! *signed* here has been multiplied by s.

// The rules in order, for a continuous model. Those for an explicit one are in `explicit`.
pub mod continuous;

// What the rules speak of.
pub mod envelope;
pub mod goal;
pub mod obligation;
pub mod problem;
pub mod regions;
pub mod spec;

// R1.
pub mod hash;
// R4.
pub mod proof_shape;
pub mod shape;
// R5.
pub mod policy;
// R6.
pub mod epsilon;
// R7 and R8.
pub mod row_step;
// R9.
pub mod envelope_step;
// R10 and R11.
pub mod claims;
// R12.
pub mod requirements;
// R13.
pub mod end;
// R14 and R15, and the steps at which R8 and R9 apply.
pub mod induction;
// R16.
pub mod prices;
// R17, R18 and R19, and the order of the rules for the method `linear`.
pub mod linear;

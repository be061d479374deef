//! Stand-ins for the abstraction's elementary functions and dispatch.
pub(crate) fn log(x: f64) -> f64 {
    x.ln()
}
pub(crate) fn exp(x: f64) -> f64 {
    x.exp()
}
pub(crate) mod simd {
    pub(crate) fn run<R>(f: impl FnOnce() -> R) -> R {
        f()
    }
}

//! Find a controller for a noisy system, and certify its cost, predictability and safety.

mod task;

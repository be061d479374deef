//! A kernel on one cell, read by laws: its marginals, its density and its row (sections 5 and 6).

pub mod centre;
pub mod density;
pub mod density_bounds;
pub mod least_total;
pub mod marginal;
pub mod masses;
pub mod noise_free_axis;
pub mod noisy_axis;
pub mod panel;
pub mod panel_walk;
pub mod row;
pub mod row_bound;
pub mod step;

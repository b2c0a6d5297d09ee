//! Lower bounds that need no configuration LP of the instance itself.

mod bin_count;
mod cheap;
mod dual_feasible;
mod fixed_point;
mod grid;
mod largest_load;
pub(crate) mod pooled;
pub(crate) mod surrogate;
mod volume;
mod weighted_load;

pub(crate) use cheap::cheap_bounds;
pub(crate) use fixed_point::FixedPoint;
pub(crate) use grid::{Families, Grid};
pub(crate) use largest_load::largest_load;
pub(crate) use surrogate::{Residual, Selection};
pub(crate) use weighted_load::{is_too_small, weighted_load};

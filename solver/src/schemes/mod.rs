//! The named schemes. Each returns the plan of its own steps and no other.

pub(crate) mod fit_decreasing;

//! Exact methods for a problem with one bin.

pub(crate) mod by_pricing;
pub(crate) mod class_choice;
pub(crate) mod limited_core;
mod several_limits;

pub(crate) use several_limits::{SeveralLimits, SeveralLimitsSearch};

//! Exact methods for a problem with one bin.

pub(crate) mod by_pricing;
pub(crate) mod class_choice;
pub(crate) mod limited_core;

//! Patterns and packings.

mod packing;
mod pattern;

pub(crate) use packing::{Batch, Packing};
pub(crate) use pattern::{Pattern, merged};

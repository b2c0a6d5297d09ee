//! What fits in one bin, said once.
//!
//! [`BinState`] joins the rules, each of which has a file. A search that cannot afford one keeps a [`Room`], or
//! works on [`SizesOnly`], and its result passes through a [`BinState`] to become a pattern.
//!
//! Every rule must allow any part of what it allows: patterns are trimmed without being checked again.

mod bin_state;
mod classes;
mod material;
mod resources;
mod room;
mod sharing;
mod sizes_only;
#[cfg(test)]
mod tests;

pub(crate) use bin_state::BinState;
pub(crate) use classes::{busy_classes, covers};
pub(crate) use room::{Room, Usage};
pub(crate) use sizes_only::SizesOnly;

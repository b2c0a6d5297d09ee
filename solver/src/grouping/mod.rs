//! Ways to make many sizes few: groups that are rounded up to their largest, and a grid for bounds.

mod grid;
mod groups;

pub(crate) use grid::{Grid, Shelves};
pub(crate) use groups::{Group, Items, area, deal, geometric, linear, on_levels, rest, ungrouped};

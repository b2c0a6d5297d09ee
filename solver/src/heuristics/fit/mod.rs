//! Greedy packing. Identical bins are handled as one group, so the time does not grow with counts.

mod best_fit;
mod bin_by_bin;
mod first_fit;
mod headroom;
mod open_items;
mod stock;
mod tidy;

pub(crate) use best_fit::{Policy, best_fit, best_fit_of};
pub(super) use bin_by_bin::bin_by_bin;
pub(crate) use first_fit::first_fit_decreasing;
pub(crate) use open_items::OpenItems;
pub(crate) use stock::{Order, Stock};
pub(crate) use tidy::{downsize, pays, tidy};

//! The LP of generalized assignment, and its rounding by Shmoys and Tardos, "An approximation algorithm for
//! the generalized assignment problem".

mod model;
mod pouring;
mod refining;
mod rounding;
mod sifting;

pub(super) use model::{Filled, Fractional, Pair, Rooms, Source};
pub(super) use pouring::pour;
pub(super) use refining::Refining;
pub(super) use rounding::round;
pub(super) use sifting::Sifting;

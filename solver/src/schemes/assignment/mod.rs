//! The LP of generalized assignment, and its rounding by Shmoys and Tardos, "An approximation algorithm for
//! the generalized assignment problem".

mod model;
mod pouring;
mod rounding;
mod sifting;

pub(super) use model::{Filled, Fractional, Pair, Rooms, Source};
pub(super) use pouring::pour;
pub(super) use rounding::round;
pub(super) use sifting::Sifting;

use super::context::SchemeContext;

/// An LP whose pairs are listed.
pub(super) struct Assignment {
    pub sources: Vec<Source>,
    pub rooms: Vec<Rooms>,
    pub pairs: Vec<Pair>,
}

/// The copies of each pair.
pub(super) struct Relaxed {
    pub copies: Vec<f64>,
    #[allow(dead_code)]
    pub prices: Vec<f64>,
}

impl Assignment {
    pub fn round(&self, context: &SchemeContext<'_>, relaxed: &Relaxed) -> Option<Vec<Filled>> {
        round(
            context,
            &self.sources,
            &self.rooms,
            &Vec::from_iter(self.pairs.iter().copied().zip(relaxed.copies.iter().copied())),
        )
    }
}

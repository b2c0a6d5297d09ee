//! A view of an instance in which sizes alone decide what fits, for fast paths on plain numbers.

use packhorse_model::{Feature, Features};

use crate::instance::{Instance, Size, Terms};

/// Exists only if any copies that are allowed in a bin fit whenever their sizes are within its capacity.
#[derive(Clone, Copy)]
pub(crate) struct SizesOnly<'a>(&'a Instance);

impl<'a> SizesOnly<'a> {
    /// Those that say nothing about which copies fit together.
    const FEATURES: Features = {
        use Feature::*;
        Features::of(&[Mandatory, Penalties, Counts, Placements, SeveralBins, BinCosts, LimitedStock, SeveralBinTypes])
    };

    pub fn of(instance: &'a Instance) -> Option<Self> {
        instance.features().is_within(Self::FEATURES).then_some(Self(instance))
    }

    pub fn instance(self) -> &'a Instance {
        self.0
    }

    pub fn capacity(self, bin: usize) -> Size {
        self.0.bins[bin].limits.capacity
    }

    /// `None` if no copy can go there.
    pub fn terms_in(self, item: usize, bin: usize) -> Option<&'a Terms> {
        self.0.items[item].terms_in(bin).filter(|terms| self.0.bins[bin].holds(terms) > 0)
    }
}

//! What presolve may spend.

/// Pairs of item and bin rows to look at for an item that all bins cannot hold.
pub const AUDIT_BUDGET: usize = 20_000_000;
/// Words of subset sums for tightening capacities: a few milliseconds.
pub const TIGHTENING_BUDGET: usize = 4_000_000;
/// The same for dominance: about 0.2 s.
pub const DOMINANCE_BUDGET: usize = 300_000_000;
/// Two partners are sought if a better plan wastes at most one part in so many of a bin.
pub const MOST_WASTE_SHARE: u128 = 10;
/// An `apart` tag is priced like a resource if it has this many copies for each bin that a plan needs,
pub const CROWDED_SHARE: f64 = 0.9;
/// but no more tags than this are.
pub const MOST_CROWDED_TAGS: usize = 12;
/// Copies are bundled for a scale model while a typical bin still holds so many bundles.
pub const BUNDLES_A_BIN: f64 = 30.0;

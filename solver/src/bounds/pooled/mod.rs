//! The pooled LP: the bins of a type are poured into one, with their summed capacity, further resources, pieces and class slots.
//!
//! Only those sums tie the items together. At a price for each of them, every class decides by itself which
//! `groups` of bins it goes to, so the LP is solved by decomposition (Dantzig and Wolfe, "Decomposition principle for
//! linear programs"): the `oracle` answers prices with columns and a bound, and a small `master` mixes the columns.
//! `cuts` account for large pieces, and the `tree` makes the numbers of bins whole.
//!
//! With hundreds of groups that master is slow, and a choice of classes ties the classes together. The `explicit` form
//! takes both.

mod allocation;
mod blocks;
mod cuts;
mod decomposition;
mod explicit;
mod facility;
mod gauge;
mod groups;
mod master;
mod oracle;
mod prices;
mod reserve;
mod separation;
#[cfg(test)]
mod tests;
mod totals;
mod tree;

pub(crate) use allocation::{Allocation, Lot, Pool};
pub(crate) use decomposition::PooledLp;
pub(crate) use explicit::ExplicitLp;
pub(crate) use prices::{Rates, Valuation};
pub(crate) use reserve::Reserve;
pub(crate) use tree::PooledTree;

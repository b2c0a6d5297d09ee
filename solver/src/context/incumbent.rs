//! The best packing so far.

use std::sync::Arc;

use crate::instance::Money;
use crate::solution::Packing;

#[derive(Debug, Clone)]
pub(crate) struct Incumbent {
    /// It places every mandatory copy.
    pub packing: Arc<Packing>,
    pub cost: Money,
}

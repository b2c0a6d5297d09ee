//! Tests that need the solver's insides, and what the folders' own tests share.

#[path = "../../tests/solver/brute_force.rs"]
pub(crate) mod brute_force;
mod cliffs;
mod draw;
mod matrix;
#[path = "../../tests/solver/random.rs"]
#[expect(dead_code, reason = "the tests of the public API use the rest")]
pub(crate) mod random;

use packhorse_model::{Options, Scheme};

pub(crate) use draw::{cut_bins, draw, random_packing};

use crate::context::{Context, Stop};
use crate::params::Switches;
use crate::presolve::Presolved;
use crate::solve::settings;

/// As `auto` would have it.
pub(crate) fn context<'a>(presolved: &'a Presolved, stop: &'a Stop) -> Context<'a> {
    Context::new(
        &presolved.instance,
        settings(presolved, &Options::new(Scheme::Auto), Switches::DEFAULT),
        stop,
        &|_| (),
    )
}

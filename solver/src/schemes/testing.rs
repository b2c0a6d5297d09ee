//! What the schemes' unit tests share.

use packhorse_model::{BinDraft, Draft, ItemDraft, Options, Problem, Scheme};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::context::Context;
use crate::reduce::reduce;
use crate::run::Run;
use crate::stop::Stop;

pub(super) fn seeded(count: u64) -> impl Iterator<Item = ChaCha8Rng> {
    (0..count).map(ChaCha8Rng::seed_from_u64)
}

/// Plain bin packing of (size, count) rows.
pub(super) fn bin_packing(capacity: u64, rows: impl IntoIterator<Item = (u64, u32)>) -> Draft {
    let item = |(size, count)| ItemDraft { size: Some(size as f64), count: Some(count), ..ItemDraft::default() };
    let bins = vec![BinDraft { capacity: Some(capacity as f64), cost: Some(1.0), ..BinDraft::default() }];
    Draft { items: rows.into_iter().map(item).collect(), bins, ..Draft::default() }
}

pub(super) fn free_bin(capacity: u32, count: u32) -> BinDraft {
    BinDraft { capacity: Some(capacity.into()), count: Some(count), cost: Some(0.0), ..BinDraft::default() }
}

pub(super) fn with_context(draft: Draft, scheme: Scheme, epsilon: f64, test: impl FnOnce(&Context<'_>)) {
    let (problem, mut options, stop) = (Problem::new(draft).unwrap(), Options::new(scheme), Stop::never());
    (options.epsilon, options.allow_overfill) = (epsilon, true);
    options.validate(&problem).unwrap();
    let run = Run::new(reduce(&problem, &stop).unwrap(), &options, &stop, &|_| ());
    test(&Context::new(&run, &problem, &options));
}

pub(super) fn steps(context: &Context<'_>, name: &str) -> u64 {
    context.run.steps().iter().find(|step| step.name == name).map_or(0, |step| step.count)
}

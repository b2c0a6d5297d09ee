//! What the schemes' unit tests share.

use packhorse_model::{BinDraft, Draft, ItemDraft, Options, Problem, Scheme};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::context::SchemeContext;
use crate::context::{Context, Stop};
use crate::params::Switches;
use crate::presolve::presolve;
use crate::solution::Packing;
use crate::solve::settings;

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

pub(super) fn with_context(draft: Draft, scheme: Scheme, epsilon: f64, test: impl FnOnce(&SchemeContext<'_>)) {
    in_context(&Problem::new(draft).unwrap(), scheme, epsilon, true, test);
}

/// With neither the LP's guess nor `leftovers`.
pub(super) fn without_shortcuts(
    problem: &Problem,
    scheme: Scheme,
    epsilon: f64,
    test: impl FnOnce(&SchemeContext<'_>),
) {
    in_context(problem, scheme, epsilon, false, test);
}

fn in_context(problem: &Problem, scheme: Scheme, epsilon: f64, shortcuts: bool, test: impl FnOnce(&SchemeContext<'_>)) {
    let (mut options, stop) = (Options::new(scheme), Stop::never());
    (options.epsilon, options.allow_overfill) = (epsilon, true);
    options.validate(problem).unwrap();
    let presolved = presolve(problem, &stop).unwrap();
    let shared = Context::new(&presolved.instance, settings(&presolved, &options, Switches::DEFAULT), &stop, &|_| ());
    let mut context = SchemeContext::new(&shared, problem, &options);
    context.takes_shortcuts = shortcuts;
    test(&context);
}

pub(super) fn steps(context: &SchemeContext<'_>, name: &str) -> u64 {
    context.progress().statistics.steps().iter().find(|step| step.name == name).map_or(0, |step| step.count)
}

/// So many items of up to two copies, and bin types with these counts that hold about ten pieces each.
pub(super) fn knapsacks(rng: &mut ChaCha8Rng, items: usize, bin_counts: &[u32]) -> Draft {
    let mut draft = bin_packing(
        0,
        (0..items).map(|_| (rng.random_range(1..40_u64).pow(2), rng.random_range(1..3))).collect::<Vec<_>>(),
    );
    draft
        .items
        .iter_mut()
        .for_each(|item| item.value = item.size.map(|size| (size * rng.random_range(0.7..1.3)).ceil()));
    let bin = |&count: &u32| BinDraft {
        capacity: Some(rng.random_range(2500..4000).into()),
        count: Some(count),
        ..BinDraft::default()
    };
    draft.bins = bin_counts.iter().map(bin).collect();
    draft
}

/// Checks the counts, the stock, the capacities and the classes.
pub(super) fn profit_of_valid(context: &SchemeContext<'_>, packing: &Packing) -> f64 {
    let mut stock: Vec<u64> = context.instance.bins.iter().map(|bin| bin.stock).collect();
    for batch in &packing.batches {
        stock[batch.pattern.bin()] = stock[batch.pattern.bin()].checked_sub(batch.times).unwrap();
        assert_eq!(context.bin_with(batch.pattern.bin(), batch.pattern.items().iter().copied()), batch.pattern);
    }
    (context.instance.ceiling - packing.cost(context.instance).unwrap()) as f64
}

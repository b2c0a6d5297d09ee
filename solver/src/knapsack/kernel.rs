//! The inner loop of the table, compiled for several instruction sets and chosen at run time.
//! NEON is part of every 64-bit ARM target, so the default build uses it there.

use multiversion::multiversion;

/// `best[c]` = the better of `without[c]` and `with[c - weight] + profit`. All have one length.
#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2", "x86_64+sse4.2"))]
pub(super) fn take_or_leave(best: &mut [i64], without: &[i64], with: &[i64], weight: usize, profit: i64) {
    let (too_small, roomy) = best.split_at_mut(weight);
    too_small.copy_from_slice(&without[..weight]);
    // The profits' sum is bounded beforehand; an overflow check here would stop vectorisation.
    for ((best, &without), &with) in roomy.iter_mut().zip(&without[weight..]).zip(with) {
        *best = without.max(with.wrapping_add(profit));
    }
}

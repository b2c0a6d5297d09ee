//! One knapsack with a limit on its classes. At a price for size, each class has a gain of its own, and the best
//! gains are a bound. Each choice of classes that this bound leaves open is then a plain knapsack.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use ethnum::I256;

use crate::fit::OpenBin;
use crate::instance::{Instance, Kind, Money};
use crate::knapsack::core::{self, Budget, Good};
use crate::packing::{Batch, Packing};
use crate::run::Run;

/// The price is an integer over 2 to this power.
const SHIFT: u32 = 60;

/// The kinds of one class, and their gain.
type Class = (Vec<usize>, I256);

pub(super) fn solve(run: &Run<'_>, bytes: usize) {
    /// About two seconds, and more for each kind.
    const WORK: u64 = 2_000_000_000;
    let instance = run.instance();
    let [bin] = &instance.bins[..] else { return };
    let is_simple = |kind: &Kind| !kind.is_mandatory() && kind.terms.cost == 0 && kind.terms.classes.len() <= 1;
    let is_knapsack =
        bin.stock == 1 && bin.cost == 0 && !instance.has_placements && instance.kinds.iter().all(is_simple);
    let is_narrow = bin.limits.capacity < core::LIMIT as u128 && instance.ceiling < Money::from(core::LIMIT);
    if !is_knapsack || !is_narrow || !bin.limits.limits_classes() || bin.limits.limits_items() {
        return;
    }
    let mut by_class = BTreeMap::<_, Vec<usize>>::new();
    (0..instance.kinds.len())
        .for_each(|kind| by_class.entry(instance.kinds[kind].terms.classes.first()).or_default().push(kind));
    let (classless, classes) = (by_class.remove(&None).unwrap_or_default(), by_class.into_values().collect::<Vec<_>>());
    let open = bin.limits.max_classes.min(classes.len());

    let price = I256::from((best_price(run, &classless, &classes, open) * f64::from(SHIFT).exp2()) as u128);
    let gain = |kinds: &[usize]| -> I256 {
        let goods = kinds.iter().map(|&kind| good(instance, kind));
        goods
            .map(|good| {
                ((I256::from(good.profit) << SHIFT) - price * I256::from(good.size)).max(I256::ZERO)
                    * I256::from(good.copies)
            })
            .sum()
    };
    let mut classes: Vec<Class> = classes.into_iter().map(|kinds| (kinds.clone(), gain(&kinds))).collect();
    classes.sort_by_key(|&(_, gain)| Reverse(gain));
    let base = gain(&classless) + price * I256::from(bin.limits.capacity);
    let bound = |chosen: &[usize]| {
        let profit = (base + chosen.iter().map(|&class| classes[class].1).sum::<I256>()) >> SHIFT;
        instance.ceiling - profit.min(instance.ceiling.into()).as_i128()
    };

    // The choices come in lexicographic order. Moving a class on never raises the gains.
    let (mut chosen, mut work): (Vec<usize>, _) = ((0..open).collect(), WORK + 5000 * instance.kinds.len() as u64);
    run.raise_bound(bound(&chosen));
    loop {
        run.count("class-choice", 1);
        let kinds = classless.iter().chain(chosen.iter().flat_map(|&class| &classes[class].0));
        let Some(spent) = fill(run, &kinds.copied().collect::<Vec<_>>(), Budget { work, bytes }) else { return };
        let Some(left) = work.checked_sub(spent + 1000 + 10 * (open * open) as u64).filter(|_| !run.stop.is_due())
        else {
            return;
        };
        let moved_on = |at: usize| {
            chosen[..at].iter().copied().chain(chosen[at] + 1..classes.len()).take(open).collect::<Vec<_>>()
        };
        let Some(next) = (0..open).rev().map(moved_on).find(|next| next.len() == open && bound(next) < run.cutoff())
        else {
            break;
        };
        (chosen, work) = (next, left);
    }
    run.raise_bound(Money::MAX);
}

fn good(instance: &Instance, kind: usize) -> Good {
    let kind = &instance.kinds[kind];
    let copies = kind.count.min(instance.bins[0].limits.holds(&kind.terms));
    Good { size: kind.terms.size as i64, profit: kind.penalty.unwrap_or(0) as i64, copies }
}

/// The price at which what gains in the best classes just fills the bin.
fn best_price(run: &Run<'_>, classless: &[usize], classes: &[Vec<usize>], open: usize) -> f64 {
    let instance = run.instance();
    let (mut low, mut high) = (1e-19_f64, 1e19_f64);
    for _ in (0..40).take_while(|_| !run.stop.is_due()) {
        let price = (low * high).sqrt();
        let gain_and_size = |kinds: &[usize]| {
            let each = kinds
                .iter()
                .map(|&kind| good(instance, kind))
                .map(|good| (good.profit as f64 - price * good.size as f64, good));
            let gaining = each.filter(|&(gain, _)| gain > 0.0);
            gaining.fold((0.0, 0.0), |sum, (gain, good)| {
                (sum.0 + gain * good.copies as f64, sum.1 + good.size as f64 * good.copies as f64)
            })
        };
        let mut of_classes: Vec<(f64, f64)> = classes.iter().map(|kinds| gain_and_size(kinds)).collect();
        of_classes.sort_by(|a, b| b.0.total_cmp(&a.0));
        let size = gain_and_size(classless).1 + of_classes[..open].iter().map(|&(_, size)| size).sum::<f64>();
        *(if size > instance.largest_capacity() as f64 { &mut low } else { &mut high }) = price;
    }
    high
}

/// Offers the best contents among `kinds`, and returns the work. `None` if they were not proven the best.
fn fill(run: &Run<'_>, kinds: &[usize], budget: Budget) -> Option<u64> {
    let instance = run.instance();
    let (goods, floor) =
        (Vec::from_iter(kinds.iter().map(|&kind| good(instance, kind))), instance.ceiling - run.cutoff());
    let choice = core::choose(&goods, instance.largest_capacity() as i64, floor as i64, budget, run.stop);
    if let Some(copies) = choice.copies {
        let mut open = OpenBin::new(instance, 0);
        for (&kind, copies) in kinds.iter().zip(copies).filter(|&(_, copies)| copies > 0) {
            open.add(kind, &instance.kinds[kind].terms, copies, 0);
        }
        let batches = Some(Batch { pattern: open.close(), times: 1 }).filter(|batch| !batch.pattern.items.is_empty());
        run.offer(Packing { batches: batches.into_iter().collect() });
    }
    (Money::from(choice.ceiling) <= instance.ceiling - run.cutoff()).then_some(choice.work)
}

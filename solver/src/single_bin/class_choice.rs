//! One knapsack with a limit on its classes. At a price for size, each class has a gain of its own, and the best
//! gains are a bound. Each choice of classes that this bound leaves open is then a plain knapsack.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use ethnum::I256;

use crate::context::{Bound, Budget, Context};
use crate::feasibility::BinState;
use crate::instance::{Instance, Money};
use crate::knapsack::core;
use crate::knapsack::core::Good;
use crate::params::knapsack::class_choice::{BISECTIONS, WORK, WORK_AN_ITEM};
use crate::solution::Packing;

/// The price is an integer over 2 to this power.
const SHIFT: u32 = 60;

/// The items of one class, and their gain.
type Class = (Vec<usize>, I256);

pub(crate) fn solve(context: &Context<'_>, bytes: usize) {
    let instance = context.instance();
    let [bin] = &instance.bins[..] else { return };
    // Placing a copy must save its whole penalty.
    let is_knapsack = instance.items.iter().all(|item| item.terms.cost == 0);
    let is_narrow = bin.limits.capacity < core::LIMIT as u128 && instance.ceiling < Money::from(core::LIMIT);
    if !is_knapsack || !is_narrow || !bin.limits.limits_classes() {
        return;
    }
    let mut by_class = BTreeMap::<_, Vec<usize>>::new();
    (0..instance.items.len())
        .for_each(|item| by_class.entry(instance.items[item].terms.classes.first()).or_default().push(item));
    let (classless, classes) = (by_class.remove(&None).unwrap_or_default(), by_class.into_values().collect::<Vec<_>>());
    let open = bin.limits.max_classes.min(classes.len());

    let price = I256::from((best_price(context, &classless, &classes, open) * f64::from(SHIFT).exp2()) as u128);
    let gain = |items: &[usize]| -> I256 {
        let goods = items.iter().map(|&item| good(instance, item));
        goods
            .map(|good| {
                ((I256::from(good.profit) << SHIFT) - price * I256::from(good.size)).max(I256::ZERO)
                    * I256::from(good.copies)
            })
            .sum()
    };
    let mut classes: Vec<Class> = classes.into_iter().map(|items| (items.clone(), gain(&items))).collect();
    classes.sort_by_key(|&(_, gain)| Reverse(gain));
    let base = gain(&classless) + price * I256::from(bin.limits.capacity);
    let bound = |chosen: &[usize]| {
        let profit = (base + chosen.iter().map(|&class| classes[class].1).sum::<I256>()) >> SHIFT;
        instance.ceiling - profit.min(instance.ceiling.into()).as_i128()
    };

    // The choices come in lexicographic order. Moving a class on never raises the gains.
    let (mut chosen, mut work): (Vec<usize>, _) =
        ((0..open).collect(), WORK + WORK_AN_ITEM * instance.items.len() as u64);
    context.raise_bound(Bound::AllPlans(bound(&chosen)));
    loop {
        context.count("class-choice", 1);
        let items = classless.iter().chain(chosen.iter().flat_map(|&class| &classes[class].0));
        let Some(spent) = fill(context, &items.copied().collect::<Vec<_>>(), Budget { work, bytes }) else { return };
        let Some(left) = work.checked_sub(spent + 1000 + 10 * (open * open) as u64).filter(|_| !context.stop.is_due())
        else {
            return;
        };
        let moved_on = |at: usize| {
            chosen[..at].iter().copied().chain(chosen[at] + 1..classes.len()).take(open).collect::<Vec<_>>()
        };
        let Some(next) =
            (0..open).rev().map(moved_on).find(|next| next.len() == open && bound(next) < context.cutoff())
        else {
            break;
        };
        (chosen, work) = (next, left);
    }
    context.raise_bound(Bound::NO_BETTER_PLAN);
}

fn good(instance: &Instance, item: usize) -> Good {
    let item = &instance.items[item];
    let copies = item.count.min(instance.bins[0].holds(&item.terms));
    Good { size: item.terms.size as i64, profit: item.penalty.unwrap_or(0) as i64, copies }
}

/// The price at which what gains in the best classes just fills the bin.
fn best_price(context: &Context<'_>, classless: &[usize], classes: &[Vec<usize>], open: usize) -> f64 {
    let instance = context.instance();
    let (mut low, mut high) = (1e-19_f64, 1e19_f64);
    for _ in (0..BISECTIONS).take_while(|_| !context.stop.is_due()) {
        let price = (low * high).sqrt();
        let gain_and_size = |items: &[usize]| {
            let each = items
                .iter()
                .map(|&item| good(instance, item))
                .map(|good| (good.profit as f64 - price * good.size as f64, good));
            let gaining = each.filter(|&(gain, _)| gain > 0.0);
            gaining.fold((0.0, 0.0), |sum, (gain, good)| {
                (sum.0 + gain * good.copies as f64, sum.1 + good.size as f64 * good.copies as f64)
            })
        };
        let mut of_classes: Vec<(f64, f64)> = classes.iter().map(|items| gain_and_size(items)).collect();
        of_classes.sort_by(|a, b| b.0.total_cmp(&a.0));
        let size = gain_and_size(classless).1 + of_classes[..open].iter().map(|&(_, size)| size).sum::<f64>();
        *(if size > instance.largest_capacity() as f64 { &mut low } else { &mut high }) = price;
    }
    high
}

/// Offers the best contents among `items`, and returns the work. `None` if they were not proven the best.
fn fill(context: &Context<'_>, items: &[usize], budget: Budget) -> Option<u64> {
    let instance = context.instance();
    let (goods, floor) =
        (Vec::from_iter(items.iter().map(|&item| good(instance, item))), instance.ceiling - context.cutoff());
    let choice = core::choose(&goods, instance.largest_capacity() as i64, floor as i64, budget, context.stop);
    if let Some(copies) = choice.copies {
        let mut open = BinState::new(instance, 0);
        for (&item, copies) in items.iter().zip(copies).filter(|&(_, copies)| copies > 0) {
            open.add(item, &instance.items[item].terms, copies);
        }
        context.offer(Packing::of_single_bins([open.finish()]));
    }
    (Money::from(choice.ceiling) <= instance.ceiling - context.cutoff()).then_some(choice.work)
}

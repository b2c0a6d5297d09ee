//! Some copies and bins of an instance as an instance of their own, presolved again, and the way back.

use std::cmp::Reverse;
use std::mem::take;

use ethnum::I256;
use packhorse_model::Class;

use super::bins::Tightener;
use super::extras::drop_idle_marks;
use super::scale;
use crate::context::DualCertificate;
use crate::feasibility::BinState;
use crate::instance::{BinType, Instance, ItemType, Limits, Money, Terms};
use crate::solution::{Batch, Packing, Pattern, merged};

pub(crate) struct Part {
    pub instance: Instance,
    /// The whole's number of each item and each bin type.
    pub items: Vec<usize>,
    pub bins: Vec<usize>,
    /// What each item's amounts have been lowered by, in the whole's money.
    pub rebates: Vec<Money>,
    /// A cost in the whole is `offset` + `step` x that here.
    offset: Money,
    pub step: Money,
    chosen: Box<[Class]>,
}

/// Bins of one of the whole's types.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Share {
    pub bin: usize,
    pub stock: u64,
    pub cost: Money,
}

impl Share {
    /// All its bins, at their own costs.
    pub(super) fn all_of(whole: &Instance) -> Vec<Self> {
        whole.bins.iter().enumerate().map(|(bin, own)| Self { bin, stock: own.stock, cost: own.cost }).collect()
    }
}

impl Part {
    /// `shares` ascend. `None` if a mandatory copy fits in none of them, or no copy does.
    pub fn new(whole: &Instance, copies: &[(usize, u64)], shares: &[Share]) -> Option<Self> {
        Self::with_classes(whole, copies, shares, &[])
    }

    /// A copy that one of the `chosen` classes can serve has no other choice. They ascend.
    pub fn with_classes(whole: &Instance, copies: &[(usize, u64)], shares: &[Share], chosen: &[Class]) -> Option<Self> {
        let limits = |share: &Share| whole.bins[share.bin].limits;
        let mut materials = copies.iter().map(|&(item, _)| whole.items[item].terms.material);
        let only_material = materials.next().filter(|&first| materials.all(|material| material == first));
        let is_useful = |share: &Share| share.stock > 0 && only_material.is_none_or(|only| limits(share).takes(only));
        let shares: Vec<Share> = shares.iter().copied().filter(is_useful).collect();
        let (mut rows, mut offset) = (Vec::new(), 0);
        for &(index, count) in copies {
            let item = &whole.items[index];
            let position = |bin: usize| shares.binary_search_by_key(&bin, |share| share.bin).ok();
            let named = item.placements.iter().filter_map(|(bin, terms)| Some((position(*bin)?, terms)));
            let fitting = named.filter(|&(position, terms)| whole.bins[shares[position].bin].holds(terms) > 0);
            let placements: Box<[_]> = fitting.map(|(position, terms)| (position, terms.clone())).collect();
            let fits_anywhere = || {
                item.placements.is_empty() && shares.iter().any(|share| whole.bins[share.bin].holds(&item.terms) > 0)
            };
            if placements.is_empty() && !fits_anywhere() {
                offset += item.penalty? * Money::from(count);
                continue;
            }
            let mut item = ItemType { count, placements, penalty: item.penalty, terms: item.terms.clone() };
            for terms in item.terms_mut().filter(|terms| terms.classes.iter().any(|class| chosen.contains(class))) {
                terms.classes = terms.classes.iter().copied().filter(|class| chosen.contains(class)).collect();
            }
            let rebate = item.amounts().min()?;
            item.change_amounts(|money| money - rebate);
            offset += rebate * Money::from(count);
            match &item.placements[..] {
                [] => {}
                [(_, first), others @ ..]
                    if others.len() + 1 == shares.len()
                        && first.cost == 0
                        && others.iter().all(|(_, terms)| terms == first) =>
                {
                    (item.terms, item.placements) = (first.clone(), Box::default());
                }
                _ => item.terms = item.best_case()?,
            }
            rows.push((index, rebate, item));
        }
        rows.sort_by_key(|(.., item)| Reverse(item.terms.size));
        let (items, rebates) = rows.iter().map(|&(index, rebate, _)| (index, rebate)).unzip();
        let mut item_types: Vec<ItemType> = rows.into_iter().map(|(.., item)| item).collect();
        drop_idle_marks(&mut item_types);

        let mut classes: Vec<Class> =
            item_types.iter().flat_map(ItemType::all_terms).flat_map(Terms::class_needs).flatten().copied().collect();
        classes.sort_unstable();
        classes.dedup();
        let (size_step, all_copies) =
            (scale::divide_sizes(&mut item_types), item_types.iter().map(|item| item.count).sum());
        let tightener = Tightener::new(&item_types, shares.first().map(limits)?.capacity / size_step);
        let tightened = shares.iter().enumerate().filter_map(|(position, share)| {
            let Limits { capacity, max_items, max_classes, material } = limits(share);
            let material = material.filter(|_| only_material.is_none());
            let max_classes = if max_classes >= classes.len() { usize::MAX } else { max_classes };
            let (limits, most_pieces) =
                tightener.tighten(Limits { capacity: capacity / size_step, max_items, max_classes, material })?;
            Some((
                position,
                BinType {
                    limits,
                    resources: whole.bins[share.bin].resources.clone(),
                    cost: share.cost,
                    stock: share.stock.min(all_copies),
                    most_pieces,
                },
            ))
        });
        let (positions, mut bin_types): (Vec<usize>, Vec<BinType>) = tightened.unzip();
        let limits_classes = bin_types.iter().any(|bin| bin.limits.limits_classes());
        for ItemType { terms, placements, .. } in &mut item_types {
            placements.iter_mut().for_each(|(bin, _)| *bin = positions.partition_point(|position| position < bin));
            for Terms { classes, material, extras, .. } in placements.iter_mut().map(|(_, terms)| terms).chain([terms])
            {
                if !limits_classes {
                    *classes = Box::default();
                    if !extras.more_classes().is_empty() {
                        extras.change(|parts| parts.more_classes = Box::default());
                    }
                }
                if only_material.is_some() {
                    *material = 0;
                }
            }
        }
        // Other costs than the whole's could outweigh a step of shortfall.
        let mut unit =
            whole.shortfall_unit.filter(|_| shares.iter().all(|share| share.cost == whole.bins[share.bin].cost));
        let step = scale::divide_money(&mut item_types, &mut bin_types, &mut unit);
        let bins = positions.iter().map(|&position| shares[position].bin).collect();
        (!item_types.is_empty()).then(|| Self {
            instance: Instance::new(item_types, bin_types).with_shortfall_unit(unit),
            items,
            bins,
            rebates,
            offset,
            step,
            chosen: chosen.into(),
        })
    }

    /// Counts `factor` times as many units for the whole's money, in which each of the whole's types now has this `cost`.
    /// Its plans stay plans.
    pub fn reprice(&mut self, factor: Money, cost: impl Fn(usize) -> Money) {
        let (mut items, mut bins) = (take(&mut self.instance.items), take(&mut self.instance.bins));
        items.iter_mut().for_each(|item| item.change_amounts(|money| money * self.step * factor));
        bins.iter_mut().zip(&self.bins).for_each(|(bin, &whole)| bin.cost = cost(whole));
        self.rebates.iter_mut().chain([&mut self.offset]).for_each(|money| *money *= factor);
        self.step = scale::divide_money(&mut items, &mut bins, &mut None);
        self.instance = Instance::new(items, bins);
    }

    pub fn cost_in_whole(&self, cost: Money) -> Money {
        self.step.saturating_mul(cost).saturating_add(self.offset)
    }

    /// The bins of each of the whole's types in one of the part's plans.
    pub fn bins_used(&self, packing: &Packing) -> Vec<(usize, u64)> {
        merged(packing.batches.iter().map(|batch| (self.bins[batch.pattern.bin()], batch.times)).collect())
    }

    /// The part's bins as bins of the whole.
    pub fn lift<'p>(&'p self, whole: &'p Instance, packing: &'p Packing) -> impl Iterator<Item = Batch> {
        packing.batches.iter().map(|Batch { pattern, times }| {
            let items = pattern.items().iter().map(|&(item, copies)| (self.items[item], copies));
            let classes = if pattern.classes().is_empty() { &self.chosen } else { pattern.classes() };
            Batch { pattern: rebuilt(whole, self.bins[pattern.bin()], items, classes), times: *times }
        })
    }

    /// Bins of the whole, which hold only the part's copies, as bins of the part.
    pub fn lower<'p>(&self, batches: impl Iterator<Item = &'p Batch>) -> Packing {
        let numbers: rustc_hash::FxHashMap<usize, usize> = self.items.iter().copied().zip(0..).collect();
        let batch = |Batch { pattern, times }: &Batch| {
            let items = pattern.items().iter().map(|(item, copies)| (numbers[item], *copies));
            let bin = self.bins.partition_point(|&bin| bin < pattern.bin());
            Batch { pattern: rebuilt(&self.instance, bin, items, pattern.classes()), times: *times }
        };
        Packing { batches: batches.filter(|batch| !batch.pattern.is_empty()).map(batch).collect() }
    }
}

/// The joint certificate's denominator is 2 to this power.
const CERTIFICATE_BITS: u32 = 40;

/// The prices of parts that share no item, side by side. A part without any has only those that its amounts were
/// lowered by.
pub(crate) fn joint_certificate<'p>(
    whole: &Instance,
    parts: impl IntoIterator<Item = (&'p Part, Option<&'p DualCertificate>)>,
) -> Option<DualCertificate> {
    let denominator = I256::ONE << CERTIFICATE_BITS;
    let (mut prices, mut ceilings) = (vec![I256::ZERO; whole.items.len()], vec![I256::ZERO; whole.bins.len()]);
    for (part, certificate) in parts {
        part.items.iter().zip(&part.rebates).for_each(|(&item, &rebate)| prices[item] = denominator * rebate);
        let Some(own) = certificate else { continue };
        let scaled = |amount: I256| amount.checked_mul(denominator * part.step);
        for (&item, &price) in part.items.iter().zip(&own.prices) {
            prices[item] += scaled(price)?.div_euclid(own.denominator);
        }
        for (&bin, &ceiling) in part.bins.iter().zip(&own.ceilings) {
            ceilings[bin] = ceilings[bin].max(scaled(ceiling)?.div_euclid(own.denominator));
        }
    }
    Some(DualCertificate { denominator, prices, ceilings })
}

/// Contents that are known to fit. Where `classes` were not followed, any will do.
pub(super) fn rebuilt(
    instance: &Instance,
    bin: usize,
    items: impl Iterator<Item = (usize, u64)>,
    classes: &[Class],
) -> Pattern {
    let mut state = BinState::new(instance, bin);
    for (item, copies) in items {
        let terms = instance.items[item].terms_in(bin).expect("a part keeps the placements in its bins");
        state.add_preferring(item, terms, copies, classes);
    }
    state.finish()
}

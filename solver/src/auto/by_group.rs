//! A few items or bins can tie together what would otherwise be independent parts. The best plan has settled where they
//! go, so its bins fall into groups, by their open classes, their material or their type. The engine solves each group alone.

use std::collections::BTreeMap;
use std::hash::BuildHasher;

use packhorse_model::{Class, Material};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::nested::{Engine, Findings, Resources};
use super::pace::Search;
use super::savings::Savings;
use crate::context::{Context, Work};
use crate::instance::Instance;
use crate::params::Method;
use crate::params::auto::TURN_GROWTH;
use crate::params::auto::by_group::*;
use crate::params::auto::pace::BY_GROUP_PACE;
use crate::presolve::{Part, Share};
use crate::solution::{Batch, Packing, merged};

/// Of making a part and lifting its plan, for each item. In about nanoseconds.
const ITEM_WORK: Work = 3000;

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Kin<'p> {
    Classes(&'p [Class]),
    Type(usize),
    Material(Material),
}

pub(super) struct ByGroup<'a> {
    context: &'a Context<'a>,
    savings: Savings<'a>,
    /// For the hash of a group that has gained nothing: the work that it had, or the most if it is proven the best.
    tried: FxHashMap<u64, Work>,
    /// For each item of a group.
    work: Work,
}

/// What the plan leaves, as the groups take from it.
struct Rest {
    stock: Vec<u64>,
    copies: Vec<u64>,
    /// The items that are left out, densest first: by each of their classes, and by each of their placements.
    of_class: FxHashMap<Class, Vec<usize>>,
    of_type: FxHashMap<usize, Vec<usize>>,
}

impl Rest {
    fn of(instance: &Instance, packing: &Packing) -> Self {
        let (of_class, of_type) = Default::default();
        let mut rest = Self { stock: packing.unused(instance), copies: packing.left(instance), of_class, of_type };
        for index in instance.densest_first().into_iter().filter(|&item| rest.copies[item] > 0) {
            let item = &instance.items[index];
            item.placements.iter().for_each(|(bin, _)| rest.of_type.entry(*bin).or_default().push(index));
            for &class in item.all_terms().flat_map(|terms| &terms.classes) {
                let members = rest.of_class.entry(class).or_default();
                members.extend((members.last() != Some(&index)).then_some(index));
            }
        }
        rest
    }

    fn loose(&self, kin: &Kin<'_>, most: usize) -> Vec<(usize, u64)> {
        let lists = match kin {
            Kin::Classes(classes) => classes.iter().filter_map(|class| self.of_class.get(class)).collect(),
            Kin::Material(_) => Vec::new(),
            Kin::Type(bin) => Vec::from_iter(self.of_type.get(bin)),
        };
        let items = lists.into_iter().flat_map(|list| list.iter().filter(|&&item| self.copies[item] > 0).take(most));
        BTreeMap::from_iter(items.map(|&item| (item, self.copies[item]))).into_iter().collect()
    }

    fn exchange(&mut self, old: &[&Batch], new: &[Batch]) {
        for Batch { pattern, times } in old {
            self.stock[pattern.bin()] += times;
            pattern.items().iter().for_each(|&(item, copies)| self.copies[item] += copies * times);
        }
        for Batch { pattern, times } in new {
            self.stock[pattern.bin()] -= times;
            pattern.subtract_from(&mut self.copies, *times);
        }
    }
}

impl<'a> ByGroup<'a> {
    /// `None` if the instance is not of that kind.
    pub fn new(context: &'a Context<'a>, engine: Engine, resources: Resources) -> Option<Self> {
        let instance = context.instance();
        let has_groups = instance.has_materials()
            || instance.bins.iter().any(|bin| bin.limits.max_classes == 1)
            || (instance.has_placements() && instance.bins.iter().filter(|bin| bin.stock > 1).count() >= LEAST_TYPES);
        let (is_large, items) = (ITEMS.contains(&instance.items.len()), instance.items.len() as u64);
        let price = if context.ignores_scale() { 0 } else { FIRST_PRICE_AN_ITEM * items };
        let savings =
            Savings::new(context, engine.without(Method::ByGroup).without(Method::Neighbourhoods), resources, price);
        let search = Self { context, savings, tried: FxHashMap::default(), work: FIRST_WORK_AN_ITEM };
        ((has_groups && is_large) || context.ignores_scale()).then_some(search)
    }

    fn improve(&mut self, kin: &Kin<'_>, group: &[&Batch], rest: &Rest) -> Option<Vec<Batch>> {
        let instance = self.context.instance();
        let placed = merged(group.iter().flat_map(|batch| batch.copies()).collect());
        let copies = merged([rest.loose(kin, placed.len()), placed].concat());
        let own = group.iter().map(|batch| (batch.pattern.bin(), batch.times));
        let others = rest.stock.iter().copied().enumerate().filter(|&(bin, left)| {
            left > 0 && (!matches!(kin, Kin::Type(_)) && instance.bins.len() <= MOST_TYPES || *kin == Kin::Type(bin))
        });
        let stock = merged(own.chain(others).collect());
        let share = |&(bin, stock): &(usize, u64)| Share { bin, stock, cost: instance.bins[bin].cost };
        let open = if let Kin::Classes(classes) = kin { *classes } else { &[] };
        let part = Part::with_classes(instance, &copies, &stock.iter().map(share).collect::<Vec<_>>(), open)?;

        let known = Findings::of_plan(&part.instance, part.lower(group.iter().copied()));
        let (before, work) = (known.incumbent.as_ref()?.cost, self.work * (copies.len() as u64 + FURTHER_ITEMS));
        let hash = FxBuildHasher.hash_one((&copies, before));
        self.tried.get(&hash).is_none_or(|&had| had < work).then_some(())?;
        let found = self.savings.solve(&part.instance, known, work);
        let (is_proven, best) = (found.gap() <= 0, found.incumbent?);
        if self.tried.len() > instance.items.len() * REMEMBERED_AN_ITEM {
            self.tried.clear();
        }
        self.tried.insert(FxBuildHasher.hash_one((&copies, best.cost)), if is_proven { Work::MAX } else { work });
        (best.cost < before).then(|| part.lift(instance, &best.packing).collect())
    }
}

impl Search for ByGroup<'_> {
    fn has_hope(&self) -> bool {
        self.context.incumbent().is_some() && self.work <= MOST_WORK_AN_ITEM
    }

    fn usual_pace(&self) -> f64 {
        BY_GROUP_PACE
    }

    fn run_for(&mut self, work: Work) -> f64 {
        let (context, instance) = (self.context, self.context.instance());
        let Some(best) = context.incumbent().filter(|_| self.savings.add(work)) else { return 0.0 };
        context.count("by-group", 1);
        self.savings.charge(ITEM_WORK);
        let mut groups = BTreeMap::<Kin<'_>, Vec<&Batch>>::new();
        for batch @ Batch { pattern, .. } in &best.packing.batches {
            let kin = match pattern.material(instance).filter(|_| instance.has_materials()) {
                _ if !pattern.classes().is_empty() => Kin::Classes(pattern.classes()),
                Some(material) => Kin::Material(material),
                None => Kin::Type(pattern.bin()),
            };
            groups.entry(kin).or_default().push(batch);
        }
        let (mut rest, mut packing, mut has_gained) = (Rest::of(instance, &best.packing), Packing::default(), false);
        for (kin, group) in groups {
            let has_several = group.len() > 1 || group[0].times > 1 || context.ignores_scale();
            match (has_several && !context.stop.is_due()).then(|| self.improve(&kin, &group, &rest)).flatten() {
                Some(better) => {
                    rest.exchange(&group, &better);
                    packing.batches.extend(better);
                    has_gained = true;
                }
                None => packing.batches.extend(group.into_iter().cloned()),
            }
        }
        if !has_gained {
            self.savings.end_a_turn();
            self.work *= TURN_GROWTH;
        }
        let gap = context.log_gap();
        context.offer(packing);
        gap - context.log_gap()
    }
}

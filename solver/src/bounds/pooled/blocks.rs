//! The items that decide together: those of one class, or one by itself.

use std::ops::Range;

use packhorse_model::Class;

use super::groups::Group;
use crate::instance::{Instance, ItemType};
use crate::params::bounds::pooled::GROUPS_A_CLASS;

pub(super) struct Block {
    items: Range<usize>,
    /// If it is a class: about how much size it brings to a group.
    volume: Option<f64>,
}

impl Block {
    /// How the block counts against the class slots of `group`. Each way is a lower bound on the bins that it is in.
    pub fn slot_use(&self, group: &Group) -> SlotUse {
        match self.volume.filter(|_| group.slots.is_some()) {
            None => SlotUse::None,
            Some(volume) if volume > group.size.largest as f64 && !group.is_one_bin => SlotUse::ByVolume,
            Some(_) => SlotUse::One,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum SlotUse {
    None,
    /// One slot if any copy is there.
    One,
    /// One for each bin that its copies fill.
    ByVolume,
}

pub(super) struct Blocks {
    /// Neighbours are alike.
    pub list: Vec<Block>,
    items: Vec<usize>,
}

impl Blocks {
    pub fn new(instance: &Instance) -> Self {
        let class = |item: usize| only_class(&instance.items[item]).filter(|_| instance.limits_classes());
        let first_bin = |item: usize| instance.items[item].placements.first().map(|&(bin, _)| bin);
        let mut items = Vec::from_iter(0..instance.items.len());
        if instance.limits_classes() || instance.has_placements() {
            items.sort_by_cached_key(|&item| (class(item), first_bin(item)));
        }
        let (mut list, mut start) = (Vec::new(), 0);
        for alike in items.chunk_by(|&a, &b| class(a).is_some() && class(a) == class(b)) {
            let volume = |&item: &usize| {
                let item = &instance.items[item];
                item.terms.size as f64 * item.count as f64 / item.placements.len().clamp(1, GROUPS_A_CLASS) as f64
            };
            let volume = class(alike[0]).map(|_| alike.iter().map(volume).sum());
            list.push(Block { items: start..start + alike.len(), volume });
            start += alike.len();
        }
        if instance.limits_classes() {
            list.sort_by_key(|block| (first_bin(items[block.items.start]), block.volume.map(f64::to_bits)));
        }
        Self { list, items }
    }

    pub fn items(&self, block: &Block) -> &[usize] {
        &self.items[block.items.clone()]
    }
}

/// The class that a copy needs wherever it goes. One with a choice is taken to need none, which keeps bounds valid.
pub(super) fn only_class(item: &ItemType) -> Option<Class> {
    let mut lists = item.all_terms().map(|terms| &*terms.classes);
    let first @ &[class] = lists.next()? else { return None };
    lists.all(|other| other == first).then_some(class)
}

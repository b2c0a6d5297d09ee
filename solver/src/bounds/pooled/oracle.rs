//! What each block does at given prices, and what it pays for that.

use super::blocks::{Block, Blocks, SlotUse};
use super::facility::{Facility, Location};
use super::groups::{Groups, RESOURCES, SLOTS};
use super::prices::Multipliers;
use crate::context::{DualCertificate, Work};
use crate::instance::{Instance, Terms};
use crate::params::bounds::pooled::MOST_FACILITIES;

/// In about nanoseconds.
const OPTION_WORK: Work = 25;
const ITEM_WORK: Work = 70;
const LOOK_WORK: Work = 6;

/// A group and the terms there, or `None` for staying out.
pub(super) type Choice<'a> = Option<(usize, &'a Terms)>;

/// What some blocks cost and use.
#[derive(Default)]
pub(super) struct Usage {
    pub cost: f64,
    pub left: f64,
    /// By row, in the best bins of the row's group.
    pub rows: Vec<(usize, f64)>,
}

pub(super) struct Oracle<'a> {
    pub instance: &'a Instance,
    pub groups: &'a Groups,
    pub blocks: &'a Blocks,
    pub work: Work,
    // For the block at hand. The facilities beyond the first `in_use` are kept for their memory.
    choices: Vec<Choice<'a>>,
    fallbacks: Vec<u64>,
    copies: Vec<u64>,
    facilities: Vec<Facility>,
    in_use: usize,
}

impl<'a> Oracle<'a> {
    pub fn new(instance: &'a Instance, groups: &'a Groups, blocks: &'a Blocks) -> Self {
        let (choices, fallbacks, copies, facilities) = Default::default();
        Self { instance, groups, blocks, work: 0, choices, fallbacks, copies, facilities, in_use: 0 }
    }

    /// Gives each item its best choice among those that need no slot to be paid for, and lists the others.
    fn survey(&mut self, block: &Block, multipliers: &Multipliers) {
        self.choices.clear();
        self.fallbacks.clear();
        self.copies.clear();
        self.in_use = 0;
        for (customer, &item) in self.blocks.items(block).iter().enumerate() {
            let item = &self.instance.items[item];
            let mut best = (multipliers.of_absence(item), None);
            for (number, terms) in self.groups.options(item) {
                let (group, tariff) = (&self.groups.list[number], &multipliers.tariffs[number]);
                let slot_use = block.slot_use(group);
                let price = multipliers.of_copy(tariff, group, terms, (slot_use == SlotUse::ByVolume).into());
                self.work += OPTION_WORK + LOOK_WORK * (group.cuts.len() + group.further.len()) as u64;
                if price >= best.0 {
                    continue;
                }
                match (slot_use == SlotUse::One && tariff.slot > 0)
                    .then(|| self.facility(number, tariff.slot))
                    .flatten()
                {
                    Some(facility) => facility.offers.push((customer, price)),
                    None => best = (price, Some((number, terms))),
                }
            }
            self.fallbacks.push(best.0);
            self.choices.push(best.1);
            self.copies.push(item.count);
            self.work += ITEM_WORK;
        }
        for facility in &mut self.facilities[..self.in_use] {
            facility.offers.retain(|&(customer, price)| price < self.fallbacks[customer]);
        }
    }

    /// `None` if there are too many. The slot is then free, which keeps the bound valid.
    fn facility(&mut self, group: usize, opening: u64) -> Option<&mut Facility> {
        let known = self.facilities[..self.in_use].iter().position(|facility| facility.group == group);
        let position = known.or(Some(self.in_use).filter(|&next| next < MOST_FACILITIES))?;
        if known.is_none() {
            self.in_use += 1;
            self.facilities.resize_with(self.facilities.len().max(self.in_use), Facility::default);
            let facility = &mut self.facilities[position];
            (facility.group, facility.opening) = (group, opening);
            facility.offers.clear();
        }
        Some(&mut self.facilities[position])
    }

    fn location(&self) -> Location<'_> {
        Location { facilities: &self.facilities[..self.in_use], copies: &self.copies, fallbacks: &self.fallbacks }
    }

    /// The least that the block can pay, and a choice for each of its items that pays about that.
    pub fn choose(&mut self, block: &Block, multipliers: &Multipliers) -> (u128, &[Choice<'a>]) {
        self.survey(block, multipliers);
        if self.in_use == 0 {
            let each = self.fallbacks.iter().zip(&self.copies);
            return (each.map(|(&price, &copies)| u128::from(price) * u128::from(copies)).sum(), &self.choices);
        }
        let (located, items) = (self.location().solve(), self.blocks.items(block));
        self.work += LOOK_WORK * located.looks + 10 * ITEM_WORK;
        for Facility { group, offers, .. } in located.open.iter().map(|&open| &self.facilities[open]) {
            for &(customer, price) in offers {
                if price < self.fallbacks[customer] {
                    let terms = self.instance.items[items[customer]].terms_in(self.groups.list[*group].bins[0]);
                    (self.fallbacks[customer], self.choices[customer]) = (price, terms.map(|terms| (*group, terms)));
                }
            }
        }
        (located.bound, &self.choices)
    }

    /// What the `blocks` pay at least, and what their choices use.
    pub fn column(&mut self, blocks: &[Block], multipliers: &Multipliers) -> (u128, Usage) {
        let (mut paid, mut usage) = (0, Usage::default());
        let (instance, groups, all) = (self.instance, self.groups, self.blocks);
        // For each group, the last block that took a slot there.
        let (mut used, mut last) = (vec![0.0; groups.rows], vec![usize::MAX; groups.list.len()]);
        self.work += groups.rows as u64;
        for (position, block) in blocks.iter().enumerate() {
            let (least, choices) = self.choose(block, multipliers);
            paid += least;
            for (&item, choice) in all.items(block).iter().zip(choices) {
                let (item, copies) = (&instance.items[item], instance.items[item].count as f64);
                let Some((number, terms)) = *choice else {
                    usage.cost += copies * item.penalty.unwrap_or(0) as f64;
                    usage.left += copies;
                    continue;
                };
                let (group, first) = (&groups.list[number], RESOURCES * number);
                let volume = copies * group.size.fraction(terms.size);
                let slots = match block.slot_use(group) {
                    SlotUse::None => 0.0,
                    SlotUse::One => f64::from(std::mem::replace(&mut last[number], position) != position),
                    SlotUse::ByVolume => volume,
                };
                usage.cost += if terms.cost == 0 { 0.0 } else { copies * terms.cost as f64 };
                group.demand(number, terms).for_each(|(row, each)| used[row] += copies * each);
                used[first + SLOTS] += group.slots.map_or(0.0, |most| slots / most as f64);
            }
        }
        usage.rows = used.into_iter().enumerate().filter(|&(_, used)| used > 0.0).collect();
        (paid, usage)
    }

    /// The prices on the items that `multipliers` imply. They have no price on any total.
    pub fn certificate(&mut self, multipliers: &Multipliers) -> Option<DualCertificate> {
        let mut prices = vec![0; self.instance.items.len()];
        for block in &self.blocks.list {
            self.survey(block, multipliers);
            let raised = (self.in_use > 0).then(|| self.location().prices());
            for (&item, &price) in self.blocks.items(block).iter().zip(raised.as_ref().unwrap_or(&self.fallbacks)) {
                prices[item] = price;
            }
        }
        multipliers.certificate(self.instance, self.groups, &prices)
    }
}

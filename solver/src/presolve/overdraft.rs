//! The mandatory copies of an instance in a stock that can be overdrawn at a price. That always has a plan.

use super::part::{Part, Share, rebuilt};
use crate::instance::{BinType, Instance, ItemType, Money, Terms};
use crate::solution::{Batch, Packing, merged};

/// What the largest bin costs. The others cost by their capacity.
const PRICE: f64 = 1000.0;

pub(crate) struct Overdraft {
    /// With each of the whole's types so many times in a row. A second stands for the bins beyond the stock.
    twins: usize,
    doubled: Instance,
    part: Part,
}

impl Overdraft {
    pub fn new(whole: &Instance) -> Option<Self> {
        let twins = whole.bins.len().min(2);
        let price = |bin: &BinType| {
            (PRICE * (bin.limits.capacity as f64 + 1.0) / (whole.largest_capacity() as f64 + 1.0)).ceil()
        };
        let bin = |(bin, twin): (&BinType, usize)| BinType {
            cost: (price(bin) + PRICE * twin as f64) as Money,
            stock: if twin + 1 == twins { whole.copies } else { bin.stock },
            ..bin.clone()
        };
        let item = |item: &ItemType| {
            let each = |(bin, terms): &(usize, Terms)| {
                Vec::from_iter((0..twins).map(|twin| (twins * bin + twin, terms.clone())))
            };
            let mut item = ItemType { placements: item.placements.iter().flat_map(each).collect(), ..item.clone() };
            item.change_amounts(|_| 0);
            item
        };
        let bins = whole.bins.iter().flat_map(|bin| (0..twins).map(move |twin| (bin, twin))).map(bin);
        let doubled = Instance::new(whole.items.iter().map(item).collect(), bins.collect());
        let copies = whole
            .items
            .iter()
            .enumerate()
            .filter(|(_, item)| item.is_mandatory())
            .map(|(index, item)| (index, item.count));
        let part = Part::new(&doubled, &Vec::from_iter(copies), &Share::all_of(&doubled))?;
        Some(Self { twins, doubled, part })
    }

    pub fn instance(&self) -> &Instance {
        &self.part.instance
    }

    pub fn is_within_stock(&self, whole: &Instance, packing: &Packing) -> bool {
        let used = self.part.bins_used(packing).into_iter().map(|(bin, count)| (bin / self.twins, count));
        merged(used.collect()).into_iter().all(|(bin, count)| count <= whole.bins[bin].stock)
    }

    /// The fullest of its bins, as far as the stock goes.
    pub fn lift(&self, whole: &Instance, packing: &Packing) -> Packing {
        let (mut batches, mut stock) = (Vec::from_iter(self.part.lift(&self.doubled, packing)), whole.stocks());
        // The bits of doubles that are not negative sort as the doubles do.
        batches.sort_by_cached_key(|batch| !batch.pattern.fill(&self.doubled).to_bits());
        let within_stock = |Batch { pattern, times }: Batch| {
            let bin = pattern.bin() / self.twins;
            let times = Some(times.min(stock[bin])).filter(|&times| times > 0)?;
            stock[bin] -= times;
            Some(Batch { pattern: rebuilt(whole, bin, pattern.items().iter().copied(), pattern.classes()), times })
        };
        Packing { batches: batches.into_iter().filter_map(within_stock).collect() }
    }
}

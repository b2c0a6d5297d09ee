//! A long remainder by the engine itself: it packs the same pieces at the same cost beside one more piece, which is then
//! taken out. That finds the tight bins that an exchange of a few pieces does not.

use packhorse_model::{Options, PackedBin};

use super::rows::{Rows, merge_twins, pieces};
use crate::auto::{Verdict, plan_within};
use crate::context::{Context, Work};
use crate::instance::{Instance, ItemType, Money, Size};
use crate::params::prefer::filler::{LEAST_WORK, TRIES};
use crate::presolve::{Part, Share};
use crate::solution::{Batch, Packing, Pattern, merged};

/// The bins of one material, apart from those whose remainders are the longest possible.
struct Open<'a> {
    rows: &'a Rows<'a>,
    /// The item rows with their copies, and the bin rows that they may use with their stock. Both ascend.
    items: Vec<(usize, u64)>,
    bins: Vec<(usize, u64)>,
    /// Of their types, in ascending order.
    copies: Vec<(usize, u64)>,
    shares: Vec<Share>,
    cost: Money,
}

/// Gives the open bins of a material a longer remainder than any of them has.
#[derive(Default)]
pub(super) struct Filler {
    /// So many bins, the emptiest, are left as they are.
    settled: usize,
}

impl Filler {
    /// `None` if it found none. The result may still score worse than `bins`.
    pub fn lengthen(
        &mut self,
        context: &Context<'_>,
        options: &Options,
        rows: &Rows<'_>,
        bins: &[PackedBin],
        spare: &[u64],
        work: Work,
    ) -> Option<Vec<PackedBin>> {
        let mut bins = bins.to_vec();
        bins.sort_by_cached_key(|packed| rows.rest(packed));
        let mut settled = bins.split_off(bins.len().saturating_sub(self.settled));
        let Some((mut reached, mut refuted)) = lengths(rows, &bins) else {
            self.settled = 0;
            return None;
        };
        let (open, mut found, mut is_proven) = (Open::new(rows, &bins, spare), None, true);
        for attempt in 0..TRIES {
            if reached + 1 >= refuted || context.stop.is_due() {
                break;
            }
            // The longest that the volume allows is often possible. If not, one step more often is not either.
            let length = match attempt {
                0 => refuted - 1,
                1 => reached + 1,
                _ => reached.midpoint(refuted),
            };
            match open.beside(context, options, length, (work / Work::from(TRIES)).max(LEAST_WORK)) {
                Ok(bins) => (reached, found) = (length, Some(bins)),
                Err(is_refuted) => (refuted, is_proven) = (length, is_proven && is_refuted),
            }
        }
        self.settled += usize::from(is_proven && reached + 1 >= refuted);
        settled.extend(found?);
        merge_twins(&mut settled);
        Some(settled)
    }
}

/// In the instance's sizes: the most room in one of `bins`, and a length that their volume rules out. `None` if there is
/// no room.
fn lengths(rows: &Rows<'_>, bins: &[PackedBin]) -> Option<(Size, Size)> {
    let capacity = |packed: &PackedBin| rows.instance().bins[rows.bin_types[packed.bin]].limits.capacity;
    let room = |packed: &PackedBin| {
        let size = |&(item, copies): &(usize, u32)| Some(rows.terms(item, packed.bin)?.size * Size::from(copies));
        capacity(packed) - packed.items.iter().filter_map(size).sum::<Size>()
    };
    let total =
        bins.iter().fold(0, |sum: Size, packed| sum.saturating_add(room(packed).saturating_mul(packed.count.into())));
    let sizes = bins
        .iter()
        .flat_map(|packed| &packed.items)
        .map(|&(item, _)| rows.instance().items[rows.item_types[item]].terms.size);
    let most = total.min(bins.iter().map(capacity).max()? - sizes.min()?);
    (total > 0).then_some((bins.iter().map(room).max()?, most + 1))
}

impl<'a> Open<'a> {
    fn new(rows: &'a Rows<'a>, open: &[PackedBin], spare: &[u64]) -> Self {
        // The filler would take a free bin for itself.
        let unused = spare.iter().copied().enumerate().filter(|&(bin, count)| count > 0 && rows.bin_cost(bin) > 0);
        let (items, bins) =
            (pieces(open), merged(open.iter().map(|packed| (packed.bin, packed.count)).chain(unused).collect()));
        let by_type = |amounts: &[(usize, u64)], types: &[usize]| {
            merged(amounts.iter().map(|&(row, amount)| (types[row], amount)).collect())
        };
        let (copies, stock) = (by_type(&items, &rows.item_types), by_type(&bins, &rows.bin_types));
        let shares =
            stock.into_iter().map(|(bin, stock)| Share { bin, stock, cost: rows.instance().bins[bin].cost }).collect();
        Self {
            rows,
            items,
            bins,
            copies,
            shares,
            cost: open.iter().map(|packed| rows.cost(packed) * Money::from(packed.count)).sum(),
        }
    }

    /// Bins that leave room for a filler of this `length`, or else whether that is refuted.
    fn beside(
        &self,
        context: &Context<'_>,
        options: &Options,
        length: Size,
        work: Work,
    ) -> Result<Vec<PackedBin>, bool> {
        let whole = self.rows.instance();
        let placed = |&(item, count): &(usize, u64)| ItemType { count, penalty: None, ..whole.items[item].clone() };
        let mut items: Vec<ItemType> = self.copies.iter().map(placed).collect();
        let mut filler = ItemType::plain(length, 1);
        filler.terms.material = items[0].terms.material;
        items.push(filler);
        let copies: Vec<(usize, u64)> = items.iter().map(|item| item.count).enumerate().collect();
        let with_filler = Instance::new(items, whole.bins.clone());
        let part = Part::new(&with_filler, &copies, &self.shares).ok_or(true)?;
        let most = (self.cost - part.cost_in_whole(0)).div_euclid(part.step);
        match plan_within(context, options, &part.instance, most, work) {
            Verdict::Found(best) => {
                let without_filler = |Batch { pattern, times }: Batch| {
                    let items =
                        pattern.items().iter().filter_map(|&(item, copies)| Some((self.copies.get(item)?.0, copies)));
                    let pattern = Pattern::checked(whole, pattern.bin(), items.collect(), pattern.classes().to_vec());
                    Batch { pattern: pattern.expect("what fits beside a filler fits without it"), times }
                };
                let batches = part.lift(&with_filler, &best.packing).map(without_filler);
                let packing = Packing { batches: batches.filter(|batch| !batch.pattern.is_empty()).collect() };
                let of = |amounts: &[(usize, u64)], row| {
                    amounts.binary_search_by_key(&row, |&(row, _)| row).map_or(0, |found| amounts[found].1)
                };
                Ok(self
                    .rows
                    .presolved
                    .dealt(self.rows.problem, &packing, |row| of(&self.items, row), |row| of(&self.bins, row))
                    .bins)
            }
            Verdict::Refuted => Err(true),
            Verdict::Open => Err(false),
        }
    }
}

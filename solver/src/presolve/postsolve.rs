//! The way back: from packings and prices of merged items to those of the problem's own rows.

use ethnum::I256;
use packhorse_model::{Certificate, PackedBin, Plan, Problem};

use super::Presolved;
use super::rows::MergedRows;
use crate::context::DualCertificate;
use crate::feasibility::BinState;
use crate::instance::ItemType;
use crate::solution::{Batch, Packing, Pattern, merged};

/// The least bits in the denominator of a certificate for a problem with sets.
const SET_BITS: u32 = 40;

/// Hands out the units of each group's rows, one row after another.
struct Dealer<'a, F> {
    groups: &'a MergedRows,
    units_in: F,
    /// For each group: the position of its current row, and the units of that row already dealt.
    cursors: Vec<(usize, u64)>,
}

impl<'a, F: Fn(usize) -> u64> Dealer<'a, F> {
    fn new(groups: &'a MergedRows, units_in: F) -> Self {
        Self { groups, units_in, cursors: vec![(0, 0); groups.len()] }
    }

    /// The group's first row that has units left, and how many.
    fn current(&mut self, group: usize) -> (usize, u64) {
        loop {
            let (position, dealt) = self.cursors[group];
            let row = self.groups.rows(group)[position] as usize;
            match (self.units_in)(row) - dealt {
                0 => self.cursors[group] = (position + 1, 0),
                left => return (row, left),
            }
        }
    }

    /// Deals up to `units` from the current row, and says which row and how many.
    fn deal(&mut self, group: usize, units: u64) -> (usize, u64) {
        let (row, left) = self.current(group);
        self.cursors[group].1 += units.min(left);
        (row, units.min(left))
    }
}

impl Presolved {
    /// The plan for `packing`, with identical bins listed once.
    pub fn plan(&self, problem: &Problem, packing: &Packing) -> Plan {
        let stock = |row: usize| problem.bins[row].count.map_or(u64::MAX, u64::from);
        let mut plan = self.dealt(problem, packing, |row| self.sets.count(problem, row).into(), stock);
        plan.bins.iter_mut().for_each(|packed| self.sets.expand(problem, packed));
        plan
    }

    /// The same from only so many `copies` of each item row, and this `stock` of each bin row. Sets are not expanded.
    pub fn dealt(
        &self,
        problem: &Problem,
        packing: &Packing,
        copies: impl Fn(usize) -> u64,
        stock: impl Fn(usize) -> u64,
    ) -> Plan {
        let mut batches: Vec<&Batch> = packing.batches.iter().collect();
        batches.sort_by_key(|batch| (batch.pattern.bin(), batch.pattern.items()));
        let (mut items, mut bins) = (Dealer::new(&self.item_rows, copies), Dealer::new(&self.bin_rows, stock));

        let mut plan = Plan { bins: Vec::with_capacity(batches.len()) };
        for twins in batches.chunk_by(|a, b| a.pattern == b.pattern) {
            let pattern = &twins[0].pattern;
            let mut times: u64 = twins.iter().map(|batch| batch.times).sum();
            while times > 0 {
                // Bins stay alike until some row runs out; the bin in which it does stands alone.
                let alike = pattern.items().iter().map(|&(item, copies)| items.current(item).1 / copies).min();
                let (bin, count) = bins.deal(pattern.bin(), alike.unwrap_or(times).clamp(1, times));
                let mut packed =
                    PackedBin { bin, count, items: Vec::with_capacity(pattern.items().len()), classes: Vec::new() };
                for &(item, copies) in pattern.items() {
                    let mut due = copies * count;
                    while due > 0 {
                        let (row, dealt) = items.deal(item, due);
                        packed.items.push((row, (dealt / count) as u32));
                        due -= dealt;
                    }
                }
                self.open_classes(problem, pattern, &mut packed);
                plan.bins.push(packed);
                times -= count;
            }
        }
        plan.bins.sort_by_key(|packed| packed.bin);
        plan
    }

    /// The item type of each item row, and the bin type of each bin row; `usize::MAX` for a row that was dropped.
    pub fn types_of_rows(&self, problem: &Problem) -> (Vec<usize>, Vec<usize>) {
        (self.item_rows.by_row(problem.items.len()), self.bin_rows.by_row(problem.bins.len()))
    }

    /// Opens in `packed` the classes that `pattern`, which has the same pieces, needs.
    pub fn open_classes(&self, problem: &Problem, pattern: &Pattern, packed: &mut PackedBin) {
        if problem.class_names.is_empty() {
            return;
        }
        if self.instance.bins[pattern.bin()].limits.limits_classes() {
            packed.classes = pattern.busy_classes(&self.instance);
        } else if problem.together.is_empty() {
            packed.open_needed_classes(problem);
        } else {
            // The row that stands for a set may have a choice of classes which the others have not.
            let mut expanded = packed.clone();
            self.sets.expand(problem, &mut expanded);
            expanded.open_needed_classes(problem);
            packed.classes = expanded.classes;
        }
    }

    /// The packing for `plan`, which must be valid.
    pub fn packing(&self, problem: &Problem, plan: &Plan) -> Packing {
        let (item_of, type_of) = self.types_of_rows(problem);
        let batch = |packed: &PackedBin| {
            let rows = self.sets.collapse(problem, &packed.items).into_iter();
            let items = merged(rows.map(|(row, copies)| (item_of[row], copies.into())).collect());
            let mut classes = packed.classes.clone();
            classes.sort_unstable();
            classes.dedup();
            let state = BinState::holding(&self.instance, type_of[packed.bin], items, classes);
            let mut state = state.expect("what fits in the problem fits in its instance");
            state.close_idle_classes(&self.instance);
            Batch { pattern: state.finish(), times: packed.count }
        };
        Packing { batches: plan.bins.iter().filter(|packed| !packed.items.is_empty()).map(batch).collect() }
    }

    /// The prices on the problem's own rows. `None` if they do not fit in 128 bits.
    pub fn certificate(&self, problem: &Problem, dual: &DualCertificate) -> Option<Certificate> {
        // A set's price is divided among copies, which loses less in finer units.
        let spare_bits = if problem.together.is_empty() {
            0
        } else {
            dual.denominator.leading_zeros().saturating_sub(256 - SET_BITS)
        };
        let denominator = i128::try_from(dual.denominator << spare_bits).ok()?;
        // What a price adds to the outcome of a row in the item's first bin type, or else anywhere.
        let surcharge = |(item, price): (&ItemType, &I256)| {
            let price = &(price << spare_bits);
            let most = item.penalty.and_then(|penalty| penalty.checked_mul(denominator)).map_or(*price, I256::from);
            let cost = item.placements.first().map_or(&item.terms, |(_, terms)| terms).cost;
            i128::try_from(most.min(*price))
                .ok()?
                .checked_sub(cost.checked_mul(denominator)?)?
                .checked_mul(self.objective.step)
        };
        let surcharges = self.instance.items.iter().zip(&dual.prices).map(surcharge).collect::<Option<Vec<i128>>>()?;
        let types = self.item_rows.by_row(problem.items.len());
        let numerator = |(index, row): (usize, &packhorse_model::Item)| {
            let set = self.sets.of(problem, index);
            let item = types[set.map_or(index, |rows| rows[0])];
            // A row without an item is never placed.
            let Some(&surcharge) = surcharges.get(item) else {
                return row.penalty.unwrap_or(0).checked_mul(denominator);
            };
            let first_bin = self.instance.items[item].placements.first().map(|&(bin, _)| self.bin_rows.rows(bin)[0]);
            let terms = first_bin.map_or(Some(&row.terms), |bin| row.terms_in(bin as usize))?;
            // Only the sum over a set counts, and its first row carries that.
            let share = match set {
                Some(rows) if rows[0] != index => 0,
                Some(_) => surcharge.div_euclid(row.count.into()),
                None => surcharge,
            };
            terms.money.checked_mul(denominator)?.checked_add(share)
        };
        let numerators = problem.items.iter().enumerate().map(numerator).collect::<Option<Vec<i128>>>()?;
        Certificate::new(denominator, numerators)
    }
}

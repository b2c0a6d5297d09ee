//! Translates between packings of merged kinds and plans of the problem's own rows.

use packhorse_model::{PackedBin, Plan, Problem};

use crate::packing::{Batch, Packing, Pattern, merged};
use crate::reduce::{Groups, Reduced};

/// Hands out the units of each group's rows, one row after another.
struct Dealer<'a, F> {
    groups: &'a Groups,
    units_in: F,
    /// For each group: the position of its current row, and the units of that row already dealt.
    cursors: Vec<(usize, u64)>,
}

impl<'a, F: Fn(usize) -> u64> Dealer<'a, F> {
    fn new(groups: &'a Groups, units_in: F) -> Self {
        Self { groups, units_in, cursors: vec![(0, 0); groups.len()] }
    }

    /// The group's current row, and the units it has left.
    fn current(&self, group: usize) -> (usize, u64) {
        let (position, dealt) = self.cursors[group];
        let row = self.groups.rows(group)[position] as usize;
        (row, (self.units_in)(row) - dealt)
    }

    /// Deals up to `units` from the current row, and says which row and how many.
    fn deal(&mut self, group: usize, units: u64) -> (usize, u64) {
        let (row, left) = self.current(group);
        let (position, dealt) = self.cursors[group];
        self.cursors[group] = if units >= left { (position + 1, 0) } else { (position, dealt + units) };
        (row, units.min(left))
    }
}

impl Reduced {
    /// The plan for `packing`, with identical bins listed once.
    pub fn plan(&self, problem: &Problem, packing: &Packing) -> Plan {
        let mut batches: Vec<&Batch> = packing.batches.iter().collect();
        batches.sort_by_key(|batch| (batch.pattern.bin, &batch.pattern.items));
        let mut items = Dealer::new(&self.item_rows, |row| problem.items[row].count.into());
        let mut bins = Dealer::new(&self.bin_rows, |row| problem.bins[row].count.map_or(u64::MAX, u64::from));

        let mut plan = Plan { bins: Vec::with_capacity(batches.len()) };
        for twins in batches.chunk_by(|a, b| a.pattern == b.pattern) {
            let pattern = &twins[0].pattern;
            let mut times: u64 = twins.iter().map(|batch| batch.times).sum();
            while times > 0 {
                // Bins stay alike until some row runs out; the bin in which it does stands alone.
                let alike = pattern.items.iter().map(|&(kind, copies)| items.current(kind).1 / copies).min();
                let (bin, count) = bins.deal(pattern.bin, alike.unwrap_or(times).clamp(1, times));
                let mut packed =
                    PackedBin { bin, count, items: Vec::with_capacity(pattern.items.len()), classes: Vec::new() };
                for &(kind, copies) in &pattern.items {
                    let mut due = copies * count;
                    while due > 0 {
                        let (row, dealt) = items.deal(kind, due);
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

    fn open_classes(&self, problem: &Problem, pattern: &Pattern, packed: &mut PackedBin) {
        if problem.class_names.is_empty() {
            return;
        }
        if self.instance.bins[pattern.bin].limits.limits_classes() {
            let mut pattern = pattern.clone();
            pattern.close_idle_classes(&self.instance);
            packed.classes = pattern.classes;
        } else {
            packed.open_needed_classes(problem);
        }
    }

    /// The packing for `plan`, which must be valid.
    pub fn packing(&self, problem: &Problem, plan: &Plan) -> Packing {
        let kind_of = self.item_rows.by_row(problem.items.len());
        let type_of = self.bin_rows.by_row(problem.bins.len());
        let batch = |packed: &PackedBin| {
            let mut pattern = Pattern::empty(type_of[packed.bin]);
            pattern.items = merged(packed.items.iter().map(|&(row, copies)| (kind_of[row], copies.into())).collect());
            if self.instance.bins[pattern.bin].limits.limits_classes() {
                pattern.classes.clone_from(&packed.classes);
                pattern.classes.sort_unstable();
                pattern.close_idle_classes(&self.instance);
            }
            Batch { pattern, times: packed.count }
        };
        Packing { batches: plan.bins.iter().filter(|packed| !packed.items.is_empty()).map(batch).collect() }
    }
}

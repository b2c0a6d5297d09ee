//! `class-dual-ptas`: Section 2 of Shachnai and Tamir, "Polynomial time approximation schemes for
//! class-constrained packing problems".

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use packhorse_model::Class;

use super::bin_search::{Listener, shortest_path};
use super::context::{SchemeContext, rounded_instance};
use super::grouping;
use super::grouping::{Group, Items};
use crate::context::Bound;
use crate::instance::{Instance, Money, Size};
use crate::params::schemes::class_dual::{COARSENINGS, MOST_SIZES};
use crate::solution::{Batch, Packing, Pattern};

/// The paper's delta = epsilon / 4, as amounts of size.
struct Accuracy {
    /// Delta: an item is small below this.
    small: Size,
    /// Delta squared: large items are rounded up to multiples of this.
    unit: Size,
    /// (1 + 2 delta) (1 + delta): what an edge of the graph may weigh.
    capacity: Size,
}

impl Accuracy {
    fn new(context: &SchemeContext<'_>) -> Self {
        // The capacity here includes one kerf, and the promise speaks of the true one.
        let (bin, kerf) = (
            context.problem.bins.iter().map(|bin| bin.capacity).max().unwrap_or(0) as f64,
            context.problem.kerf as f64,
        );
        let delta = if bin + kerf < 1e37 { context.epsilon / 4.0 * bin / (bin + kerf).max(1.0) } else { 0.0 };
        let small = (delta * context.capacity() as f64) as Size;
        let (unit, enlarged) = (((delta * small as f64) as Size).max(1), context.capacity() + 2 * small);
        Self { small, unit, capacity: enlarged + enlarged.checked_div(small).unwrap_or(0) * (unit - 1) }
    }
}

/// A large item, or small ones of one class that stay together; and how many there are like it.
#[derive(Debug)]
struct Parcel {
    items: Items,
    size: Size,
    class: Option<Class>,
    count: u64,
}

pub(super) fn solve(context: &SchemeContext<'_>) {
    let accuracy = Accuracy::new(context);
    let parcels = eliminate_small_items(context, accuracy.small);
    let mut roundings = vec![round(&parcels, &accuracy, accuracy.unit)];
    for coarsening in COARSENINGS {
        if roundings[roundings.len() - 1].len() > MOST_SIZES {
            roundings.push(round(&parcels, &accuracy, accuracy.unit.saturating_mul(coarsening)));
        }
    }
    while let Some(rounded) = roundings.pop() {
        let is_the_papers = roundings.is_empty();
        let graph = configuration_graph(context, &rounded, &accuracy);
        let is_shortest =
            shortest_path(context, graph, &mut Packer { context, parcels: &parcels, rounded, is_the_papers });
        let promise = format!("no more than OPT, and each is over its capacity by at most {} of it", context.epsilon);
        if is_shortest && is_the_papers && context.incumbent().is_some() {
            return context.claim_by_theorem(format!("bins used: {}, {promise}", context.bins_used()));
        }
        if context.proves(|cost, bound| cost <= bound) {
            return context.claim_by_bound(&format!("its bins are {promise}"));
        }
    }
}

/// Section 2.1: the small items of each class become parcels from `small` to twice that, and one smaller.
fn eliminate_small_items(context: &SchemeContext<'_>, small: Size) -> Vec<Parcel> {
    let (mut parcels, mut open) = (Vec::new(), BTreeMap::<Option<Class>, (Items, Size)>::new());
    for (index, item) in context.instance.items.iter().enumerate() {
        let (size, class, mut copies) = (item.terms.size, item.terms.classes.first().copied(), item.count);
        if size >= small {
            parcels.push(Parcel { items: vec![(index, 1)], size, class, count: copies });
            continue;
        }
        context.count("small-item-elimination", 1);
        let (items, load) = open.entry(class).or_default();
        while copies > 0 {
            let needed =
                if size == 0 { u64::MAX } else { (small - *load).div_ceil(size).try_into().unwrap_or(u64::MAX) };
            let (taken, count) = (needed.min(copies), if items.is_empty() { (copies / needed).max(1) } else { 1 });
            items.push((index, taken));
            (*load, copies) = (*load + size * Size::from(taken), copies - taken * count);
            if *load >= small {
                parcels.push(Parcel { items: std::mem::take(items), size: std::mem::take(load), class, count });
            }
        }
    }
    let unfinished = open.into_iter().filter(|(_, (items, _))| !items.is_empty());
    parcels.extend(unfinished.map(|(class, (items, size))| Parcel { items, size, class, count: 1 }));
    parcels
}

/// Section 2.2.2: a group of parcels for each class and rounded size. The small parcels keep their sizes.
fn round(parcels: &[Parcel], accuracy: &Accuracy, unit: Size) -> Vec<(Group, Option<Class>)> {
    let mut groups = BTreeMap::<(Size, Option<Class>), Group>::new();
    for (index, parcel) in parcels.iter().enumerate() {
        let size = if parcel.size < accuracy.small {
            parcel.size
        } else {
            parcel.size.next_multiple_of(unit).min(accuracy.capacity)
        };
        groups
            .entry((size, parcel.class))
            .or_insert(Group { size, ..Group::default() })
            .members
            .push_back((index, parcel.count));
    }
    groups.into_iter().rev().map(|((_, class), group)| (group, class)).collect()
}

/// Its edges are within the enlarged capacity and the limit on classes.
fn configuration_graph(
    context: &SchemeContext<'_>,
    rounded: &[(Group, Option<Class>)],
    accuracy: &Accuracy,
) -> Instance {
    let mut bins = context.bins_costing(1);
    // The instance has dropped a limit that only an overfull bin could reach.
    let max_classes = context.problem.bins.iter().find(|bin| bin.count != Some(0)).and_then(|bin| bin.max_classes);
    bins[0].limits.max_classes = max_classes.map_or(usize::MAX, |most| most as usize);
    bins[0].limits.capacity = accuracy.capacity;
    rounded_instance(rounded.iter().map(|(group, class)| (group, *class)), bins)
}

struct Packer<'a> {
    context: &'a SchemeContext<'a>,
    parcels: &'a [Parcel],
    rounded: Vec<(Group, Option<Class>)>,
    /// Whether the rounding is the paper's. A coarser one gets a single path.
    is_the_papers: bool,
}

impl Packer<'_> {
    fn goes_on(&self) -> ControlFlow<()> {
        if self.context.proves(|cost, bound| cost <= bound) {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }
}

impl Listener for Packer<'_> {
    /// Step 3: ungroups the parcels.
    fn found(&mut self, path: &Packing) -> ControlFlow<()> {
        let mut groups: Vec<Group> = self.rounded.iter().map(|(group, _)| group.clone()).collect();
        let of_parcels = path.batches.iter().flat_map(|batch| grouping::deal(&mut groups, &batch.pattern, batch.times));
        let ungroup = |Batch { pattern, times }| {
            let contents = |&(parcel, count): &(usize, u64)| {
                self.parcels[parcel].items.iter().map(move |&(item, copies)| (item, copies * count))
            };
            Batch {
                pattern: Pattern::unchecked(
                    pattern.bin(),
                    pattern.items().iter().flat_map(contents).collect(),
                    pattern.classes().to_vec(),
                ),
                times,
            }
        };
        self.context.offer(Packing { batches: of_parcels.map(ungroup).collect() });
        if self.is_the_papers { self.goes_on() } else { ControlFlow::Break(()) }
    }

    /// Any plan within the capacities gives a path as short (Corollary 2.4 and Lemma 2.5).
    fn bounded(&mut self, bins: Money) -> ControlFlow<()> {
        if self.is_the_papers {
            self.context.raise_bound(Bound::AllPlans(self.context.cost_of(bins)));
        }
        self.goes_on()
    }

    fn tried(&mut self, _edge: &Pattern) -> ControlFlow<()> {
        self.context.count("configuration-graph", 1);
        ControlFlow::Continue(())
    }
}

#[cfg(test)]
mod tests {
    use packhorse_model::Scheme;
    use rand::RngExt;

    use super::*;
    use crate::schemes::testing::{bin_packing, seeded, with_context};
    use crate::solution::merged;

    #[test]
    fn parcels_keep_each_class_whole_and_rounding_stays_within_epsilon() {
        for mut rng in seeded(100) {
            let rows: Vec<_> =
                (0..40).map(|_| (rng.random_range(0..100_u64).pow(2), rng.random_range(1..40_u32).pow(3))).collect();
            let mut draft = bin_packing(20_000, rows);
            draft.items.iter_mut().for_each(|item| item.classes = vec![rng.random_range(0..4).to_string()]);
            draft.bins[0].max_classes = Some(2);
            let epsilon = rng.random_range(0.05..0.95);
            with_context(draft, Scheme::ClassDualPtas, epsilon, |context| {
                let accuracy = Accuracy::new(context);
                assert!(accuracy.capacity as f64 <= (1.0 + epsilon) * context.capacity() as f64, "Theorem 2.6");
                let parcels = eliminate_small_items(context, accuracy.small);
                let contents = parcels
                    .iter()
                    .flat_map(|parcel| parcel.items.iter().map(|&(item, copies)| (item, copies * parcel.count)));
                assert_eq!(merged(contents.collect()), context.all_items(), "Fact 2.1");
                for parcel in &parcels {
                    let terms =
                        parcel.items.iter().map(|&(item, copies)| (&context.instance.items[item].terms, copies));
                    assert!(terms.clone().all(|(terms, _)| terms.classes.first().copied() == parcel.class));
                    assert_eq!(terms.map(|(terms, copies)| terms.size * Size::from(copies)).sum::<Size>(), parcel.size);
                    assert!(parcel.items == [(parcel.items[0].0, 1)] || parcel.size < 2 * accuracy.small);
                }
                let small: u64 =
                    parcels.iter().filter(|parcel| parcel.size < accuracy.small).map(|parcel| parcel.count).sum();
                assert!(small <= 4);
                for (group, _) in round(&parcels, &accuracy, accuracy.unit) {
                    let is_near =
                        |size: Size| size <= group.size && group.size as f64 <= size as f64 * (1.0 + epsilon / 4.0);
                    assert!(group.members.iter().all(|&(parcel, _)| is_near(parcels[parcel].size)));
                }
            });
        }
    }
}

//! `class-dual-ptas`: Section 2 of Shachnai and Tamir, "Polynomial time approximation schemes for
//! class-constrained packing problems".

use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow;

use packhorse_model::Class;

use super::context::{SchemeContext, rounded_instance};
use super::graph::{Listener, ShortestPath, ends_if};
use super::grouping;
use super::grouping::{Group, Items};
use crate::bounds::cheap_bounds;
use crate::colgen::{ColumnGeneration, Termination};
use crate::instance::{Instance, ItemType, Size};
use crate::params::schemes::class_dual::{BOUND_GROUPS, MOST_SIZES_A_CLASS};
use crate::params::schemes::shared::LP_BOUND_WORK;
use crate::solution::{Batch, Packing, Pattern};

/// The paper's delta = epsilon / 4, as amounts of size.
struct Accuracy {
    /// Delta: an item is small below this.
    small: Size,
    /// Delta squared: large items are rounded up to multiples of this.
    unit: Size,
    /// What an edge of the graph may weigh: 1 + epsilon, which is above the paper's (1 + 2 delta) (1 + delta).
    capacity: Size,
}

impl Accuracy {
    fn new(context: &SchemeContext<'_>) -> Self {
        // The capacity here includes one kerf, and the promise speaks of the true one.
        let (bin, kerf) = (
            context.problem.bins.iter().filter(|bin| bin.is_usable()).map(|bin| bin.capacity).max().unwrap_or(0) as f64,
            context.problem.kerf as f64,
        );
        let delta = if bin + kerf < 1e37 { context.epsilon / 4.0 * bin / (bin + kerf).max(1.0) } else { 0.0 };
        let small = (delta * context.capacity() as f64) as Size;
        let (unit, enlarged) = (((delta * small as f64) as Size).max(1), context.capacity() + 2 * small);
        let of_the_paper = enlarged + enlarged.checked_div(small).unwrap_or(0) * (unit - 1);
        let overfill = (4.0 * delta * (1.0 - 1e-12) * context.capacity() as f64) as Size;
        Self { small, unit, capacity: of_the_paper.max(context.capacity() + overfill) }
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

/// Section 2.3.
pub(super) fn solve(context: &SchemeContext<'_>) {
    context.in_bins(|context| {
        let accuracy = Accuracy::new(context);
        let parcels = eliminate_small_items(context, accuracy.small);
        let rounded = round(&parcels, &accuracy);
        let graph = configuration_graph(context, &rounded, &accuracy);

        let mut search = ShortestPath::new(context, &graph, Packer { context, parcels: &parcels, rounded });
        if search.first().is_continue() {
            bound_by_classes(context);
            if !is_proven(context) {
                context.bound_by_grouping(BOUND_GROUPS);
            }
            if !is_proven(context) {
                let _ = search.improve(u64::MAX);
            }
        }
        context.count("configuration-graph", search.vertices);

        let promise = format!("no more than OPT, and each is over its capacity by at most {} of it", context.epsilon);
        if search.is_shortest() {
            context.claim_by_theorem(format!("bins used: {}, {promise}", context.bins_used()));
        } else if is_proven(context) {
            context.claim_by_bound(&format!("its bins are {promise}"));
        }
    });
}

fn is_proven(context: &SchemeContext<'_>) -> bool {
    context.proves(|cost, bound| cost <= bound)
}

/// Each class is in at least the bins that it would need by itself, and a bin counts for only so many classes.
fn bound_by_classes(context: &SchemeContext<'_>) {
    let (mut by_class, limits) = (BTreeMap::<Class, Vec<ItemType>>::new(), context.instance.bins[0].limits);
    for item in context.instance.items.iter().filter(|_| limits.limits_classes()) {
        if let Some(&class) = item.terms.classes.first() {
            by_class.entry(class).or_default().push(ItemType::plain(item.terms.size, item.count));
        }
    }
    let (termination, mut bins) =
        (Termination::after(LP_BOUND_WORK / by_class.len().max(1) as u64), context.bins_costing(1));
    bins[0].limits.max_classes = usize::MAX;
    let alone = |items: Vec<ItemType>| {
        context.nested(Instance::new(items, bins.clone()), |alone| {
            let (price_of_size, instance) = (cheap_bounds(alone), alone.instance());
            if instance.items.len() > MOST_SIZES_A_CLASS || instance.volume() < limits.capacity as f64 {
                return alone.bound() as u64;
            }
            ColumnGeneration::at_root(alone, price_of_size, context.bytes).relax_root(termination).estimate.bound as u64
        })
    };
    let in_time = by_class.into_values().take_while(|_| !context.stop.is_due());
    context.raise_bound_to_bins(in_time.map(alone).sum::<u64>().div_ceil(limits.max_classes.max(1) as u64));
}

/// Section 2.1: the small items of each class become parcels from `small` to twice that, and one smaller.
fn eliminate_small_items(context: &SchemeContext<'_>, small: Size) -> Vec<Parcel> {
    let (mut parcels, mut open) = (Vec::new(), BTreeMap::<Option<Class>, (Items, Size)>::new());
    for (index, item) in context.instance.items.iter().enumerate() {
        let (size, class, mut copies) = (item.terms.size, item.terms.classes.first().copied(), item.count);
        if size >= small.max(1) {
            parcels.push(Parcel { items: vec![(index, 1)], size, class, count: copies });
            continue;
        }
        context.count("small-item-elimination", copies);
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
fn round(parcels: &[Parcel], accuracy: &Accuracy) -> Vec<(Group, Option<Class>)> {
    let mut groups = BTreeMap::<(Size, Option<Class>), Group>::new();
    for (index, parcel) in parcels.iter().enumerate() {
        let size = if parcel.size < accuracy.small {
            parcel.size
        } else {
            parcel.size.next_multiple_of(accuracy.unit).min(accuracy.capacity)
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
}

impl Packer<'_> {
    /// Only the bounds at hand count here, as the LP's may be slow.
    fn goes_on(&self) -> ControlFlow<()> {
        ends_if(self.context.cutoff() <= self.context.bound())
    }
}

impl Listener for Packer<'_> {
    /// Step 3: ungroups the parcels.
    fn found(&mut self, path: &Packing) -> ControlFlow<()> {
        let mut groups: Vec<Group> = self.rounded.iter().map(|(group, _)| group.clone()).collect();
        let ungroup = |Batch { pattern, times }| {
            let contents = |&(parcel, count): &(usize, u64)| {
                self.parcels[parcel].items.iter().map(move |&(item, copies)| (item, copies * count))
            };
            let classes: BTreeSet<Class> =
                pattern.items().iter().filter_map(|&(parcel, _)| self.parcels[parcel].class).collect();
            let items = pattern.items().iter().flat_map(contents).collect();
            Batch { pattern: Pattern::unchecked(pattern.bin(), items, Vec::from_iter(classes)), times }
        };
        let of_parcels = grouping::deal_all(&mut groups, path);
        self.context.offer(Packing { batches: of_parcels.batches.into_iter().map(ungroup).collect() });
        self.goes_on()
    }

    /// Any plan within the capacities gives a path as short (Corollary 2.4 and Lemma 2.5).
    fn bounded(&mut self, bins: u64) -> ControlFlow<()> {
        self.context.raise_bound_to_bins(bins);
        self.goes_on()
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
                for (group, _) in round(&parcels, &accuracy) {
                    let is_near =
                        |size: Size| size <= group.size && group.size as f64 <= size as f64 * (1.0 + epsilon / 4.0);
                    assert!(group.members.iter().all(|&(parcel, _)| is_near(parcels[parcel].size)));
                }
            });
        }
    }
}

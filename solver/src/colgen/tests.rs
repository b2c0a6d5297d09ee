//! Bounds at nodes, where a wrong one would prune the optimum without anything else noticing.

use packhorse_model::{BinDraft, Draft, ItemDraft, PlacementDraft, Problem};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::class_counts::ClassCounts;
use super::cuts::Cut;
use super::generation::{ColumnGeneration, NodeBound, Termination};
use super::lagrangian::{Aim, Prices};
use super::node::{Decision, Node};
use super::pricing::Pricer;
use super::side_row::SideRow;
use crate::context::Stop;
use crate::feasibility::BinState;
use crate::instance::{Instance, Money, Range};
use crate::knapsack::Effort;
use crate::presolve::presolve;
use crate::solution::{Batch, Packing, Pattern};

/// With placements, or with classes, or with neither and more items.
fn random_problem(rng: &mut ChaCha8Rng) -> Problem {
    let mut number = |least: u32, most: u32| rng.random_range(least..=most);
    let (style, mut draft) = (number(0, 2), Draft::default());
    for _ in 0..if style == 0 { 2 } else { number(1, 2) } {
        let (capacity, cost) = (Some(number(9, 14).into()), Some(number(0, 9).into()));
        let (max_classes, max_items) = ((style == 1).then(|| number(1, 2)), (style == 2).then(|| number(2, 6)));
        draft.bins.push(BinDraft {
            capacity,
            cost,
            count: Some(number(1, 3)),
            max_classes,
            max_items,
            ..BinDraft::default()
        });
    }
    for _ in 0..if style == 0 { 3 } else { 5 } {
        let placement = |bin: u32| PlacementDraft {
            bin: bin.to_string(),
            cost: Some(number(0, 4).into()),
            ..PlacementDraft::default()
        };
        let placements = (1..=if style == 0 { 2 } else { 0 }).map(placement).collect();
        let penalty = Some(f64::from(number(0, 12))).filter(|&penalty| penalty < 9.0);
        let (size, count) =
            (Some(number(2, 8).into()), Some(if style == 0 { number(1, 3) } else { number(1, 3).max(2) - 1 }));
        let classes = (style == 1).then(|| number(0, 2).to_string()).into_iter().collect();
        draft.items.push(ItemDraft { size, count, penalty, placements, classes, ..ItemDraft::default() });
    }
    Problem::new(draft).unwrap()
}

fn all_patterns(instance: &Instance) -> Vec<Pattern> {
    let mut all: Vec<BinState> = (0..instance.bins.len()).map(|bin| BinState::new(instance, bin)).collect();
    for (index, item) in instance.items.iter().enumerate() {
        for open in all.clone() {
            let Some(terms) = item.terms_in(open.bin()) else { continue };
            for copies in 1..=open.max_addable(terms).min(item.count) {
                let mut fuller = open.clone();
                fuller.add(index, terms, copies);
                all.push(fuller);
            }
        }
    }
    all.into_iter().map(BinState::finish).filter(|pattern| !pattern.is_empty()).collect()
}

fn bins_where(packing: &Packing, weight: impl Fn(&Pattern) -> u64) -> u64 {
    packing.batches.iter().map(|batch| weight(&batch.pattern) * batch.times).sum()
}

fn all_packings(instance: &Instance, patterns: &[Pattern]) -> Vec<Packing> {
    let mut all = vec![Packing::default()];
    for pattern in patterns {
        for packing in all.clone() {
            let stock = instance.bins[pattern.bin()].stock
                - bins_where(&packing, |other| (other.bin() == pattern.bin()).into());
            for times in 1..=pattern.times_within(&packing.left(instance)).min(stock) {
                all.push(Packing {
                    batches: [&packing.batches[..], &[Batch { pattern: pattern.clone(), times }]].concat(),
                });
            }
        }
    }
    all.retain(|packing| packing.cost(instance).is_some());
    all
}

fn random_decision(rng: &mut ChaCha8Rng, instance: &Instance, node: &Node, patterns: &[Pattern]) -> Decision {
    let (item, bin) = (rng.random_range(0..instance.items.len()), rng.random_range(0..instance.bins.len()));
    let pattern = patterns[rng.random_range(0..patterns.len())].clone();
    let edge = rng.random_range(0..2);
    let range = if rng.random() { Range { most: edge, ..Range::ANY } } else { Range { least: edge + 1, ..Range::ANY } };
    let (part, class) = (rng.random_range(0..instance.items.len()), node.classes.counted().nth(rng.random_range(0..2)));
    match rng.random_range(0..16) {
        7..14 if node.can_pair(instance, item, part) => Decision::Pair { anchor: item, part, together: rng.random() },
        14 => Decision::Place { copies: Range { least: range.least * 2, most: range.most.saturating_add(2) } },
        6 | 15 if class.is_some() => {
            Decision::Hold { class: class.unwrap(), bins: Range { most: range.most.saturating_add(edge), ..range } }
        }
        0 => Decision::Pack(Batch { pattern, times: 1 }),
        1 => Decision::Leave { item, copies: range },
        2 => Decision::Use { bin, bins: range },
        3 => Decision::Quota { item, bin, copies: range },
        _ => Decision::Cap(Batch { pattern, times: edge }),
    }
}

/// Whether `packing` obeys a decision that was taken at `node`.
fn obeys(instance: &Instance, packing: &Packing, node: &Node, decision: &Decision) -> bool {
    let more = |weight: &dyn Fn(&Pattern) -> u64| bins_where(packing, weight) - bins_where(&node.fixed, weight);
    let within = |amount: u64, range: Range| (range.least..=range.most).contains(&amount);
    match *decision {
        Decision::Pack(ref batch) => more(&|pattern| (*pattern == batch.pattern).into()) >= batch.times,
        Decision::Cap(ref batch) => more(&|pattern| (*pattern == batch.pattern).into()) <= batch.times,
        Decision::Use { bin, bins } => within(more(&|pattern| (pattern.bin() == bin).into()), bins),
        Decision::Quota { item, bin, copies } => {
            within(more(&|pattern| u64::from(pattern.bin() == bin) * pattern.copies_of(item)), copies)
        }
        Decision::Place { copies } => {
            let placed = |packing: &Packing| bins_where(packing, Pattern::pieces);
            within(placed(packing) - placed(&node.fixed), copies)
        }
        Decision::Hold { class, bins } => {
            within(more(&|pattern| SideRow::Class(class).count_in(instance, pattern)), bins)
        }
        Decision::Pair { anchor, part, together } => {
            let shares = |pattern: &Pattern| {
                let parts = node.pairs.parts(pattern.items()).unwrap_or_default();
                [anchor, part].iter().all(|&wanted| parts.iter().any(|&(item, _)| item == wanted)).into()
            };
            (more(&shares) > 0) == together
        }
        Decision::Leave { item, copies } => {
            let left_already = node.fixed.left(instance)[item] - node.demand[item];
            within(packing.left(instance)[item] - left_already, copies)
        }
    }
}

#[test]
fn no_bound_at_a_node_exceeds_a_packing_that_obeys_its_decisions() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let (mut nodes, mut tight, mut refuted, mut cuts) = (0, 0, 0, 0);
    for _ in 0..1500 {
        let stop = Stop::never();
        let Ok(presolved) = presolve(&random_problem(&mut rng), &stop) else { continue };
        let context = crate::tests::context(&presolved, &stop);
        let instance = context.instance();
        let patterns = all_patterns(instance);
        let (mut packings, mut node) = (all_packings(instance, &patterns), Node::root(instance));
        node.classes = ClassCounts::new(&context);
        let (mut colgen, mut pricer) = (ColumnGeneration::new(&context, 1 << 16), Pricer::new(&context, 1 << 16));
        for _ in 0..8 {
            let decision = random_decision(&mut rng, instance, &node, &patterns);
            packings.retain(|packing| obeys(instance, packing, &node, &decision));
            let optimum = packings.iter().filter_map(|packing| packing.cost(instance)).min().unwrap_or(Money::MAX);
            if node.apply(instance, &decision).is_none() {
                assert!(packings.is_empty(), "{decision:?} in {instance:?}");
                break;
            }

            colgen.enter(&node);
            let mut relaxed = colgen.relax(&node, NodeBound::of(node.committed_cost(instance)), Termination::FULL);
            while relaxed.solution.as_ref().is_some_and(|solution| colgen.cut(&node, solution)) {
                relaxed = colgen.relax(&node, relaxed.estimate, Termination::FULL);
                cuts += 1;
            }
            let bound = relaxed.estimate.bound;
            assert!(bound <= optimum, "{bound} > {optimum} at {node:?} in {instance:?}");
            nodes += 1;
            tight += u32::from(bound == optimum && !packings.is_empty());
            refuted += u32::from(bound > instance.ceiling);

            let mut price = || rng.random_range(-6.0..12.0);
            let prices = Prices {
                items: instance.items.iter().map(|_| price()).collect(),
                sides: SideRow::all_of(&node)
                    .chain([SideRow::Pairs(Cut((0..instance.items.len()).step_by(2).collect()))])
                    .map(|side| (side, price()))
                    .collect(),
                thresholds: instance.bins.iter().map(|_| price()).collect(),
            };
            for aim in [Aim::Cost, Aim::Feasibility] {
                assert!(
                    pricer.price(&node, &prices, aim, Effort::Prove).bound <= optimum,
                    "{prices:?} at {node:?} in {instance:?}"
                );
            }
        }
    }
    assert!(
        tight > nodes / 3 && refuted > nodes / 20 && cuts > 20,
        "{tight} tight, {refuted} refuted, {cuts} cut of {nodes}"
    );
}

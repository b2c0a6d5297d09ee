//! Presolve and dominance keep the optimum, by brute force on both sides.

use std::collections::BTreeMap;

use packhorse_model::{BinDraft, Draft, Goal, ItemDraft, PlacementDraft, Problem, check};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rustc_hash::FxHashSet;

use super::{Halt, dominance, presolve};
use crate::context::Stop;
use crate::feasibility::{BinState, SizesOnly};
use crate::instance::{Instance, Money};
use crate::solution::Packing;
use crate::tests::{brute_force, cut_bins, random, random_packing};

/// The least cost of placing `demand`, by trying every bin that a [`BinState`] allows.
fn least_cost(instance: &Instance, demand: &[u64]) -> Option<Money> {
    let mut patterns = Vec::new();
    for bin in 0..instance.bins.len() {
        let mut states = vec![BinState::new(instance, bin)];
        for (index, item) in instance.items.iter().enumerate() {
            let Some(terms) = item.terms_in(bin) else { continue };
            for state in states.clone() {
                let choices = if state.opens_a_class(terms) { terms.classes.len() } else { 1 };
                for (copies, choice) in (1..=state.max_addable(terms).min(demand[index]))
                    .flat_map(|copies| (0..choices).map(move |choice| (copies, choice)))
                {
                    states.push(state.clone());
                    states.last_mut().unwrap().add_choosing(index, terms, copies, choice);
                }
            }
        }
        patterns.push(FxHashSet::from_iter(states.into_iter().skip(1).map(BinState::finish)));
    }
    let mut reached = BTreeMap::from([(demand.to_vec(), 0)]);
    for (bin, patterns) in instance.bins.iter().zip(patterns) {
        for _ in 0..bin.stock {
            let before = reached.clone();
            for ((left, cost), pattern) in
                before.iter().flat_map(|state| patterns.iter().map(move |pattern| (state, pattern)))
            {
                if pattern.times_within(left) > 0 {
                    let (mut left, cost) = (left.clone(), cost + pattern.cost(instance));
                    pattern.subtract_from(&mut left, 1);
                    reached.entry(left).and_modify(|least: &mut Money| *least = cost.min(*least)).or_insert(cost);
                }
            }
            if reached == before {
                break;
            }
        }
    }
    let with_penalties = |(left, cost): (Vec<u64>, Money)| {
        let left = instance.items.iter().zip(left).filter(|&(_, left)| left > 0);
        Some(cost + left.map(|(item, left)| Some(item.penalty? * Money::from(left))).sum::<Option<Money>>()?)
    };
    reached.into_iter().filter_map(with_penalties).min()
}

#[test]
fn the_instance_has_the_problems_optimum_and_its_packings_are_plans() {
    let (mut rng, mut merged, mut refuted) = (ChaCha8Rng::seed_from_u64(1), 0, 0);
    for problem in random::seeds(1500).map(random::problem) {
        let optimum = brute_force::optimum(&problem);
        let presolved = match presolve(&problem, &Stop::never()) {
            Ok(presolved) => presolved,
            Err(halt) => {
                assert!(matches!(halt, Halt::Infeasible(_)) && optimum.is_none(), "{problem:?}");
                refuted += 1;
                continue;
            }
        };
        let instance = &presolved.instance;
        assert_eq!(
            least_cost(instance, &instance.counts()).map(|cost| presolved.objective.of(cost)),
            optimum,
            "{problem:?}"
        );
        merged += u32::from((0..instance.items.len()).any(|item| presolved.item_rows.rows(item).len() > 1));

        let Some(packing) = random_packing(&mut rng, instance, 0.3) else { continue };
        let (plan, cost) = (presolved.plan(&problem, &packing), packing.cost(instance).unwrap());
        assert_eq!(check(&problem, &plan, false).unwrap().objective, presolved.objective.of(cost), "{problem:?}");
        assert_eq!(presolved.packing(&problem, &plan).cost(instance), Some(cost));
        assert!(cost <= instance.ceiling);
    }
    assert!(merged > 100 && refuted > 20, "{merged} merged, {refuted} refuted");
}

#[test]
fn rows_merge_only_if_they_agree_in_everything() {
    let base = ItemDraft { size: Some(3.0), ..ItemDraft::default() };
    let placed = |size, cost| {
        let placement = PlacementDraft { bin: "1".to_owned(), size, cost, ..PlacementDraft::default() };
        ItemDraft { placements: vec![placement], ..base.clone() }
    };
    let rows = [
        base.clone(),
        ItemDraft { size: Some(4.0), ..base.clone() },
        ItemDraft { penalty: Some(2.0), ..base.clone() },
        ItemDraft { penalty: Some(3.0), ..base.clone() },
        ItemDraft { classes: vec!["a".to_owned()], ..base.clone() },
        ItemDraft { classes: vec!["b".to_owned()], ..base.clone() },
        placed(None, None),
        placed(Some(5.0), None),
        ItemDraft { penalty: Some(3.0), ..placed(None, Some(1.0)) },
        ItemDraft { penalty: Some(3.0), ..placed(None, Some(2.0)) },
    ];
    let bin = |capacity| BinDraft { capacity: Some(capacity), max_classes: Some(1), ..BinDraft::default() };
    let items = rows.iter().chain(&rows).cloned().collect();
    let problem = Problem::new(Draft { goal: Some(Goal::MinCost), items, bins: vec![bin(10.0), bin(12.0)], kerf: 0.0 });
    assert_eq!(presolve(&problem.unwrap(), &Stop::never()).unwrap().instance.counts(), [2; 10]);
}

#[test]
fn dominance_keeps_a_best_packing_below_any_cutoff() {
    let (mut fixed, mut by_cutoff) = (0, 0);
    for mut rng in random::seeds(1500).map(ChaCha8Rng::seed_from_u64) {
        let (problem, stop) = (cut_bins(&mut rng, 3, 20..90), Stop::never());
        let instance = &presolve(&problem, &stop).unwrap().instance;
        let optimum = brute_force::optimum_of_single_copies(&problem).unwrap();
        for cutoff in [optimum + 1, optimum + 2, instance.ceiling + 1] {
            let fixing = dominance::fix(SizesOnly::of(instance).unwrap(), &Packing::default(), cutoff, &stop);
            let packing = Packing { batches: fixing.batches };
            if !packing.batches.is_empty() {
                let rest = least_cost(instance, &packing.left(instance)).unwrap();
                assert_eq!(packing.cost_of_bins(instance) + rest, optimum, "{packing:?} below {cutoff} in {problem:?}");
                (fixed, by_cutoff) = (fixed + 1, by_cutoff + u32::from(fixing.rests_on_cutoff));
            }
        }
    }
    assert!(fixed > 1000 && by_cutoff > 200, "{fixed} fixed, {by_cutoff} by the cutoff");
}

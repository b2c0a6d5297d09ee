use packhorse_model::{Draft, Problem, Scheme};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::schemes::grouping::area;
use crate::schemes::multiple::tests::{knapsacks_of, worst_search};
use crate::schemes::testing::{knapsacks, profit_of_valid, seeded, steps, with_context, without_shortcuts};

#[test]
fn the_flow_is_worth_the_lp_and_shifting_loses_only_the_further_bins() {
    for mut rng in seeded(20) {
        let accuracy = Accuracy::of(rng.random_range(2..5));
        with_context(knapsacks(&mut rng, 200, &[16, 3, 1, 5, 9]), Scheme::Jansen, 0.01, |context| {
            let (items, bins, delta) = (context.all_items(), blocks::all(context), accuracy.delta());
            let mut guide = Guide::new(context);
            guide.refine(context, 1, || false);
            let (layers, blocks) =
                (guide.layers(context, &items, &bins, None).unwrap(), split(&bins, block_size(accuracy)));
            let of_block =
                |block: &Block| stacks::slots(layers.of_block(block), capacity(context, block[0].0), accuracy);
            let selected = stacks::select(context, &items, &Vec::from_iter(blocks.iter().map(of_block)));
            let flow = context.profit_of(&selected.concat()) as f64;
            assert!(flow >= context.most_profit() as f64 * 0.999, "Lemma 2.3: {flow} {}", context.most_profit());
            for (items, block) in selected.iter().zip(&blocks) {
                let in_lp: f64 = layers.of_block(block).iter().map(|&(size, height)| size as f64 * height).sum();
                let in_lp = in_lp / context.capacity() as f64;
                assert!(area(context.instance, items) <= (1.0 + delta) * in_lp + 3.5 + delta, "Lemma 2.4");
            }
            let (kept, rounding) = many_largest_bins(context, accuracy, &layers);
            let of_batch = |batch: &Batch| vec![context.profit_of(batch.pattern.items()) as f64; batch.times as usize];
            let mut profits: Vec<f64> = rounding.bins.iter().flat_map(of_batch).collect();
            assert_eq!(profits.iter().sum::<f64>(), flow);
            profits.sort_by(f64::total_cmp);
            let least: f64 = profits[..profits.len() - steps(context, "dropped-bins") as usize].iter().sum();
            assert!(profit_of_valid(context, &kept) >= least.max(flow * (1.0 - 1.5 * delta)));
        });
    }
}

#[test]
fn each_case_is_near_the_bound_by_its_own_steps() {
    let cases: [(&[u32], &[&str]); 3] = [
        (&[100], &["many-largest-bins", "stacks", "flow", "bin-packing"]),
        (&[1, 2, 1], &["few-bins", "medium-profit-guess", "fractional-knapsack"]),
        (&[30, 30, 30, 30], &["modified-lp", "flow", "medium-profit-guess", "small-profit-shifting"]),
    ];
    for (counts, expected) in cases {
        for mut rng in seeded(4) {
            with_context(knapsacks(&mut rng, 1500, counts), Scheme::Jansen, 0.1, |context| {
                let guide = Guide::new(context);
                let packing = Jansen.follow(context, Accuracy::of(8), &guide.suggestion(context).unwrap()).unwrap();
                assert!(profit_of_valid(context, &packing) >= 0.85 * context.most_profit() as f64, "{counts:?}");
                assert!(expected.iter().all(|step| steps(context, step) > 0), "{:?}", context.progress().statistics);
            });
        }
    }
}

/// Some items have a value of at least 6000 and hardly any size.
fn with_tiny_treasures(rng: &mut ChaCha8Rng, bin_counts: &[u32]) -> Draft {
    let mut draft = knapsacks(rng, 60, bin_counts);
    draft.items.iter_mut().for_each(|item| item.size = item.size.map(|size| size * 1e4));
    draft.bins.iter_mut().for_each(|bin| bin.capacity = bin.capacity.map(|capacity| capacity * 1e4));
    for (index, item) in draft.items.iter_mut().enumerate().take(12) {
        (item.size, item.count) = (Some(rng.random_range(if index < 4 { 1..300 } else { 2100..3000 }).into()), Some(1));
        item.value = Some(if index == 0 { 30_000.0 } else { rng.random_range(6000..9000).into() });
    }
    draft
}

#[test]
fn medium_profits_of_tiny_size_are_rounded_and_the_additional_bin_is_shifted_away() {
    for (mut rng, is_searched) in seeded(20).zip([false, true].into_iter().cycle()) {
        without_shortcuts(
            &Problem::new(with_tiny_treasures(&mut rng, &[1, 1, 1])).unwrap(),
            Scheme::Jansen,
            0.1,
            |context| {
                let (accuracy, guide) = (Accuracy::of(8), Guide::new(context));
                if is_searched {
                    context.offer(Packing::default());
                    Jansen.search(context, accuracy, &guide, &context.stop.after(10_000_000));
                } else {
                    context.offer(Jansen.follow(context, accuracy, &guide.first_suggestion(context)).unwrap());
                }
                let packing = context.incumbent().unwrap().packing;
                let left = packing.left(context.instance);
                assert!((0..left.len()).all(|item| left[item] == 0 || context.profit(item) < 6000), "Lemma 3.5");
                assert!(profit_of_valid(context, &packing) >= 0.875 * context.most_profit() as f64);
                let expected = ["high-profit-guess", "medium-size-rounding", "vector-state", "additional-bin"];
                assert!(expected.iter().all(|step| steps(context, step) > 0), "{:?}", context.progress().statistics);
            },
        );
    }
}

#[test]
fn the_largest_bins_get_the_larger_medium_sizes_and_leave_the_smaller_to_the_others() {
    let items = [(100_000_000, 1000, 1), (1001, 100, 1), (900, 100, 1), (800, 100, 1), (700, 100, 1)];
    with_context(knapsacks_of(items, [(100_000_000, 2), (1700, 1)]), Scheme::Jansen, 0.1, |context| {
        let bin = |bin, items: &[usize]| Batch {
            pattern: context.bin_with(bin, items.iter().map(|&item| (item, 1))),
            times: 1,
        };
        let guess = Guess::read(context, Accuracy::of(8), &[bin(0, &[0]), bin(0, &[1, 4])], &[bin(1, &[2, 3])], true);
        let top = TopBlock::new(context, guess.unwrap(), context.stop);
        assert_eq!(top.left(), [(3, 1), (4, 1)], "Lemma 4.1");
        assert_eq!(blocks::contents(&top.without_additional_bin()), [(0, 1), (1, 1), (2, 1)]);
    });
}

#[test]
fn the_search_loses_only_what_its_accuracy_allows() {
    assert!(worst_search(&Jansen, Scheme::Jansen, Accuracy::of(3), &["modified-lp", "few-bins", "candidates"]) >= 0.5);
    assert!(
        worst_search(&Jansen, Scheme::Jansen, Accuracy::of(100), &["high-profit-guess", "medium-profit-guess"]) >= 0.97
    );
    assert_eq!(worst_search(&Jansen, Scheme::Jansen, Accuracy::of(u64::MAX), &["high-profit-guess"]), 1.0);
}

use packhorse_model::Scheme;
use rand::RngExt;

use super::*;
use crate::schemes::grouping::area;
use crate::schemes::multiple::relaxation;
use crate::schemes::testing;
use crate::schemes::testing::{knapsacks, profit_of_valid, seeded, with_context};

const fn accuracy(inverse: u64) -> Accuracy {
    Accuracy { inverse, round: 0 }
}

#[test]
fn the_flow_is_worth_the_lp_and_shifting_loses_only_the_further_bins() {
    for mut rng in seeded(20) {
        let accuracy = accuracy(rng.random_range(2..5));
        with_context(knapsacks(&mut rng, 250, &[16, 3, 1, 5, 9]), Scheme::Jansen, 0.1, |context| {
            let (items, delta) = (context.all_items(), 1.0 / accuracy.inverse as f64);
            let bins = blocks::all(context);
            let (relaxation, blocks) =
                (Relaxation::new(context, &items, &bins, None, 0).unwrap(), split(&bins, block_size(accuracy)));
            let worth = |&(group, copies): &(usize, u64)| {
                context.profit(relaxation.groups[group].members[0].0) as f64 * copies as f64
            };
            let patterns = relaxation.solve(context).unwrap().patterns;
            let lp: f64 =
                patterns.iter().map(|(pattern, times)| pattern.items().iter().map(worth).sum::<f64>() * times).sum();

            let rectangles = rectangles(context, &relaxation, &blocks).unwrap();
            let of_block = |(rectangles, block): (&Vec<_>, &Block)| {
                stacks::slots(rectangles.clone(), capacity(context, block[0].0), accuracy)
            };
            let slots: Vec<_> = rectangles.iter().zip(&blocks).map(of_block).collect();
            let selected = stacks::select(context, &items, &slots);
            let flow = context.profit_of(&selected.concat()) as f64;
            assert!(flow >= lp * (1.0 - 1e-6), "Lemma 2.3: {flow} {lp}");
            let mut batches = Vec::new();
            for ((items, block), rectangles) in selected.into_iter().zip(&blocks).zip(&rectangles) {
                let in_lp = rectangles.iter().map(|&(size, height)| size as f64 * height).sum::<f64>()
                    / context.capacity() as f64;
                assert!(area(context.instance, &items) <= (1.0 + delta) * in_lp + 3.5 + delta, "Lemma 2.4");
                batches.extend(blocks::pack(context, items, block).unwrap());
            }
            let kept = Packing { batches: blocks::keep_the_best(context, &batches, &bins) };
            let mut profits: Vec<f64> = batches
                .iter()
                .flat_map(|batch| vec![context.profit_of(batch.pattern.items()) as f64; batch.times as usize])
                .collect();
            assert_eq!(profits.iter().sum::<f64>(), flow);
            profits.sort_by(f64::total_cmp);
            let dropped = testing::steps(context, "dropped-bins") as usize;
            assert!(
                profit_of_valid(context, &kept)
                    >= profits[..profits.len() - dropped].iter().sum::<f64>().max(flow * (1.0 - 1.5 * delta))
            );
        });
    }
}

#[test]
fn each_case_is_near_the_bound_by_its_own_steps() {
    let cases: [(&[u32], &[&str]); 3] = [
        (&[100], &["many-largest-bins", "stacks", "flow", "bin-packing"]),
        (&[1, 2, 1], &["few-bins", "medium-profit-guess", "fractional-knapsack"]),
        (&[30, 30, 30, 30], &["modified-lp", "flow", "medium-profit-guess", "fractional-knapsack"]),
    ];
    for (counts, expected) in cases {
        for mut rng in seeded(4) {
            with_context(knapsacks(&mut rng, 1500, counts), Scheme::Jansen, 0.1, |context| {
                let sketch = relaxation::sketch(context, 0).unwrap();
                let packing = steps(context, accuracy(8), &|| &sketch).unwrap();
                assert!(profit_of_valid(context, &packing) >= 0.85 * context.most_profit() as f64, "{counts:?}");
                assert!(expected.iter().all(|step| testing::steps(context, step) > 0), "{:?}", context.progress());
            });
        }
    }
}

#[test]
fn medium_profits_of_tiny_size_are_rounded_and_the_additional_bin_is_shifted_away() {
    for mut rng in seeded(10) {
        let mut draft = knapsacks(&mut rng, 60, &[1, 1, 1]);
        draft.items.iter_mut().for_each(|item| item.size = item.size.map(|size| size * 1e4));
        draft.bins.iter_mut().for_each(|bin| bin.capacity = bin.capacity.map(|capacity| capacity * 1e4));
        for (index, item) in draft.items.iter_mut().enumerate().take(12) {
            (item.size, item.count) = (Some(rng.random_range(1..3000).into()), Some(1));
            item.value = Some(if index == 0 { 30_000.0 } else { rng.random_range(6000..9000).into() });
        }
        with_context(draft, Scheme::Jansen, 0.1, |context| {
            let sketch = context.topped_up(Packing::default());
            let packing = steps(context, accuracy(8), &|| &sketch).unwrap();
            let left = packing.left(context.instance);
            assert!((0..left.len()).all(|item| left[item] == 0 || context.profit(item) < 6000), "Lemma 3.5");
            assert!(profit_of_valid(context, &packing) >= 0.875 * profit_of_valid(context, &sketch));
            assert!(
                ["high-profit-guess", "medium-size-rounding", "additional-bin"]
                    .iter()
                    .all(|step| testing::steps(context, step) > 0)
            );
        });
    }
}

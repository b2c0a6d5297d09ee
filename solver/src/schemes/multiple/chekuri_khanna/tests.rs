use packhorse_model::Scheme;
use rand::RngExt;

use super::*;
use crate::schemes::multiple::tests::{knapsacks_of, worst_search};
use crate::schemes::testing::{knapsacks, profit_of_valid, seeded, steps, with_context};

fn guessed_profit(context: &SchemeContext<'_>, guess: &mut Guess) -> f64 {
    guess.sizes.iter_mut().map(|size| context.profit_of(size.group.members.make_contiguous()) as f64).sum()
}

#[test]
fn guessing_and_shifting_leave_few_sizes_that_fit_and_lose_only_their_shares() {
    let mut shifted = 0;
    for mut rng in seeded(20) {
        let accuracy = Accuracy::of(rng.random_range(2..9));
        let items = Vec::from_iter((0..2000).map(|_| (rng.random_range(100..900), rng.random_range(50..99), 2)));
        with_context(knapsacks_of(items, [(9000, 9), (3000, 99)]), Scheme::ChekuriKhanna, 0.1, |context| {
            let sketch = context.topped_up(Packing::default());
            let mut guess = Variant::Plain.read_guess(context, accuracy, &sketch);
            let (epsilon, profit) = (accuracy.delta(), guessed_profit(context, &mut guess));
            assert!(
                profit >= profit_of_valid(context, &sketch) * (1.0 - epsilon) / (1.0 + epsilon).powi(2),
                "Lemma 2.3"
            );
            for set in guess.sizes.chunk_by(|a, b| a.profit == b.profit) {
                assert!(set.len() as u64 <= 2 * accuracy.inverse + 3, "Lemma 2.3");
            }
            let real = |item: usize| context.instance.items[item].terms.size;
            let is_rounded_up =
                |size: &SizeClass| size.group.members.iter().all(|&(item, _)| real(item) <= size.group.size);
            assert!(guess.sizes.iter().all(is_rounded_up));
            // The rounded sizes fit where the sketch has its items: rank by rank, they are no larger.
            let ranked = |sizes: Vec<(u128, u64)>| {
                let mut sizes =
                    Vec::from_iter(sizes.into_iter().flat_map(|(size, copies)| vec![size; copies as usize]));
                sizes.sort_by_key(|&size| Reverse(size));
                sizes
            };
            let rounded = ranked(guess.sizes.iter().map(|size| (size.group.size, size.group.copies())).collect());
            let places = ranked(
                blocks::contents(&sketch.batches).into_iter().map(|(item, copies)| (real(item), copies)).collect(),
            );
            assert!(rounded.len() <= places.len() && rounded.iter().zip(&places).all(|(size, place)| size <= place));
            shifted += guess.shifted;
        });
    }
    assert!(shifted > 20);
}

#[test]
fn each_kind_of_block_keeps_its_share_of_the_guess() {
    let cases: [(Scheme, &[u32], &[&str]); 5] = [
        (Scheme::ChekuriKhanna, &[40], &["equal-bins", "bin-packing"]),
        (Scheme::ChekuriKhanna, &[1, 2, 1], &["small-block", "assignment-lp", "violating-items"]),
        (Scheme::ChekuriKhanna, &[20, 20, 9, 1], &["large-block", "bin-packing", "assignment-lp", "dropped-bins"]),
        (Scheme::ClassPtas, &[40, 2], &["few-bin-types", "colour-sets", "bin-packing", "small-block"]),
        (Scheme::ClassPtas, &[20; 7], &["bin-blocks", "large-block"]),
    ];
    for (scheme, counts, expected) in cases {
        let mut reached = vec![0; expected.len()];
        let variant = if scheme == Scheme::ClassPtas { Variant::Classes } else { Variant::Plain };
        for mut rng in seeded(8) {
            let mut draft = knapsacks(&mut rng, 300, counts);
            if scheme == Scheme::ClassPtas {
                draft.items.iter_mut().for_each(|item| item.classes = vec![rng.random_range(0..3).to_string()]);
                draft.bins.iter_mut().for_each(|bin| bin.max_classes = Some(2));
            }
            with_context(draft, scheme, 0.1, |context| {
                let (accuracy, sketch) = (Accuracy::of(5), Guide::new(context).first_suggestion(context).sketch);
                let mut guess = variant.read_guess(context, accuracy, &sketch);
                let guessed = guessed_profit(context, &mut guess);
                let (packing, _) = variant.pack(context, accuracy, guess, &|| context.stop.after(QUICK_PROGRAM_WORK));
                let profit = profit_of_valid(context, &packing);
                assert!(profit * 1.6 >= guessed && profit <= guessed, "1 + 3 epsilon, and no item but the guessed");
                reached.iter_mut().zip(expected).for_each(|(count, step)| *count += steps(context, step));
            });
        }
        assert!(!reached.contains(&0), "{expected:?}: {reached:?}");
    }
}

#[test]
fn the_small_blocks_far_below_the_largest_are_discarded() {
    let bins = Vec::from_iter((0..40).map(|power| (1 << power, 1)));
    let draft = knapsacks_of(bins.iter().map(|&(capacity, _)| (capacity, 10, 1)), bins.clone());
    with_context(draft, Scheme::ChekuriKhanna, 0.1, |context| {
        let all = Vec::from_iter((0..40).map(|bin| Bins { bin, count: 1, colours: Vec::new() }));
        let blocks = Variant::Plain.structure(context, Accuracy::of(4), &all);
        // 4 + 16 ln 4, rounded up.
        assert_eq!(
            Vec::from_iter(blocks.iter().rev().map(|block| block.bins[0].0)),
            Vec::from_iter(0..27),
            "Lemma 2.4"
        );
    });
}

#[test]
fn the_search_loses_only_what_its_accuracy_allows() {
    let kinds: [(Variant, Scheme, &[&str]); 2] = [
        (Variant::Plain, Scheme::ChekuriKhanna, &["equal-bins", "bin-blocks", "large-block", "assignment-lp"]),
        (Variant::Classes, Scheme::ClassPtas, &["few-bin-types", "colour-sets", "large-block", "assignment-lp"]),
    ];
    for (variant, scheme, expected) in kinds {
        assert!(worst_search(&variant, scheme, Accuracy::of(4), expected) >= 0.5);
        assert!(worst_search(&variant, scheme, Accuracy::of(100), &["small-block"]) >= 0.97);
        assert_eq!(worst_search(&variant, scheme, Accuracy::of(u64::MAX), &["small-block"]), 1.0);
    }
}

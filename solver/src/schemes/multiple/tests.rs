use packhorse_model::{BinDraft, Draft, ItemDraft, Problem, Proof, Scheme};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::blocks::{BinPacking, Further};
use super::*;
use crate::instance::Size;
use crate::schemes::testing::{profit_of_valid, seeded, steps, with_context, without_shortcuts};
use crate::tests::brute_force;

/// Of (size, value, count) rows and (capacity, count) rows.
pub(super) fn knapsacks_of(
    items: impl IntoIterator<Item = (u64, u64, u32)>,
    bins: impl IntoIterator<Item = (u64, u32)>,
) -> Draft {
    let item = |(size, value, count)| ItemDraft {
        size: Some(size as f64),
        value: Some(value as f64),
        count: Some(count),
        ..ItemDraft::default()
    };
    let bin =
        |(capacity, count)| BinDraft { capacity: Some(capacity as f64), count: Some(count), ..BinDraft::default() };
    Draft {
        items: items.into_iter().map(item).collect(),
        bins: bins.into_iter().map(bin).collect(),
        ..Draft::default()
    }
}

/// Small enough for brute force. Some items are tiny, and some bins nearly equal.
fn small_problem(rng: &mut ChaCha8Rng, has_classes: bool, most_bins: u32) -> Problem {
    let (mut items, mut states, scale) = (Vec::new(), 1, [20, 1000, 1_000_000_000][rng.random_range(0..3)]);
    let (most_copies, is_correlated) = ([1, 3, 9][rng.random_range(0..3)], rng.random_bool(0.5));
    while let count = rng.random_range(1..=most_copies)
        && states * (count + 1) <= 600
    {
        let size = rng.random_range(0..scale) >> [0, 0, 0, 3, 20][rng.random_range(0..5)];
        let value = rng.random_range(0..scale);
        items.push((size, if is_correlated { size + value / 10 } else { value }, count));
        states *= count + 1;
    }
    let least = [scale / 2, scale * 7 / 5][rng.random_range(0..2)];
    let types = rng.random_range(1..4);
    let bins =
        Vec::from_iter((0..types).map(|_| (rng.random_range(least..scale * 3 / 2), rng.random_range(1..=most_bins))));
    let mut draft = knapsacks_of(items, bins);
    if has_classes {
        draft.bins.iter_mut().for_each(|bin| bin.max_classes = rng.random_bool(0.9).then(|| rng.random_range(1..3)));
        for item in &mut draft.items {
            item.classes.extend(rng.random_bool(0.9).then(|| rng.random_range(0..4).to_string()));
        }
    }
    Problem::new(draft).unwrap()
}

/// Of the best plan and the bound, in the problem's own terms.
fn value_and_bound(context: &SchemeContext<'_>) -> (f64, f64) {
    profit_of_valid(context, &context.incumbent().unwrap().packing);
    (context.objective().of(context.cutoff()) as f64, context.objective().of(context.bound()) as f64)
}

#[test]
fn each_scheme_keeps_its_promise_without_shortcuts() {
    let schemes: [(_, fn(&SchemeContext<'_>)); 3] =
        [(Scheme::ChekuriKhanna, chekuri_khanna), (Scheme::Jansen, jansen), (Scheme::ClassPtas, class_ptas)];
    for (scheme, solve) in schemes {
        let mut theorems = 0;
        for mut rng in seeded(600) {
            let problem = small_problem(&mut rng, scheme == Scheme::ClassPtas, 2);
            let epsilon = [1e-12, 0.001, 0.02, 0.1, 0.3][rng.random_range(0..5)];
            let optimum = brute_force::optimum(&problem).unwrap() as f64;
            without_shortcuts(&problem, scheme, epsilon, |context| {
                if context.instance.items.is_empty() {
                    return;
                }
                context.offer(Packing::default());
                solve(context);
                let ((value, bound), proof) = (value_and_bound(context), context.progress().guarantee.unwrap().proof);
                assert!(value >= (1.0 - epsilon) * optimum && bound >= optimum, "{scheme:?} {epsilon} {problem:?}");
                assert_eq!((steps(context, "lp-guess"), steps(context, "leftovers")), (0, 0));
                assert!(value == 0.0 || steps(context, "enumerated-guess") + steps(context, "many-largest-bins") > 0);
                theorems += u32::from(proof == Proof::Theorem);
            });
        }
        assert!(theorems > 5, "{scheme:?}: {theorems}");
    }
}

/// The share of the optimum that a whole search at `accuracy` reaches in the worst of some problems, and how often it
/// took each of the `expected` steps.
pub(super) fn worst_search(paper: &impl Paper, scheme: Scheme, accuracy: Accuracy, expected: &[&str]) -> f64 {
    let (mut worst, mut reached) = (1.0_f64, vec![0; expected.len()]);
    for mut rng in seeded(200) {
        let problem = small_problem(&mut rng, scheme == Scheme::ClassPtas, if accuracy.inverse < 10 { 6 } else { 2 });
        let optimum = brute_force::optimum(&problem).unwrap() as f64;
        without_shortcuts(&problem, scheme, 1e-12, |context| {
            if !context.instance.items.is_empty() && optimum > 0.0 {
                context.offer(Packing::default());
                paper.search(context, accuracy, &Guide::new(context), &context.stop.after(FIRST_SEARCH_WORK));
                worst = worst.min(value_and_bound(context).0 / optimum);
                reached.iter_mut().zip(expected).for_each(|(count, step)| *count += steps(context, step));
            }
        });
    }
    assert!(!reached.contains(&0), "{expected:?}: {reached:?}");
    worst
}

#[test]
fn the_program_on_vectors_finds_a_packing_whenever_there_is_one() {
    let mut packed = 0;
    for mut rng in seeded(500) {
        let pieces = Vec::from_iter((0..4).map(|_| (rng.random_range(2..12_u64), rng.random_range(1..4_u32))));
        let rooms = Vec::from_iter((0..2).map(|_| (rng.random_range(8..22_u64), rng.random_range(1..4_u32))));
        let draft = knapsacks_of(pieces.iter().map(|&(size, count)| (size, 1, count)), rooms.clone());
        let all: u32 = pieces.iter().map(|&(_, count)| count).sum();
        let has_packing = brute_force::optimum(&Problem::new(draft.clone()).unwrap()) == Some(all.into());
        let [pieces, mut rooms] = [pieces, rooms]
            .map(|list| Vec::from_iter(list.into_iter().map(|(size, count)| (Size::from(size), u64::from(count)))));
        with_context(draft, Scheme::Jansen, 0.1, |context| {
            let bins = vectors::pack(context, &pieces, &rooms, context.stop);
            assert_eq!(bins.is_some(), has_packing, "{pieces:?} {rooms:?}");
            let mut left = Vec::from_iter(pieces.iter().map(|&(_, count)| count));
            for (room, contents) in bins.into_iter().flatten() {
                rooms[room].1 = rooms[room].1.checked_sub(1).unwrap();
                contents.iter().for_each(|&(piece, copies)| left[piece] = left[piece].checked_sub(copies).unwrap());
                assert!(
                    contents.iter().map(|&(piece, copies)| pieces[piece].0 * Size::from(copies)).sum::<Size>()
                        <= rooms[room].0
                );
            }
            assert_eq!(left == [0; 4], has_packing);
            packed += u32::from(has_packing);
        });
    }
    assert!((100..400).contains(&packed), "{packed}");
}

#[test]
fn large_items_that_fit_a_block_get_few_further_bins_where_best_fit_needs_many() {
    // Best fit decreasing needs 11 bins for every 9 of these, and one item fits only the larger bins.
    let items = [(1001, 1, 2), (510, 1, 60), (270, 1, 60), (260, 1, 60), (230, 1, 120)];
    with_context(knapsacks_of(items, [(1001, 2), (1000, 90)]), Scheme::ChekuriKhanna, 0.1, |context| {
        let (size, block) = (|item: usize| context.instance.items[item].terms.size, blocks::all(context));
        let packing = BinPacking::new(context, context.all_items(), size, &block, Further::Smallest);
        assert_eq!(packing.further_bins(), 20);
        let packing = packing.by_linear_grouping(Accuracy::of(8), context.stop);
        assert!(packing.further_bins() <= 92 / 8, "Lemma 2.6");
        assert_eq!(blocks::contents(&packing.finish()), context.all_items());
        assert_eq!((steps(context, "oversized-items"), steps(context, "linear-grouping")), (2, 1));
    });
}

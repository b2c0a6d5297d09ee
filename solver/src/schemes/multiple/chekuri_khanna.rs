//! `chekuri-khanna`: Section 2 of Chekuri and Khanna, "A PTAS for the multiple knapsack problem".
//! `class-ptas`: Section 3 of Shachnai and Tamir, "Polynomial time approximation schemes for class-constrained
//! packing problems", which packs in the same way once each bin has its classes.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::blocks::{Block, bin_count, capacity};
use super::{Accuracy, blocks, shifting};
use crate::instance::{Money, Size};
use crate::schemes::assignment::{Assignment, Pair, Rooms, Source};
use crate::schemes::context::SchemeContext;
use crate::schemes::grouping::{Group, Items};
use crate::solution::{Batch, Packing, Pattern, merged};

pub(super) fn plain<'s>(
    context: &SchemeContext<'_>,
    accuracy: Accuracy,
    sketch: &dyn Fn() -> &'s Packing,
) -> Option<Packing> {
    // Section 2.1.
    let has_equal_bins = context.instance.bins.len() == 1;
    context.count(if has_equal_bins { "equal-bins" } else { "bin-blocks" }, 1);
    pack_by_block(context, accuracy, sketch(), has_equal_bins)
}

pub(super) fn with_classes<'s>(
    context: &SchemeContext<'_>,
    accuracy: Accuracy,
    sketch: &dyn Fn() -> &'s Packing,
) -> Option<Packing> {
    // Section 3.5, or else 3.6.
    let has_few_types = context.instance.bins.len() as u64 <= accuracy.inverse;
    context.count(if has_few_types { "few-bin-types" } else { "bin-blocks" }, 1);
    context.count("colour-sets", 1);
    pack_by_block(context, accuracy, sketch(), has_few_types)
}

/// A block's bins have the same classes open. They are of one type, or else within 1 + epsilon in capacity.
fn pack_by_block(context: &SchemeContext<'_>, accuracy: Accuracy, sketch: &Packing, by_type: bool) -> Option<Packing> {
    let step = (accuracy.inverse as f64).recip().ln_1p();
    let mut blocks = BTreeMap::<_, Vec<Batch>>::new();
    for batch in shifting::guessed_items(context, accuracy, sketch) {
        let limits = context.instance.bins[batch.pattern.bin()].limits;
        let level =
            if by_type { batch.pattern.bin() as u64 } else { ((limits.capacity as f64).max(1.0).ln() / step) as u64 };
        blocks.entry((level, limits.max_classes, batch.pattern.classes().to_vec())).or_default().push(batch);
    }
    let mut packing = Packing::default();
    for guess in blocks.into_values() {
        let block: Block = merged(guess.iter().map(|batch| (batch.pattern.bin(), batch.times)).collect());
        packing.batches.extend(match (bin_count(&block) <= accuracy.inverse, by_type) {
            (true, _) => small_block(context, accuracy, &guess)?,
            (false, true) => blocks::keep_the_best(context, &blocks::pack(context, contents(&guess), &block)?, &block),
            (false, false) => large_block(context, accuracy, &guess, &block)?,
        });
    }
    Some(packing)
}

fn contents(batches: &[Batch]) -> Items {
    merged(
        batches
            .iter()
            .flat_map(|batch| batch.pattern.items().iter().map(|&(item, copies)| (item, copies * batch.times)))
            .collect(),
    )
}

/// Section 2.3.2: the most profitable items of each bin are guessed. Whatever then overfills a bin is dropped.
fn small_block(context: &SchemeContext<'_>, accuracy: Accuracy, guess: &[Batch]) -> Option<Vec<Batch>> {
    context.count("small-block", 1);
    let (mut bins, mut remaining, mut most_profits) = (Vec::new(), Vec::new(), Vec::new());
    for batch in guess {
        let mut items = batch.pattern.items().to_vec();
        items.sort_by_key(|&(item, _)| Reverse(context.profit(item)));
        let mut items = Group { size: 0, members: items.into() };
        let best =
            Pattern::unchecked(batch.pattern.bin(), items.take(accuracy.inverse), batch.pattern.classes().to_vec());
        let is_full = best.pieces() == accuracy.inverse;
        most_profits.push(if is_full { context.profit_of(best.items()) / Money::from(accuracy.inverse) } else { -1 });
        remaining.extend(items.members.iter().map(|&(item, copies)| (item, copies * batch.times)));
        bins.push(Batch { pattern: best, times: batch.times });
    }
    let (bins, _) =
        add_by_lp(context, &bins, merged(remaining), |item, bin| context.profit(item) <= most_profits[bin])?;
    Some(bins)
}

/// Section 2.3.3: the large items are packed with a few more bins. The small ones that then overfill a bin get
/// more bins too, and the most profitable bins are kept.
fn large_block(context: &SchemeContext<'_>, accuracy: Accuracy, guess: &[Batch], block: &Block) -> Option<Vec<Batch>> {
    context.count("large-block", 1);
    let most_small = capacity(context, block[block.len() - 1].0) / Size::from(accuracy.inverse);
    let (small, large) =
        contents(guess).into_iter().partition(|&(item, _)| context.instance.items[item].terms.size <= most_small);
    let mut bins = blocks::pack(context, large, block)?;
    for &(bin, count) in block {
        let used: u64 = bins.iter().filter(|batch| batch.pattern.bin() == bin).map(|batch| batch.times).sum();
        bins.extend((used < count).then(|| Batch { pattern: Pattern::empty(bin), times: count - used }));
    }
    let (mut bins, violating) = add_by_lp(context, &bins, small, |_, _| true)?;
    bins.extend(blocks::pack(context, violating, &block[block.len() - 1..].to_vec())?);
    Some(blocks::keep_the_best(context, &bins, block))
}

/// Section 2.3.4: the LP assigns `items` to the room in `bins` where it `may`, and is rounded. Returns the bins,
/// and the items that were too much for them.
fn add_by_lp(
    context: &SchemeContext<'_>,
    bins: &[Batch],
    items: Items,
    may: impl Fn(usize, usize) -> bool,
) -> Option<(Vec<Batch>, Items)> {
    if items.is_empty() {
        return Some((bins.to_vec(), Vec::new()));
    }
    (items.len() * bins.len() <= context.bytes / Assignment::BYTES_A_PAIR).then_some(())?;
    let room = |batch: &Batch| Rooms {
        capacity: capacity(context, batch.pattern.bin()) - batch.pattern.load(context.instance),
        count: batch.times,
    };
    let pairs = items.iter().enumerate().flat_map(|(source, &(item, _))| {
        let (size, cost, may) = (context.instance.items[item].terms.size, -context.profit(item) as f64, &may);
        (0..bins.len()).filter(move |&bin| may(item, bin)).map(move |rooms| Pair { source, rooms, size, cost })
    });
    let assignment = Assignment {
        sources: items.iter().map(|&(_, copies)| Source { copies, is_mandatory: false }).collect(),
        rooms: bins.iter().map(room).collect(),
        pairs: pairs.collect(),
    };
    let (mut filled, mut violating) = (Vec::new(), Vec::new());
    for bin in assignment.round(context, &assignment.relax(context)?)? {
        let start = &bins[bin.rooms].pattern;
        let added = bin
            .others
            .into_iter()
            .chain(bin.largest.map(|source| (source, 1)))
            .map(|(source, copies)| (items[source].0, copies));
        let wanted: Items = start.items().iter().copied().chain(added).collect();
        let pattern = context.bin_with(start.bin(), wanted.iter().copied());
        let missing =
            merged(wanted).into_iter().map(|(item, copies)| (item, (copies - pattern.copies_of(item)) * bin.times));
        violating.extend(missing.filter(|&(_, copies)| copies > 0));
        filled.push(Batch { pattern, times: bin.times });
    }
    context.count("violating-items", violating.iter().map(|&(_, copies)| copies).sum());
    Some((filled, violating))
}

#[cfg(test)]
mod tests {
    use packhorse_model::Scheme;
    use rand::RngExt;

    use super::super::relaxation;
    use super::*;
    use crate::schemes::testing::{knapsacks, profit_of_valid, seeded, steps, with_context};

    #[test]
    fn guessing_and_shifting_keep_the_fit_and_lose_only_their_shares() {
        let mut shifted = 0;
        for mut rng in seeded(20) {
            let accuracy = Accuracy { inverse: rng.random_range(2..9), round: 0 };
            with_context(knapsacks(&mut rng, 500, &[9, 30]), Scheme::ChekuriKhanna, 0.1, |context| {
                let sketch = context.topped_up(Packing::default());
                let guessed = Packing { batches: shifting::guessed_items(context, accuracy, &sketch) };
                let (epsilon, profit) = (1.0 / accuracy.inverse as f64, profit_of_valid(context, &guessed));
                assert!(
                    profit >= profit_of_valid(context, &sketch) * (1.0 - epsilon) / (1.0 + epsilon).powi(2),
                    "Lemma 2.3"
                );
                shifted += steps(context, "shifting");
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
            (Scheme::ClassPtas, &[40, 2], &["few-bin-types", "bin-packing", "small-block"]),
            (Scheme::ClassPtas, &[20; 7], &["bin-blocks", "large-block"]),
        ];
        for (scheme, counts, expected) in cases {
            let mut reached = vec![0; expected.len()];
            for mut rng in seeded(8) {
                let mut draft = knapsacks(&mut rng, 300, counts);
                if scheme == Scheme::ClassPtas {
                    draft.items.iter_mut().for_each(|item| item.classes = vec![rng.random_range(0..3).to_string()]);
                    draft.bins.iter_mut().for_each(|bin| bin.max_classes = Some(2));
                }
                with_context(draft, scheme, 0.1, |context| {
                    let (accuracy, sketch) =
                        (Accuracy { inverse: 5, round: 0 }, relaxation::sketch(context, 0).unwrap());
                    let guessed = Packing { batches: shifting::guessed_items(context, accuracy, &sketch) };
                    let packing = if scheme == Scheme::ClassPtas {
                        with_classes(context, accuracy, &|| &sketch)
                    } else {
                        plain(context, accuracy, &|| &sketch)
                    };
                    assert!(
                        profit_of_valid(context, &packing.unwrap()) * 1.6 >= profit_of_valid(context, &guessed),
                        "1 + 3 epsilon"
                    );
                    reached.iter_mut().zip(expected).for_each(|(count, step)| *count += steps(context, step));
                });
            }
            assert!(!reached.contains(&0), "{expected:?}: {reached:?}");
        }
    }
}

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::kernel::take_or_leave;
use super::*;
use crate::instance::copies_within;

const CLASS_SETS: [&[Class]; 7] = [&[], &[0], &[1], &[2], &[3], &[0, 2], &[1, 2, 3]];

fn random_knapsack(rng: &mut ChaCha8Rng) -> (Vec<Candidate<'static>>, Limits) {
    let capacity: Size = [20, 1_000, 10_u128.pow(15), 1 << 100][rng.random_range(0..4)];
    let limits = Limits {
        capacity,
        max_items: if rng.random_bool(0.4) { rng.random_range(1..5) } else { u64::MAX },
        max_classes: if rng.random_bool(0.4) { rng.random_range(1..3) } else { usize::MAX },
        material: None,
    };
    let candidate = |item| {
        let size = rng.random_range(0..=capacity * 2 / 3);
        let copies = rng.random_range(1..4).min(copies_within(capacity, size)).min(limits.max_items);
        Candidate {
            item,
            size,
            profit: rng.random_range(-5..40),
            pieces: 1,
            copies,
            classes: CLASS_SETS[rng.random_range(0..7)],
        }
    };
    ((0..7).map(candidate).collect(), limits)
}

/// The profit of `items`, if they fit under some choice of open classes.
fn profit_of(
    candidates: &[Candidate<'_>],
    limits: Limits,
    items: &[(usize, u64)],
    open: Option<&[Class]>,
) -> Option<i64> {
    let serves = |mask: u32| {
        let is_served = |classes: &[Class]| classes.is_empty() || classes.iter().any(|class| mask >> class & 1 == 1);
        mask.count_ones() as usize <= limits.max_classes
            && items.iter().all(|&(item, _)| is_served(candidates[item].classes))
    };
    let fits = items.iter().map(|&(item, copies)| candidates[item].size * Size::from(copies)).sum::<Size>()
        <= limits.capacity
        && items.iter().all(|&(item, copies)| copies <= candidates[item].copies)
        && items.iter().map(|&(_, copies)| copies).sum::<u64>() <= limits.max_items
        && match open.filter(|_| limits.limits_classes()) {
            Some(open) => serves(open.iter().map(|class| 1 << class).sum()),
            None => (0..16).any(serves),
        };
    fits.then(|| items.iter().map(|&(item, copies)| candidates[item].profit * copies as i64).sum())
}

/// Every filling's profit and items, best first.
fn enumerate(candidates: &[Candidate<'_>], limits: Limits) -> Vec<(i64, Vec<(usize, u64)>)> {
    let mut all = vec![(0, Vec::new())];
    for candidate in candidates {
        for (_, items) in all.clone() {
            for copies in 1..=candidate.copies {
                let items = [&items[..], &[(candidate.item, copies)]].concat();
                all.extend(profit_of(candidates, limits, &items, None).map(|profit| (profit, items)));
            }
        }
    }
    all.sort_by_key(|(profit, _)| -profit);
    all
}

#[test]
fn the_search_agrees_with_enumeration_at_any_resolution() {
    let (mut rng, stop) = (ChaCha8Rng::seed_from_u64(1), Stop::never());
    let (rules, mut variations_seen) = (Rules::default(), 0);
    for round in 0..3000 {
        let (candidates, limits) = random_knapsack(&mut rng);
        let smaller = Limits { capacity: limits.capacity - limits.capacity / 4 * (round % 2), ..limits };
        let all = enumerate(&candidates, smaller);
        let skipped = rng.random_range(0..4).min(all.len() - 1);
        let excluded: Vec<&[(usize, u64)]> = all[..skipped].iter().map(|(_, items)| &items[..]).collect();
        let query = Query {
            capacity: smaller.capacity,
            floor: rng.random_range(0..60),
            accepts: &|items| !excluded.contains(&items),
        };

        let mut workspace = Workspace::new([8, 4_000, 1 << 17][rng.random_range(0..3)]);
        let mut knapsack = Knapsack::new(&candidates, limits, &rules, &mut workspace, &stop);
        let best = knapsack.best(query, Effort::Prove);
        let optimum = all[skipped].0;
        assert_eq!(best.ceiling, optimum.max(query.floor), "{candidates:?} in {smaller:?}");
        assert_eq!(
            best.filling.as_ref().map(|filling| filling.profit),
            Some(optimum).filter(|&best| best > query.floor)
        );

        let variations = knapsack.variations(query, 10, &mut [0; 7]);
        variations_seen += variations.len();
        for filling in best.filling.iter().chain(&variations) {
            assert_eq!(profit_of(&candidates, smaller, &filling.items, Some(&filling.classes)), Some(filling.profit));
            assert!(filling.profit > query.floor && !excluded.contains(&&*filling.items));
        }
        for item in 0..7 {
            assert!(variations.iter().filter(|filling| filling.items.iter().any(|entry| entry.0 == item)).count() <= 3);
        }
    }
    assert!(variations_seen > 3000);
}

#[test]
fn cut_duals_conflicts_and_rewards_count_as_enumeration_has_them() {
    let (mut rng, stop) = (ChaCha8Rng::seed_from_u64(4), Stop::never());
    for _ in 0..3000 {
        let (mut candidates, limits) = random_knapsack(&mut rng);
        candidates
            .iter_mut()
            .for_each(|candidate| candidate.classes = &candidate.classes[..candidate.classes.len().min(1)]);
        candidates[0].copies = candidates[0].copies.min(1);
        let (dual, rival) = (rng.random_range(0..30), rng.random_range(1..7));
        let rewards = [0, 1].map(|_| if limits.limits_classes() { rng.random_range(-20..40) } else { 0 });
        let mut rules = Rules::default();
        rules.add_cut_dual(dual, [(1, 1), (3, 1), (4, 2)]);
        rules.keep_apart(0, rival);
        rewards.iter().zip(0..).for_each(|(&reward, class)| rules.reward(class, reward));

        let with_rules = |(profit, items): (i64, Vec<(usize, u64)>)| {
            let copies = |item| items.iter().find(|entry| entry.0 == item).map_or(0, |entry| entry.1 as i64);
            let holds = |class| items.iter().any(|&(item, _)| candidates[item].classes == [class]);
            let earned: i64 =
                rewards.iter().zip(0..).filter(|&(_, class)| holds(class)).map(|(reward, _)| reward).sum();
            (copies(0) * copies(rival) == 0)
                .then(|| profit + earned - (copies(1) + copies(3) + 2 * copies(4)) / 2 * dual)
        };
        let optimum = enumerate(&candidates, limits).into_iter().filter_map(with_rules).max().unwrap();
        let mut workspace = Workspace::new([8, 1 << 17][rng.random_range(0..2)]);
        let mut knapsack = Knapsack::new(&candidates, limits, &rules, &mut workspace, &stop);
        let query = Query { capacity: limits.capacity, floor: 0, accepts: &|_| true };
        let best = knapsack.best(query, Effort::Prove);
        assert_eq!(best.ceiling, optimum, "{candidates:?} in {limits:?}");
        for filling in best.filling.into_iter().chain(knapsack.variations(query, 10, &mut [0; 7])) {
            let plain = profit_of(&candidates, limits, &filling.items, Some(&filling.classes)).unwrap();
            assert_eq!(with_rules((plain, filling.items)), Some(filling.profit));
        }
    }
}

#[test]
fn a_search_cut_short_still_bounds_the_optimum() {
    let (mut rng, stop) = (ChaCha8Rng::seed_from_u64(2), Stop::never());
    let (rules, mut cut_short) = (Rules::default(), 0);
    for _ in 0..1000 {
        let (candidates, limits) = random_knapsack(&mut rng);
        let steps = Steps::new(&candidates, limits, &rules);
        let mut workspace = Workspace::new(8);
        let table = Table::new(&steps, &mut workspace, &stop);
        let query = Query { capacity: limits.capacity, floor: 0, accepts: &|_| true };
        let (ceiling, optimum) =
            (DepthFirst::new(&steps, &table, query, &stop).run(1), enumerate(&candidates, limits)[0].0);
        assert!(ceiling >= optimum);
        cut_short += usize::from(ceiling > optimum);
    }
    assert!(cut_short > 100);
}

#[test]
fn the_vector_kernel_agrees_with_its_definition() {
    let mut rng = ChaCha8Rng::seed_from_u64(3);
    for width in 1..150 {
        let mut row = || (0..width).map(|_| rng.random_range(0..1 << 60)).collect::<Vec<i64>>();
        let (mut best, without, with) = (row(), row(), row());
        let (weight, profit) = (rng.random_range(0..width), rng.random_range(-1 << 59..1 << 59));
        take_or_leave(&mut best, &without, &with, weight, profit);
        for cell in 0..width {
            assert_eq!(
                best[cell],
                if cell < weight { without[cell] } else { without[cell].max(with[cell - weight] + profit) }
            );
        }
    }
}

#[test]
fn binary_parts_reach_every_count() {
    for copies in 0..100 {
        let parts: Vec<u64> = binary_split(copies).collect();
        assert!(parts.is_sorted_by(|a, b| a >= b));
        let sums = parts.iter().fold(1_u128, |sums, part| sums | sums << part);
        assert_eq!(sums, (1 << (copies + 1)) - 1);
    }
}

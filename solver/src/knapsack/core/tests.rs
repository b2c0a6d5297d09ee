use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;

const AMPLE: Budget = Budget { work: u64::MAX, bytes: 1 << 28 };

/// By a table over all capacities.
fn optimum(goods: &[Good], capacity: i64) -> i64 {
    let mut best = vec![0; capacity as usize + 1];
    for good in goods.iter().flat_map(|good| std::iter::repeat_n(good, good.copies as usize)) {
        for room in (good.size as usize..best.len()).rev() {
            best[room] = best[room].max(best[room - good.size as usize] + good.profit);
        }
    }
    best[capacity as usize]
}

/// With profits that follow sizes in one of the ways that make knapsacks hard.
fn random_knapsack(rng: &mut ChaCha8Rng, most_goods: usize, largest: i64) -> (Vec<Good>, i64) {
    let (style, most_copies) = (rng.random_range(0..6), [1, 1, 3, 9][rng.random_range(0..4)]);
    let count = rng.random_range(0..=most_goods);
    let good = |_| {
        let (size, noise) = (rng.random_range(0..=largest), rng.random_range(-3..=3));
        let (size, profit) = match style {
            0 => (size, rng.random_range(-2..=largest)),
            1 => (size, size + noise),
            2 => (size, size + largest / 10),
            3 => (size + largest / 10, size),
            4 => (2 * size, 2 * size),
            _ => (size + 5 * largest, rng.random_range(1..=largest)),
        };
        Good { size, profit, copies: rng.random_range(0..=most_copies) }
    };
    let goods: Vec<Good> = (0..count).map(good).collect();
    let capacity =
        rng.random_range(0..=goods.iter().map(|good| good.size * good.copies as i64).sum::<i64>().min(40 * largest));
    (goods, capacity)
}

/// Of the copies chosen, which must fit.
fn profit(goods: &[Good], capacity: i64, choice: &Choice) -> Option<i64> {
    let taken = || goods.iter().zip(choice.copies.iter().flatten());
    assert!(taken().all(|(good, &copies)| copies <= good.copies));
    assert!(taken().map(|(good, &copies)| good.size * copies as i64).sum::<i64>() <= capacity);
    choice.copies.as_ref().map(|_| taken().map(|(good, &copies)| good.profit * copies as i64).sum())
}

#[test]
fn the_choice_is_the_optimum_if_that_is_above_the_floor() {
    let (mut rng, stop) = (ChaCha8Rng::seed_from_u64(1), Stop::never());
    for round in 0..3000 {
        let (goods, capacity) =
            if round % 30 == 0 { random_knapsack(&mut rng, 200, 3000) } else { random_knapsack(&mut rng, 30, 100) };
        let best = optimum(&goods, capacity);
        let floor = [-1, best - 1, best, best + 7][rng.random_range(0..4)];
        let choice = choose(&goods, capacity, floor, AMPLE, &stop);
        assert_eq!(
            profit(&goods, capacity, &choice),
            Some(best).filter(|&best| best > floor),
            "{goods:?} in {capacity}"
        );
        assert_eq!(choice.ceiling, best.max(floor));
    }
}

#[test]
fn with_little_time_or_memory_the_ceiling_still_holds() {
    let (mut rng, stop) = (ChaCha8Rng::seed_from_u64(2), Stop::never());
    let mut cut_short = [0, 0];
    for round in 0..600 {
        let (goods, capacity) = random_knapsack(&mut rng, 120, 300);
        let budget = [Budget { work: 15_000, ..AMPLE }, Budget { bytes: 5000, ..AMPLE }][round % 2];
        let (choice, best) = (choose(&goods, capacity, -1, budget, &stop), optimum(&goods, capacity));
        assert!(profit(&goods, capacity, &choice).unwrap() <= best && best <= choice.ceiling);
        cut_short[round % 2] += u32::from(best < choice.ceiling);
    }
    assert!(cut_short.iter().all(|&times| times > 20), "{cut_short:?}");
}

#[test]
fn dropping_dominated_copies_keeps_the_optimum() {
    let (mut rng, mut dropped) = (ChaCha8Rng::seed_from_u64(3), 0);
    for _ in 0..1000 {
        let (mut goods, capacity) = random_knapsack(&mut rng, 30, 40);
        goods.retain(|good| good.profit > 0);
        goods.sort_by(denser_first);
        let (best, before) = (optimum(&goods, capacity), goods.clone());
        drop_dominated(&mut goods, capacity);
        assert_eq!(optimum(&goods, capacity), best);
        dropped += before.iter().zip(&goods).filter(|(before, after)| after.copies < before.copies).count();
    }
    assert!(dropped > 500);
}

#[test]
fn the_number_of_copies_bounds_what_dantzig_cannot() {
    let goods: Vec<Good> =
        (0..50).map(|index| 1000 + 37 * index).map(|size| Good { size, profit: size + 500, copies: 1 }).collect();
    let capacity = goods[..20].iter().map(|good| good.size).sum::<i64>() + 1000;
    let greedy: Vec<u64> = (0..50).map(|index| u64::from(index < 20)).collect();
    assert_eq!(cardinality::ceiling(&goods, capacity, &greedy, 0, &mut 0, &Stop::never()), capacity + 20 * 500);
}

#[test]
fn numbers_near_the_limit_do_not_overflow() {
    let (mut rng, stop) = (ChaCha8Rng::seed_from_u64(4), Stop::never());
    for _ in 0..300 {
        let capacity = rng.random_range(LIMIT / 2..LIMIT);
        let good = |_| Good {
            size: rng.random_range(LIMIT / 16..LIMIT / 2),
            profit: rng.random_range(1..LIMIT / 14),
            copies: 1,
        };
        let goods: Vec<Good> = (0..14).map(good).collect();
        let total = |set: u32, of: fn(&Good) -> i64| -> i128 {
            (0..14).filter(|index| set >> index & 1 == 1).map(|index| i128::from(of(&goods[index]))).sum()
        };
        let fitting = (0..1 << 14).filter(|&set| total(set, |good| good.size) <= i128::from(capacity));
        let best = fitting.map(|set| total(set, |good| good.profit) as i64).max();
        assert_eq!(profit(&goods, capacity, &choose(&goods, capacity, -1, AMPLE, &stop)), best);
    }
}

//! All that makes one plan better than another, and the best plan by that, found by trying everything.

use std::collections::HashMap;

use ethnum::I256;
use packhorse_model::{Goal, Plan, Preference, Problem};

use crate::brute_force::{money, with_bin};

/// Less is better: the size left out, the copies without size left out, the objective, and each preference's measures.
pub type Rank = Vec<I256>;

fn sum(problem: &Problem, a: &Rank, b: &Rank) -> Rank {
    a.iter()
        .zip(b)
        .enumerate()
        .map(|(position, (&a, &b))| if position == 2 { with_bin(problem, a, b) } else { a + b })
        .collect()
}

fn rank(
    problem: &Problem,
    prefer: &[Preference],
    [size, sizeless, money, patterns, waste, squares]: [I256; 6],
) -> Rank {
    let measures = |preference: &Preference| {
        if *preference == Preference::FewPatterns { vec![patterns] } else { vec![waste, -squares] }
    };
    let money = if problem.goal == Goal::MinCost { money } else { -money };
    [size, sizeless, money].into_iter().chain(prefer.iter().flat_map(measures)).collect()
}

fn of_pattern(problem: &Problem, prefer: &[Preference], row: usize, contents: &[u32], times: u64) -> Option<Rank> {
    let (bin, money) = (&problem.bins[row], money(problem, row, contents)?);
    let pieces = problem.items.iter().zip(contents).filter(|&(_, &copies)| copies > 0);
    let with_kerfs: i128 =
        pieces.map(|(item, &copies)| (item.terms_in(row).unwrap().size + problem.kerf) * i128::from(copies)).sum();
    let remainder = (bin.capacity - bin.trim - with_kerfs).max(0);
    let waste = match problem.min_offcut {
        Some(least) => remainder * i128::from(remainder < least),
        None => bin.capacity - bin.trim - with_kerfs + problem.kerf,
    };
    let unused = if bin.cost == 0 { bin.capacity - bin.trim } else { 0 };
    let (squares, times) = (I256::from(remainder).pow(2) - I256::from(unused).pow(2), I256::from(times));
    Some(rank(
        problem,
        prefer,
        [
            I256::ZERO,
            I256::ZERO,
            if problem.balance { money.into() } else { times * money },
            I256::ONE,
            times * waste,
            times * squares,
        ],
    ))
}

fn of_left_out(problem: &Problem, prefer: &[Preference], row: usize, copies: u32) -> Option<Rank> {
    let item = &problem.items[row];
    let each = match item.penalty {
        Some(penalty) => [0, 0, penalty, 0, 0, 0],
        None if problem.partial || copies == 0 => [item.least_size(), i128::from(item.least_size() == 0), 0, 0, 0, 0],
        None => return None,
    };
    Some(rank(problem, prefer, each.map(|amount| I256::from(amount) * I256::from(copies))))
}

pub fn of_plan(problem: &Problem, prefer: &[Preference], plan: &Plan) -> Rank {
    let (mut left, mut total) =
        (Vec::from_iter(problem.items.iter().map(|item| item.count)), rank(problem, prefer, Default::default()));
    for packed in &plan.bins {
        let mut contents = vec![0; left.len()];
        for &(item, copies) in &packed.items {
            contents[item] += copies;
            left[item] -= copies * packed.count as u32;
        }
        total = sum(problem, &total, &of_pattern(problem, prefer, packed.bin, &contents, packed.count).unwrap());
    }
    left.into_iter()
        .enumerate()
        .fold(total, |total, (row, copies)| sum(problem, &total, &of_left_out(problem, prefer, row, copies).unwrap()))
}

/// `None` if there is no plan. Each bin row in turn cuts each of its patterns any number of times.
pub fn best(problem: &Problem, prefer: &[Preference]) -> Option<Rank> {
    if !problem.balance || prefer.is_empty() {
        return best_within(problem, prefer, i128::MAX);
    }
    // A lesser load of some bins need not be one of all, so the preferences are only compared once that is known.
    let load = best_within(problem, &[], i128::MAX)?[2];
    best_within(problem, prefer, load.as_i128()).map(|rank| [&rank[..2], &[load], &rank[3..]].concat())
}

/// With a `most_load`, any load up to that is as good as another.
fn best_within(problem: &Problem, prefer: &[Preference], most_load: i128) -> Option<Rank> {
    let all: Vec<u32> = problem.items.iter().map(|item| item.count).collect();
    let patterns: Vec<Vec<u32>> = all.iter().fold(vec![Vec::new()], |lists, &count| {
        lists.iter().flat_map(|list| (0..=count).map(move |copies| [&list[..], &[copies]].concat())).collect()
    });
    let keep = |best: &mut HashMap<(Vec<u32>, u32), Rank>, state, rank: Rank| {
        best.entry(state).and_modify(|known| *known = rank.clone().min(known.clone())).or_insert(rank);
    };
    // By the copies that are left, and the bins of the present row that are used.
    let mut best = HashMap::from([((all, 0), rank(problem, prefer, Default::default()))]);
    for (row, bin) in problem.bins.iter().enumerate() {
        for contents in
            patterns[1..].iter().filter(|contents| money(problem, row, contents).is_some_and(|load| load <= most_load))
        {
            let fitting =
                best.iter().filter(|((left, _), _)| left.iter().zip(contents).all(|(left, copies)| left >= copies));
            for ((left, used), so_far) in Vec::from_iter(fitting.map(|(state, rank)| (state.clone(), rank.clone()))) {
                for times in (1..).take_while(|times| bin.count.is_none_or(|count| used + times <= count)) {
                    let Some(left) =
                        left.iter().zip(contents).map(|(left, copies)| left.checked_sub(copies * times)).collect()
                    else {
                        break;
                    };
                    let mut own = of_pattern(problem, prefer, row, contents, times.into()).unwrap();
                    own[2] *= I256::from(most_load == i128::MAX);
                    keep(&mut best, (left, bin.count.map_or(0, |_| used + times)), sum(problem, &so_far, &own));
                }
            }
        }
        std::mem::take(&mut best).into_iter().for_each(|((left, _), rank)| keep(&mut best, (left, 0), rank));
    }
    let with_left_out = |((left, _), rank): ((Vec<u32>, u32), Rank)| {
        left.into_iter().enumerate().try_fold(rank, |total, (row, copies)| {
            Some(sum(problem, &total, &of_left_out(problem, prefer, row, copies)?))
        })
    };
    best.into_iter().filter_map(with_left_out).min()
}

//! The optimum by trying everything: each bin in turn gets each possible contents.

use packhorse_model::{Goal, Problem, Tag};

/// `None` if there is no plan. A state is the copies left of each item, as one mixed-radix number.
pub fn optimum(problem: &Problem) -> Option<i128> {
    let sign = if problem.goal == Goal::MinCost { 1 } else { -1 };
    let states: Vec<Vec<u32>> = problem.items.iter().fold(vec![Vec::new()], |states, item| {
        states.iter().flat_map(|state| (0..=item.count).map(move |copies| [&state[..], &[copies]].concat())).collect()
    });
    let penalties = |left: &Vec<u32>| {
        let rows = problem.items.iter().zip(left).filter(|&(_, &left)| left > 0);
        rows.map(|(item, &left)| Some(item.penalty? * i128::from(left))).sum::<Option<i128>>()
    };
    let mut best: Vec<Option<i128>> = states.iter().map(penalties).collect();

    for (index, bin) in problem.bins.iter().enumerate() {
        let contents =
            (1..states.len()).filter_map(|state| Some((state, sign * money(problem, index, &states[state])?)));
        let contents: Vec<(usize, i128)> = contents.collect();
        for _ in 0..bin.count.unwrap_or(u32::MAX) {
            let with_one_more = |state: usize| {
                let within = contents
                    .iter()
                    .filter(|&&(taken, _)| states[taken].iter().zip(&states[state]).all(|(a, b)| a <= b));
                within
                    .filter_map(|&(taken, cost)| Some(with_bin(problem, best[state - taken]?, cost)))
                    .chain(best[state])
                    .min()
            };
            let next: Vec<_> = (0..states.len()).map(with_one_more).collect();
            if next == best {
                break;
            }
            best = next;
        }
    }
    best[states.len() - 1].map(|cost| sign * cost)
}

/// The objective of some bins and one more.
pub fn with_bin<T: Ord + std::ops::Add<Output = T>>(problem: &Problem, others: T, own: T) -> T {
    if problem.balance { others.max(own) } else { others + own }
}

/// The same for up to about 15 items of one copy each. A state is the set of items left.
pub fn optimum_of_single_copies(problem: &Problem) -> Option<i128> {
    let (sign, items) = (if problem.goal == Goal::MinCost { 1 } else { -1 }, problem.items.len());
    let copies = |set: usize| (0..items).map(move |item| (set >> item & 1) as u32);
    let penalties =
        |set| copies(set).zip(&problem.items).filter(|&(left, _)| left > 0).map(|(_, item)| item.penalty).sum();
    let mut best: Vec<Option<i128>> = (0..1 << items).map(penalties).collect();
    for (index, bin) in problem.bins.iter().enumerate() {
        let contents =
            (1..best.len()).filter_map(|set| Some((set, sign * money(problem, index, &Vec::from_iter(copies(set)))?)));
        let contents: Vec<(usize, i128)> = contents.collect();
        // Going up, a set builds on those that already use this bin, as an unlimited stock may.
        let sets: Vec<usize> =
            if bin.count == Some(1) { (0..best.len()).rev().collect() } else { (0..best.len()).collect() };
        assert!(bin.count.is_none_or(|count| count == 1));
        for set in sets {
            let within = contents.iter().filter(|&&(taken, _)| taken & !set == 0);
            best[set] = within.filter_map(|&(taken, cost)| Some(best[set - taken]? + cost)).chain(best[set]).min();
        }
    }
    best[best.len() - 1].map(|cost| sign * cost)
}

/// The cost or value of one bin, or in a balance its load, with these contents, if they are allowed.
pub fn money(problem: &Problem, index: usize, contents: &[u32]) -> Option<i128> {
    let bin = &problem.bins[index];
    let mut materials =
        problem.items.iter().zip(contents).filter(|&(_, &copies)| copies > 0).map(|(item, _)| item.material);
    let only = bin.material.or(materials.clone().next());
    materials.all(|material| Some(material) == only).then_some(())?;
    let mut pieces = Vec::new();
    for (item, &copies) in problem.items.iter().zip(contents) {
        for _ in 0..copies {
            pieces.push(item.terms_in(index)?);
        }
    }
    let serves = |open: u32| {
        open.count_ones() <= bin.max_classes.unwrap_or(u32::MAX)
            && pieces
                .iter()
                .all(|terms| terms.classes.is_empty() || terms.classes.iter().any(|class| open >> class & 1 == 1))
    };
    let load = pieces.iter().map(|terms| terms.size + problem.kerf).sum::<i128>() - problem.kerf;
    let used = |resource| pieces.iter().filter_map(|terms| terms.uses.get(resource)).sum::<i128>();
    let here = |tag: &Tag| tag.items.iter().map(|&item| contents[item]).sum::<u32>();
    let all = |tag: &Tag| tag.items.iter().map(|&item| problem.items[item].count).sum::<u32>();
    let fits = load <= bin.capacity - bin.trim
        && bin.limits.iter().all(|(resource, limit)| used(resource) <= limit)
        && problem.apart.iter().all(|tag| here(tag) <= 1)
        && problem.conflicts.iter().all(|&(a, b)| contents[a] == 0 || contents[b] <= u32::from(a == b))
        && problem.together.iter().all(|set| [0, all(set)].contains(&here(set)))
        && pieces.len() as u32 <= bin.max_items.unwrap_or(u32::MAX)
        && (0..1 << problem.class_names.len()).any(serves);
    fits.then(|| if problem.balance { load } else { bin.cost + pieces.iter().map(|terms| terms.money).sum::<i128>() })
}

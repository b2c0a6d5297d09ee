//! Subset-row cuts (Jepsen, Petersen, Spoorendonk and Pisinger, "Subset-row inequalities applied to the
//! vehicle-routing problem with time windows"), for any counts.
//!
//! Pair up the copies of a few items inside each bin. Over all bins, there cannot be more pairs than
//! half the copies, rounded down. An LP solution can have half a pair more when the copies are odd.

use super::lp_solution::LpSolution;
use super::node::Node;
use crate::params::colgen::cuts::{LEAST_VIOLATION, MOST_ODD_BINS, MOST_TRIES, MOST_USES};
use crate::solution::Pattern;

/// Items in ascending order.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Cut(pub Vec<usize>);

impl Cut {
    pub fn pairs_in(&self, pattern: &Pattern) -> u64 {
        self.0.iter().map(|&item| pattern.copies_of(item)).sum::<u64>() / 2
    }

    pub fn most_pairs(&self, node: &Node) -> u64 {
        self.0.iter().map(|&item| node.demand[item]).sum::<u64>() / 2
    }
}

/// Up to `wanted` cuts of at most three items that `solution` violates, and the work that took.
///
/// The violation is half of what the bins with an odd number of the cut's copies lack to a whole bin.
pub(super) fn separate(node: &Node, solution: &LpSolution, wanted: usize) -> (Vec<Cut>, u64) {
    if solution.patterns.iter().map(|(pattern, _)| (pattern.items().len() as u64).pow(2)).sum::<u64>() > MOST_TRIES / 4
    {
        return (Vec::new(), 0);
    }
    let odd = OddBins::new(node, solution);
    let (mut found, mut tries) = (Vec::new(), 0);
    let mut consider = |items: &[usize], odd_bins: &dyn Fn() -> f64| {
        if items.iter().map(|&item| node.demand[item]).sum::<u64>() % 2 == 1 {
            let violation = (1.0 - odd_bins()) / 2.0;
            found.extend((violation > LEAST_VIOLATION).then(|| (violation, items.to_vec())));
        }
    };
    let mut shared = vec![0.0; node.demand.len()];
    for (first, neighbours) in odd.neighbours.iter().enumerate().take_while(|_| solution.patterns.len() > 1) {
        consider(&[first], &|| odd.totals[first]);
        for (position, &(second, with_second)) in neighbours.iter().enumerate() {
            let of_two = odd.totals[first] + odd.totals[second] - 2.0 * with_second;
            consider(&[first, second], &|| of_two);
            odd.neighbours[second].iter().for_each(|&(third, bins)| shared[third] = bins);
            for &(third, with_third) in &neighbours[..position] {
                // Three mutual neighbours are met from each of them.
                let is_repeat = shared[third] > 0.0 && third < first;
                let least = of_two + odd.totals[third] - 2.0 * (with_third + shared[third]);
                if least < 1.0 - 2.0 * LEAST_VIOLATION && !is_repeat {
                    consider(&[first, second, third], &|| least + 4.0 * odd.shared_by_all([first, second, third]));
                }
            }
            odd.neighbours[second].iter().for_each(|&(third, _)| shared[third] = 0.0);
            tries += (position + 2 * odd.neighbours[second].len()) as u64;
        }
        if tries > MOST_TRIES {
            break;
        }
    }

    found.sort_by(|a, b| b.0.total_cmp(&a.0));
    let (mut cuts, mut uses) = (Vec::new(), vec![0; node.demand.len()]);
    for (_, mut items) in found {
        items.sort_unstable();
        let cut = Cut(items);
        let pairs = || solution.patterns.iter().map(|(pattern, times)| cut.pairs_in(pattern) as f64 * times);
        if cuts.len() < wanted
            && cut.0.iter().all(|&item| uses[item] < MOST_USES)
            && !cuts.contains(&cut)
            && pairs().sum::<f64>() > cut.most_pairs(node) as f64 + LEAST_VIOLATION
        {
            cut.0.iter().for_each(|&item| uses[item] += 1);
            cuts.push(cut);
        }
    }
    (cuts, 4 * tries + 500 * solution.patterns.len() as u64)
}

/// For each item, the bins of a solution that hold an odd number of its copies.
struct OddBins<'a> {
    solution: &'a LpSolution,
    /// Indexes into the solution's patterns.
    patterns: Vec<Vec<usize>>,
    /// Those bins and the copies left out.
    totals: Vec<f64>,
    /// The other items that are odd in some of them, in ascending order, and in how many.
    neighbours: Vec<Vec<(usize, f64)>>,
}

impl<'a> OddBins<'a> {
    fn new(node: &Node, solution: &'a LpSolution) -> Self {
        let items = node.demand.len();
        let (mut patterns, mut totals) = (vec![Vec::new(); items], vec![0.0; items]);
        let odd_items = |index: usize| {
            solution.patterns[index].0.items().iter().filter(|&&(_, copies)| copies % 2 == 1).map(|&(item, _)| item)
        };
        for (index, (_, times)) in solution.patterns.iter().enumerate() {
            for item in odd_items(index) {
                patterns[item].push(index);
                totals[item] += times;
            }
        }
        solution.left.iter().for_each(|&(item, copies)| totals[item] += copies);

        // A pattern that is used once or more is odd in too many bins for most cuts.
        let neighbours_of = |item: usize| {
            let mut shared = Vec::new();
            for &index in patterns[item].iter().filter(|_| totals[item] < MOST_ODD_BINS) {
                let others = odd_items(index).filter(|&other| other != item);
                shared.extend(others.map(|other| (other, solution.patterns[index].1)));
            }
            shared.sort_unstable_by_key(|&(other, _)| other);
            let sum = |same: &[(usize, f64)]| (same[0].0, same.iter().map(|&(_, bins)| bins).sum());
            shared.chunk_by(|a, b| a.0 == b.0).map(sum).collect()
        };
        Self { neighbours: (0..items).map(neighbours_of).collect(), solution, patterns, totals }
    }

    fn shared_by_all(&self, [first, second, third]: [usize; 3]) -> f64 {
        let is_in = |item: usize, index: &usize| self.patterns[item].binary_search(index).is_ok();
        let shared = self.patterns[first].iter().filter(|index| is_in(second, index) && is_in(third, index));
        shared.map(|&index| self.solution.patterns[index].1).sum()
    }
}

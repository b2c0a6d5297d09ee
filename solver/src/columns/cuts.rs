//! Subset-row cuts (Jepsen, Petersen, Spoorendonk and Pisinger, "Subset-row inequalities applied to the
//! vehicle-routing problem with time windows"), for any counts.
//!
//! Pair up the copies of a few kinds inside each bin. Over all bins, there cannot be more pairs than
//! half the copies, rounded down. An LP solution can have half a pair more when the copies are odd.

use super::master::Fractional;
use super::node::Node;
use crate::packing::Pattern;

/// Kinds in ascending order.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Cut(pub Vec<usize>);

impl Cut {
    pub fn pairs_in(&self, pattern: &Pattern) -> u64 {
        self.0.iter().map(|&kind| pattern.copies_of(kind)).sum::<u64>() / 2
    }

    pub fn most_pairs(&self, node: &Node) -> u64 {
        self.0.iter().map(|&kind| node.demand[kind]).sum::<u64>() / 2
    }
}

/// A cut that is violated by less is not worth its row.
const LEAST_VIOLATION: f64 = 0.05;
/// A kind is in at most this many of the cuts of one round.
const MOST_USES: u8 = 2;

/// Up to `wanted` cuts of at most three kinds that `solution` violates, and the work that took.
///
/// The violation is half of what the bins with an odd number of the cut's copies lack to a whole bin.
pub(super) fn separate(node: &Node, solution: &Fractional, wanted: usize) -> (Vec<Cut>, u64) {
    /// Pairs of neighbours to look at: about 20 ms.
    const MOST_TRIES: u64 = 4_000_000;
    if solution.patterns.iter().map(|(pattern, _)| (pattern.items.len() as u64).pow(2)).sum::<u64>() > MOST_TRIES / 4 {
        return (Vec::new(), 0);
    }
    let odd = OddBins::new(node, solution);
    let (mut found, mut tries) = (Vec::new(), 0);
    let mut consider = |kinds: &[usize], odd_bins: &dyn Fn() -> f64| {
        if kinds.iter().map(|&kind| node.demand[kind]).sum::<u64>() % 2 == 1 {
            let violation = (1.0 - odd_bins()) / 2.0;
            found.extend((violation > LEAST_VIOLATION).then(|| (violation, kinds.to_vec())));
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
    for (_, mut kinds) in found {
        kinds.sort_unstable();
        let cut = Cut(kinds);
        let pairs = || solution.patterns.iter().map(|(pattern, times)| cut.pairs_in(pattern) as f64 * times);
        if cuts.len() < wanted
            && cut.0.iter().all(|&kind| uses[kind] < MOST_USES)
            && !cuts.contains(&cut)
            && pairs().sum::<f64>() > cut.most_pairs(node) as f64 + LEAST_VIOLATION
        {
            cut.0.iter().for_each(|&kind| uses[kind] += 1);
            cuts.push(cut);
        }
    }
    (cuts, 4 * tries + 500 * solution.patterns.len() as u64)
}

/// For each kind, the bins of a solution that hold an odd number of its copies.
struct OddBins<'a> {
    solution: &'a Fractional,
    /// Indexes into the solution's patterns.
    patterns: Vec<Vec<usize>>,
    /// Those bins and the copies left out.
    totals: Vec<f64>,
    /// The other kinds that are odd in some of them, in ascending order, and in how many.
    neighbours: Vec<Vec<(usize, f64)>>,
}

impl<'a> OddBins<'a> {
    fn new(node: &Node, solution: &'a Fractional) -> Self {
        let kinds = node.demand.len();
        let (mut patterns, mut totals) = (vec![Vec::new(); kinds], vec![0.0; kinds]);
        let odd_kinds = |index: usize| {
            solution.patterns[index].0.items.iter().filter(|&&(_, copies)| copies % 2 == 1).map(|&(kind, _)| kind)
        };
        for (index, (_, times)) in solution.patterns.iter().enumerate() {
            for kind in odd_kinds(index) {
                patterns[kind].push(index);
                totals[kind] += times;
            }
        }
        solution.left.iter().for_each(|&(kind, copies)| totals[kind] += copies);

        // A pattern that is used once or more is odd in too many bins for most cuts.
        let neighbours_of = |kind: usize| {
            let mut shared = Vec::new();
            for &index in patterns[kind].iter().filter(|_| totals[kind] < 3.0) {
                let others = odd_kinds(index).filter(|&other| other != kind);
                shared.extend(others.map(|other| (other, solution.patterns[index].1)));
            }
            shared.sort_unstable_by_key(|&(other, _)| other);
            let sum = |same: &[(usize, f64)]| (same[0].0, same.iter().map(|&(_, bins)| bins).sum());
            shared.chunk_by(|a, b| a.0 == b.0).map(sum).collect()
        };
        Self { neighbours: (0..kinds).map(neighbours_of).collect(), solution, patterns, totals }
    }

    fn shared_by_all(&self, [first, second, third]: [usize; 3]) -> f64 {
        let is_in = |kind: usize, index: &usize| self.patterns[kind].binary_search(index).is_ok();
        let shared = self.patterns[first].iter().filter(|index| is_in(second, index) && is_in(third, index));
        shared.map(|&index| self.solution.patterns[index].1).sum()
    }
}

//! The problem's further resources, tags and conflicts become the [`Extras`] of its rows.

use std::sync::Arc;

use packhorse_model::{self as model, Bin, Problem, Tag};
use rustc_hash::FxHashMap;

use crate::instance::{ExtraParts, Extras, ItemType, Mark, ResourceLimits, Sharing, Size};
use crate::params::presolve::{CROWDED_SHARE, MOST_CROWDED_TAGS};

pub(super) struct RowExtras {
    /// The instance's number of each of the problem's resources, unless no bin limits it or no item uses it.
    numbers: Vec<Option<usize>>,
    /// A set is one copy, so its pieces are counted by a resource.
    of_pieces: Option<usize>,
    /// A tag that may decide the number of bins is a resource as well, so that it gets a price. By row.
    of_tags: FxHashMap<usize, Vec<usize>>,
    resources: usize,
    /// By row. Empty without tags and conflicts.
    sharing: Vec<Option<Arc<Sharing>>>,
}

impl RowExtras {
    pub fn new(problem: &Problem) -> Self {
        let (mut is_used, mut is_limited) =
            (vec![false; problem.resources.len()], vec![false; problem.resources.len()]);
        for item in problem.items.iter().filter(|item| !problem.resources.is_empty() && item.count > 0) {
            let all_terms = item.placements.iter().map(|placement| &placement.terms).chain([&item.terms]);
            all_terms.flat_map(|terms| terms.uses.iter()).for_each(|(resource, _)| is_used[resource] = true);
        }
        problem.bins.iter().flat_map(|bin| bin.limits.iter()).for_each(|(resource, _)| is_limited[resource] = true);
        let mut resources = 0;
        let mut next = || {
            resources += 1;
            resources - 1
        };
        let numbers =
            is_used.iter().zip(is_limited).map(|(&used, limited)| (used && limited).then(&mut next)).collect();
        let counts_pieces = !problem.together.is_empty() && problem.bins.iter().any(|bin| bin.max_items.is_some());
        let of_pieces = counts_pieces.then(&mut next);
        let mut of_tags = FxHashMap::<_, Vec<_>>::default();
        for tag in crowded_tags(problem) {
            let resource = next();
            tag.items.iter().for_each(|&row| of_tags.entry(row).or_default().push(resource));
        }
        Self { numbers, of_pieces, of_tags, resources, sharing: sharing(problem) }
    }

    #[inline]
    pub fn of(&self, row: usize, terms: &model::Terms) -> Extras {
        if self.resources == 0 && self.sharing.is_empty() {
            return Extras::NONE;
        }
        let own = terms.uses.iter().filter_map(|(resource, amount)| Some((self.numbers[resource]?, amount as Size)));
        let counted = self.of_pieces.iter().chain(self.of_tags.get(&row).into_iter().flatten());
        let uses = own.chain(counted.map(|&resource| (resource, 1))).collect();
        Extras::new(ExtraParts {
            uses,
            sharing: self.sharing.get(row).cloned().flatten(),
            more_classes: Box::default(),
        })
    }

    pub fn limits(&self, bin: &Bin) -> ResourceLimits {
        let mut limits = vec![ResourceLimits::UNLIMITED; self.numbers.iter().flatten().count()];
        for (resource, limit) in bin.limits.iter() {
            self.numbers[resource].into_iter().for_each(|number| limits[number] = limit as Size);
        }
        limits.extend(self.of_pieces.map(|_| bin.max_items.map_or(ResourceLimits::UNLIMITED, Size::from)));
        limits.resize(self.resources, 1);
        ResourceLimits::new(limits)
    }
}

fn copies(problem: &Problem, tag: &Tag) -> u64 {
    tag.items.iter().map(|&row| u64::from(problem.items[row].count)).sum()
}

/// The tags of several rows with the most copies, if those are about as many as the bins that a plan has.
fn crowded_tags(problem: &Problem) -> Vec<&Tag> {
    if problem.apart.is_empty() {
        return Vec::new();
    }
    let volume: f64 = problem.items.iter().map(|item| item.least_size() as f64 * f64::from(item.count)).sum();
    let capacity = problem.bins.iter().map(|bin| bin.usable() as f64).fold(1.0, f64::max);
    let stock: f64 = problem.bins.iter().map(|bin| bin.count.map_or(f64::INFINITY, f64::from)).sum();
    let least = (CROWDED_SHARE * stock.min(volume / capacity)).max(2.0);
    let mut tags: Vec<&Tag> = problem.apart.iter().filter(|tag| copies(problem, tag) as f64 >= least).collect();
    tags.sort_by_cached_key(|tag| !copies(problem, tag));
    tags.truncate(MOST_CROWDED_TAGS);
    tags
}

/// The marks are the numbers of the tags, and after them those of the rows.
fn sharing(problem: &Problem) -> Vec<Option<Arc<Sharing>>> {
    if problem.apart.is_empty() && problem.conflicts.is_empty() {
        return Vec::new();
    }
    let mut rivals = vec![Vec::<Mark>::new(); problem.items.len()];
    for (tag, mark) in problem.apart.iter().zip(0..).filter(|(tag, _)| copies(problem, tag) > 1) {
        tag.items.iter().for_each(|&row| rivals[row].push(mark));
    }
    let name = |row: usize| (problem.apart.len() + row) as Mark;
    for &(first, second) in &problem.conflicts {
        rivals[first].push(name(second));
        rivals[second].push(name(first));
    }
    let of_row = |(row, rivals): (usize, Vec<Mark>)| {
        let tags = rivals.partition_point(|&mark| mark < name(0));
        let marks = rivals[..tags].iter().copied().chain((tags < rivals.len()).then(|| name(row)));
        Sharing::new(marks.collect(), rivals)
    };
    rivals.into_iter().enumerate().map(of_row).collect()
}

/// Drops the marks and rivals by which none of these copies can clash.
pub(super) fn drop_idle_marks(items: &mut [ItemType]) {
    let mut carriers = FxHashMap::<Mark, u64>::default();
    for item in &*items {
        let marks = item.terms.extras.sharing().into_iter().flat_map(|sharing| &sharing.marks);
        marks.for_each(|&mark| *carriers.entry(mark).or_default() += item.count);
    }
    for item in items.iter_mut().filter(|_| !carriers.is_empty()) {
        let Some(own) = item.terms.extras.sharing() else { continue };
        let is_met = |rival: &&Mark| {
            carriers.get(rival).is_some_and(|&all| all > u64::from(own.marks.binary_search(rival).is_ok()))
        };
        let rivals: Vec<Mark> = own.rivals.iter().filter(is_met).copied().collect();
        if rivals.len() < own.rivals.len() {
            let sharing = Sharing::new(own.marks.to_vec(), rivals);
            item.terms_mut().for_each(|terms| terms.extras.change(|parts| parts.sharing.clone_from(&sharing)));
        }
    }
}

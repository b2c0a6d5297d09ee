//! Checks what may share a bin: `apart`, `conflicts` and `together`.

use std::collections::{BTreeMap, HashMap};

use crate::{PackedBin, Problem, quoted};

pub(super) struct Sharing<'a> {
    problem: &'a Problem,
    /// Pairs of an item and one of its `apart` tags, ascending.
    tags: Vec<(usize, usize)>,
    /// The `together` set of each item that has one.
    sets: HashMap<usize, usize>,
}

/// The entries of `pairs`, which ascend, that begin with `item`.
fn pairs_of(pairs: &[(usize, usize)], item: usize) -> &[(usize, usize)] {
    &pairs[pairs.partition_point(|pair| pair.0 < item)..pairs.partition_point(|pair| pair.0 <= item)]
}

impl<'a> Sharing<'a> {
    /// `None` if the problem has no such rule.
    pub fn of(problem: &'a Problem) -> Option<Self> {
        let members = |tags: &'a [crate::Tag]| {
            tags.iter().enumerate().flat_map(|(number, tag)| tag.items.iter().map(move |&item| (item, number)))
        };
        let mut tags: Vec<_> = members(&problem.apart).collect();
        tags.sort_unstable();
        let has_rules = !(tags.is_empty() && problem.conflicts.is_empty() && problem.together.is_empty());
        has_rules.then(|| Self { problem, tags, sets: members(&problem.together).collect() })
    }

    /// The items of `packed` exist.
    pub fn check(&self, packed: &PackedBin) -> Result<(), String> {
        let mut copies = BTreeMap::<usize, u64>::new();
        packed.items.iter().for_each(|&(item, count)| *copies.entry(item).or_default() += u64::from(count));
        self.check_apart(&copies)?;
        self.check_conflicts(&copies)?;
        self.check_together(&copies)
    }

    fn holds(&self, first: usize, second: usize) -> String {
        match [first, second].map(|item| quoted(&self.problem.items[item].id)) {
            [only, _] if first == second => format!("holds several copies of item {only}"),
            [first, second] => format!("holds items {first} and {second}"),
        }
    }

    fn check_apart(&self, copies: &BTreeMap<usize, u64>) -> Result<(), String> {
        let mut carriers = HashMap::new();
        for (&item, &count) in copies {
            for &(_, tag) in pairs_of(&self.tags, item) {
                if let Some(other) = carriers.insert(tag, item).or((count > 1).then_some(item)) {
                    let name = quoted(&self.problem.apart[tag].name);
                    return Err(format!("{}, which the tag {name} keeps apart", self.holds(other, item)));
                }
            }
        }
        Ok(())
    }

    fn check_conflicts(&self, copies: &BTreeMap<usize, u64>) -> Result<(), String> {
        for &item in copies.keys() {
            let rivals = pairs_of(&self.problem.conflicts, item);
            let is_here = |other: &usize| copies.get(other).is_some_and(|&count| count > u64::from(*other == item));
            // The shorter list is walked, so that the time stays linear.
            let met = if rivals.len() <= copies.len() {
                rivals.iter().map(|pair| pair.1).find(is_here)
            } else {
                copies.keys().copied().filter(is_here).find(|&other| rivals.binary_search(&(item, other)).is_ok())
            };
            if let Some(other) = met {
                return Err(format!("{}, which conflict", self.holds(item, other)));
            }
        }
        Ok(())
    }

    /// A bin that holds any of a set holds all its copies. No other can then hold one, as counts are checked.
    fn check_together(&self, copies: &BTreeMap<usize, u64>) -> Result<(), String> {
        let mut sets: Vec<usize> = copies.keys().filter_map(|item| self.sets.get(item)).copied().collect();
        sets.sort_unstable();
        sets.dedup();
        for set in sets.into_iter().map(|set| &self.problem.together[set]) {
            for (item, here) in
                set.items.iter().map(|item| (&self.problem.items[*item], copies.get(item).unwrap_or(&0)))
            {
                if *here < u64::from(item.count) {
                    let (name, id) = (quoted(&set.name), quoted(&item.id));
                    return Err(format!("holds a part of the set {name}: {here} of {} of item {id}", item.count));
                }
            }
        }
        Ok(())
    }
}

//! A `together` set becomes one copy, for which its first row stands.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use packhorse_model::{Class, PackedBin, Problem};
use rustc_hash::FxHashMap;

use crate::instance::{ExtraParts, Extras, ItemType, Money, Sharing, Size, Terms};

/// The number of the set of each row that is in one.
#[derive(Debug, Clone, Default)]
pub(crate) struct Sets(FxHashMap<usize, usize>);

impl Sets {
    pub(super) fn new(problem: &Problem) -> Self {
        let members =
            problem.together.iter().zip(0..).flat_map(|(set, number)| set.items.iter().map(move |&row| (row, number)));
        Self(members.collect())
    }

    /// The rows of its set, if it is in one.
    #[inline]
    pub fn of<'p>(&self, problem: &'p Problem, row: usize) -> Option<&'p [usize]> {
        if self.0.is_empty() { None } else { self.0.get(&row).map(|&set| &problem.together[set].items[..]) }
    }

    /// The copies that `row` has in the instance.
    #[inline]
    pub fn count(&self, problem: &Problem, row: usize) -> u32 {
        self.of(problem, row).map_or_else(|| problem.items[row].count, |rows| (rows[0] == row).into())
    }

    /// The rows in one such copy, each with its own copies.
    pub fn members(&self, problem: &Problem, row: usize) -> impl Iterator<Item = (usize, u32)> {
        let rows = self.of(problem, row);
        let of_set = rows.into_iter().flatten().map(|&member| (member, problem.items[member].count));
        of_set.chain(rows.is_none().then_some((row, 1)))
    }

    /// Replaces the row that stands for each set by all its copies.
    pub fn expand(&self, problem: &Problem, packed: &mut PackedBin) {
        if packed.items.iter().any(|&(row, _)| self.of(problem, row).is_some()) {
            let all =
                |&(row, copies): &(usize, u32)| self.members(problem, row).map(move |(row, each)| (row, each * copies));
            packed.items = packed.items.iter().flat_map(all).collect();
            packed.open_needed_classes(problem);
        }
    }

    /// The reverse, for a bin that holds whole sets. One that has not been expanded stays as it is.
    pub fn collapse(&self, problem: &Problem, items: &[(usize, u32)]) -> Vec<(usize, u32)> {
        let mut seen = BTreeSet::new();
        let own = |&(row, copies): &(usize, u32)| match self.of(problem, row) {
            Some(rows) => seen.insert(rows[0]).then_some((rows[0], 1)),
            None => Some((row, copies)),
        };
        items.iter().filter_map(own).collect()
    }
}

/// One copy that is all copies of the `members`. `None` if their placements have no bin in common.
pub(super) fn join(members: &[ItemType]) -> Option<ItemType> {
    let all = || members.iter().filter_map(|member| member.terms.extras.sharing());
    let sharing = Sharing::new(
        all().flat_map(|own| &own.marks).copied().collect(),
        all().flat_map(|own| &own.rivals).copied().collect(),
    );
    let penalty = members.iter().map(|member| Some(member.penalty? * Money::from(member.count))).sum();
    let in_bin = |bin: usize| sum(members.iter().map(|member| Some((member.terms_in(bin)?, member.count))), &sharing);
    let named = members.iter().map(|member| &member.placements).filter(|placements| !placements.is_empty());
    let Some(fewest) = named.min_by_key(|placements| placements.len()) else {
        return Some(ItemType { count: 1, penalty, terms: in_bin(0)?, placements: Box::default() });
    };
    let placements: Box<[_]> = fewest.iter().filter_map(|&(bin, _)| Some((bin, in_bin(bin)?))).collect();
    Some(ItemType { count: 1, penalty, terms: placements.first()?.1.clone(), placements })
}

/// `None` if a member is, or if no bin could be that large.
fn sum<'a>(members: impl Iterator<Item = Option<(&'a Terms, u64)>>, sharing: &Option<Arc<Sharing>>) -> Option<Terms> {
    let (mut all, mut uses, mut needs) = (Terms::plain(0), BTreeMap::<usize, Size>::new(), BTreeSet::<&[Class]>::new());
    for member in members {
        let (Terms { size, cost, classes, material, extras }, copies) = member?;
        all.size = all.size.checked_add(size.checked_mul(copies.into())?)?;
        (all.cost, all.material) = (all.cost + cost * Money::from(copies), *material);
        for &(resource, amount) in extras.uses() {
            let total = uses.entry(resource).or_default();
            *total = total.saturating_add(amount.saturating_mul(copies.into()));
        }
        needs.extend(Some(&**classes).filter(|classes| !classes.is_empty()));
    }
    let is_implied =
        |need: &[Class]| need.len() > 1 && need.iter().any(|class| needs.contains(std::slice::from_ref(class)));
    let mut needs: Vec<Box<[Class]>> = needs.iter().filter(|need| !is_implied(need)).map(|&need| need.into()).collect();
    needs.sort_by_key(|need| need.len());
    let mut needs = needs.into_iter();
    all.classes = needs.next().unwrap_or_default();
    let parts =
        ExtraParts { uses: uses.into_iter().collect(), sharing: sharing.clone(), more_classes: needs.collect() };
    Some(Terms { extras: Extras::new(parts), ..all })
}

//! What is placed or left out as one: a copy of an item, or all of a `together` set.

use ethnum::I256;

use crate::misfits::{Demand, pickiest};
use crate::{Amounts, Class, Item, Problem, Tag, Terms};

#[derive(Clone, Copy)]
pub(super) enum Lot<'a> {
    Item(usize),
    Set(&'a Tag),
}

/// A way to place a lot, with its totals there.
pub(super) struct Way<'a> {
    /// `None` if any will do.
    pub bin: Option<usize>,
    /// Sizes and the kerfs between them.
    pub load: i128,
    pub money: i128,
    pub pieces: u64,
    pub uses: Amounts,
    /// Those of an item. A set has none here, as it may need several at once.
    pub classes: &'a [Class],
}

impl<'a> Lot<'a> {
    /// Those that have copies.
    pub fn all(problem: &'a Problem) -> impl Iterator<Item = Self> {
        let mut is_alone: Vec<bool> = problem.items.iter().map(|item| item.count > 0).collect();
        problem.together.iter().flat_map(|set| &set.items).for_each(|&row| is_alone[row] = false);
        let items = (0..is_alone.len()).filter(move |&row| is_alone[row]).map(Self::Item);
        items.chain(problem.together.iter().map(Self::Set))
    }

    pub fn rows(&self) -> &[usize] {
        match self {
            Self::Item(row) => std::slice::from_ref(row),
            Self::Set(set) => &set.items,
        }
    }

    /// How many there are of it.
    pub fn count(self, problem: &Problem) -> u32 {
        if let Self::Item(row) = self { problem.items[row].count } else { 1 }
    }

    /// Each of its rows, with the item and the copies of that in one lot.
    fn members(&self, problem: &'a Problem) -> impl Iterator<Item = (usize, &'a Item, u32)> {
        let is_set = matches!(self, Self::Set(_));
        self.rows()
            .iter()
            .map(move |&row| (row, &problem.items[row], if is_set { problem.items[row].count } else { 1 }))
    }

    pub fn price(self, problem: &'a Problem, numerator: impl Fn(usize) -> i128) -> I256 {
        self.members(problem).map(|(row, _, copies)| I256::from(numerator(row)) * I256::from(copies)).sum()
    }

    pub fn is_optional(self, problem: &'a Problem) -> bool {
        self.members(problem).all(|(_, item, _)| item.penalty.is_some())
    }

    /// What leaving it out adds to the objective.
    pub fn penalties(self, problem: &'a Problem) -> i128 {
        self.members(problem).map(|(_, item, copies)| item.penalty.unwrap_or(0) * i128::from(copies)).sum()
    }

    /// For each of its items that needs a class in `bin`, those that would do.
    pub fn needs(self, problem: &'a Problem, bin: Option<usize>) -> Vec<&'a [Class]> {
        let terms = self.members(problem).filter_map(|(_, item, _)| item.terms_in(bin.unwrap_or(0)));
        terms.map(|terms| &*terms.classes).filter(|classes| !classes.is_empty()).collect()
    }

    pub fn ways(self, problem: &'a Problem) -> impl Iterator<Item = Way<'a>> {
        let guide = match self {
            Self::Item(row) => &problem.items[row],
            Self::Set(set) => pickiest(problem, set).unwrap_or(&problem.items[set.items[0]]),
        };
        options(guide).filter_map(move |(bin, terms)| {
            let Self::Set(set) = self else {
                let Terms { size, money, classes, uses } = terms;
                return Some(Way { bin, load: *size, money: *money, pieces: 1, uses: uses.clone(), classes });
            };
            let row = bin.unwrap_or(0);
            let Demand { load, pieces, uses, .. } = Demand::of(problem, set, row)?;
            let money = |(_, item, copies): (usize, &Item, u32)| Some(item.terms_in(row)?.money * i128::from(copies));
            Some(Way { bin, load, money: self.members(problem).filter_map(money).sum(), pieces, uses, classes: &[] })
        })
    }
}

/// The ways to place a copy: the bin, unless any will do, and the terms.
pub(super) fn options(item: &Item) -> impl Iterator<Item = (Option<usize>, &Terms)> {
    let anywhere = item.placements.is_empty().then_some((None, &item.terms));
    item.placements.iter().map(|placement| (Some(placement.bin), &placement.terms)).chain(anywhere)
}

//! The rows that cuts and branching add to the LP. Each keeps a count over all bins within a range.

use packhorse_model::Class;

use super::cuts::Cut;
use super::node::Node;
use crate::instance::{Instance, Range};
use crate::solution::Pattern;

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum SideRow {
    /// The copies of an item in bins of a type.
    Quota { item: usize, bin: usize },
    /// The pairs of a cut.
    Pairs(Cut),
    /// The bins that hold copies of a class.
    Class(Class),
    /// The copies placed.
    Placed,
    /// The copies left out.
    Left,
}

impl SideRow {
    /// The items whose copies in a bin count.
    pub fn items(&self, instance: &Instance) -> Vec<usize> {
        let all = 0..instance.items.len();
        match self {
            &Self::Quota { item, .. } => vec![item],
            Self::Pairs(cut) => cut.0.clone(),
            Self::Class(class) => all.filter(|&item| instance.items[item].terms.classes.contains(class)).collect(),
            Self::Placed => all.collect(),
            Self::Left => Vec::new(),
        }
    }

    /// What a bin of type `bin` with so many copies of those items adds to the count.
    pub fn count(&self, bin: usize, copies: u64) -> u64 {
        match *self {
            Self::Quota { bin: counted, .. } => u64::from(bin == counted) * copies,
            Self::Pairs(_) => copies / 2,
            Self::Class(_) => copies.min(1),
            Self::Placed | Self::Left => copies,
        }
    }

    pub fn count_in(&self, instance: &Instance, pattern: &Pattern) -> u64 {
        let counts = |item: usize| match self {
            Self::Quota { item: counted, .. } => item == *counted,
            Self::Pairs(cut) => cut.0.contains(&item),
            Self::Class(class) => instance.items[item].terms.classes.contains(class),
            Self::Placed => true,
            Self::Left => false,
        };
        self.count(pattern.bin(), pattern.items().iter().filter(|entry| counts(entry.0)).map(|entry| entry.1).sum())
    }

    /// [`Range::ANY`] where the columns that the node allows keep it anyway.
    pub fn range(&self, node: &Node) -> Range {
        let at_most = |most| Range { least: 0, most };
        match *self {
            Self::Quota { item, bin } => {
                let Range { least, most } = node.quota(item, bin);
                let is_partial = |copies: u64| (1..node.demand[item]).contains(&copies);
                let most = if most < node.demand[item] { most } else { u64::MAX };
                if is_partial(least) || is_partial(most) { Range { least, most } } else { Range::ANY }
            }
            Self::Pairs(ref cut) => Some(cut.most_pairs(node)).filter(|&most| most > 0).map_or(Range::ANY, at_most),
            Self::Class(class) => node.classes.range(class),
            Self::Placed => at_most(node.most_placed),
            Self::Left => at_most(node.most_left),
        }
    }

    /// All but the cuts that can bind in `node`.
    pub fn all_of(node: &Node) -> impl Iterator<Item = Self> {
        let quotas = node
            .quotas
            .iter()
            .enumerate()
            .flat_map(|(item, quotas)| quotas.iter().map(move |&(bin, _)| Self::Quota { item, bin }));
        let all = quotas.chain(node.classes.counted().map(Self::Class)).chain([Self::Placed, Self::Left]);
        all.filter(|side| side.range(node) != Range::ANY)
    }
}

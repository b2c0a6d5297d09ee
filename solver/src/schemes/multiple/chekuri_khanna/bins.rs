//! Structuring the bins: Sections 2.1 and 2.3.1 of Chekuri and Khanna, and 3.5 and 3.6 of Shachnai and Tamir.

use std::collections::BTreeMap;

use packhorse_model::Class;

use super::Variant;
use crate::instance::Size;
use crate::schemes::context::SchemeContext;
use crate::schemes::multiple::Accuracy;
use crate::schemes::multiple::blocks::{Block, bin_count, capacity};
use crate::solution::merged;

/// Of one type and one colour set.
#[derive(Clone)]
pub(super) struct Bins {
    pub bin: usize,
    pub count: u64,
    /// Ascending. Empty if the type does not limit classes.
    pub colours: Vec<Class>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// At most 1 / epsilon bins.
    Small,
    /// More, and the LP adds the items up to this size.
    Large(Size),
    /// More, of one type: bin packing places all their items.
    Identical,
}

#[derive(Clone)]
pub(super) struct BinBlock {
    pub bins: Block,
    /// `None` for any class.
    pub colours: Option<Vec<Class>>,
    pub kind: Kind,
    /// The positions of what it was made from.
    pub members: Vec<usize>,
}

impl BinBlock {
    pub fn takes(&self, class: Option<Class>) -> bool {
        class.zip(self.colours.as_ref()).is_none_or(|(class, colours)| colours.binary_search(&class).is_ok())
    }

    pub fn leaves_to_lp(&self, size: Size) -> bool {
        matches!(self.kind, Kind::Large(most) if size <= most)
    }
}

impl Variant {
    /// Whether each block has bins of one type.
    pub(super) fn keeps_types_apart(self, context: &SchemeContext<'_>, accuracy: Accuracy) -> bool {
        context.instance.bins.len() as u64 <= if self == Self::Plain { 1 } else { accuracy.inverse }
    }

    /// Smallest first. A block's bins have the same compartments and colours, and capacities within 1 + epsilon.
    pub(super) fn structure(self, context: &SchemeContext<'_>, accuracy: Accuracy, bins: &[Bins]) -> Vec<BinBlock> {
        let by_type = self.keeps_types_apart(context, accuracy);
        let least = capacity(context, context.instance.bins.len() - 1);
        let mut alike = BTreeMap::<_, Vec<usize>>::new();
        for (position, Bins { bin, colours, .. }) in bins.iter().enumerate() {
            let limits = context.instance.bins[*bin].limits;
            let level = if by_type { limits.capacity } else { accuracy.round_down(limits.capacity, least) };
            alike
                .entry((level, limits.max_classes, limits.limits_classes().then_some(colours)))
                .or_default()
                .push(position);
        }
        let block = |((.., colours), members): ((_, _, Option<&Vec<Class>>), Vec<usize>)| {
            let bins = merged(members.iter().map(|&member| (bins[member].bin, bins[member].count)).collect());
            let kind = match (bin_count(&bins) <= accuracy.inverse, by_type) {
                (true, _) => Kind::Small,
                (false, true) => Kind::Identical,
                (false, false) => Kind::Large(accuracy.part(capacity(context, bins[bins.len() - 1].0))),
            };
            BinBlock { bins, colours: colours.cloned(), kind, members }
        };
        let mut blocks: Vec<BinBlock> = alike.into_iter().map(block).collect();
        if self == Self::Plain {
            // Lemma 2.4: one of the largest bins could hold all that the small blocks below these do.
            let inverse = accuracy.inverse as f64;
            let kept = (inverse + (4.0 * inverse * inverse.ln()).ceil()) as usize;
            let mut spare = blocks.iter().filter(|block| block.kind == Kind::Small).count().saturating_sub(kept);
            context.count("discarded-blocks", spare as u64);
            blocks.retain(|block| {
                let is_discarded = block.kind == Kind::Small && spare > 0;
                spare -= usize::from(is_discarded);
                !is_discarded
            });
        }
        blocks
    }
}

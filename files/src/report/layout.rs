//! A plan with the exact size of each piece and the waste of each bin.

use std::collections::HashMap;

use packhorse_model::{Amounts, Bin, Material, Problem};
use packhorse_proto::v1;

/// Some copies of one item.
pub(super) struct Piece<'a> {
    pub item: &'a str,
    /// Of the item.
    pub row: usize,
    pub count: u32,
    /// Of one copy. `None` for one that is left out, if that depends on the bin.
    pub size: Option<i128>,
    /// Of one copy. `None` like the size.
    pub uses: Option<&'a Amounts>,
    /// The one that it uses in its bin.
    pub class: Option<&'a str>,
    /// Of its class if it has one, else of its item.
    pub index: usize,
}

/// Some bins with the same contents.
pub(super) struct Pattern<'a> {
    pub packed: &'a v1::PackedBin,
    pub bin: &'a Bin,
    /// Of the bin.
    pub row: usize,
    pub material: Material,
    /// In the order in which they are cut.
    pub pieces: Vec<Piece<'a>>,
    /// The sizes and the kerfs between them.
    pub load: i128,
    /// What is left of each after its trim and its load, unless that is an offcut. Negative if it is overfilled.
    pub waste: i128,
    pub offcut: i128,
    /// What each takes of each of the problem's resources.
    pub uses: Vec<i128>,
}

impl Pattern<'_> {
    /// For each entry of the pieces, where its copies end, measured from the trimmed end.
    pub fn cuts(&self, kerf: i128) -> impl Iterator<Item = impl Iterator<Item = i128>> {
        self.pieces.iter().scan(-kerf, move |end, piece| {
            let (start, step) = (*end, piece.size.unwrap_or(0).saturating_add(kerf));
            let after = move |copies: u32| start.saturating_add(step.saturating_mul(copies.into()));
            *end = start.saturating_add(step.saturating_mul(piece.count.into()));
            Some((1..=piece.count).map(after))
        })
    }

    pub fn piece_count(&self) -> u64 {
        self.pieces.iter().map(|piece| u64::from(piece.count)).sum()
    }
}

pub(super) struct Layout<'a> {
    /// By material and bin, and then the fullest first.
    pub patterns: Vec<Pattern<'a>>,
    pub left_out: Vec<Piece<'a>>,
    /// Of all bins, and its share of their capacity; `None` without any, and in a balance.
    pub waste: Option<(i128, f64)>,
    /// Their number and their total length.
    pub offcuts: (u64, i128),
    /// Whether any item has more of a name than its row's number.
    pub has_names: bool,
}

impl<'a> Layout<'a> {
    pub fn new(problem: &'a Problem, result: &'a v1::Result) -> Option<Self> {
        let has_names = !problem
            .items
            .iter()
            .zip(1_usize..)
            .all(|(item, row)| item.id.parse() == Ok(row) && !item.id.starts_with(['0', '+']));
        // Row numbers need no table, which would take long to build for millions.
        let named = problem.items.iter().filter(|_| has_names);
        let items: HashMap<&str, usize> = named.map(|item| &*item.id).zip(0..).collect();
        let row_of =
            |id: &str| if has_names { items.get(id).copied() } else { id.parse::<usize>().ok()?.checked_sub(1) };
        let bins: HashMap<&str, usize> = problem.bins.iter().map(|bin| &*bin.id).zip(0..).collect();

        let piece = |entry: &'a v1::ItemCount, place: Option<(usize, &[String])>| {
            let row = row_of(&entry.item)?;
            let item = problem.items.get(row)?;
            let terms = place.map_or(Some(&item.terms), |(bin, _)| item.terms_in(bin))?;
            let mut classes = terms.classes.iter().map(|&class| (class as usize, &problem.class_names[class as usize]));
            let class =
                classes.find(|(_, name)| terms.classes.len() == 1 || place.is_none_or(|(_, open)| open.contains(name)));
            Some(Piece {
                item: &entry.item,
                row,
                count: entry.count,
                size: Some(terms.size)
                    .filter(|&size| place.is_some() || item.placements.iter().all(|other| other.terms.size == size)),
                uses: Some(&terms.uses)
                    .filter(|&uses| place.is_some() || item.placements.iter().all(|other| other.terms.uses == *uses)),
                class: class.map(|(_, name)| &**name),
                index: class.map_or(problem.class_names.len() + row, |(index, _)| index),
            })
        };
        let pattern = |packed: &'a v1::PackedBin| {
            let row = *bins.get(&*packed.bin)?;
            let mut pieces = packed
                .items
                .iter()
                .map(|entry| piece(entry, Some((row, &packed.classes))))
                .collect::<Option<Vec<_>>>()?;
            pieces.sort_by_key(|piece| (piece.class.map(|_| piece.index), std::cmp::Reverse(piece.size)));
            let with_kerfs = pieces.iter().try_fold(0_i128, |sum, piece| {
                sum.checked_add(piece.size?.checked_add(problem.kerf)?.checked_mul(piece.count.into())?)
            });
            let load =
                with_kerfs.map(|sum| (sum - problem.kerf).max(0)).or_else(|| problem.sizes.floor(packed.load))?;
            let (bin, material) =
                (&problem.bins[row], pieces.first().map_or(0, |piece| problem.items[piece.row].material));
            let offcut = problem.offcut(bin, load);
            let waste = if offcut > 0 { 0 } else { bin.usable().checked_sub(load)? };
            let mut uses = vec![0_i128; problem.resources.len()];
            for piece in &pieces {
                for (resource, amount) in piece.uses?.iter() {
                    uses[resource] = uses[resource].checked_add(amount.checked_mul(piece.count.into())?)?;
                }
            }
            Some(Pattern { packed, bin, row, material, pieces, load, waste, offcut, uses })
        };
        let mut patterns = result.bins.iter().map(pattern).collect::<Option<Vec<_>>>()?;
        patterns.sort_by_key(|pattern| (pattern.material, pattern.row, std::cmp::Reverse(pattern.load)));

        let total = |each: fn(&Pattern<'_>) -> i128| {
            patterns.iter().try_fold(0_i128, |sum, pattern| {
                sum.checked_add(each(pattern).checked_mul(pattern.packed.count.into())?)
            })
        };
        let totals = total(|pattern| pattern.waste.max(0))
            .zip(total(|pattern| pattern.bin.capacity).filter(|&capacity| capacity > 0 && !problem.balance));
        let with_offcuts = patterns.iter().filter(|pattern| pattern.offcut > 0);
        Some(Self {
            offcuts: (
                with_offcuts.map(|pattern| u64::from(pattern.packed.count)).sum(),
                total(|pattern| pattern.offcut).unwrap_or(0),
            ),
            waste: totals.map(|(waste, capacity)| (waste, waste as f64 / capacity as f64)),
            patterns,
            left_out: result.unpacked.iter().map(|entry| piece(entry, None)).collect::<Option<_>>()?,
            has_names,
        })
    }
}

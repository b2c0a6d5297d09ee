//! The pieces by their size in the bin type that they were last seen in, to find one that would fill a given room.

use super::loads::Loads;

#[derive(Default)]
pub(super) struct SizeIndex {
    /// Ascending sizes with their pieces: for each bin type if there are placements, and else for all.
    lists: Vec<Vec<(i64, u32)>>,
}

impl SizeIndex {
    /// A loose piece stands where it would be cheapest.
    pub fn new(loads: &Loads<'_>) -> Self {
        let pieces = loads.pieces;
        let mut lists = vec![Vec::new(); if pieces.instance.has_placements() { pieces.worths.len() } else { 1 }];
        for piece in (0..pieces.items.len() as u32).rev() {
            let (list, size) = match loads.held(piece) {
                Some(held) => (loads.bins[loads.place(piece) as usize].bin_type, held.size),
                None => pieces.cheapest(piece),
            };
            let last = lists.len() - 1;
            lists[last.min(list as usize)].push((size, piece));
        }
        lists.iter_mut().for_each(|list| list.sort());
        Self { lists }
    }

    pub fn of_type(&self, bin_type: u32) -> &[(i64, u32)] {
        &self.lists[(bin_type as usize).min(self.lists.len() - 1)]
    }
}

//! Every partition of the bins into colour sets: the second step of Shachnai and Tamir. One colour after the other is
//! given to some of the bins that are still alike.

use std::collections::BTreeMap;

use packhorse_model::Class;

use super::bins::Bins;
use super::items::ProfitSet;
use crate::instance::Size;
use crate::schemes::context::SchemeContext;
use crate::schemes::multiple::blocks::{all, capacity};
use crate::schemes::multiple::outlook::Room;

struct Colour {
    class: Class,
    /// It is of no use in more bins than this, or in smaller ones.
    copies: u64,
    smallest: Size,
}

pub(super) struct Colourings<'a> {
    context: &'a SchemeContext<'a>,
    /// Ascending.
    colours: Vec<Colour>,
}

#[derive(Clone)]
pub(super) struct Colouring {
    pub bins: Vec<Bins>,
    /// For each colour up to the one at hand: the bins that it could still use.
    spare: Vec<u64>,
    /// The next decision: at most `most` of these bins get the colour.
    cursor: usize,
    most: u64,
}

impl<'a> Colourings<'a> {
    pub fn new(context: &'a SchemeContext<'a>, sets: &[ProfitSet]) -> Self {
        let mut colours = BTreeMap::new();
        for (class, items) in sets.iter().filter_map(|set| Some((set.class?, &set.smallest_first))) {
            let colour = colours.entry(class).or_insert(Colour { class, copies: 0, smallest: Size::MAX });
            colour.copies += items.iter().map(|&(_, copies)| copies).sum::<u64>();
            colour.smallest = colour.smallest.min(context.instance.items[items[0].0].terms.size);
        }
        Self { context, colours: colours.into_values().collect() }
    }

    pub fn root(&self) -> Option<Colouring> {
        let bins = all(self.context).into_iter().map(|(bin, count)| Bins { bin, count, colours: Vec::new() }).collect();
        let spare = vec![self.colours.first().map_or(0, |colour| colour.copies)];
        self.advance(Colouring { bins, spare, cursor: 0, most: u64::MAX })
    }

    pub fn is_complete(&self, node: &Colouring) -> bool {
        node.spare.len() > self.colours.len()
    }

    /// With the most bins for the colour, and with fewer.
    pub fn branch(&self, mut node: Colouring) -> [Option<Colouring>; 2] {
        let fewer = Colouring { most: node.most - 1, ..node.clone() };
        let (colour, rest) = (node.spare.len() - 1, node.bins[node.cursor].clone());
        node.spare[colour] -= node.most;
        node.bins[node.cursor].count = node.most;
        node.bins[node.cursor].colours.push(self.colours[colour].class);
        if rest.count > node.most {
            node.cursor += 1;
            node.bins.insert(node.cursor, Bins { count: rest.count - node.most, ..rest });
        }
        [self.advance(Colouring { cursor: node.cursor + 1, most: u64::MAX, ..node }), self.advance(fewer)]
    }

    fn has_compartment(&self, bins: &Bins) -> bool {
        let limits = self.context.instance.bins[bins.bin].limits;
        limits.limits_classes() && bins.colours.len() < limits.max_classes
    }

    fn may_take(&self, bins: &Bins, colour: &Colour) -> bool {
        self.has_compartment(bins) && colour.smallest <= capacity(self.context, bins.bin)
    }

    /// To the next decision. `None` for a partition to which a useful colour could be added.
    fn advance(&self, mut node: Colouring) -> Option<Colouring> {
        while let Some(colour) = self.colours.get(node.spare.len() - 1) {
            let spare = node.spare[node.spare.len() - 1];
            let Some(bins) = node.bins.get(node.cursor).filter(|_| spare > 0) else {
                node.spare.push(self.colours.get(node.spare.len()).map_or(0, |next| next.copies));
                (node.cursor, node.most) = (0, u64::MAX);
                continue;
            };
            node.most = if self.may_take(bins, colour) { node.most.min(bins.count).min(spare) } else { 0 };
            if node.most > 0 {
                return Some(node);
            }
            (node.cursor, node.most) = (node.cursor + 1, u64::MAX);
        }
        let lacks = |bins: &Bins, colour: &Colour| self.may_take(bins, colour) && !bins.colours.contains(&colour.class);
        let could_grow =
            |(colour, &spare): (&Colour, &u64)| spare > 0 && node.bins.iter().any(|bins| lacks(bins, colour));
        (!self.colours.iter().zip(&node.spare).any(could_grow)).then_some(node)
    }

    pub fn rooms<'n>(&self, node: &'n Colouring) -> Vec<Room<'n>> {
        let at_hand = self.colours.get(node.spare.len() - 1).map(|colour| colour.class);
        let room = |(position, bins): (usize, &'n Bins)| {
            let limits = self.context.instance.bins[bins.bin].limits;
            let open_from = match at_hand.filter(|_| self.has_compartment(bins)) {
                Some(class) => class + Class::from(position < node.cursor),
                None if limits.limits_classes() => Class::MAX,
                None => 0,
            };
            Room { colours: &bins.colours, open_from, ..Room::of(limits.capacity, bins.count) }
        };
        node.bins.iter().enumerate().map(room).collect()
    }
}

//! The LP of generalized assignment, and its rounding by Shmoys and Tardos, "An approximation algorithm for
//! the generalized assignment problem".

use std::cmp::Reverse;

use super::context::SchemeContext;
use super::grouping::Items;
use crate::instance::Size;
use crate::lp::{Column, Lp};

pub(super) struct Source {
    pub copies: u64,
    pub is_mandatory: bool,
}

/// Equal bins.
pub(super) struct Rooms {
    pub capacity: Size,
    pub count: u64,
}

/// A way to place a copy.
#[derive(Clone, Copy)]
pub(super) struct Pair {
    pub source: usize,
    pub rooms: usize,
    pub size: Size,
    /// Against leaving it out, so below 0 where that is allowed.
    pub cost: f64,
}

pub(super) struct Assignment {
    pub sources: Vec<Source>,
    pub rooms: Vec<Rooms>,
    pub pairs: Vec<Pair>,
}

pub(super) struct Relaxed {
    /// Of each pair.
    pub copies: Vec<f64>,
    /// For a unit of size in each of the rooms.
    pub prices: Vec<f64>,
}

/// Bins with the same contents, whose items are sources.
#[derive(Debug)]
pub(super) struct Filled {
    pub rooms: usize,
    pub times: u64,
    /// The others fit without this one.
    pub largest: Option<usize>,
    pub others: Items,
}

/// Room for one piece in each of some equal bins, and the pairs that may supply it.
struct Slot {
    rooms: usize,
    pairs: Vec<usize>,
}

impl Assignment {
    /// What the LP takes for each pair.
    pub const BYTES_A_PAIR: usize = 200;

    /// `None` if it has no solution, or a limit came first.
    pub fn relax(&self, context: &SchemeContext<'_>) -> Option<Relaxed> {
        context.count("assignment-lp", 1);
        let scale = |rooms: &Rooms| (rooms.capacity as f64).max(1.0);
        let uses = self.pairs.iter().map(|pair| (pair, pair.rooms, pair.size as f64 / scale(&self.rooms[pair.rooms])));
        let supply = self.rooms.iter().map(|rooms| rooms.capacity as f64 / scale(rooms) * rooms.count as f64);
        let (copies, duals) = transport(context, &self.sources, uses.collect(), supply.collect())?;
        Some(Relaxed {
            copies,
            prices: self.rooms.iter().zip(duals).map(|(rooms, dual)| dual / scale(rooms)).collect(),
        })
    }

    /// Whole copies that cost no more than `relaxed`. Each bin is over its capacity by at most one.
    pub fn round(&self, context: &SchemeContext<'_>, relaxed: &Relaxed) -> Option<Vec<Filled>> {
        // Equal bins share a pair evenly. Its whole copies are fixed, and the rest are poured into slots.
        let mut sources: Vec<Source> = self.sources.iter().map(|source| Source { ..*source }).collect();
        let (mut fixed, mut parts) = (vec![Items::new(); self.rooms.len()], Vec::new());
        for (index, (pair, &copies)) in
            self.pairs.iter().zip(&relaxed.copies).enumerate().filter(|&(_, (_, &copies))| copies > 1e-9)
        {
            let count = self.rooms[pair.rooms].count;
            let whole = ((copies + 1e-7) as u64).min(sources[pair.source].copies) / count;
            sources[pair.source].copies -= whole * count;
            fixed[pair.rooms].extend((whole > 0).then_some((pair.source, whole)));
            parts.push((index, copies - (whole * count) as f64));
        }
        parts.retain(|&(_, copies)| copies > 1e-9);
        let slots = self.slots(parts);
        context.count("matching", slots.len() as u64);
        let edges: Vec<(usize, usize)> = slots
            .iter()
            .enumerate()
            .flat_map(|(index, slot)| slot.pairs.iter().map(move |&pair| (index, pair)))
            .collect();
        let uses = edges.iter().map(|&(slot, pair)| (&self.pairs[pair], slot, 1.0)).collect();
        // The matrix is totally unimodular, so a basic solution is whole.
        let (flows, _) =
            transport(context, &sources, uses, slots.iter().map(|slot| self.rooms[slot.rooms].count as f64).collect())?;
        let mut matched = vec![Items::new(); slots.len()];
        for (&(slot, pair), flow) in edges.iter().zip(flows) {
            let source = self.pairs[pair].source;
            let copies = (flow.round() as u64).min(sources[source].copies);
            sources[source].copies -= copies;
            matched[slot].extend((copies > 0).then_some((source, copies)));
        }
        let of_rooms = |(rooms, fixed): (usize, Items)| {
            let own =
                slots.partition_point(|slot| slot.rooms < rooms)..slots.partition_point(|slot| slot.rooms <= rooms);
            deal(rooms, self.rooms[rooms].count, &fixed, &mut matched[own])
        };
        Some(fixed.into_iter().enumerate().flat_map(of_rooms).collect())
    }

    /// Largest first, so that whatever a slot gets is no larger than anything in the slot before it.
    fn slots(&self, mut parts: Vec<(usize, f64)>) -> Vec<Slot> {
        parts.sort_by_key(|&(pair, _)| (self.pairs[pair].rooms, Reverse(self.pairs[pair].size)));
        let (mut slots, mut free) = (Vec::<Slot>::new(), 0.0);
        for (pair, mut copies) in parts {
            let rooms = self.pairs[pair].rooms;
            while copies > 1e-9 {
                if slots.last().is_none_or(|slot| slot.rooms != rooms) || (free <= 1e-9 && copies > 1e-6) {
                    slots.push(Slot { rooms, pairs: Vec::new() });
                    free = self.rooms[rooms].count as f64;
                }
                slots.last_mut().into_iter().for_each(|slot| slot.pairs.push(pair));
                let poured = if free <= 1e-9 { copies } else { copies.min(free) };
                (copies, free) = (copies - poured, free - poured);
            }
        }
        slots
    }
}

/// Gives each of `count` bins the `fixed` copies, and one from each slot while that lasts.
fn deal(rooms: usize, mut count: u64, fixed: &Items, slots: &mut [Items]) -> Vec<Filled> {
    let mut bins = Vec::new();
    while count > 0 {
        let times = slots.iter().filter_map(|slot| Some(slot.last()?.1)).fold(count, u64::min);
        let mut filled = Filled { rooms, times, largest: None, others: fixed.clone() };
        for (position, slot) in slots.iter_mut().enumerate() {
            let Some((source, copies)) = slot.pop() else { continue };
            slot.extend((copies > times).then(|| (source, copies - times)));
            if position == 0 { filled.largest = Some(source) } else { filled.others.push((source, 1)) }
        }
        bins.push(filled);
        count -= times;
    }
    bins
}

/// The cheapest copies for `uses`: each is a pair, a row, and what a copy takes of that row's `supply`.
/// Returns them, and the price of each row.
fn transport(
    context: &SchemeContext<'_>,
    sources: &[Source],
    uses: Vec<(&Pair, usize, f64)>,
    supply: Vec<f64>,
) -> Option<(Vec<f64>, Vec<f64>)> {
    if uses.is_empty() {
        return Some((Vec::new(), vec![0.0; supply.len()]));
    }
    let unit = (uses.iter().map(|(pair, ..)| pair.cost.abs()).fold(0.0, f64::max) / 1e4).max(1.0);
    let of_source = |source: &Source| {
        (if source.is_mandatory { source.copies as f64 } else { f64::NEG_INFINITY }, source.copies as f64)
    };
    let bounds: Vec<_> =
        sources.iter().map(of_source).chain(supply.iter().map(|&supply| (f64::NEG_INFINITY, supply))).collect();
    let column = |(pair, row, share): (&Pair, usize, f64)| Column {
        cost: pair.cost / unit,
        upper: f64::INFINITY,
        entries: vec![(pair.source, 1.0), (sources.len() + row, share)],
    };
    let mut lp = Lp::sparse();
    bounds.iter().for_each(|_| lp.model().add_row(&[]));
    lp.model().add_columns(&uses.into_iter().map(column).collect::<Vec<_>>());
    lp.model().set_row_bounds(&bounds);
    let solution = lp.solve(f64::NEG_INFINITY, context.stop)?;
    Some((solution.values, solution.duals[sources.len()..].iter().map(|dual| (-dual * unit).max(0.0)).collect()))
}

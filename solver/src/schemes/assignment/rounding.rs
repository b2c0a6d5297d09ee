//! Pours each bin's fractions into slots of one piece, largest first, and matches whole copies to the slots.

use std::cmp::Reverse;

use ethnum::I256;

use super::model::{Filled, Pair, Rooms, Source};
use crate::context::Stop;
use crate::instance::Money;
use crate::schemes::context::SchemeContext;
use crate::schemes::grouping::Items;

/// Copies in fixed point, so that sums which should be whole are.
type Amount = u128;
const ONE: Amount = 1 << 40;
/// An LP's noise.
const NEGLIGIBLE: f64 = 1e-9;

/// What a pair puts into a slot, which is room for one piece in each of some equal bins.
struct Edge {
    source: usize,
    slot: usize,
    cost: Money,
    amount: Amount,
}

/// Whole copies that cost no more than the `shares`. Each bin is over its capacity by at most one. `None` if it was stopped.
pub(in crate::schemes) fn round(
    context: &SchemeContext<'_>,
    sources: &[Source],
    rooms: &[Rooms],
    shares: &[(Pair, f64)],
) -> Option<Vec<Filled>> {
    let mut shares = exact(sources, shares);
    // So whatever a slot gets is no larger than anything in the slot before it.
    shares.sort_by_key(|(pair, _)| (pair.rooms, Reverse(pair.size)));
    let (mut fixed, mut edges, mut slots, mut free) =
        (vec![Items::new(); rooms.len()], Vec::new(), Vec::<usize>::new(), 0);
    for (pair, amount) in shares {
        // Equal bins share a pair evenly, and its whole copies need no slot.
        let in_each = ONE * Amount::from(rooms[pair.rooms].count);
        fixed[pair.rooms].extend((amount >= in_each).then_some((pair.source, (amount / in_each) as u64)));
        let mut rest = amount % in_each;
        while rest > 0 {
            if free == 0 || slots.last() != Some(&pair.rooms) {
                slots.push(pair.rooms);
                free = in_each;
            }
            let amount = rest.min(free);
            edges.push(Edge { source: pair.source, slot: slots.len() - 1, cost: pair.cost, amount });
            (rest, free) = (rest - amount, free - amount);
        }
    }
    context.count("matching", slots.len().max(1) as u64);
    make_whole(&mut edges, sources.len(), slots.len(), context.stop)?;
    let mut matched = vec![Items::new(); slots.len()];
    edges
        .iter()
        .filter(|edge| edge.amount > 0)
        .for_each(|edge| matched[edge.slot].push((edge.source, (edge.amount / ONE) as u64)));
    let of_rooms = |(number, fixed): (usize, Items)| {
        let own = slots.partition_point(|&of| of < number)..slots.partition_point(|&of| of <= number);
        deal(number, rooms[number].count, &fixed, &mut matched[own])
    };
    Some(fixed.into_iter().enumerate().flat_map(of_rooms).collect())
}

/// No source has more than its copies, and a mandatory one has all.
fn exact(sources: &[Source], shares: &[(Pair, f64)]) -> Vec<(Pair, Amount)> {
    let amount = |copies: f64| {
        (if (copies - copies.round()).abs() < NEGLIGIBLE { copies.round() } else { copies } * ONE as f64) as Amount
    };
    let mut shares: Vec<(Pair, Amount)> = shares.iter().map(|&(pair, copies)| (pair, amount(copies))).collect();
    shares.sort_by_key(|&(pair, amount)| (pair.source, amount));
    for own in shares.chunk_by_mut(|a, b| a.0.source == b.0.source) {
        let (source, last) = (&sources[own[0].0.source], own.len() - 1);
        let mut left = ONE * Amount::from(source.copies);
        for (position, (_, amount)) in own.iter_mut().enumerate() {
            *amount = if position == last && source.is_mandatory { left } else { left.min(*amount) };
            left -= *amount;
        }
    }
    shares
}

/// Shifts amounts along cycles and longest paths of fractional edges, in the direction that costs no more, until none is
/// left. Only a path's ends change their totals, which were fractions and move at most to the next whole number.
fn make_whole(edges: &mut [Edge], sources: usize, slots: usize, stop: &Stop) -> Option<()> {
    let is_split = |edge: &Edge| !edge.amount.is_multiple_of(ONE);
    let mut at = vec![Vec::new(); sources + slots];
    for (number, edge) in edges.iter().enumerate().filter(|(_, edge)| is_split(edge)) {
        [edge.source, sources + edge.slot].into_iter().for_each(|node| at[node].push(number));
    }
    // The edges of the walk so far, each with the node that it leaves; and where each node stands in it.
    let (mut walk, mut places, mut ticker) = (Vec::<(usize, usize)>::new(), vec![usize::MAX; at.len()], stop.ticker());
    for first in 0..edges.len() {
        while is_split(&edges[first]) {
            let (mut node, mut starts_at_an_end) = (edges[first].source, false);
            let start = loop {
                if places[node] != usize::MAX {
                    break places[node];
                }
                at[node].retain(|&edge| is_split(&edges[edge]));
                match at[node].iter().find(|&&edge| walk.last().is_none_or(|last| last.1 != edge)) {
                    Some(&edge) => {
                        places[node] = walk.len();
                        walk.push((node, edge));
                        node = if node < sources { sources + edges[edge].slot } else { edges[edge].source };
                    }
                    None if starts_at_an_end => break 0,
                    None => {
                        walk.drain(..).for_each(|(node, _)| places[node] = usize::MAX);
                        starts_at_an_end = true;
                    }
                }
            };
            (!ticker.is_due_after(walk.len())).then_some(())?;
            let steps = || walk[start..].iter().map(|&(_, edge)| edge).zip([true, false].into_iter().cycle());
            let change = |(edge, is_odd): (usize, bool)| if is_odd { edges[edge].cost } else { -edges[edge].cost };
            let raises_first = steps().map(change).map(I256::from).sum::<I256>() <= 0;
            let slack = |(edge, is_odd): (usize, bool)| {
                if is_odd == raises_first { ONE - edges[edge].amount % ONE } else { edges[edge].amount % ONE }
            };
            let shift = steps().map(slack).min()?;
            for (edge, is_odd) in steps() {
                edges[edge].amount =
                    if is_odd == raises_first { edges[edge].amount + shift } else { edges[edge].amount - shift };
            }
            walk.drain(..).for_each(|(node, _)| places[node] = usize::MAX);
        }
    }
    Some(())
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

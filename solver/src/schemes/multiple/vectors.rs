//! The dynamic program that packs few sizes into given bins, in Lemma 2.6 of Chekuri and Khanna and Lemma 3.3 of
//! Jansen. A state is a number of bins and the vector of copies that they leave. States are visited depth first.

use std::cmp::Reverse;

use packhorse_model::StopReason;
use rustc_hash::FxHashSet;

use crate::context::{Stop, Work};
use crate::instance::{Size, copies_within};
use crate::schemes::context::SchemeContext;
use crate::schemes::grouping::Items;

/// Packs all `pieces` into `rooms`; both are sizes with counts. Returns the contents of single bins, each with the
/// position of its room. `None` if there is no packing, or if `stop` is due.
pub(super) fn pack(
    context: &SchemeContext<'_>,
    pieces: &[(Size, u64)],
    rooms: &[(Size, u64)],
    stop: &Stop,
) -> Option<Vec<(usize, Items)>> {
    let largest_first = |list: &[(Size, u64)]| {
        let mut order = Vec::from_iter(0..list.len());
        order.sort_by_key(|&position| Reverse(list[position].0));
        order
    };
    let order = largest_first(pieces);
    let (sizes, mut left): (Vec<Size>, Vec<u64>) = order.iter().map(|&piece| pieces[piece]).unzip();
    let most_states = context.bytes / (64 + 16 * sizes.len());
    let most_bins = left.iter().sum::<u64>().min(rooms.iter().map(|&(_, count)| count).sum());
    if most_bins > most_states as u64 {
        stop.request(StopReason::MemoryLimit);
        return None;
    }
    let each_bin = |room: usize| std::iter::repeat_n(room, rooms[room].1 as usize);
    let bins: Vec<usize> = largest_first(rooms).into_iter().flat_map(each_bin).take(most_bins as usize).collect();
    let mut room_from = vec![0; bins.len() + 1];
    (0..bins.len()).rev().for_each(|bin| room_from[bin] = rooms[bins[bin]].0.saturating_add(room_from[bin + 1]));

    let (mut seen, mut path, mut goes_on) = (FxHashSet::default(), Vec::<Vec<u64>>::new(), true);
    while let Some(largest) = left.iter().position(|&copies| copies > 0) {
        stop.spend(10 * sizes.len() as Work);
        if stop.is_due() {
            return None;
        }
        let (depth, volume) =
            (path.len(), sizes.iter().zip(&left).map(|(size, &copies)| size.saturating_mul(copies.into())));
        let is_new = goes_on
            && bins.get(depth).is_some_and(|&room| sizes[largest] <= rooms[room].0)
            && volume.fold(0, Size::saturating_add) <= room_from[depth]
            && if seen.len() < most_states {
                seen.insert((depth, left.clone()))
            } else {
                !seen.contains(&(depth, left.clone()))
            };
        let (mut contents, mut from) = (vec![0; sizes.len()], 0);
        if is_new {
            context.count("vector-state", 1);
        } else {
            // The next contents of the last bin: one copy less of the last size, and then as much as fits.
            contents = path.pop()?;
            let Some(last) = contents.iter().rposition(|&copies| copies > 0) else { continue };
            (contents[last], left[last], from) = (contents[last] - 1, left[last] + 1, last + 1);
        }
        let load: Size = sizes.iter().zip(&contents).map(|(size, &copies)| size * Size::from(copies)).sum();
        let mut room = rooms[bins[path.len()]].0 - load;
        for size in from..sizes.len() {
            contents[size] = left[size].min(copies_within(room, sizes[size]));
            (room, left[size]) = (room - sizes[size] * Size::from(contents[size]), left[size] - contents[size]);
        }
        // Contents to which a copy could be added need no visit.
        goes_on = sizes.iter().zip(&left).all(|(&size, &copies)| copies == 0 || size > room);
        path.push(contents);
    }
    let listed = |contents: Vec<u64>| order.iter().copied().zip(contents).filter(|&(_, copies)| copies > 0).collect();
    Some(bins.into_iter().zip(path.into_iter().map(listed)).collect())
}

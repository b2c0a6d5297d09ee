//! Windows: the room and the number of items that a configuration leaves for small items, rounded.

use super::Accuracy;
use super::rounding::Rounding;
use crate::instance::{Limits, Size};
use crate::schemes::configuration_lp::Unsolved;
use crate::schemes::context::SchemeContext;
use crate::schemes::grouping::Group;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Window {
    /// The smallest window is 0, so the LP cannot put any size into it.
    pub size: Size,
    /// `u64::MAX` without a limit.
    pub items: u64,
}

pub(super) struct Windows {
    limits: Limits,
    /// Falling from the capacity by factors of 1 + epsilon. Each comes with the least room that it stands for.
    pub sizes: Vec<(Size, Size)>,
    /// The numbers of large items that the windows tell apart, in ascending order. The last is the most that fit.
    pub large_items: Vec<u64>,
}

impl Windows {
    pub fn new(context: &SchemeContext<'_>, rounding: &Rounding, accuracy: Accuracy) -> Result<Self, Unsolved> {
        let (limits, inverse) = (context.instance.bins[0].limits, Size::from(accuracy.inverse));
        let smallest = rounding.small.iter().map(|group| group.size).find(|&size| size > 0).unwrap_or(Size::MAX);
        let smallest = if accuracy.is_the_papers { smallest } else { smallest.max(limits.capacity / (4 * inverse)) };
        // What comes out of an overfull bin leaves places for items unused, so with a limit a coarse window is the least room.
        let is_cautious = limits.limits_items() && !accuracy.is_the_papers;
        let (mut sizes, mut size) = (Vec::new(), limits.capacity);
        while size >= smallest && size > 0 {
            let least_room = if is_cautious && sizes.is_empty() { size } else { size - size / (inverse + 1) };
            sizes.push((if is_cautious { least_room } else { size }, least_room));
            if sizes.len() * size_of::<(Size, Size)>() > context.bytes {
                return Err(Unsolved::TooLarge);
            }
            size = least_room - 1;
        }
        sizes.push((0, 0));

        let most = rounding.large.iter().map(|group| limits.capacity / group.size).max().unwrap_or(0) as u64;
        let most = most.min(rounding.large.iter().map(Group::copies).sum()).max(1);
        // A coarse run loses a small share of the limit at most, or else a third of the large items' number.
        let next = |&items: &u64| {
            let step = if accuracy.is_the_papers {
                1
            } else {
                (limits.max_items / (8 * accuracy.inverse)).max(items / 2).max(1)
            };
            (items < most).then(|| items.saturating_add(step).min(most))
        };
        let large_items =
            if limits.limits_items() { std::iter::successors(Some(0), next).skip(1).collect() } else { vec![most] };
        Ok(Self { limits, sizes, large_items })
    }

    /// The main window of a configuration with this load and so many items.
    pub fn main(&self, load: Size, items: u64) -> Window {
        let room = self.limits.capacity - load;
        let (size, _) = self.sizes[self.sizes.partition_point(|&(_, least_room)| least_room > room)];
        let counted =
            if items == 0 { 0 } else { self.large_items[self.large_items.partition_point(|&counted| counted < items)] };
        Window { size, items: self.items_beside(counted) }
    }

    pub fn items_beside(&self, large_items: u64) -> u64 {
        if self.limits.limits_items() { self.limits.max_items - large_items } else { u64::MAX }
    }
}

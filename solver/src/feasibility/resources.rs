//! The uses of each further resource add up to no more than the bin's limit.

use crate::instance::{ResourceLimits, Size, copies_within};

type Uses = [(usize, Size)];

/// How many copies with these `uses` fit in what is `free`, which is empty if nothing is limited.
#[inline]
pub(super) fn max_copies(free: &[Size], uses: &Uses) -> u64 {
    let mut most = u64::MAX;
    for &(resource, amount) in uses {
        match free.get(resource) {
            Some(&free) if free < amount => return 0,
            // Dividing is slow, and mostly one more copy is all that fits or is asked for.
            Some(&free) if free != ResourceLimits::UNLIMITED => {
                most = most.min(if free - amount < amount { 1 } else { copies_within(free, amount) });
            }
            _ => {}
        }
    }
    most
}

/// Applies `change` to what is free of each limited resource, with what the `copies` use of it.
pub(super) fn charge(free: &mut [Size], uses: &Uses, copies: u64, change: fn(Size, Size) -> Size) {
    for &(resource, amount) in uses {
        if let Some(free) = free.get_mut(resource).filter(|free| **free != ResourceLimits::UNLIMITED) {
            *free = change(*free, amount * Size::from(copies));
        }
    }
}

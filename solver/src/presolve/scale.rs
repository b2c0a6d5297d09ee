//! Divides sizes and money by their common divisors.

use num_integer::Integer;

use crate::instance::{BinType, ItemType, Money, Size};

/// The greatest common divisor, or 1 if all are 0.
fn common_divisor<T: Integer + Copy>(numbers: impl Iterator<Item = T>) -> T {
    let mut divisor = T::zero();
    for number in numbers {
        if divisor.is_one() {
            break;
        }
        if divisor.is_zero() || !number.is_multiple_of(&divisor) {
            divisor = divisor.gcd(&number);
        }
    }
    divisor.max(T::one())
}

pub(super) fn divide_sizes(items: &mut [ItemType]) -> Size {
    let step = common_divisor(items.iter().flat_map(ItemType::all_terms).map(|terms| terms.size));
    for item in items.iter_mut().filter(|_| step > 1) {
        item.terms.size /= step;
        item.placements.iter_mut().for_each(|(_, terms)| terms.size /= step);
    }
    step
}

pub(super) fn divide_money(items: &mut [ItemType], bins: &mut [BinType]) -> Money {
    let of_items = items.iter().flat_map(ItemType::amounts);
    let step = common_divisor(bins.iter().map(|bin| bin.cost).chain(of_items));
    bins.iter_mut().for_each(|bin| bin.cost /= step);
    items.iter_mut().filter(|_| step > 1).for_each(|item| item.change_amounts(|money| money / step));
    step
}

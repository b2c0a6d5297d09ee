//! Divides sizes and money by their common divisors.

use num_integer::Integer;

use crate::instance::{BinType, ItemType, Money, ShortfallUnit, Size};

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

/// A `unit` that no penalty holds is dropped.
pub(super) fn divide_money(items: &mut [ItemType], bins: &mut [BinType], unit: &mut Option<ShortfallUnit>) -> Money {
    *unit = unit.filter(|unit| items.iter().filter_map(|item| item.penalty).any(|penalty| unit.steps_in(penalty) > 0));
    let of_items = items.iter().flat_map(ItemType::amounts).chain(unit.map(|unit| unit.0));
    let step = common_divisor(bins.iter().map(|bin| bin.cost).chain(of_items));
    *unit = unit.map(|unit| ShortfallUnit(unit.0 / step));
    bins.iter_mut().for_each(|bin| bin.cost /= step);
    items.iter_mut().filter(|_| step > 1).for_each(|item| item.change_amounts(|money| money / step));
    step
}

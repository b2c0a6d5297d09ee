//! The one number by which best fit looks up open bins. It is their free size, unless they limit further resources.

use crate::feasibility::BinState;
use crate::instance::{Instance, Size, Terms, approximate};

/// As a share of the largest limit, in an order that sorts as the shares do.
fn share(amount: Size, largest: Size) -> Size {
    (approximate(amount) / approximate(largest).max(1.0)).to_bits().into()
}

/// The least share that is free of any dimension that copies use.
#[inline]
pub(super) fn of_bin(instance: &Instance, open: &BinState) -> Size {
    if !instance.has_resources() {
        return open.room();
    }
    let resources = instance.bulk.resources.iter().zip(open.free_resources());
    // A resource of one unit is a tag or a switch, and says nothing about the room for other copies.
    let measured = resources.filter(|(resource, _)| resource.total_use > 0.0 && resource.largest_limit > 1);
    let of_size = (instance.items[0].terms.size > 0).then(|| share(open.room(), instance.largest_capacity()));
    measured.map(|(resource, &free)| share(free, resource.largest_limit)).chain(of_size).min().unwrap_or(Size::MAX)
}

/// Below the first headroom a copy fits in no bin, and from the second on no limit but a tag or a switch keeps it out.
pub(super) fn needed(instance: &Instance, terms: &Terms) -> [Size; 2] {
    if !instance.has_resources() {
        return [terms.size; 2];
    }
    let measured = instance.bulk.resources.iter().enumerate().filter(|(_, resource)| resource.largest_limit > 1);
    let of_resources = measured.map(|(index, resource)| share(terms.extras.use_of(index), resource.largest_limit));
    let shares = of_resources.chain([share(terms.size, instance.largest_capacity())]);
    shares.fold([Size::MAX, 0], |[least, most], share| [least.min(share), most.max(share)])
}

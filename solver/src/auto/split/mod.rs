//! Solves the components of an instance apart. Each part may use all the stock that it could; `shared_stock` settles it
//! where several want the same bins.

mod choice;
mod dive;
mod plans;
mod rounds;
mod shared_stock;
mod surcharges;
mod turns;

use super::nested::{Engine, Resources};
use crate::context::Context;
use crate::instance::{Instance, Money};
use crate::params::Method;
use crate::params::auto::LP_SHARE;
use crate::params::auto::split::{MOST_BIN_TYPES, MOST_ITEMS};
use crate::presolve::{Part, Share, components};
pub(super) use shared_stock::{Helper, SharedStock};
use surcharges::Surcharges;
use turns::Parts;

/// Runs until the solve is over, unless there are no parts or they compete for a stock. Then it returns that search.
pub(super) fn solve<'a>(
    context: &'a Context<'a>,
    engine: Engine,
    resources: Resources,
    price_of_size: f64,
) -> Option<SharedStock<'a>> {
    let instance = context.instance();
    let is_wanted = instance.items.len() <= MOST_ITEMS || instance.has_materials();
    let components = is_wanted.then(|| components(instance, MOST_BIN_TYPES))??;
    // A material may split further, and a part of any other kind does not.
    let engine = if instance.has_materials() { engine } else { engine.without(Method::Split) };
    let mut users = vec![0; instance.bins.len()];
    components.iter().flat_map(|component| &component.bins).for_each(|&bin| users[bin] += 1);
    let is_scarce = |&bin: &usize| users[bin] > 1 && instance.bins[bin].stock < instance.copies;
    let scarce: Vec<usize> = (0..instance.bins.len()).filter(is_scarce).collect();
    if !scarce.is_empty() && instance.shortfall_unit.is_some() {
        // Its stages are split instead.
        return None;
    }
    let whole_stock = |bin: usize| (instance.bins[bin].stock, 0);
    let parts = components.iter().map(|component| {
        part(instance, &component.items, &component.bins, whole_stock).filter(|_| !context.stop.is_due())
    });
    let parts = parts.collect::<Option<Vec<Part>>>()?;
    context.count("split", parts.len() as u64);

    let parts = Parts::new(context, engine, parts);
    if scarce.is_empty() {
        parts.take_turns(resources, 1);
        parts.announce();
        parts.take_turns(resources, u32::MAX);
        parts.announce();
        parts.certify();
        return None;
    }
    let surcharges = Surcharges::new(context, &scarce, price_of_size, resources.bytes / LP_SHARE);
    // A stock that has no price and suffices for the parts' plans links nothing so far.
    for turns in (1..).take_while(|_| surcharges.are_nil()) {
        parts.take_turns(resources, turns);
        let fits = parts.announce();
        parts.certify();
        if !fits || context.bound() >= context.cutoff() || context.stop.is_due() {
            break;
        }
    }
    (!context.stop.is_due()).then(|| SharedStock::new(parts, scarce, surcharges, resources.bytes / LP_SHARE))
}

/// All copies of the `items`, with so many of each of the `bins` and at such a surcharge as `supply` says.
fn part(instance: &Instance, items: &[usize], bins: &[usize], supply: impl Fn(usize) -> (u64, Money)) -> Option<Part> {
    let copies: Vec<_> = items.iter().map(|&item| (item, instance.items[item].count)).collect();
    let share = |&bin: &usize| {
        let (stock, surcharge) = supply(bin);
        Share { bin, stock, cost: instance.bins[bin].cost + surcharge }
    };
    Part::new(instance, &copies, &bins.iter().map(share).collect::<Vec<_>>())
}

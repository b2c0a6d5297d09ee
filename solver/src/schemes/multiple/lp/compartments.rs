//! The LP in which all bins are one, with the sum of their capacities and of their compartments.
//!
//! At a price for a unit of size, a class gains what its items are worth above that price. Its first compartment takes
//! as much of them as the largest bin does, and so does each further one. The best compartments give a bound.

use std::collections::BTreeMap;

use crate::context::Bound;
use crate::instance::Money;
use crate::params::schemes::multiple::PRICE_STEPS;
use crate::schemes::context::SchemeContext;

/// Covers the rounding errors of doubles.
const MARGIN: f64 = 1.0 + 1e-9;

/// The densities and volumes of a class's items, densest first, and the profit of those of size 0.
#[derive(Default)]
struct Class {
    parts: Vec<(f64, f64)>,
    weightless: f64,
    needs_compartment: bool,
    items: Vec<usize>,
}

pub(super) struct Compartments {
    classes: Vec<Class>,
    largest: f64,
    capacity: f64,
    count: f64,
}

impl Compartments {
    pub fn new(context: &SchemeContext<'_>) -> Self {
        let (instance, mut classes) = (context.instance, BTreeMap::<_, Class>::new());
        for item in instance.densest_first() {
            let (lot, class) = (context.lot(item, instance.items[item].count), context.class(item));
            let own = classes.entry(class).or_default();
            own.needs_compartment = class.is_some();
            own.items.push(item);
            match lot.size {
                0 => own.weightless += lot.profit as f64 * lot.copies as f64,
                size => own.parts.push((lot.profit as f64 / size as f64 * MARGIN, size as f64 * lot.copies as f64)),
            }
        }
        let total = |each: &dyn Fn(usize) -> f64| -> f64 {
            instance.bins.iter().enumerate().map(|(bin, of_type)| each(bin) * of_type.stock as f64).sum()
        };
        // A bin holds no more than the largest classes that it has compartments for.
        let volume = |class: &Class| class.parts.iter().map(|part| part.1).sum::<f64>();
        let mut volumes = Vec::from_iter(classes.values().filter(|class| class.needs_compartment).map(volume));
        volumes.sort_by(|a, b| b.total_cmp(a));
        let mut filled = vec![classes.get(&None).map_or(0.0, volume)];
        volumes.into_iter().for_each(|volume| filled.push(filled[filled.len() - 1] + volume));
        let usable = |bin: usize| {
            let limits = instance.bins[bin].limits;
            (limits.capacity as f64).min(filled[limits.max_classes.min(filled.len() - 1)] * MARGIN)
        };
        Self {
            largest: (context.capacity() as f64).max(1.0),
            capacity: total(&usable),
            count: total(&|bin| instance.bins[bin].slots().min(classes.len() as u64) as f64),
            classes: classes.into_values().collect(),
        }
    }

    /// Lowers the bound on the optimum, and returns the price that did so most.
    pub fn bound(&self, context: &SchemeContext<'_>) -> f64 {
        context.count("lp-bound", 1);
        let densities = || self.classes.iter().flat_map(|class| &class.parts).map(|part| part.0);
        let mut high = densities().fold(0.0, f64::max);
        let mut low = densities().filter(|&density| density > 0.0).fold(high, f64::min) / 1024.0;
        let mut best = (self.at(0.0).0, 0.0);
        for _ in (0..PRICE_STEPS).take_while(|_| !context.stop.is_due()) {
            let price = (low * high).sqrt();
            let (bound, volume) = self.at(price);
            best = if bound < best.0 { (bound, price) } else { best };
            *(if volume > self.capacity { &mut low } else { &mut high }) = price;
        }
        let most = ((best.0 * MARGIN) as Money).min(context.instance.ceiling);
        context.raise_bound(Bound::AllPlans(context.instance.ceiling - most));
        best.1
    }

    /// For each item, what the first compartment of its class gains at `price`.
    pub fn gains(&self, price: f64, items: usize) -> Vec<f64> {
        let mut gains = vec![0.0; items];
        for class in &self.classes {
            let (gain, _) = self.first_compartment(class, price, |_, _| ());
            class.items.iter().for_each(|&item| gains[item] = gain);
        }
        gains
    }

    /// Its gain and its volume. `rest` hears the gain for a unit of size, and the volume, of each part beyond it.
    fn first_compartment(&self, class: &Class, price: f64, mut rest: impl FnMut(f64, f64)) -> (f64, f64) {
        let (mut gain, mut room) = (class.weightless, self.largest);
        for &(density, volume) in class.parts.iter().take_while(|part| part.0 > price) {
            let taken = volume.min(room);
            (gain, room) = (gain + (density - price) * taken, room - taken);
            if taken < volume {
                rest(density - price, volume - taken);
            }
        }
        (gain, self.largest - room)
    }

    /// The bound at `price`, and the volume that it uses.
    fn at(&self, price: f64) -> (f64, f64) {
        // Gains and volumes for one compartment, each with a number of compartments.
        let (mut offers, mut bound, mut used) = (Vec::new(), price * self.capacity, 0.0);
        for class in &self.classes {
            let start = offers.len();
            let rest = |gain: f64, volume: f64| offers.push((gain * self.largest, self.largest, volume / self.largest));
            let (gain, volume) = self.first_compartment(class, price, rest);
            offers.extend((gain > 0.0).then_some((gain, volume, 1.0)));
            for (gain, volume, count) in offers.drain(if class.needs_compartment { offers.len() } else { start }..) {
                (bound, used) = (bound + gain * count, used + volume * count);
            }
        }
        offers.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        let mut left = self.count;
        for (gain, volume, count) in offers {
            let taken = left.min(count);
            (bound, used, left) = (bound + gain * taken, used + volume * taken, left - taken);
        }
        (bound, used)
    }
}

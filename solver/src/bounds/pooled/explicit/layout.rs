//! The variables and rows of the explicit LP.
//!
//! Its variables are the copies on each route, the slots of each opening, and the bins of each type, in that order.
//! Its rows are those of the items, then those of the openings, and last those of the groups, which grow.

use std::ops::Range;

use packhorse_model::Class;
use rustc_hash::FxHashMap;

use crate::bounds::pooled::groups::{Group, Groups, RESOURCES, SLOTS};
use crate::bounds::pooled::reserve::Reserve;
use crate::bounds::pooled::totals::Totals;
use crate::instance::{Instance, Terms};
use crate::lp::{SoftRow, SparseLp, Variable};
use crate::params::bounds::explicit::LINKED_VOLUME;

/// A way to place the copies of an item.
pub(super) struct Route<'a> {
    pub item: usize,
    pub group: usize,
    pub terms: &'a Terms,
    /// Where the copies need a slot.
    pub opening: Option<usize>,
    /// The row that allows each slot of the opening only `in_a_bin` of the copies.
    pub link: Option<usize>,
    pub in_a_bin: u64,
}

/// A class in the bins of a group. It takes a slot in each bin that has it open.
pub(super) struct Opening {
    pub group: usize,
    /// `None` for the bins themselves.
    pub class: Option<Class>,
    pub routes: Vec<usize>,
    /// The rows that allow each slot only a bin's size and a bin's pieces, unless the links see to that.
    pub size_row: Option<usize>,
    pub pieces_row: Option<usize>,
    /// About how many slots it takes.
    magnitude: f64,
}

pub(super) struct Layout<'a> {
    instance: &'a Instance,
    pub routes: Vec<Route<'a>>,
    /// For each item.
    pub spans: Vec<Range<usize>>,
    pub openings: Vec<Opening>,
    pub first_group_row: usize,
}

/// The openings that could serve a copy in a group, by their class; `None` if it needs none. A set's further needs are
/// left out, which keeps bounds valid.
fn choices<'t>(group: &Group, terms: &'t Terms) -> impl Iterator<Item = Option<Option<Class>>> + use<'t> {
    let classes = if group.slots.is_some() && !group.opens_whole { &terms.classes[..] } else { &[] };
    let without_class = classes.is_empty().then_some(group.opens_whole.then_some(None));
    classes.iter().map(|&class| Some(Some(class))).chain(without_class)
}

impl<'a> Layout<'a> {
    /// `options` gives those that an item is to have routes for.
    pub fn new(instance: &'a Instance, groups: &Groups, options: impl Fn(usize) -> Vec<(usize, &'a Terms)>) -> Self {
        let (mut routes, mut spans, mut openings) = (Vec::new(), Vec::new(), Vec::<Opening>::new());
        let mut numbers = FxHashMap::default();
        for (index, item) in instance.items.iter().enumerate() {
            let start = routes.len();
            for (group, terms) in options(index) {
                let by_size = groups.list[group].size.largest.checked_div(terms.size).unwrap_or(u64::MAX.into());
                let in_a_bin = by_size.min(item.count.min(groups.list[group].pieces.unwrap_or(u64::MAX)).into()) as u64;
                for class in choices(&groups.list[group], terms) {
                    let opening = class.map(|class| {
                        let number = *numbers.entry((group, class)).or_insert(openings.len());
                        if number == openings.len() {
                            let (routes, size_row, pieces_row) = Default::default();
                            openings.push(Opening { group, class, routes, size_row, pieces_row, magnitude: 0.0 });
                        }
                        openings[number].routes.push(routes.len());
                        number
                    });
                    routes.push(Route { item: index, group, terms, opening, link: None, in_a_bin });
                }
            }
            spans.push(start..routes.len());
        }
        let mut layout = Self { instance, routes, spans, openings, first_group_row: instance.items.len() };
        (0..layout.openings.len()).for_each(|opening| layout.number_rows(groups, opening));
        layout
    }

    fn number_rows(&mut self, groups: &Groups, opening: usize) {
        let group = &groups.list[self.openings[opening].group];
        let routes = || self.openings[opening].routes.iter().map(|&route| &self.routes[route]);
        let volume = |copies: &dyn Fn(&Route<'_>) -> f64| {
            routes().map(|route| copies(route) * group.size.fraction(route.terms.size)).sum::<f64>()
        };
        let (of_a_slot, likely) = (volume(&|route| route.in_a_bin as f64), volume(&|route| self.likely_copies(route)));
        let pieces: f64 = routes().map(|route| route.in_a_bin as f64).sum();
        let (opening, has_links) = (&mut self.openings[opening], likely < LINKED_VOLUME);
        let mut row_if = |is_needed: bool| {
            self.first_group_row += usize::from(is_needed);
            is_needed.then(|| self.first_group_row - 1)
        };
        opening.size_row = row_if(of_a_slot > 1.0 || !has_links);
        opening.pieces_row = row_if(group.pieces.is_some_and(|most| pieces > most as f64));
        opening.routes.iter().for_each(|&route| self.routes[route].link = row_if(has_links));
        opening.magnitude = likely.max(0.5);
    }

    fn likely_copies(&self, route: &Route<'_>) -> f64 {
        self.instance.items[route.item].count as f64 / self.spans[route.item].len() as f64
    }

    pub fn slots_variable(&self, opening: usize) -> usize {
        self.routes.len() + opening
    }

    pub fn bins_variable(&self, bin: usize) -> usize {
        self.routes.len() + self.openings.len() + bin
    }

    /// A bin's contents are worth about `typical`, and whatever is lacking costs `price_of_missing`.
    pub fn build(
        &self,
        groups: &Groups,
        totals: &Totals,
        reserve: Reserve,
        typical: f64,
        price_of_missing: f64,
    ) -> SparseLp {
        let (instance, mut lp) = (self.instance, SparseLp::default());
        let (of_a_piece, mean_size) = (typical / instance.pieces_a_bin().max(1.0), instance.mean_size().max(1.0));
        let row = |magnitude: f64| SoftRow { limit: 0.0, penalty: price_of_missing, magnitude };
        for item in &instance.items {
            lp.rows.push(SoftRow {
                limit: -(item.count as f64),
                penalty: item.penalty.map_or(price_of_missing, |penalty| penalty as f64),
                magnitude: of_a_piece * (1.0 + item.terms.size as f64 / mean_size) / 2.0,
            });
        }
        lp.rows.resize(self.first_group_row + groups.rows, row(typical));
        let of_group = |(row, share): (usize, f64)| (self.first_group_row + row, share);

        let mut likely_bins = vec![0.0; groups.list.len()];
        for route in &self.routes {
            let (group, opening) = (&groups.list[route.group], route.opening.map(|opening| &self.openings[opening]));
            let (size, likely) = (group.size.fraction(route.terms.size), self.likely_copies(route));
            likely_bins[route.group] += size * likely;
            let of_opening = [
                route.link.map(|row| (row, 1.0)),
                opening.and_then(|opening| opening.size_row).map(|row| (row, size)),
                opening.and_then(|opening| opening.pieces_row).zip(group.pieces.map(|most| 1.0 / most as f64)),
            ];
            if let Some(link) = route.link {
                lp.rows[link].magnitude = lp.rows[route.item].magnitude;
            }
            let entries = group.demand(route.group, route.terms).map(of_group).chain(of_opening.into_iter().flatten());
            let upper = instance.items[route.item].count as f64;
            let variable = Variable { cost: route.terms.cost as f64, lower: 0.0, upper, magnitude: likely };
            lp.add_column(variable, entries.chain([(route.item, -1.0)]));
        }
        for opening in &self.openings {
            let slot =
                groups.list[opening.group].slots.map(|most| (RESOURCES * opening.group + SLOTS, 1.0 / most as f64));
            let links = opening.routes.iter().map(|&route| &self.routes[route]);
            let links = links.filter_map(|route| Some((route.link?, -(route.in_a_bin as f64))));
            let rows = [opening.size_row.zip(Some(reserve.of_size - 1.0)), opening.pieces_row.zip(Some(-1.0))];
            let variable = Variable { cost: 0.0, lower: 0.0, upper: f64::INFINITY, magnitude: opening.magnitude };
            lp.add_column(variable, links.chain(rows.into_iter().flatten()).chain(slot.map(of_group)));
        }
        for ((bin, &number), range) in instance.bins.iter().zip(&groups.numbers).zip(&totals.bins) {
            let (group, upper) = (&groups.list[number], range.most as f64);
            let supply = group.supply(number, bin, reserve).into_iter().map(|(row, share)| of_group((row, -share)));
            let (lower, likely) = match bin.cost {
                0 => (upper, 0.0),
                _ => (0.0, (likely_bins[number] / group.bins.len() as f64).min(upper).max(0.5)),
            };
            lp.add_column(Variable { cost: bin.cost as f64, lower, upper, magnitude: likely.max(1e-6) }, supply);
        }
        lp
    }
}

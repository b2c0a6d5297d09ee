//! An instance as single pieces in 64-bit numbers, with what each costs in a bin and outside.

use packhorse_model::Class;
use rand::{Rng, RngExt};
use rustc_hash::FxHashMap;

use super::clashing::Clashing;
use super::resources::{Resources, Uses};
use crate::bounds::pooled::{Rates, Valuation};
use crate::instance::{BinType, Instance, Size, Terms, coarsening};
use crate::params::heuristics::annealing::{
    BYTES_A_PIECE, BYTES_A_PLACEMENT, CORE_SHARE, FEW_PIECES, LEAST_CLASS_WEIGHT, LEAST_WORTH, PIECES_A_SLOT,
    PIECES_AN_ITEM, PRICE_OF_ABSENCE,
};

/// The class of a piece that needs none where it is.
pub(super) const NO_CLASS: Class = Class::MAX;

/// A piece in a bin of some type.
#[derive(Clone, Copy)]
pub(super) struct Fit<'a> {
    pub size: i64,
    pub cost: f64,
    pub classes: &'a [Class],
    pub uses: Uses,
}

pub(super) struct Kind<'a> {
    /// With placements, the best case.
    pub fit: Fit<'a>,
    pub placements: Box<[(u32, Fit<'a>)]>,
    /// What a piece costs while it is in no bin.
    pub absence: f64,
    pub is_mandatory: bool,
    pub first_piece: u32,
}

impl<'a> Kind<'a> {
    #[inline]
    pub fn fit_in(&self, bin_type: u32) -> Option<Fit<'a>> {
        if self.placements.is_empty() {
            return Some(self.fit);
        }
        let found = self.placements.binary_search_by_key(&bin_type, |&(bin_type, _)| bin_type);
        found.ok().map(|position| self.placements[position].1)
    }
}

/// What the room in a bin type is worth.
#[derive(Clone, Copy)]
pub(super) struct Worth {
    /// The pooled LP's, for sizes after the shift.
    pub rates: Rates,
    /// A price of size that is never 0, which overloads are measured in.
    pub overload: f64,
    /// What the LP would pay for size beyond a bin: that needs a share of another slot too.
    pub beyond: f64,
}

pub(crate) struct Pieces<'a> {
    pub(super) instance: &'a Instance,
    /// By item.
    pub(super) kinds: Vec<Kind<'a>>,
    /// The item of each piece. Largest first.
    pub(super) items: Vec<u32>,
    /// For each class, the pieces that can use it, in ascending order.
    pub(super) of_class: Vec<Vec<u32>>,
    /// The optional pieces whose penalty is closest to their price.
    pub(super) core: Vec<u32>,
    /// By bin type.
    pub(super) worths: Vec<Worth>,
    /// Of the place that an average piece takes.
    pub(super) typical_money: f64,
    pub(super) resources: Resources,
    /// By item. Empty if no pieces clash.
    pub(super) clashing: Vec<Clashing<'a>>,
    /// By item and, with placements, bin type: a class for each further need of a set. It does without any choice.
    more_classes: FxHashMap<(u32, Option<u32>), Vec<Class>>,
    pub(super) has_extras: bool,
    /// Up to 1: how much the moves heed classes. With a slot for nearly each piece they hardly matter.
    pub(super) weight_of_classes: f64,
    shift: u32,
}

impl<'a> Pieces<'a> {
    /// Whether there are few enough copies to move them one by one.
    pub fn are_few(instance: &Instance) -> bool {
        instance.copies <= FEW_PIECES + PIECES_AN_ITEM * instance.items.len() as u64
    }

    pub fn fit_in(instance: &Instance, bytes: usize) -> bool {
        let placements: usize = instance.items.iter().map(|item| item.placements.len()).sum();
        let of_resources = size_of::<f64>() * instance.bulk.resources.len();
        let left = bytes.saturating_sub((BYTES_A_PLACEMENT + of_resources) * placements);
        instance.copies <= (left / (BYTES_A_PIECE + 2 * of_resources)) as u64
    }

    pub(super) fn new(instance: &'a Instance, valuation: &Valuation) -> Self {
        let Valuation { rates, resource_rates, prices } = valuation;
        let shift = coarsening(instance.largest_capacity(), 40);
        let coarse = |size: Size| size.div_ceil(1 << shift) as i64;
        let mean_size = instance.mean_size();
        let mean_bulk =
            instance.items.iter().map(|item| instance.bulk.of(&item.terms) * item.count as f64).sum::<f64>();
        let mean_bulk = (mean_bulk / instance.copies as f64).max(1.0);

        // What the bins of each type are worth for each piece that they hold.
        let for_each_piece =
            instance.bins.iter().zip(rates).zip(resource_rates).map(|((bin, rates), resource_rates)| {
                let pieces = (instance.bulk.of_bin(bin) / mean_bulk).clamp(1.0, bin.most_pieces as f64);
                let limits = resource_rates
                    .iter()
                    .enumerate()
                    .filter_map(|(each, rate)| Some(rate * bin.resources.get(each)? as f64));
                (rates.of_bin(bin) + limits.sum::<f64>()).max(bin.cost as f64) / pieces
            });
        let mut for_each_piece: Vec<f64> = for_each_piece.collect();
        for_each_piece.sort_by(f64::total_cmp);
        let least = LEAST_WORTH * instance.typical_item_money().unwrap_or(1.0);
        let typical_money = for_each_piece[for_each_piece.len() / 2].max(least);
        let (unit, price_of_size) = (f64::from(shift).exp2(), typical_money / mean_size);
        let worth = |(rates, bin): (&Rates, &BinType)| Worth {
            beyond: (rates.size + rates.slot / (bin.limits.capacity as f64).max(1.0)) * unit,
            rates: Rates { size: rates.size * unit, ..*rates },
            overload: (rates.size / 2.0).max(price_of_size) * unit,
        };
        let mut resources = Resources::new(instance, resource_rates, typical_money);
        let mut fit = |terms: &'a Terms| Fit {
            size: coarse(terms.size),
            cost: terms.cost as f64,
            classes: &terms.classes,
            uses: resources.add(terms),
        };
        let dearest_slot = rates.iter().map(|rates| rates.slot).fold(0.0, f64::max);

        let (mut kinds, mut items, mut of_class) = (Vec::new(), Vec::new(), Vec::<Vec<u32>>::new());
        for (index, (item, &price)) in instance.items.iter().zip(prices).enumerate() {
            let dearest = item.all_terms().map(|terms| terms.cost).max().unwrap_or(0) as f64;
            let of_size =
                PRICE_OF_ABSENCE * (typical_money / mean_bulk * instance.bulk.of(&item.terms) + typical_money / 10.0);
            let pieces = items.len() as u32..(items.len() as u64 + item.count) as u32;
            kinds.push(Kind {
                fit: fit(&item.terms),
                placements: item.placements.iter().map(|(bin, terms)| (*bin as u32, fit(terms))).collect(),
                absence: item.penalty.map_or(price.max(dearest) + dearest_slot + of_size, |penalty| penalty as f64),
                is_mandatory: item.is_mandatory(),
                first_piece: pieces.start,
            });
            items.extend(pieces.clone().map(|_| index as u32));
            for &class in item.all_terms().flat_map(|terms| &terms.classes).filter(|_| instance.limits_classes()) {
                of_class.resize(of_class.len().max(class as usize + 1), Vec::new());
                if of_class[class as usize].last().is_none_or(|&last| last < pieces.start) {
                    of_class[class as usize].extend(pieces.clone());
                }
            }
        }

        let more_classes = more_classes(instance);
        of_class.resize(
            more_classes.values().flatten().fold(of_class.len(), |all, &class| all.max(class as usize + 1)),
            Vec::new(),
        );
        let worths = rates.iter().zip(&instance.bins).map(worth).collect();
        let clashing =
            instance.items.iter().filter(|_| instance.has_sharing_rules()).map(|item| Clashing::of(&item.terms));
        let pieces = Self {
            instance,
            kinds,
            items,
            of_class,
            core: Vec::new(),
            worths,
            typical_money,
            resources,
            clashing: clashing.collect(),
            more_classes,
            has_extras: instance.has_extras(),
            weight_of_classes: weight_of_classes(instance),
            shift,
        };
        Self { core: pieces.core(), ..pieces }
    }

    fn core(&self) -> Vec<u32> {
        let margin = |&piece: &u32| {
            let (kind, (bin_type, _)) = (self.kind(piece), self.cheapest(piece));
            kind.fit_in(bin_type).map(|fit| (kind.absence - self.price(bin_type, &fit)).abs().to_bits())
        };
        let mut core: Vec<u32> = (0..self.items.len() as u32).filter(|&piece| !self.kind(piece).is_mandatory).collect();
        core.sort_by_cached_key(margin);
        core.truncate(core.len().div_ceil(CORE_SHARE));
        core
    }

    #[inline]
    pub(super) fn kind(&self, piece: u32) -> &Kind<'a> {
        &self.kinds[self.items[piece as usize] as usize]
    }

    /// What a piece costs in a bin of this type at the LP's prices, whatever room there is.
    #[inline]
    pub(super) fn price(&self, bin_type: u32, fit: &Fit<'_>) -> f64 {
        let rates = &self.worths[bin_type as usize].rates;
        fit.cost + rates.size * fit.size as f64 + rates.piece + self.resources.price(bin_type, fit.uses)
    }

    /// What orders pieces by how much they take: the `size` that one has where it is, unless there are further resources.
    #[inline]
    pub fn bulk(&self, item: u32, size: i64) -> f64 {
        if self.resources.count == 0 {
            size as f64
        } else {
            self.instance.bulk.of(&self.instance.items[item as usize].terms)
        }
    }

    #[inline]
    pub fn more_classes(&self, item: u32, bin_type: u32) -> &[Class] {
        if self.more_classes.is_empty() {
            return &[];
        }
        let bin_type = Some(bin_type).filter(|_| !self.kinds[item as usize].placements.is_empty());
        self.more_classes.get(&(item, bin_type)).map_or(&[], Vec::as_slice)
    }

    /// All that a piece holds open if `first` serves its first need.
    #[inline]
    pub fn classes_of(&self, item: u32, first: Class, bin_type: u32) -> impl Iterator<Item = Class> + use<'_> {
        let more = if first == NO_CLASS { &[] } else { self.more_classes(item, bin_type) };
        Some(first)
            .filter(|&first| first != NO_CLASS)
            .into_iter()
            .chain(more.iter().copied().filter(move |&class| class != first))
    }

    /// The bin type in which a piece costs least at the LP's prices, and its size there. Any type, without placements.
    pub fn cheapest(&self, piece: u32) -> (u32, i64) {
        let kind = self.kind(piece);
        let price = |(bin_type, fit): &(u32, Fit<'_>)| self.price(*bin_type, fit);
        let cheapest = kind.placements.iter().min_by(|a, b| price(a).total_cmp(&price(b)));
        cheapest.map_or((piece % self.worths.len() as u32, kind.fit.size), |(bin_type, fit)| (*bin_type, fit.size))
    }

    /// Rounded down, as the sizes are rounded up.
    pub fn capacity(&self, bin_type: usize) -> i64 {
        (self.instance.bins[bin_type].limits.capacity >> self.shift) as i64
    }

    /// Up to `most` pieces of `class`, around the size of `piece`.
    pub fn classmates(&self, class: Class, piece: u32, most: usize) -> &[u32] {
        let all = &self.of_class[class as usize];
        if all.len() <= most {
            return all;
        }
        let start = all.partition_point(|&other| other < piece).saturating_sub(most / 2).min(all.len() - most);
        &all[start..start + most]
    }
}

fn weight_of_classes(instance: &Instance) -> f64 {
    let pieces_a_slot = |bin: &BinType| {
        (bin.limits.capacity as f64 / instance.mean_size()).min(bin.most_pieces as f64) / bin.slots().max(1) as f64
    };
    let (few, many) = PIECES_A_SLOT;
    ((instance.bins.iter().map(pieces_a_slot).fold(0.0, f64::max) - few) / (many - few)).clamp(LEAST_CLASS_WEIGHT, 1.0)
}

fn more_classes(instance: &Instance) -> FxHashMap<(u32, Option<u32>), Vec<Class>> {
    let mut all = FxHashMap::default();
    for (item, index) in instance.items.iter().zip(0..).filter(|_| instance.has_extras()) {
        let named = item.placements.iter().map(|(bin, terms)| (Some(*bin as u32), terms));
        for (bin_type, terms) in
            named.chain([(None, &item.terms)]).filter(|(_, terms)| !terms.extras.more_classes().is_empty())
        {
            let mut classes: Vec<Class> = terms.extras.more_classes().iter().map(|need| need[0]).collect();
            classes.sort_unstable();
            classes.dedup();
            all.insert((index, bin_type), classes);
        }
    }
    all
}

/// A position among `count`, mostly close to `centre` and sometimes far.
#[inline]
pub(super) fn near(rng: &mut impl Rng, centre: usize, count: usize) -> usize {
    let bits = rng.random::<u64>();
    let magnitude = ((bits >> 48).min(bits >> 32 & 0xffff) * u64::from(count.ilog2() + 1)) >> 16;
    let distance = 1 + ((bits >> 1) & ((1 << magnitude) - 1)) as usize;
    let (up, down) = (Some(centre + distance - 1).filter(|&up| up < count), centre.checked_sub(distance));
    if bits & 1 == 0 { up.or(down) } else { down.or(up) }.unwrap_or(centre.min(count - 1))
}

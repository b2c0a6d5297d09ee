//! Pieces in bins that may be overloaded, with the energy of each change and a way to take it back.
//!
//! Only the capacity and the further resources are soft. The limits on pieces and classes always hold, and no pieces
//! clash.

use packhorse_model::Class;

use super::climate::Climate;
use super::pieces::{Fit, NO_CLASS, Pieces, Worth};
use super::resources::{self, Gauge, Uses};
use crate::bounds::pooled::Reserve;
use crate::feasibility::BinState;
use crate::params::heuristics::annealing::{HEAVIEST, PRICE_OF_ABSENCE, SLOT_HEAT, WEIGHT_DECAY, WEIGHT_GROWTH};
use crate::solution::Packing;

/// The place of a piece that is in no bin.
pub(super) const LOOSE: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub(super) struct Held {
    pub piece: u32,
    pub item: u32,
    /// The open class that serves it.
    pub class: Class,
    pub uses: Uses,
    pub size: i64,
    pub cost: f64,
}

pub(super) struct Bin {
    pub bin_type: u32,
    /// Negative if it is overloaded.
    pub room: i64,
    pub gauges: Box<[Gauge]>,
    overuses: bool,
    pub free_pieces: u64,
    /// `None` if classes are not limited.
    pub free_slots: Option<usize>,
    /// Those that are open, each with the pieces that it serves.
    pub classes: Vec<(Class, u32)>,
    pub held: Vec<Held>,
    pub worth: Worth,
    is_listed: bool,
}

impl Bin {
    #[inline]
    pub fn is_overloaded(&self) -> bool {
        self.room < 0 || self.overuses
    }

    #[inline]
    pub fn serves(&self, class: Class) -> u32 {
        self.classes.iter().find(|open| open.0 == class).map_or(0, |open| open.1)
    }

    /// Whether a piece would have to open a class.
    #[inline]
    pub fn opens_for(&self, fit: &Fit<'_>) -> bool {
        self.free_slots.is_some() && !fit.classes.is_empty() && fit.classes.iter().all(|&class| self.serves(class) == 0)
    }
}

impl Climate {
    #[inline]
    pub fn of_room(&self, bin: &Bin, room: i64) -> f64 {
        let Worth { rates, overload, beyond } = &bin.worth;
        -(room as f64) * if room < 0 { beyond + self.strictness * overload } else { self.trust * rates.size }
    }

    /// The change for so much more size and so many more pieces in a bin.
    #[inline]
    pub fn of_change(&self, bin: &Bin, size: i64, pieces: f64) -> f64 {
        self.of_room(bin, bin.room - size) - self.of_room(bin, bin.room) + pieces * self.trust * bin.worth.rates.piece
    }

    /// The change for one more piece.
    #[inline]
    pub fn of_piece(&self, bin: &Bin, size: i64, uses: &[f64]) -> f64 {
        self.of_change(bin, size, 1.0) + resources::of_change(self, &bin.gauges, uses.iter().copied())
    }

    /// The same for one less.
    #[inline]
    pub fn of_removal(&self, bin: &Bin, size: i64, uses: &[f64]) -> f64 {
        self.of_change(bin, -size, -1.0) + resources::of_change(self, &bin.gauges, uses.iter().map(|amount| -amount))
    }

    /// Never 0, or classes would spread until no slot is free.
    #[inline]
    pub fn of_slot(&self, bin: &Bin) -> f64 {
        self.trust * bin.worth.rates.slot + SLOT_HEAT * self.temperature
    }
}

enum Step {
    Lifted { bin: u32, held: Held },
    Put(u32),
}

pub(super) struct Loads<'a> {
    pub pieces: &'a Pieces<'a>,
    pub bins: Vec<Bin>,
    /// For each bin type.
    pub of_type: Vec<Vec<u32>>,
    /// For each piece: its bin, and its position there.
    pub places: Vec<(u32, u32)>,
    pub climate: Climate,
    /// The energy of the steps since the last [`Self::keep`] or [`Self::undo`].
    pub change: f64,
    /// The pieces that are loose, and how many may be before each costs the price of an excess.
    loose: i64,
    pub most_loose: i64,
    pub price_of_excess: f64,
    steps: Vec<Step>,
    /// Every bin that is overloaded and every mandatory piece that is loose, among some that no longer are.
    overloaded: Vec<u32>,
    missing: Vec<u32>,
    is_listed: Vec<bool>,
}

impl<'a> Loads<'a> {
    /// Without any bin.
    pub fn new(pieces: &'a Pieces<'a>) -> Self {
        let is_listed: Vec<bool> = pieces.items.iter().map(|&item| pieces.kinds[item as usize].is_mandatory).collect();
        Self {
            pieces,
            bins: Vec::new(),
            of_type: vec![Vec::new(); pieces.instance.bins.len()],
            places: vec![(LOOSE, 0); pieces.items.len()],
            climate: Climate::default(),
            change: 0.0,
            loose: pieces.items.len() as i64,
            most_loose: i64::MAX,
            price_of_excess: PRICE_OF_ABSENCE * pieces.typical_money,
            steps: Vec::new(),
            overloaded: Vec::new(),
            missing: (0..is_listed.len() as u32).filter(|&piece| is_listed[piece as usize]).collect(),
            is_listed,
        }
    }

    pub fn open(&mut self, bin_type: usize) -> u32 {
        let limits = self.pieces.instance.bins[bin_type].limits;
        self.of_type[bin_type].push(self.bins.len() as u32);
        self.bins.push(Bin {
            bin_type: bin_type as u32,
            room: self.pieces.capacity(bin_type),
            gauges: self.pieces.resources.empty(bin_type as u32).into(),
            overuses: false,
            free_pieces: self.pieces.instance.bins[bin_type].most_pieces,
            free_slots: limits.limits_classes().then_some(limits.max_classes),
            classes: Vec::new(),
            held: Vec::new(),
            worth: self.pieces.worths[bin_type],
            is_listed: false,
        });
        self.bins.len() as u32 - 1
    }

    #[inline]
    pub fn place(&self, piece: u32) -> u32 {
        self.places[piece as usize].0
    }

    #[inline]
    pub fn held(&self, piece: u32) -> Option<Held> {
        let (bin, position) = self.places[piece as usize];
        Some(self.bins.get(bin as usize)?.held[position as usize])
    }

    #[inline]
    pub fn fit(&self, piece: u32, bin: u32) -> Option<Fit<'a>> {
        self.pieces.kind(piece).fit_in(self.bins[bin as usize].bin_type)
    }

    /// Makes a piece loose.
    pub fn lift(&mut self, piece: u32) {
        let bin = self.place(piece);
        if bin != LOOSE {
            let held = self.take_out(piece);
            self.steps.push(Step::Lifted { bin, held });
        }
    }

    /// Puts a piece into a bin, unless it is in one or a hard limit forbids it.
    /// If it must open a class, `wish` is the first choice.
    pub fn put(&mut self, piece: u32, bin: u32, wish: Class) -> bool {
        if bin == LOOSE {
            return true;
        }
        let open = &self.bins[bin as usize];
        let Some(fit) = self.fit(piece, bin).filter(|_| open.free_pieces > 0 && self.place(piece) == LOOSE) else {
            return false;
        };
        let class = match fit.classes {
            _ if open.free_slots.is_none() => NO_CLASS,
            [] => NO_CLASS,
            classes => match classes.iter().max_by_key(|&&class| (open.serves(class), class == wish)) {
                Some(&class) if open.free_slots > Some(0) || open.serves(class) > 0 => class,
                _ => return false,
            },
        };
        let item = self.pieces.items[piece as usize];
        if self.pieces.has_extras && !self.admits_extras(item, open, class) {
            return false;
        }
        self.take_in(bin, Held { piece, item, class, uses: fit.uses, size: fit.size, cost: fit.cost });
        self.steps.push(Step::Put(piece));
        true
    }

    /// Whether a piece clashes with none in `bin`, and has slots for all its classes beside the first.
    fn admits_extras(&self, item: u32, bin: &Bin, first: Class) -> bool {
        let has_slots = |slots: usize| {
            let classes = self.pieces.more_classes(item, bin.bin_type).iter().filter(|&&class| class != first);
            classes.chain([&first]).filter(|&&class| class != NO_CLASS && bin.serves(class) == 0).count() <= slots
        };
        self.rivals(item, bin).next().is_none() && bin.free_slots.is_none_or(has_slots)
    }

    /// The pieces in `bin` that one of `item` clashes with.
    #[inline]
    pub fn rivals<'b>(&'b self, item: u32, bin: &'b Bin) -> impl Iterator<Item = u32> {
        let all = &self.pieces.clashing;
        let own = all.get(item as usize).copied().filter(|own| !own.is_none());
        let held = if own.is_none() { &[] } else { &bin.held[..] };
        held.iter()
            .filter(move |held| own.is_some_and(|own| own.clashes_with(all[held.item as usize])))
            .map(|held| held.piece)
    }

    pub fn has_too_many_loose(&self) -> bool {
        self.loose > self.most_loose
    }

    /// The change for so many more loose pieces, beyond their own.
    #[inline]
    pub fn of_loose(&self, more: i64) -> f64 {
        let excess = |loose: i64| loose.saturating_sub(self.most_loose).max(0);
        (excess(self.loose + more) - excess(self.loose)) as f64 * self.price_of_excess
    }

    fn take_in(&mut self, number: u32, held: Held) {
        (self.change, self.loose) = (self.change + self.of_loose(-1), self.loose - 1);
        let bin = &mut self.bins[number as usize];
        let uses = self.pieces.resources.uses(held.uses);
        self.change +=
            held.cost - self.pieces.kinds[held.item as usize].absence + self.climate.of_piece(bin, held.size, uses);
        (bin.room, bin.free_pieces) = (bin.room - held.size, bin.free_pieces - 1);
        bin.overuses = resources::charge(&mut bin.gauges, uses.iter().copied());
        for class in self.pieces.classes_of(held.item, held.class, bin.bin_type) {
            match bin.classes.iter_mut().find(|open| open.0 == class) {
                Some(open) => open.1 += 1,
                None => {
                    bin.classes.push((class, 1));
                    bin.free_slots = bin.free_slots.map(|free| free - 1);
                    self.change += self.climate.of_slot(bin);
                }
            }
        }
        self.places[held.piece as usize] = (number, bin.held.len() as u32);
        bin.held.push(held);
        if bin.is_overloaded() && !std::mem::replace(&mut bin.is_listed, true) {
            self.overloaded.push(number);
        }
    }

    fn take_out(&mut self, piece: u32) -> Held {
        (self.change, self.loose) = (self.change + self.of_loose(1), self.loose + 1);
        let (number, position) = std::mem::replace(&mut self.places[piece as usize], (LOOSE, 0));
        let bin = &mut self.bins[number as usize];
        let held = bin.held.swap_remove(position as usize);
        if let Some(moved) = bin.held.get(position as usize) {
            self.places[moved.piece as usize].1 = position;
        }
        let uses = self.pieces.resources.uses(held.uses);
        self.change +=
            self.pieces.kinds[held.item as usize].absence - held.cost + self.climate.of_removal(bin, held.size, uses);
        bin.overuses = resources::charge(&mut bin.gauges, uses.iter().map(|amount| -amount));
        (bin.room, bin.free_pieces) = (bin.room + held.size, bin.free_pieces + 1);
        for class in self.pieces.classes_of(held.item, held.class, bin.bin_type) {
            let position = bin.classes.iter().position(|open| open.0 == class).expect("a piece's classes are open");
            bin.classes[position].1 -= 1;
            if bin.classes[position].1 == 0 {
                bin.classes.swap_remove(position);
                bin.free_slots = bin.free_slots.map(|free| free + 1);
                self.change -= self.climate.of_slot(bin);
            }
        }
        held
    }

    pub fn steps(&self) -> usize {
        self.steps.len()
    }

    pub fn keep(&mut self) {
        for step in self.steps.drain(..) {
            if let Step::Lifted { held: Held { piece, item, .. }, .. } = step
                && self.places[piece as usize].0 == LOOSE
                && self.pieces.kinds[item as usize].is_mandatory
                && !std::mem::replace(&mut self.is_listed[piece as usize], true)
            {
                self.missing.push(piece);
            }
        }
        self.change = 0.0;
    }

    pub fn undo(&mut self) {
        while let Some(step) = self.steps.pop() {
            match step {
                Step::Lifted { bin, held } => self.take_in(bin, held),
                Step::Put(piece) => drop(self.take_out(piece)),
            }
        }
        self.change = 0.0;
    }

    /// A piece of an overloaded bin, or a mandatory one that is loose. `draw` picks it. `None` if there is none.
    pub fn troubled(&mut self, draw: u32) -> Option<u32> {
        loop {
            let position = (draw as usize >> 10).checked_rem(self.overloaded.len() + self.missing.len())?;
            if let Some(&number) = self.overloaded.get(position) {
                let bin = &mut self.bins[number as usize];
                if bin.is_overloaded() {
                    return Some(bin.held[draw as usize % bin.held.len()].piece);
                }
                bin.is_listed = false;
                self.overloaded.swap_remove(position);
            } else {
                let position = position - self.overloaded.len();
                let piece = self.missing[position];
                if self.place(piece) == LOOSE {
                    return Some(piece);
                }
                self.is_listed[piece as usize] = false;
                self.missing.swap_remove(position);
            }
        }
    }

    /// Makes an overload dearer in each bin that has one, and cheaper again in the others, so that it moves on to
    /// where it has not been. Returns how many have one.
    pub fn weigh_overloads(&mut self) -> u64 {
        let mut overloaded = 0;
        for bin in &mut self.bins {
            let least = self.pieces.worths[bin.bin_type as usize].overload;
            let factor = if bin.room < 0 { WEIGHT_GROWTH } else { WEIGHT_DECAY };
            bin.worth.overload = (bin.worth.overload * factor).clamp(least, HEAVIEST * least);
            self.pieces.resources.weigh(bin.bin_type, &mut bin.gauges);
            overloaded += u64::from(bin.is_overloaded());
        }
        overloaded
    }

    /// As shares of what the bins supply: the overloads, and the mandatory pieces that the other limits keep out.
    pub fn shortage(&self) -> Reserve {
        let overloads = self.overloaded.iter().map(|&bin| {
            let Bin { bin_type, room, ref gauges, .. } = self.bins[bin as usize];
            (-room as f64)
                .max(self.pieces.resources.overload(bin_type, gauges) * self.pieces.capacity(bin_type as usize) as f64)
        });
        let loose = self.missing.iter().filter(|&&piece| self.place(piece) == LOOSE);
        let capacity =
            self.bins.iter().map(|bin| self.pieces.capacity(bin.bin_type as usize) as f64).sum::<f64>().max(1.0);
        let by_size = loose.clone().map(|&piece| self.pieces.kind(piece).fit.size as f64).sum::<f64>() / capacity;
        // A limit on pieces keeps out the smallest.
        let is_counted = self.bins.iter().any(|bin| bin.free_pieces == 0);
        let by_count = if is_counted { loose.count() as f64 / self.places.len() as f64 } else { 0.0 };
        Reserve { of_size: overloads.sum::<f64>() / capacity, of_limits: by_size.max(by_count) }
    }

    /// The bins as they really fit: one that is overloaded does without its least dense pieces.
    pub fn packing(&self) -> Packing {
        let (instance, kinds) = (self.pieces.instance, &self.pieces.kinds);
        let pattern = |bin: &Bin| {
            let mut held = bin.held.clone();
            if bin.is_overloaded() {
                let bulk = |held: &Held| self.pieces.bulk(held.item, held.size);
                let merit = |held: &Held| (kinds[held.item as usize].absence - held.cost) / bulk(held).max(1.0);
                let rank = |held: &Held| {
                    if kinds[held.item as usize].is_mandatory { (true, bulk(held)) } else { (false, merit(held)) }
                };
                held.sort_by(|a, b| rank(b).0.cmp(&rank(a).0).then(rank(b).1.total_cmp(&rank(a).1)));
            }
            let mut state = BinState::new(instance, bin.bin_type as usize);
            for held @ Held { item, .. } in held {
                let terms =
                    instance.items[item as usize].terms_in(state.bin()).filter(|terms| state.max_addable(terms) > 0);
                if let Some(terms) = terms {
                    let mut classes: Vec<Class> = self.pieces.classes_of(item, held.class, bin.bin_type).collect();
                    classes.sort_unstable();
                    state.add_preferring(item as usize, terms, 1, &classes);
                }
            }
            state.finish()
        };
        Packing::of_single_bins(self.bins.iter().map(pattern))
    }
}

//! Anneals a few patterns of one material. A move exchanges pieces between the bins of two patterns, in as many pairs of
//! bins as it can, so that a pattern which is cut often changes as a whole.

use num_integer::Integer;
use packhorse_model::{PackedBin, Preference};
use rand::{Rng, RngExt};
use rustc_hash::FxHashMap;

use super::market::{Dice, Market};
use super::offers::{Contents, Key, Offer, key_of};
use super::rows::Rows;
use super::score::Measures;
use crate::context::{Stop, Work};
use crate::instance::{Money, Size, coarsening};
use crate::params::prefer::exchange::{
    HALF_MOVES, LOOSE_HEAT, MERGING_MOVES, MOST_KNOWN, MOST_KNOWN_ENTRIES, OFFER_SHARES, SINGLE_MOVES, SIZE_HEAT,
    TIGHT_FITS, TIGHT_HEAT,
};
use crate::solution::merged;

const WORK_A_MOVE: Work = 50;
const WORK_A_RATING: Work = 70;
const WORK_AN_OFFER: Work = 40;
const WORK_A_PATTERN: Work = 500;
const WORK_A_TEMPERATURE: Work = 20_000;

/// Which preferences may get worse on the way.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Heated {
    /// And the second is ignored.
    First,
    Both,
    Second,
}

struct Layout {
    /// Its count is that of the present state.
    packed: PackedBin,
    key: Key,
    /// What more pieces may take, with a kerf each.
    room: i128,
    each: Rating,
    contents: Contents,
    /// Only for the market.
    offers: Vec<Offer>,
    /// In the list of those in use.
    position: usize,
}

/// Of one bin.
#[derive(Clone, Copy, Default)]
struct Rating {
    is_used: bool,
    cost: Money,
    waste: f64,
    squares: f64,
}

/// What one side of an exchange becomes.
struct Side {
    from: usize,
    key: Key,
    each: Rating,
    known: Option<usize>,
}

struct Annealer<'a, R> {
    rows: &'a Rows<'a>,
    rng: R,
    layouts: Vec<Layout>,
    /// `None` for contents that break a rule.
    by_key: FxHashMap<Key, Option<usize>>,
    in_use: Vec<usize>,
    /// Of the layouts that were made since the last restart.
    new_entries: usize,
    has_placements: bool,
    /// Where few exchanges fit.
    market: Option<Market>,
    /// Whether moves aim at patterns that are in use.
    merges: bool,
    work: Work,
}

/// The best state that it meets, which may be the first. Empty bins in `window` are spare; the result has none.
pub(super) fn anneal(
    rows: &Rows<'_>,
    window: &[PackedBin],
    heated: Heated,
    work: Work,
    rng: impl Rng,
    stop: &Stop,
) -> Vec<PackedBin> {
    if stop.is_due() {
        return window.iter().filter(|packed| !packed.items.is_empty()).cloned().collect();
    }
    let seeks_patterns = |(rank, preference): (usize, &Preference)| {
        *preference == Preference::FewPatterns && (rank == 0) != (heated == Heated::Second)
    };
    let merges = rows.prefer.iter().enumerate().any(seeks_patterns);
    let has_placements = rows.instance().has_placements();
    let (layouts, by_key, in_use) = Default::default();
    let mut annealer =
        Annealer { rows, rng, layouts, by_key, in_use, new_entries: 0, has_placements, market: None, merges, work: 0 };
    annealer.restart(window.to_vec());
    let mut pattern_heat = LOOSE_HEAT;
    if annealer.is_tight() {
        pattern_heat = TIGHT_HEAT;
        let mut rooms: Vec<i128> = annealer.layouts.iter().map(|layout| layout.room).collect();
        rooms.sort_unstable();
        annealer.market = Some(Market::new(rooms[rooms.len() / 2].max(common_step(rows, window))));
        annealer.restart(window.to_vec());
    }
    let (size_heat, mut best) = (size_heat(rows, window), window.to_vec());
    let (mut standing, mut record) = ((0, [0.0; 3]), (0, [0.0; 3]));
    while annealer.work < work && !stop.is_due() {
        let (heats, before) =
            (heats(rows.prefer, heated, pattern_heat, size_heat, annealer.work as f64 / work as f64), annealer.work);
        while annealer.work < before + WORK_A_TEMPERATURE.min(work / 32 + 1) {
            let Some((cost, changes)) = annealer.try_move(heats) else { continue };
            standing = (standing.0 + cost, std::array::from_fn(|rank| standing.1[rank] + changes[rank]));
            if standing < record {
                (record, best) = (standing, annealer.state());
                annealer.work += best.iter().map(|packed| WORK_AN_OFFER + packed.items.len() as Work).sum::<Work>();
            }
        }
        if annealer.remembers_too_much() {
            annealer.restart(annealer.state());
        }
        stop.spend(annealer.work - before);
    }
    if standing <= record {
        best = annealer.state();
    }
    best.retain(|packed| !packed.items.is_empty());
    best
}

/// The first and the last temperature for lengths.
fn size_heat(rows: &Rows<'_>, window: &[PackedBin]) -> (f64, f64) {
    let mean = sizes(rows, window).map(|size| size as f64).sum::<f64>() / sizes(rows, window).count().max(1) as f64;
    let last = (mean * SIZE_HEAT.1).max(common_step(rows, window) as f64 / 2.0);
    ((mean * SIZE_HEAT.0).max(last), last)
}

fn sizes<'a>(rows: &'a Rows<'_>, window: &'a [PackedBin]) -> impl Iterator<Item = i128> {
    window.iter().flat_map(|packed| packed.items.iter().filter_map(|&(item, _)| rows.size(item, packed.bin)))
}

fn common_step(rows: &Rows<'_>, window: &[PackedBin]) -> i128 {
    sizes(rows, window).fold(0, |step, size| size.gcd(&step)).max(1)
}

/// The temperature of each ranked measure, when a `share` of the run is over.
fn heats(
    prefer: &[Preference],
    heated: Heated,
    pattern_heat: (f64, f64),
    size_heat: (f64, f64),
    share: f64,
) -> [f64; 3] {
    let cooled = |preference, (first, last): (f64, f64)| match (prefer[0] == preference, heated) {
        (true, Heated::Second) => 0.0,
        (false, Heated::First) => f64::INFINITY,
        _ => first * (last / first).powf(share),
    };
    let length = cooled(Preference::LongOffcuts, size_heat);
    Measures { patterns: cooled(Preference::FewPatterns, pattern_heat), waste: length, squares: length * length }
        .ranked(prefer)
}

impl<R: Rng> Annealer<'_, R> {
    /// Forgets every other pattern.
    fn restart(&mut self, state: Vec<PackedBin>) {
        self.layouts.clear();
        self.by_key.clear();
        self.in_use.clear();
        self.market.iter_mut().for_each(Market::clear);
        for packed in state {
            let count = packed.count;
            let layout = self.by_key.get(&key_of(&packed)).copied().flatten().unwrap_or_else(|| self.remember(packed));
            self.add(layout, count);
        }
        self.new_entries = 0;
    }

    fn remembers_too_much(&self) -> bool {
        self.by_key.len() > MOST_KNOWN
            || self.new_entries > MOST_KNOWN_ENTRIES
            || self.market.as_ref().is_some_and(Market::is_crowded)
    }

    /// Whether few of the exchanges that are drawn blindly fit.
    fn is_tight(&mut self) -> bool {
        const DRAWS: usize = 1000;
        self.work += WORK_A_MOVE * DRAWS as Work;
        let mut dice = Dice(self.rng.next_u64());
        let fits = |_: &usize| {
            let first = self.in_use[dice.below(self.in_use.len())];
            self.any_exchange(first, &mut dice).is_some_and(|(given, _, taken)| given.key != taken.key)
        };
        (0..DRAWS).filter(fits).count() < self.rng.random_range(TIGHT_FITS)
    }

    fn state(&self) -> Vec<PackedBin> {
        self.in_use.iter().map(|&layout| self.layouts[layout].packed.clone()).collect()
    }

    fn remember(&mut self, packed: PackedBin) -> usize {
        let (rows, key, layout) = (self.rows, key_of(&packed), self.layouts.len());
        let (room, each) = match packed.items.is_empty() {
            true => (rows.problem.bins[packed.bin].usable().saturating_add(rows.problem.kerf), Rating::default()),
            false => (rows.rest(&packed), self.rating(packed.bin, rows.rest(&packed), rows.cost(&packed))),
        };
        let (contents, offers) = (Contents::of(rows, &packed), Vec::new());
        self.work += WORK_AN_OFFER * packed.items.len() as Work;
        self.new_entries += packed.items.len();
        self.layouts.push(Layout {
            packed: PackedBin { count: 0, ..packed },
            key,
            room,
            each,
            contents,
            offers,
            position: 0,
        });
        self.by_key.insert(key, Some(layout));
        layout
    }

    fn rating(&self, bin: usize, rest: i128, cost: Money) -> Rating {
        let (waste, remainder) = self.rows.leftovers(rest);
        let squares = approximate(self.rows.remainder_unused(bin)).powi(2) - approximate(remainder).powi(2);
        Rating { is_used: true, cost, waste: approximate(waste), squares }
    }

    fn add(&mut self, layout: usize, times: u64) {
        if self.layouts[layout].packed.count == 0 {
            self.layouts[layout].position = self.in_use.len();
            self.in_use.push(layout);
            if let Some(market) = &mut self.market {
                let Layout { offers, contents, .. } = &mut self.layouts[layout];
                if offers.is_empty() {
                    *offers = contents.offers(&mut self.rng);
                }
                market.add(layout, offers);
                self.work += WORK_AN_OFFER * offers.len() as Work;
            }
        }
        self.layouts[layout].packed.count += times;
    }

    fn remove(&mut self, layout: usize, times: u64) {
        self.layouts[layout].packed.count -= times;
        if self.layouts[layout].packed.count == 0 {
            let position = self.layouts[layout].position;
            self.in_use.swap_remove(position);
            self.in_use.get(position).into_iter().for_each(|&moved| self.layouts[moved].position = position);
        }
    }

    /// The change in cost and in the ranked measures, if a move was made.
    fn try_move(&mut self, heats: [f64; 3]) -> Option<(Money, [f64; 3])> {
        self.work += WORK_A_MOVE;
        let mut dice = Dice(self.rng.next_u64());
        let first = self.in_use[dice.below(self.in_use.len())];
        let (given, second, taken) = match self.market {
            Some(_) => self.close_exchange(first, &mut dice)?,
            None if self.merges && dice.below(16) < MERGING_MOVES => self.merging_exchange(first, &mut dice)?,
            None => self.any_exchange(first, &mut dice)?,
        };
        let (pair, counts) = ([first, second], [first, second].map(|layout| self.layouts[layout].packed.count));
        let pairs = if first == second { counts[0] / 2 } else { counts[0].min(counts[1]) };
        let times = match dice.below(16) {
            kind if kind < SINGLE_MOVES => pairs.min(1),
            kind if kind < SINGLE_MOVES + HALF_MOVES => pairs.div_ceil(2),
            _ => pairs,
        };
        (times > 0 && taken.key != given.key).then_some(())?;
        self.work += WORK_A_RATING;

        let sides = [self.side(pair[0], &given, pair[1], &taken)?, self.side(pair[1], &taken, pair[0], &given)?];
        let (cost, changes) = self.changes(&sides, times)?;
        if cost > 0 || (cost == 0 && !self.accepts(changes, heats)) {
            return None;
        }
        let new = [self.build(&sides[0], &given, pair[1], &taken)?, self.build(&sides[1], &taken, pair[0], &given)?];
        new.into_iter().for_each(|layout| self.add(layout, times));
        pair.into_iter().for_each(|layout| self.remove(layout, times));
        Some((cost, changes))
    }

    fn any_offer(&self, layout: usize, dice: &mut Dice) -> Offer {
        let (contents, draw) = (&self.layouts[layout].contents, dice.below(32));
        match OFFER_SHARES.iter().position(|&share| draw < share) {
            Some(pieces) => contents.any_offer(pieces, |end| dice.below(end)),
            None => contents.all,
        }
    }

    /// What `first` gives, to which layout, and what it takes.
    fn any_exchange(&self, first: usize, dice: &mut Dice) -> Option<(Offer, usize, Offer)> {
        let second = self.in_use[dice.below(self.in_use.len())];
        let (given, taken) = (self.any_offer(first, dice), self.any_offer(second, dice));
        // Where sizes depend on the bin, they say nothing of what fits in the other.
        (self.has_placements || self.fits(first, &given, second, &taken)).then_some((given, second, taken))
    }

    fn fits(&self, first: usize, given: &Offer, second: usize, taken: &Offer) -> bool {
        (-self.layouts[second].room..=self.layouts[first].room).contains(&(taken.size - given.size))
    }

    /// The same among the offers that are as large as what `first` gives, or a little larger.
    fn close_exchange(&mut self, first: usize, dice: &mut Dice) -> Option<(Offer, usize, Offer)> {
        let (layouts, market) = (&self.layouts, self.market.as_mut()?);
        let given = layouts[first].offers[dice.below(layouts[first].offers.len())];
        let shift = coarsening(layouts[first].room as Size, 16);
        let more = (dice.below((layouts[first].room >> shift) as usize + 1) as i128) << shift;
        let (second, offer) =
            market.draw(given.size.saturating_add(more), dice, |layout| layouts[layout].packed.count > 0)?;
        let taken = layouts[second].offers[offer];
        self.fits(first, &given, second, &taken).then_some((given, second, taken))
    }

    /// The same, such that `first` becomes another pattern in use.
    fn merging_exchange(&mut self, first: usize, dice: &mut Dice) -> Option<(Offer, usize, Offer)> {
        let (own, model) = (&self.layouts[first], &self.layouts[self.in_use[dice.below(self.in_use.len())]]);
        let (given, wanted) = (own.contents.beyond(&model.contents)?, model.contents.beyond(&own.contents)?);
        let (before, after) = self.in_use.split_at(dice.below(self.in_use.len()));
        self.work += WORK_A_MOVE;
        after.iter().chain(before).find_map(|&second| {
            let other = Some(&self.layouts[second])
                .filter(|other| given.size - wanted.size <= other.room && other.key != model.key)?;
            Some((given, second, other.contents.matching(&wanted, &model.packed)?))
        })
    }

    /// `None` if it is known not to fit.
    fn side(&self, from: usize, given: &Offer, other: usize, taken: &Offer) -> Option<Side> {
        let (own, rows) = (&self.layouts[from], self.rows);
        let (bin, key) = (own.packed.bin, own.key.wrapping_sub(given.key).wrapping_add(taken.key));
        if let Some(known) = self.by_key.get(&key) {
            return Some(Side { from, key, each: self.layouts[(*known)?].each, known: *known });
        }
        let (mut size, mut cost) = (taken.size, if own.each.is_used { own.each.cost } else { rows.bin_cost(bin) });
        if self.has_placements {
            size = 0;
            for (item, copies) in taken.items(&self.layouts[other].packed) {
                cost += rows.terms(item, bin)?.cost * Money::from(copies);
                size = rows.size(item, bin)?.saturating_mul(copies.into()).saturating_add(size);
            }
            for (item, copies) in given.items(&own.packed) {
                cost -= rows.terms(item, bin)?.cost * Money::from(copies);
            }
        }
        let rest = Some(own.room.saturating_add(given.size) - size).filter(|&rest| rest >= 0)?;
        let each = if given.is_all && taken.key == 0 { Rating::default() } else { self.rating(bin, rest, cost) };
        Some(Side { from, key, each, known: None })
    }

    fn changes(&self, sides: &[Side; 2], times: u64) -> Option<(Money, [f64; 3])> {
        let old = sides.each_ref().map(|side| &self.layouts[side.from]);
        if sides[0].key == old[1].key {
            return None;
        }
        let (mut cost, mut measures) = (0, Measures { patterns: 0.0, waste: 0.0, squares: 0.0 });
        let (is_one_old, is_one_new) = (old[0].key == old[1].key, sides[0].key == sides[1].key);
        for (index, (side, old)) in sides.iter().zip(old).enumerate() {
            let ends = old.packed.count == if is_one_old { 2 * times } else { times } && !(is_one_old && index == 1);
            let begins =
                side.known.is_none_or(|known| self.layouts[known].packed.count == 0) && !(is_one_new && index == 1);
            measures.patterns += f64::from(i8::from(begins && side.each.is_used) - i8::from(ends && old.each.is_used));
            cost += side.each.cost - old.each.cost;
            measures.waste += (side.each.waste - old.each.waste) * times as f64;
            measures.squares += (side.each.squares - old.each.squares) * times as f64;
        }
        Some((cost.checked_mul(times.into())?, measures.ranked(self.rows.prefer)))
    }

    /// The first measure that changes decides.
    fn accepts(&mut self, changes: [f64; 3], heats: [f64; 3]) -> bool {
        let Some((change, heat)) = changes.into_iter().zip(heats).find(|&(change, _)| change != 0.0) else {
            return true;
        };
        change < 0.0 || (change < 16.0 * heat && self.rng.random::<f64>() < (-change / heat).exp())
    }

    /// The layout that a side becomes. `None` if it breaks a rule.
    fn build(&mut self, side: &Side, given: &Offer, other: usize, taken: &Offer) -> Option<usize> {
        // The first side may have become the same.
        if let Some(known) = self.by_key.get(&side.key) {
            return *known;
        }
        self.work += WORK_A_PATTERN;
        let own = &self.layouts[side.from].packed;
        let all = own.items.iter().copied().chain(taken.items(&self.layouts[other].packed));
        let mut items = merged(all.map(|(item, copies)| (item, copies.into())).collect());
        for (item, copies) in given.items(own) {
            let position = items.partition_point(|&(other, _)| other < item);
            items[position].1 -= u64::from(copies);
        }
        let items = items.into_iter().filter(|&(_, copies)| copies > 0).map(|(item, copies)| (item, copies as u32));
        let Some(packed) = self.rows.packed(own.bin, items.collect()) else {
            self.by_key.insert(side.key, None);
            return None;
        };
        Some(self.remember(packed))
    }
}

/// Much quicker than a conversion from 128 bits.
#[inline]
fn approximate(length: i128) -> f64 {
    i64::try_from(length).map_or_else(|_| length as f64, |short| short as f64)
}

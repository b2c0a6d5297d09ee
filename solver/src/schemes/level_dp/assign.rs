//! The procedure Assign: put each item in turn into a bin of some level, or open a new one.
//!
//! A state is the next item and how many bins have each amount of room. The table holds the states that
//! were found to need more new bins than they had. Prices on the items say which choice to try first, and
//! rule out a state whose bins cannot hold the price of what is left; any prices are safe for that.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::instance::BinType;
use crate::knapsack::binary_split;
use crate::params::schemes::level_dp::MOST_CELLS;
use crate::schemes::context::SchemeContext;
use crate::schemes::grouping::Group;

/// For each item: the room of the bin that it goes into, or `None` for a new one.
type Choices = Vec<Option<u64>>;

/// Why Assign has no answer.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Halt {
    /// By the stop signal, or after its last state.
    Stopped,
    Memory,
}

pub(super) struct Assign<'a> {
    context: &'a SchemeContext<'a>,
    capacity: u64,
    /// The size and the price of each group, and the group of each item.
    groups: Vec<(u64, i128)>,
    items: Vec<usize>,
    /// For each group, the most price that it and the later ones can put into each room. Without that table,
    /// prices are sizes.
    fillings: Option<Vec<Vec<i64>>>,
    /// How many bins in use, or free ones, have each room.
    rooms: BTreeMap<u64, u64>,
    /// For each state, a number of new bins that is too few.
    table: FxHashMap<Vec<u64>, u64>,
    table_bytes: usize,
    states_left: u64,
}

impl<'a> Assign<'a> {
    /// Whether so many copies can be taken one at a time.
    pub fn can_hold(context: &SchemeContext<'_>, copies: u64) -> bool {
        copies <= context.bytes as u64 / 200
    }

    pub fn new(
        context: &'a SchemeContext<'a>,
        groups: &[Group],
        bins: &[BinType],
        prices: Option<&[f64]>,
        states_left: u64,
    ) -> Result<Self, Halt> {
        let (main, copies) = (context.main_bin(), groups.iter().map(Group::copies).sum::<u64>());
        Self::can_hold(context, copies).then_some(()).ok_or(Halt::Memory)?;
        let capacity = bins[main].limits.capacity as u64;
        let prices = prices.filter(|_| (groups.len() as u128 + 1) * u128::from(capacity + 1) <= MOST_CELLS);
        let price = |index: usize| {
            prices.map_or(groups[index].size as i128, |prices| (prices[index].clamp(0.0, 1.0) * 1e9) as i128)
        };
        let mut assign = Self {
            context,
            capacity,
            groups: groups.iter().enumerate().map(|(index, group)| (group.size as u64, price(index))).collect(),
            items: groups
                .iter()
                .enumerate()
                .flat_map(|(index, group)| std::iter::repeat_n(index, group.copies() as usize))
                .collect(),
            fillings: None,
            rooms: BTreeMap::new(),
            table: FxHashMap::default(),
            table_bytes: 0,
            states_left,
        };
        assign.fillings = prices.map(|_| assign.best_fillings(groups));
        for (_, bin) in bins.iter().enumerate().filter(|&(index, bin)| index != main && bin.stock > 0) {
            let count = assign.rooms.entry(bin.limits.capacity as u64).or_default();
            *count = copies.min(*count + bin.stock).max(1);
        }
        Ok(assign)
    }

    fn best_fillings(&self, groups: &[Group]) -> Vec<Vec<i64>> {
        let mut rows = vec![vec![0; self.capacity as usize + 1]];
        for (group, &(size, price)) in groups.iter().zip(&self.groups).rev() {
            let mut row = rows[rows.len() - 1].clone();
            for copies in binary_split(group.copies().min(self.capacity / size)) {
                for room in ((size * copies) as usize..row.len()).rev() {
                    row[room] = row[room].max(row[room - (size * copies) as usize] + price as i64 * copies as i64);
                }
            }
            rows.push(row);
        }
        rows.reverse();
        rows
    }

    /// Choices that open at most `spare` new bins, if there are any.
    pub fn within(&mut self, mut spare: u64) -> Result<Option<Choices>, Halt> {
        let mut price_left: i128 = self.items.iter().map(|&group| self.groups[group].1).sum();
        let (mut choices, mut untried) = (Choices::new(), Vec::<Choices>::new());
        let (mut ticker, mut states, mut untried_bytes) = (self.context.stop.ticker(), 0, 0);
        let found = loop {
            let Some(&group) = self.items.get(choices.len()) else { break Ok(true) };
            if ticker.is_due_after(10 + self.rooms.len()) || states >= self.states_left {
                break Err(Halt::Stopped);
            }
            if untried_bytes > 2 * self.context.bytes {
                break Err(Halt::Memory);
            }
            if untried.len() == choices.len() {
                states += 1;
                untried.push(self.options(choices.len(), spare, price_left));
                untried_bytes += size_of::<Option<u64>>() * untried[choices.len()].capacity();
            }
            if let Some(choice) = untried[choices.len()].pop() {
                self.shift(choice, Some(choice.unwrap_or(self.capacity) - self.groups[group].0));
                (spare, price_left) = (spare - u64::from(choice.is_none()), price_left - self.groups[group].1);
                choices.push(choice);
                continue;
            }
            self.remember(choices.len(), spare);
            untried_bytes -= untried.pop().map_or(0, |options| size_of::<Option<u64>>() * options.capacity());
            let Some(choice) = choices.pop() else { break Ok(false) };
            (spare, price_left) = (spare + u64::from(choice.is_none()), price_left + self.undo(choices.len(), choice));
        };
        self.context.count("level-state", states);
        self.states_left -= states;
        for (item, &choice) in choices.iter().enumerate().rev() {
            self.undo(item, choice);
        }
        Ok(found?.then_some(choices))
    }

    /// Returns the item's price.
    fn undo(&mut self, item: usize, choice: Option<u64>) -> i128 {
        let (size, price) = self.groups[self.items[item]];
        self.shift(Some(choice.unwrap_or(self.capacity) - size), choice);
        price
    }

    /// Changes one bin's room. `None` stands for a bin that is not open.
    fn shift(&mut self, from: Option<u64>, to: Option<u64>) {
        if let Some(from) = from
            && let Some(count) = self.rooms.remove(&from).filter(|&count| count > 1)
        {
            self.rooms.insert(from, count - 1);
        }
        if let Some(to) = to {
            *self.rooms.entry(to).or_default() += 1;
        }
    }

    /// Rooms too small for any item make no difference.
    fn state(&self, item: usize) -> Vec<u64> {
        let smallest = self.groups[self.items[self.items.len() - 1]].0;
        self.rooms.range(smallest..).flat_map(|(&room, &count)| [room, count]).chain([item as u64]).collect()
    }

    fn remember(&mut self, item: usize, spare: u64) {
        if self.table_bytes > 2 * self.context.bytes {
            (self.table, self.table_bytes) = (FxHashMap::default(), 0);
        }
        let state = self.state(item);
        self.table_bytes += 100 + 8 * state.capacity();
        self.table.entry(state).and_modify(|too_few| *too_few = spare.max(*too_few)).or_insert(spare);
    }

    /// The paper's Allow, without what cannot succeed; the most promising last.
    fn options(&self, item: usize, spare: u64, price_left: i128) -> Choices {
        if !self.table.is_empty() && self.table.get(&self.state(item)).is_some_and(|&too_few| spare <= too_few) {
            return Vec::new();
        }
        let ((size, price), next) =
            (self.groups[self.items[item]], self.items.get(item + 1).copied().unwrap_or(self.groups.len()));
        let filling =
            |room: u64| self.fillings.as_ref().map_or(room.into(), |rows| i128::from(rows[next][room as usize]));
        let in_open: i128 = self.rooms.iter().map(|(&room, &count)| filling(room) * i128::from(count)).sum();
        let slack = in_open + i128::from(spare) * filling(self.capacity) - (price_left - price);

        // Whatever else could fill a room that the item fits exactly may swap places with it.
        let fits_exactly = self.rooms.contains_key(&size);
        let open =
            self.rooms.range(size..).take(if fits_exactly { 1 } else { usize::MAX }).map(|(&room, _)| Some(room));
        let loss = |choice: Option<u64>| {
            filling(choice.unwrap_or(self.capacity)) - filling(choice.unwrap_or(self.capacity) - size)
        };
        let mut options: Choices =
            open.chain((spare > 0 && !fits_exactly).then_some(None)).filter(|&choice| loss(choice) <= slack).collect();
        // With bins to spare, a new one is the last resort.
        let is_tight = slack < 2 * filling(self.capacity);
        options.sort_by_key(|&choice| (!is_tight && choice.is_none(), loss(choice)));
        options.reverse();
        options
    }
}

//! The states of the dynamic program, and the changes that lead to each.

use super::changes::{Change, Changes, Tangent};

#[derive(Clone, Copy)]
struct State {
    /// Negative while the state is too large.
    room: i64,
    profit: i64,
    history: History,
}

/// Which changes of one block of 32 were made, and a link to the last earlier block in which any were.
#[derive(Clone, Copy)]
struct History {
    made: u32,
    earlier: u32,
}

const BLOCK: usize = 32;
const NO_LINK: u32 = u32::MAX;

/// A profit, and the changes that reach it.
pub(super) type Found = (i64, Vec<Change>);

pub(super) struct States {
    /// Room falls and profit rises along it.
    list: Vec<State>,
    spare: Vec<State>,
    changes: Vec<Change>,
    /// Finished blocks, each with its number. A link always points to an earlier entry.
    links: Vec<(History, u32)>,
    links_after_collecting: usize,
    pub work: u64,
}

impl States {
    /// With the lists that a state can double into, and a few links.
    pub const BYTES_EACH: usize = 6 * size_of::<State>();

    pub fn new(room: i64, profit: i64) -> Self {
        let list = vec![State { room, profit, history: History { made: 0, earlier: NO_LINK } }];
        Self { list, spare: Vec::new(), changes: Vec::new(), links: Vec::new(), links_after_collecting: 0, work: 0 }
    }

    pub fn len(&self) -> usize {
        self.list.len()
    }

    pub fn bytes(&self) -> usize {
        (self.len() + self.spare.len()) * size_of::<State>() + self.links.len() * 20
    }

    /// Lets each state make `change` or not, and drops what cannot get above `best` with the `open`
    /// changes. Returns the best state that fits, if it is above that.
    pub fn extend(&mut self, change: Change, mut best: i64, open: &Changes) -> Option<Found> {
        if !self.changes.is_empty() && self.changes.len().is_multiple_of(BLOCK) {
            self.finish_block();
        }
        let bit = 1 << (self.changes.len() % BLOCK);
        self.changes.push(change);
        self.work += 100 + 8 * self.len() as u64;

        let (old, mut new) = (&self.list[..], std::mem::take(&mut self.spare));
        new.clear();
        let (mut kept, mut changed, mut richest, mut winner) = (0, 0, i64::MIN, None);
        let mut tangent: Option<Tangent> = None;
        let is_unbounded = open.is_unbounded();
        while kept < old.len() || changed < old.len() {
            let other = old.get(changed).map(|state| State {
                room: state.room - change.size,
                profit: state.profit + change.profit,
                history: History { made: state.history.made | bit, ..state.history },
            });
            let state = match (old.get(kept), other) {
                (Some(same), Some(other)) if (other.room, other.profit) <= (same.room, same.profit) => {
                    kept += 1;
                    *same
                }
                (_, Some(other)) => {
                    changed += 1;
                    other
                }
                (_, None) => {
                    kept += 1;
                    old[kept - 1]
                }
            };
            if state.profit <= richest {
                continue;
            }
            richest = state.profit;
            if state.room >= 0 && state.profit > best {
                (best, winner) = (state.profit, Some(state.history));
            }
            if tangent.is_none_or(|tangent| state.room < tangent.least_room) {
                tangent = open.tangent(state.room);
            }
            match tangent {
                Some(tangent) if is_unbounded || tangent.admits(state.room, state.profit, best) => new.push(state),
                None if state.room < 0 => break,
                _ => {}
            }
        }
        self.spare = std::mem::replace(&mut self.list, new);
        winner.map(|history| (best, self.trace(history)))
    }

    /// Keeps at most `width` states: in each stretch of room the one that is worth most if room is worth
    /// `price`. The search is then no longer exact.
    pub fn thin(&mut self, width: usize, price: f64) {
        let mut borders_by_bit = [0; 64];
        for pair in self.list.windows(2) {
            borders_by_bit[((pair[0].room ^ pair[1].room) as u64 | 1).ilog2() as usize] += 1;
        }
        let shift = (0..63).find(|&shift| borders_by_bit[shift..].iter().sum::<usize>() < width).unwrap_or(63);
        let first = self.list[0];
        let worth = |state: &State| (state.profit - first.profit) as f64 + price * (state.room - first.room) as f64;
        self.work += 5 * self.len() as u64;
        self.list.dedup_by(|later, kept| {
            let is_alike = later.room >> shift == kept.room >> shift;
            if is_alike && worth(later) > worth(kept) {
                *kept = *later;
            }
            is_alike
        });
    }

    fn finish_block(&mut self) {
        if self.links.len() > 2 * self.links_after_collecting + 4 * self.len() {
            self.collect_links();
        }
        let block = (self.changes.len() / BLOCK - 1) as u32;
        for state in self.list.iter_mut().filter(|state| state.history.made != 0) {
            self.links.push((state.history, block));
            state.history = History { made: 0, earlier: self.links.len() as u32 - 1 };
        }
    }

    /// Drops the links that no state leads to.
    fn collect_links(&mut self) {
        let mut numbers = vec![NO_LINK; self.links.len()];
        for state in &self.list {
            let mut link = state.history.earlier;
            while let Some(number @ &mut NO_LINK) = numbers.get_mut(link as usize) {
                *number = 0;
                link = self.links[link as usize].0.earlier;
            }
        }
        let renumbered = |numbers: &[u32], link: u32| numbers.get(link as usize).copied().unwrap_or(NO_LINK);
        let mut kept = 0;
        for link in 0..self.links.len() {
            if numbers[link] != NO_LINK {
                let (history, block) = self.links[link];
                self.links[kept] = (History { earlier: renumbered(&numbers, history.earlier), ..history }, block);
                numbers[link] = kept as u32;
                kept += 1;
            }
        }
        self.links.truncate(kept);
        self.links_after_collecting = kept;
        self.list.iter_mut().for_each(|state| state.history.earlier = renumbered(&numbers, state.history.earlier));
    }

    fn trace(&self, history: History) -> Vec<Change> {
        let last = (history, (self.changes.len().saturating_sub(1) / BLOCK) as u32);
        let blocks =
            std::iter::successors(Some(last), |(history, _)| self.links.get(history.earlier as usize).copied());
        let made = blocks.flat_map(|(history, block)| {
            (0..BLOCK).filter(move |bit| history.made >> bit & 1 == 1).map(move |bit| block as usize * BLOCK + bit)
        });
        made.map(|index| self.changes[index]).collect()
    }

    /// The best state that fits after one more `change`, if it is then above `best`.
    pub fn best_with(&self, change: Change, best: i64) -> Option<Found> {
        let state = self.list[..self.list.partition_point(|state| state.room >= change.size)].last()?;
        let profit = state.profit + change.profit;
        (profit > best).then(|| (profit, [self.trace(state.history), vec![change]].concat()))
    }

    /// The same for the changes of any state of `others`, which started from no room and no profit.
    pub fn best_with_any_of(&self, others: &Self, mut best: i64) -> Option<Found> {
        let (mut fitting, mut winner) = (self.len(), None);
        for other in &others.list {
            while fitting > 0 && self.list[fitting - 1].room + other.room < 0 {
                fitting -= 1;
            }
            if let Some(state) = self.list[..fitting].last().filter(|state| state.profit + other.profit > best) {
                (best, winner) = (state.profit + other.profit, Some((state.history, other.history)));
            }
        }
        winner.map(|(own, other)| (best, [self.trace(own), others.trace(other)].concat()))
    }
}

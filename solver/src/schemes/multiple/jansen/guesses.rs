//! Every guess of Sections 3 and 4: the candidates of high profit and their bins, then those of medium profit and large
//! size, and last the rounded medium sizes with their numbers and indices.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::rc::Rc;

use packhorse_model::StopReason;

use super::guess::{Guess, Profits, Sizes, Subinterval, list_candidates, most_copies};
use crate::context::Stop;
use crate::instance::{Money, Size, copies_within};
use crate::schemes::context::SchemeContext;
use crate::schemes::grouping::{Group, Items};
use crate::schemes::multiple::Accuracy;
use crate::schemes::multiple::blocks::{Block, bin_count, capacity};
use crate::schemes::multiple::lp::Guide;
use crate::schemes::multiple::outlook::{Outlook, Room};
use crate::schemes::multiple::search::{Branch, Space, can_list};
use crate::solution::{Batch, Pattern, merged};

pub(super) struct AllGuesses<'a> {
    context: &'a SchemeContext<'a>,
    accuracy: Accuracy,
    profits: Profits,
    /// Most profitable first.
    candidates: Items,
    /// The type of each of the largest bins, smallest first.
    bins: Vec<usize>,
    lower: Vec<Room<'a>>,
    outlook: Outlook,
    stop: &'a Stop,
}

#[derive(Clone, Default)]
pub(super) struct Node {
    rooms: Vec<Size>,
    /// Items, bins and copies.
    placed: Vec<(usize, usize, u64)>,
    /// Of those, and of the candidates so far that may yet get another place.
    profit: Money,
    /// Once the high profits are placed.
    sizes: Option<Sizes>,
    /// The next decision: at most `most` of the `left` copies of this candidate go to the bin at `cursor`.
    stage: usize,
    left: u64,
    cursor: usize,
    most: u64,
    /// The room of the bin before the cursor as it was, and what it got. One like it gets no more.
    previous: Option<(Size, u64)>,
    medium: Option<Medium>,
}

/// The guess of the medium sizes.
#[derive(Clone)]
struct Medium {
    candidates: Rc<[usize]>,
    closed: Vec<Subinterval>,
    /// It may still grow, if it is empty start later, and once its end `is_fixed` take fewer copies.
    open: Subinterval,
    is_fixed: bool,
}

/// Lemmas 3.1 and 3.2: of each rounded profit, as many of the smallest items as a plan can hold.
fn candidates(context: &SchemeContext<'_>, accuracy: Accuracy, profits: Profits) -> Items {
    let mut sets = BTreeMap::<_, Items>::new();
    for (item, copies) in
        context.all_items().into_iter().rev().filter(|&(item, _)| context.profit(item) >= profits.medium)
    {
        let least = if context.profit(item) >= profits.high { profits.high } else { profits.medium };
        sets.entry((least, accuracy.round_down(context.profit(item) as u128, least as u128)))
            .or_default()
            .push((item, copies));
    }
    let smallest = |items: Items| {
        let least = items.iter().map(|&(item, _)| context.profit(item)).min().unwrap_or(1);
        Group { size: 0, members: items.into() }.take(most_copies(context, least))
    };
    let mut candidates: Items = sets.into_values().flat_map(smallest).collect();
    candidates.sort_by_key(|&(item, _)| Reverse(context.profit(item)));
    context.count("candidates", candidates.iter().map(|&(_, copies)| copies).sum());
    candidates
}

impl<'a> AllGuesses<'a> {
    pub fn new(
        context: &'a SchemeContext<'a>,
        accuracy: Accuracy,
        (top, lower): (&Block, &Block),
        guide: &Guide,
        stop: &'a Stop,
    ) -> Self {
        let profits = Profits::new(context, accuracy, bin_count(top));
        let candidates = candidates(context, accuracy, profits);
        let mut stages: Vec<Items> = candidates.iter().map(|&candidate| vec![candidate]).collect();
        stages.push(
            context.all_items().into_iter().filter(|&(item, _)| profits.is_small(context.profit(item))).collect(),
        );
        let is_listed = can_list(context, bin_count(top), stop);
        let bins =
            top.iter().rev().filter(|_| is_listed).flat_map(|&(bin, count)| std::iter::repeat_n(bin, count as usize));
        let lower = lower.iter().map(|&(bin, count)| Room::of(capacity(context, bin), count)).collect();
        let outlook = Outlook::new(context, stages.iter(), &guide.prices);
        Self { context, accuracy, profits, candidates, bins: bins.collect(), lower, outlook, stop }
    }

    pub fn root(&self) -> Option<Node> {
        let rooms = self.bins.iter().map(|&bin| capacity(self.context, bin)).collect();
        let left = self.candidates.first().map_or(0, |&(_, copies)| copies);
        self.advance(Node { rooms, left, most: u64::MAX, ..Node::default() })
    }

    fn size(&self, item: usize) -> Size {
        self.context.instance.items[item].terms.size
    }

    fn sizes(&self, node: &mut Node) -> Sizes {
        *node.sizes.get_or_insert_with(|| Sizes::new(self.accuracy, node.rooms.iter().map(|&room| room as f64).sum()))
    }

    /// To the next decision. `None` at a limit.
    fn advance(&self, mut node: Node) -> Option<Node> {
        while let Some(&(item, _)) = self.candidates.get(node.stage) {
            let (size, profit) = (self.size(item), self.context.profit(item));
            let is_guessed = profit >= self.profits.high || self.sizes(&mut node).is_large(size);
            while let Some(&room) = node.rooms.get(node.cursor).filter(|_| is_guessed && node.left > 0) {
                let of_twin = node.previous.filter(|&(twin, _)| twin == room).map_or(u64::MAX, |(_, copies)| copies);
                node.most = node.most.min(node.left).min(copies_within(room, size)).min(of_twin);
                if node.most > 0 {
                    return Some(node);
                }
                self.place(&mut node, 0);
            }
            if !is_guessed || self.lower.first().is_some_and(|room| size <= room.widest) {
                node.profit += profit * Money::from(node.left);
            }
            node.stage += 1;
            node.left = self.candidates.get(node.stage).map_or(0, |&(_, copies)| copies);
            (node.cursor, node.most, node.previous) = (0, u64::MAX, None);
            // Passing many candidates over many bins takes a while.
            self.stop.spend(node.rooms.len() as u64);
            (!node.stage.is_multiple_of(64) || !self.stop.is_due()).then_some(())?;
        }
        let sizes = self.sizes(&mut node);
        let is_medium = |&&(item, _): &&(usize, u64)| {
            self.context.profit(item) < self.profits.high && sizes.is_medium(self.size(item))
        };
        let Some(candidates) =
            list_candidates(self.context, merged(self.candidates.iter().filter(is_medium).copied().collect()))
        else {
            self.stop.request(StopReason::MemoryLimit);
            return None;
        };
        let open = Subinterval { first: 0, end: 0, count: 0 };
        Some(Node {
            medium: Some(Medium { candidates: candidates.into(), closed: Vec::new(), open, is_fixed: false }),
            ..node
        })
    }

    /// Gives `copies` of the candidate at hand to the bin at the cursor, and moves on.
    fn place(&self, node: &mut Node, copies: u64) {
        let (item, room) = (self.candidates[node.stage].0, &mut node.rooms[node.cursor]);
        node.previous = Some((*room, copies));
        *room -= self.size(item) * Size::from(copies);
        node.profit += self.context.profit(item) * Money::from(copies);
        node.placed.extend((copies > 0).then_some((item, node.cursor, copies)));
        (node.left, node.cursor, node.most) = (node.left - copies, node.cursor + 1, u64::MAX);
    }

    /// The profit of the candidates in `subinterval` that it does not select.
    fn unselected(&self, candidates: &[usize], Subinterval { first, end, count }: Subinterval) -> Money {
        let mut profits = Vec::from_iter(candidates[first..end].iter().map(|&item| self.context.profit(item)));
        profits.sort_unstable();
        profits[..end - first - count].iter().sum()
    }

    /// Lemma 3.4 and Lemma 4.1: where a subinterval starts, where it ends, and how many copies it takes. Only the last
    /// of an interval is no full group.
    fn branch_medium(&self, node: &Node, medium: &Medium, sizes: Sizes) -> [Option<Node>; 2] {
        let (open @ Subinterval { first, end, count }, candidates) = (medium.open, &medium.candidates);
        let size = self.size(candidates[first]);
        let (group, last) =
            (sizes.group(size), candidates.partition_point(|&item| self.size(item).ilog2() >= size.ilog2()));
        let with = |open, is_fixed| Node { medium: Some(Medium { open, is_fixed, ..medium.clone() }), ..node.clone() };
        let starting_at = |next: usize| {
            let mut child = with(Subinterval { first: next, end: next, count: 0 }, false);
            let passed = candidates[end..next].iter().filter(|_| self.lower.is_empty());
            child.profit -=
                passed.map(|&item| self.context.profit(item)).sum::<Money>() + self.unselected(candidates, open);
            child.medium.iter_mut().for_each(|medium| medium.closed.extend((count > 0).then_some(open)));
            child
        };
        let longer =
            (end < last).then(|| with(Subinterval { first, end: end + 1, count: group.min(count + 1) }, false));
        if medium.is_fixed {
            let fewer = (count > 1).then(|| with(Subinterval { count: count - 1, ..open }, true));
            [Some(starting_at(if count == group { end } else { last })), fewer]
        } else if count == 0 {
            [longer, Some(starting_at(first + 1))]
        } else if count < group {
            [longer, Some(with(open, true))]
        } else {
            [Some(with(open, true)), longer]
        }
    }

    fn guess(&self, node: &Node, medium: &Medium, sizes: Sizes) -> Guess {
        let mut contents = vec![Items::new(); self.bins.len()];
        node.placed.iter().for_each(|&(item, bin, copies)| contents[bin].push((item, copies)));
        let batch = |(&bin, items)| Batch { pattern: Pattern::unchecked(bin, items, Vec::new()), times: 1 };
        Guess {
            profits: self.profits,
            sizes,
            bins: self.bins.iter().zip(contents).map(batch).collect(),
            candidates: medium.candidates.to_vec(),
            subintervals: medium.closed.clone(),
        }
    }
}

impl Space for AllGuesses<'_> {
    type Node = Node;
    type Guess = Guess;

    fn bound(&self, node: &Node) -> Money {
        let rooms = Vec::from_iter(node.rooms.iter().map(|&room| Room::of(room, 1)).chain(self.lower.iter().copied()));
        let mut more = self.outlook.most(node.stage, &rooms, 0);
        if let Some(&(item, _)) = self.candidates.get(node.stage).filter(|&&(_, copies)| node.left < copies) {
            more = more
                .min(self.context.profit(item) * Money::from(node.left) + self.outlook.most(node.stage + 1, &rooms, 0));
        }
        let lost = node.medium.as_ref().map_or(0, |medium| self.unselected(&medium.candidates, medium.open));
        (node.profit - lost).saturating_add(more)
    }

    fn bytes(&self, node: &Node) -> usize {
        let groups = node.medium.as_ref().map_or(0, |medium| medium.closed.len());
        400 + size_of_val(&node.rooms[..]) + 48 * (node.placed.len() + groups)
    }

    fn branch(&self, mut node: Node) -> Branch<Node, Guess> {
        match node.medium.as_ref().zip(node.sizes) {
            Some((medium, sizes)) if medium.open.first == medium.candidates.len() => {
                Branch::Leaf(self.guess(&node, medium, sizes))
            }
            Some((medium, sizes)) => Branch::Children(self.branch_medium(&node, medium, sizes)),
            None => {
                let (fewer, most) = (Node { most: node.most - 1, ..node.clone() }, node.most);
                self.place(&mut node, most);
                Branch::Children([self.advance(node), self.advance(fewer)])
            }
        }
    }
}

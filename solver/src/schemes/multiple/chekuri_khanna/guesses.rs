//! Every guess of Chekuri and Khanna, and of Shachnai and Tamir.
//!
//! The colour sets come first. Then each profit set, most profitable first, gets its entry in the tuple, and the size
//! classes of that entry are dealt to the small bins and the large blocks. So a bin's first 1 / epsilon items are its
//! most profitable, and the start of a tuple that cannot be packed rules out all its ends.

use std::rc::Rc;

use packhorse_model::Class;

use super::bins::{BinBlock, Kind};
use super::colourings::{Colouring, Colourings};
use super::items::{ProfitSet, profit_sets};
use super::{Guess, Variant};
use crate::context::Stop;
use crate::instance::{Money, Size, copies_within};
use crate::schemes::context::SchemeContext;
use crate::schemes::grouping::Items;
use crate::schemes::multiple::Accuracy;
use crate::schemes::multiple::blocks::{bin_count, capacity};
use crate::schemes::multiple::lp::Guide;
use crate::schemes::multiple::outlook::{Outlook, Room};
use crate::schemes::multiple::search::{Branch, Space, can_list};
use crate::solution::{Batch, Pattern};

pub(super) struct AllGuesses<'a> {
    context: &'a SchemeContext<'a>,
    variant: Variant,
    accuracy: Accuracy,
    sets: Vec<ProfitSet>,
    colourings: Colourings<'a>,
    outlook: Outlook,
    stop: &'a Stop,
}

pub(super) enum Node {
    Colouring(Colouring),
    Dealing(Box<Dealing>),
}

/// A bin of a small block, or a whole large block with its largest bin.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Target {
    block: usize,
    bin: usize,
    bins: u64,
    room: Size,
    pieces: u64,
}

#[derive(Clone)]
pub(super) struct Dealing {
    blocks: Rc<[BinBlock]>,
    targets: Vec<Target>,
    /// The copies chosen from each set so far.
    tuple: Vec<u64>,
    profit: Money,
    /// Size classes, targets and copies.
    dealt: Vec<(usize, usize, u64)>,
    /// The size of what is left to the LP.
    reserved: Size,
    /// The size classes so far.
    sizes: usize,
    /// Those still to be dealt, the last first: their numbers, sizes and copies.
    open: Vec<(usize, Size, u64)>,
    /// The next decision: at most `most` copies go to this target, or if none is open, are chosen from the next set.
    cursor: usize,
    most: u64,
    /// The target before the cursor as it was, and what it got. One like it gets no more.
    previous: Option<(Target, u64)>,
    /// The copies of this size class that rounded counts may have lost.
    slack: u64,
}

impl<'a> AllGuesses<'a> {
    pub fn new(
        context: &'a SchemeContext<'a>,
        variant: Variant,
        accuracy: Accuracy,
        guide: &Guide,
        stop: &'a Stop,
    ) -> Self {
        let sets = profit_sets(context, accuracy, context.best_profit());
        let outlook = Outlook::new(context, sets.iter().map(|set| &set.smallest_first), &guide.prices);
        Self { context, variant, accuracy, colourings: Colourings::new(context, &sets), sets, outlook, stop }
    }

    pub fn root(&self) -> Option<Node> {
        self.colourings.root().map(Node::Colouring)
    }

    fn start_dealing(&self, colouring: &Colouring) -> Option<Node> {
        let (blocks, mut targets) = (self.variant.structure(self.context, self.accuracy, &colouring.bins), Vec::new());
        let small = blocks.iter().filter(|block| block.kind == Kind::Small);
        can_list(self.context, small.map(|block| bin_count(&block.bins)).sum(), self.stop).then_some(())?;
        for (block, BinBlock { bins, kind, .. }) in blocks.iter().enumerate() {
            let single = |bin: usize| Target { block, bin, bins: 1, room: capacity(self.context, bin), pieces: 0 };
            if *kind == Kind::Small {
                targets.extend(
                    bins.iter().rev().flat_map(|&(bin, count)| std::iter::repeat_n(single(bin), count as usize)),
                );
            } else {
                let rooms = bins.iter().map(|&(bin, count)| single(bin).room.saturating_mul(count.into()));
                targets.push(Target {
                    bins: bin_count(bins),
                    room: rooms.fold(0, Size::saturating_add),
                    ..single(bins[0].0)
                });
            }
        }
        self.advance(Box::new(Dealing {
            blocks: blocks.into(),
            targets,
            tuple: Vec::new(),
            profit: 0,
            dealt: Vec::new(),
            reserved: 0,
            sizes: 0,
            open: Vec::new(),
            cursor: 0,
            most: u64::MAX,
            previous: None,
            slack: 0,
        }))
    }

    /// How many copies of the size class at hand `target` has room for.
    fn holds(&self, node: &Dealing, target: &Target, size: Size) -> u64 {
        let takes = node.blocks[target.block].takes(self.sets[node.tuple.len() - 1].class);
        let bin_by_bin = copies_within(capacity(self.context, target.bin), size).saturating_mul(target.bins);
        if takes { copies_within(target.room, size).min(bin_by_bin) } else { 0 }
    }

    /// How many of them may be guessed for the target at the cursor.
    fn most_to_guess(&self, node: &Dealing, size: Size, left: u64) -> u64 {
        let target = &node.targets[node.cursor];
        let (block, most) = (&node.blocks[target.block], node.most.min(left).min(self.holds(node, target, size)));
        if block.kind == Kind::Small {
            let of_twin = node.previous.filter(|(twin, _)| twin == target).map_or(u64::MAX, |(_, copies)| copies);
            most.min(self.accuracy.inverse - target.pieces).min(of_twin)
        } else if block.leaves_to_lp(size) {
            0
        } else {
            most - most % self.accuracy.count_step(most)
        }
    }

    /// Whether `left` copies can still be guessed, or be placed by the LP.
    fn has_room_for(&self, node: &Dealing, size: Size, left: u64) -> bool {
        let is_open = |&(position, target): &(usize, &Target)| {
            let block = &node.blocks[target.block];
            let is_full = block.kind == Kind::Small && target.pieces == self.accuracy.inverse;
            position >= node.cursor || is_full || block.leaves_to_lp(size)
        };
        let open = node.targets.iter().enumerate().filter(is_open);
        left <= open.map(|(_, target)| self.holds(node, target, size)).fold(node.slack, u64::saturating_add)
    }

    /// The greatest entry for the next set whose items are no larger in total than `room`.
    fn most_to_choose(&self, set: &ProfitSet, mut room: Size, most: u64) -> u64 {
        let mut count = 0;
        for &(item, copies) in &set.smallest_first {
            let size = self.context.instance.items[item].terms.size;
            let fitting = copies.min(copies_within(room, size));
            (count, room) = (count + fitting, room - size * Size::from(fitting));
        }
        count.min(most) / set.step * set.step
    }

    /// To the next decision. `None` if the items chosen have no packing.
    fn advance(&self, mut node: Box<Dealing>) -> Option<Node> {
        while let Some(&(_, size, left)) = node.open.last() {
            if left > 0 && node.cursor < node.targets.len() {
                node.most = self.most_to_guess(&node, size, left);
                if node.most > 0 {
                    return self.has_room_for(&node, size, left).then_some(Node::Dealing(node));
                }
                self.deal(&mut node, 0);
            } else {
                (left == 0 || self.has_room_for(&node, size, left)).then_some(())?;
                node.reserved = node.reserved.saturating_add(size.saturating_mul(left.into()));
                node.open.pop();
                (node.cursor, node.most, node.previous, node.slack) = (0, u64::MAX, None, 0);
            }
        }
        let free =
            node.targets.iter().map(|target| target.room).fold(0, Size::saturating_add).checked_sub(node.reserved)?;
        while let Some(set) = self.sets.get(node.tuple.len()) {
            node.most = self.most_to_choose(set, free, node.most);
            if node.most > 0 {
                break;
            }
            node.tuple.push(0);
            node.most = u64::MAX;
        }
        Some(Node::Dealing(node))
    }

    /// Gives `copies` of the size class at hand to the target at the cursor, and moves on.
    fn deal(&self, node: &mut Dealing, copies: u64) {
        let (last, target) = (node.open.len() - 1, &mut node.targets[node.cursor]);
        let (number, size, left) = &mut node.open[last];
        node.previous = Some((*target, copies));
        (target.room, target.pieces, *left) =
            (target.room - *size * Size::from(copies), target.pieces + copies, *left - copies);
        node.dealt.extend((copies > 0).then_some((*number, node.cursor, copies)));
        node.slack += self.accuracy.count_step(copies) - 1;
        (node.cursor, node.most) = (node.cursor + 1, u64::MAX);
    }

    /// Makes `count` the next entry of the tuple.
    fn choose(&self, node: &mut Dealing, count: u64) {
        for mut size in self.sets[node.tuple.len()].choose(self.context, self.accuracy, count).0 {
            node.open.push((node.sizes, size.group.size, size.group.copies()));
            node.profit += self.context.profit_of(size.group.members.make_contiguous());
            node.sizes += 1;
        }
        node.tuple.push(count);
        node.most = u64::MAX;
    }

    fn guess(&self, node: &Dealing) -> Guess {
        let (mut sizes, mut shifted) = (Vec::new(), 0);
        for (set, &count) in self.sets.iter().zip(&node.tuple) {
            let (own, is_shifted) = set.choose(self.context, self.accuracy, count);
            sizes.extend(own);
            shifted += u64::from(is_shifted);
        }
        let mut contents = vec![Items::new(); node.targets.len()];
        node.dealt.iter().for_each(|&(size, target, copies)| contents[target].push((size, copies)));
        let (mut bins, mut items) = (vec![Vec::new(); node.blocks.len()], vec![Items::new(); node.blocks.len()]);
        for (&Target { block, bin, .. }, contents) in node.targets.iter().zip(contents) {
            if node.blocks[block].kind == Kind::Small {
                bins[block].push(Batch { pattern: Pattern::unchecked(bin, contents, Vec::new()), times: 1 });
            } else {
                items[block] = contents;
            }
        }
        Guess { sizes, shifted, blocks: node.blocks.to_vec(), bins, items }
    }
}

impl Space for AllGuesses<'_> {
    type Node = Node;
    type Guess = Guess;

    fn bound(&self, node: &Node) -> Money {
        let node = match node {
            Node::Colouring(colouring) => return self.outlook.most(0, &self.colourings.rooms(colouring), 0),
            Node::Dealing(node) => node,
        };
        let room = |target: &Target| {
            let colours = node.blocks[target.block].colours.as_deref();
            Room {
                total: target.room,
                widest: target.room.min(capacity(self.context, target.bin)),
                bins: target.bins,
                colours: colours.unwrap_or_default(),
                open_from: colours.map_or(0, |_| Class::MAX),
            }
        };
        let (rooms, stage) = (Vec::from_iter(node.targets.iter().map(room)), node.tuple.len());
        let open = node.open.iter().map(|&(_, size, left)| size.saturating_mul(left.into()));
        let reserved = open.fold(node.reserved, Size::saturating_add);
        let mut more = self.outlook.most(stage, &rooms, reserved);
        if let Some(set) = self.sets.get(stage).filter(|_| node.open.is_empty() && node.most > 1) {
            more = more
                .min(self.context.profit_of(&set.smallest(node.most)) + self.outlook.most(stage + 1, &rooms, reserved));
        }
        node.profit.saturating_add(more)
    }

    fn bytes(&self, node: &Node) -> usize {
        match node {
            Node::Colouring(node) => 200 + node.bins.iter().map(|bins| 64 + 4 * bins.colours.len()).sum::<usize>(),
            Node::Dealing(node) => {
                400 + size_of_val(&node.targets[..]) + 16 * node.tuple.len() + 48 * (node.dealt.len() + node.open.len())
            }
        }
    }

    fn branch(&self, node: Node) -> Branch<Node, Guess> {
        Branch::Children(match node {
            Node::Colouring(node) if self.colourings.is_complete(&node) => [self.start_dealing(&node), None],
            Node::Colouring(node) => self.colourings.branch(node).map(|child| child.map(Node::Colouring)),
            Node::Dealing(node) if node.open.is_empty() && node.tuple.len() == self.sets.len() => {
                return Branch::Leaf(self.guess(&node));
            }
            Node::Dealing(mut node) => {
                let (mut fewer, most) = (node.clone(), node.most);
                fewer.most -= 1;
                if node.open.is_empty() {
                    self.choose(&mut node, most)
                } else {
                    self.deal(&mut node, most)
                }
                [self.advance(node), self.advance(fewer)]
            }
        })
    }
}

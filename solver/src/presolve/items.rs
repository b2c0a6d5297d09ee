//! Item rows become item types.

use std::cmp::Reverse;
use std::hash::{DefaultHasher, Hash, Hasher};

use packhorse_model::{self as model, Goal, Item, Problem, quoted};

use super::Halt;
use super::rows::MergedRows;
use crate::context::Stop;
use crate::instance::{ItemType, Limits, Size, Terms};
use crate::params::presolve::AUDIT_BUDGET;

pub(super) struct Merged {
    /// Their placements still name bin rows.
    pub item_types: Vec<ItemType>,
    pub rows: MergedRows,
    /// The objective if every copy could have its best outcome.
    pub offset: i128,
}

/// `limits` has an entry for each bin row that can hold anything.
pub(super) fn merge(problem: &Problem, limits: &[Option<Limits>], stop: &Stop) -> Result<Merged, Halt> {
    let bins = Bins::new(problem, limits);
    let mut ticker = stop.ticker();
    let mut check_clock = |placements: usize| match ticker.is_due_after(1 + placements).then(|| stop.reason()) {
        Some(Some(reason)) => Err(Halt::Stopped(reason)),
        _ => Ok(()),
    };

    // Sorting small keys and building each item again is faster than sorting the items.
    let (mut keys, mut offset) = (Vec::with_capacity(problem.items.len()), 0);
    let mut audit_budget = AUDIT_BUDGET;
    for (row, item) in problem.items.iter().enumerate().filter(|(_, item)| item.count > 0) {
        check_clock(item.placements.len())?;
        let Some((item_type, best)) = bins.item_type(item) else {
            let penalty = item.penalty.ok_or_else(|| Halt::Infeasible(bins.why_homeless(item)))?;
            offset += penalty * i128::from(item.count);
            continue;
        };
        if let Some(room) = bins.too_little_room(&item_type, &mut audit_budget) {
            let (id, count) = (quoted(&item.id), item.count);
            return Err(Halt::Infeasible(format!(
                "all the bins together hold only {room} of the {count} copies of item {id}"
            )));
        }
        offset += best * i128::from(item.count);
        keys.push((Reverse(item_type.terms.size), fingerprint(&item_type), row as u32, item.count));
    }
    keys.sort_unstable();

    let mut merged = Merged { item_types: Vec::new(), rows: MergedRows::default(), offset };
    for (Reverse(size), fingerprint, row, count) in keys {
        let item = &problem.items[row as usize];
        // Most rows of a large problem are told by their key, and fetching them would take longest.
        let item_type = match fingerprint {
            PLAIN => ItemType::plain(size, count.into()),
            _ => bins.item_type(item).expect("the row made an item type before").0,
        };
        check_clock(item_type.placements.len())?;
        let twin = merged.item_types.last_mut().filter(|last| last.identity() == item_type.identity());
        merged.rows.add(row as usize, twin.is_none());
        match twin {
            Some(twin) => twin.count += item_type.count,
            None => merged.item_types.push(item_type),
        }
    }
    Ok(merged)
}

/// The fingerprint of an item that has nothing but a size and a count.
const PLAIN: u64 = 0;

fn fingerprint(item_type: &ItemType) -> u64 {
    let plain = ItemType::plain(item_type.terms.size, 1);
    if item_type.identity() == plain.identity() {
        return PLAIN;
    }
    let mut hasher = DefaultHasher::new();
    item_type.identity().hash(&mut hasher);
    hasher.finish().max(PLAIN + 1)
}

/// The bin rows, arranged to say quickly where an item fits.
struct Bins<'a> {
    problem: &'a Problem,
    limits: &'a [Option<Limits>],
    /// The usable rows, largest first.
    by_capacity: Vec<(usize, Limits)>,
    /// The largest bin that can open a class.
    largest_with_classes: Option<Limits>,
    classes_matter: bool,
}

impl<'a> Bins<'a> {
    fn new(problem: &'a Problem, limits: &'a [Option<Limits>]) -> Self {
        let mut by_capacity: Vec<_> =
            limits.iter().enumerate().filter_map(|(row, limits)| Some((row, (*limits)?))).collect();
        by_capacity.sort_by_key(|(_, limits)| Reverse(limits.capacity));
        Self {
            largest_with_classes: by_capacity.iter().map(|&(_, limits)| limits).find(|limits| limits.max_classes > 0),
            classes_matter: by_capacity.iter().any(|(_, limits)| limits.limits_classes()),
            problem,
            limits,
            by_capacity,
        }
    }

    /// With `cost` still the problem's cost or value.
    fn terms(&self, terms: &model::Terms) -> Terms {
        Terms {
            size: terms.size as Size + self.problem.kerf as Size,
            cost: terms.money,
            classes: if self.classes_matter { terms.classes.clone() } else { Box::default() },
        }
    }

    /// The row's item type and the best that a copy can add to the objective; `None` if it fits nowhere.
    fn item_type(&self, item: &Item) -> Option<(ItemType, i128)> {
        let fits = |limits: Option<Limits>, terms: &Terms| limits.is_some_and(|limits| limits.holds(terms) > 0);
        let placements = item.placements.iter().map(|placement| (placement.bin, self.terms(&placement.terms)));
        let mut item_type = ItemType {
            count: item.count.into(),
            penalty: item.penalty,
            terms: self.terms(&item.terms),
            placements: placements.filter(|(bin, terms)| fits(self.limits[*bin], terms)).collect(),
        };
        let has_a_home = if item.placements.is_empty() {
            let largest = self.by_capacity.first().map(|&(_, limits)| limits);
            fits(if item_type.terms.classes.is_empty() { largest } else { self.largest_with_classes }, &item_type.terms)
        } else {
            !item_type.placements.is_empty()
        };
        if !has_a_home {
            return None;
        }

        let outcomes = item_type.amounts();
        let best = match self.problem.goal {
            Goal::MinCost => outcomes.min(),
            Goal::MaxValue => outcomes.max(),
        }?;
        item_type.change_amounts(|outcome| (outcome - best).abs());
        if !item_type.placements.is_empty() {
            item_type.terms = item_type.best_case()?;
        }
        Some((item_type, best))
    }

    /// How many copies of a mandatory item all the bins hold, if that is too few. This only finds a
    /// better reason for what a bound would prove anyway, so it gives up when `budget` is spent.
    fn too_little_room(&self, item_type: &ItemType, budget: &mut usize) -> Option<u64> {
        if !item_type.is_mandatory() || item_type.count == 1 {
            return None;
        }
        let named = item_type.placements.iter().filter_map(|(row, terms)| Some((*row, self.limits[*row]?, terms)));
        let any = self.by_capacity.iter().map(|&(row, limits)| (row, limits, &item_type.terms));
        let any = any.take_while(|(_, limits, terms)| item_type.placements.is_empty() && terms.size <= limits.capacity);
        let mut room = 0_u64;
        for (row, limits, terms) in named.chain(any) {
            *budget = budget.checked_sub(1)?;
            let stock = self.problem.bins[row].count.map_or(u64::MAX, u64::from);
            room = room.saturating_add(stock.saturating_mul(limits.holds(terms)));
            if room >= item_type.count {
                return None;
            }
        }
        Some(room)
    }

    fn why_homeless(&self, item: &Item) -> String {
        let size = |steps| self.problem.sizes.nearest(steps);
        let cause = match self.by_capacity.first().map(|&(row, _)| self.problem.bins[row].capacity) {
            None => "no bin can hold anything".to_owned(),
            Some(_) if !item.placements.is_empty() => "it fits in none of the bins that its placements name".to_owned(),
            Some(largest) if item.terms.size > largest => {
                format!(
                    "its size is {}, and the largest bin that can be used holds {}",
                    size(item.terms.size),
                    size(largest)
                )
            }
            Some(_) => "it needs a class, and every bin that is large enough has max_classes 0".to_owned(),
        };
        format!("item {} must be placed, but {cause}", quoted(&item.id))
    }
}

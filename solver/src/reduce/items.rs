//! Item rows become kinds.

use std::cmp::Reverse;
use std::hash::{DefaultHasher, Hash, Hasher};

use packhorse_model::{self as model, Goal, Item, Problem, quoted};

use super::{Groups, Halt};
use crate::instance::{Kind, Limits, Size, Terms};
use crate::stop::Stop;

pub(super) struct Merged {
    /// Their placements still name bin rows.
    pub kinds: Vec<Kind>,
    pub rows: Groups,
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

    // Sorting small keys and building each kind again is faster than sorting the kinds.
    let (mut keys, mut offset) = (Vec::with_capacity(problem.items.len()), 0);
    let mut audit_budget = 20_000_000;
    for (row, item) in problem.items.iter().enumerate().filter(|(_, item)| item.count > 0) {
        check_clock(item.placements.len())?;
        let Some((kind, best)) = bins.kind(item) else {
            let penalty = item.penalty.ok_or_else(|| Halt::Infeasible(bins.why_homeless(item)))?;
            offset += penalty * i128::from(item.count);
            continue;
        };
        if let Some(room) = bins.too_little_room(&kind, &mut audit_budget) {
            let (id, count) = (quoted(&item.id), item.count);
            return Err(Halt::Infeasible(format!(
                "all the bins together hold only {room} of the {count} copies of item {id}"
            )));
        }
        offset += best * i128::from(item.count);
        keys.push((Reverse(kind.terms.size), fingerprint(&kind), row as u32, item.count));
    }
    keys.sort_unstable();

    let mut merged = Merged { kinds: Vec::new(), rows: Groups::default(), offset };
    for (Reverse(size), fingerprint, row, count) in keys {
        let item = &problem.items[row as usize];
        // Most rows of a large problem are told by their key, and fetching them would take longest.
        let kind = match fingerprint {
            PLAIN => Kind {
                count: count.into(),
                penalty: None,
                terms: Terms { size, cost: 0, classes: Box::default() },
                placements: Box::default(),
            },
            _ => bins.kind(item).expect("the row made a kind before").0,
        };
        check_clock(kind.placements.len())?;
        let twin = merged.kinds.last_mut().filter(|last| identity(last) == identity(&kind));
        merged.rows.add(row as usize, twin.is_none());
        match twin {
            Some(twin) => twin.count += kind.count,
            None => merged.kinds.push(kind),
        }
    }
    Ok(merged)
}

fn identity(kind: &Kind) -> impl Eq + Hash {
    (kind.penalty, &kind.terms, &kind.placements)
}

/// The fingerprint of a kind that has nothing but a size and a count.
const PLAIN: u64 = 0;

fn fingerprint(kind: &Kind) -> u64 {
    if kind.is_mandatory() && kind.terms.classes.is_empty() && kind.placements.is_empty() {
        return PLAIN;
    }
    let mut hasher = DefaultHasher::new();
    identity(kind).hash(&mut hasher);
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

    /// The item's kind and the best that a copy can add to the objective; `None` if it fits nowhere.
    fn kind(&self, item: &Item) -> Option<(Kind, i128)> {
        let fits = |limits: Option<Limits>, terms: &Terms| limits.is_some_and(|limits| limits.holds(terms) > 0);
        let placements = item.placements.iter().map(|placement| (placement.bin, self.terms(&placement.terms)));
        let mut kind = Kind {
            count: item.count.into(),
            penalty: item.penalty,
            terms: self.terms(&item.terms),
            placements: placements.filter(|(bin, terms)| fits(self.limits[*bin], terms)).collect(),
        };
        let has_a_home = if item.placements.is_empty() {
            let largest = self.by_capacity.first().map(|&(_, limits)| limits);
            fits(if kind.terms.classes.is_empty() { largest } else { self.largest_with_classes }, &kind.terms)
        } else {
            !kind.placements.is_empty()
        };
        if !has_a_home {
            return None;
        }

        let outcomes = kind.amounts();
        let best = if self.problem.goal == Goal::MinCost { outcomes.min() } else { outcomes.max() }?;
        let regret = |outcome: i128| (outcome - best).abs();
        kind.penalty = kind.penalty.map(regret);
        kind.terms.cost = regret(kind.terms.cost);
        kind.placements.iter_mut().for_each(|(_, terms)| terms.cost = regret(terms.cost));
        if !kind.placements.is_empty() {
            let size = kind.all_terms().map(|terms| terms.size).min()?;
            let cost = kind.all_terms().map(|terms| terms.cost).min()?;
            kind.terms = Terms { size, cost, classes: Box::default() };
        }
        Some((kind, best))
    }

    /// How many copies of a mandatory kind all the bins hold, if that is too few. This only finds a
    /// better reason for what a bound would prove anyway, so it gives up when `budget` is spent.
    fn too_little_room(&self, kind: &Kind, budget: &mut usize) -> Option<u64> {
        if !kind.is_mandatory() || kind.count == 1 {
            return None;
        }
        let named = kind.placements.iter().filter_map(|(row, terms)| Some((*row, self.limits[*row]?, terms)));
        let any = self.by_capacity.iter().map(|&(row, limits)| (row, limits, &kind.terms));
        let any = any.take_while(|(_, limits, terms)| kind.placements.is_empty() && terms.size <= limits.capacity);
        let mut room = 0_u64;
        for (row, limits, terms) in named.chain(any) {
            *budget = budget.checked_sub(1)?;
            let stock = self.problem.bins[row].count.map_or(u64::MAX, u64::from);
            room = room.saturating_add(stock.saturating_mul(limits.holds(terms)));
            if room >= kind.count {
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

//! The plan checker. It works on the user's own rows in exact integers and shares no code with the
//! solver, so a fault in one cannot hide in the other.

mod sharing;

use std::collections::BTreeMap;

use crate::{Amounts, Bin, PackedBin, Plan, Problem, quoted};
use sharing::Sharing;

/// A rule that a plan or a result breaks.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Violation(pub String);

/// What the checker worked out about a valid plan.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Audit {
    /// In steps of [`Problem::money`].
    pub objective: i128,
    /// Sizes and kerf in each entry of [`Plan::bins`].
    pub loads: Vec<i128>,
    /// The items left out, and how many copies of each.
    pub unpacked: Vec<(usize, u32)>,
    /// The largest excess of a load over its capacity.
    pub overfill: i128,
    /// The offcut of each entry of [`Plan::bins`], or 0.
    pub offcuts: Vec<i128>,
    /// Whether copies that must be placed are left out, as [`Problem::partial`] allows.
    pub is_short: bool,
    /// What each entry of [`Plan::bins`] takes of the resources that its pieces use or its bin limits.
    pub uses: Vec<Amounts>,
}

/// Checks `plan` against every rule of `problem`. `allow_overfill` lifts the capacities alone.
pub fn check(problem: &Problem, plan: &Plan, allow_overfill: bool) -> Result<Audit, Violation> {
    let mut checker = Checker {
        problem,
        allow_overfill,
        sharing: Sharing::of(problem),
        placed: vec![0; problem.items.len()],
        used: vec![0; problem.bins.len()],
        audit: Audit::default(),
    };
    for (position, packed) in plan.bins.iter().enumerate() {
        let Some(bin) = problem.bins.get(packed.bin) else {
            return Err(Violation(format!("bins[{position}] is not a bin of the problem")));
        };
        let blame = |cause| Violation(format!("bins[{position}] ({}) {cause}", quoted(&bin.id)));
        checker.add(bin, packed).map_err(blame)?;
    }
    checker.check_stock()?;
    checker.settle_items()?;
    Ok(checker.audit)
}

struct Checker<'a> {
    problem: &'a Problem,
    allow_overfill: bool,
    sharing: Option<Sharing<'a>>,
    placed: Vec<u128>,
    used: Vec<u128>,
    audit: Audit,
}

/// `total` + `each` x `count`.
fn plus(total: i128, each: i128, count: impl Into<i128>) -> Result<i128, String> {
    let sum = each.checked_mul(count.into()).and_then(|product| total.checked_add(product));
    sum.ok_or_else(|| "adds up to a number that overflows".to_owned())
}

impl Checker<'_> {
    fn add(&mut self, bin: &Bin, packed: &PackedBin) -> Result<(), String> {
        if packed.count == 0 {
            return Err("has a count of 0".to_owned());
        }
        let mut open = packed.classes.clone();
        open.sort_unstable();
        open.dedup();
        if let Some(most) = bin.max_classes.filter(|&most| open.len() > most as usize) {
            return Err(format!("has {} classes open, over its max_classes of {most}", open.len()));
        }

        let (mut pieces, mut load, mut money) = (0_u64, 0, bin.cost);
        let mut material = bin.material;
        let mut uses: BTreeMap<usize, i128> = bin.limits.iter().map(|(resource, _)| (resource, 0)).collect();
        for &(index, copies) in &packed.items {
            let item = self.problem.items.get(index).ok_or("holds an item that the problem does not have")?;
            let holds = |cause: &str| format!("holds item {}{cause}", quoted(&item.id));
            if copies == 0 {
                return Err(holds(" with a count of 0"));
            }
            let terms = item.terms_in(packed.bin).ok_or_else(|| holds(", which has no placement there"))?;
            if !terms.classes.is_empty() && !terms.classes.iter().any(|class| open.binary_search(class).is_ok()) {
                return Err(holds(" with none of its classes open"));
            }
            let only = *material.get_or_insert(item.material);
            if only != item.material {
                let [own, only] = [item.material, only].map(|material| self.problem.material_in_words(material));
                let other = if bin.material.is_some() { "but takes only" } else { "together with" };
                return Err(holds(&format!(" of {own}, {other} {only}")));
            }
            pieces += u64::from(copies);
            load = plus(load, terms.size, copies)?;
            money = plus(money, terms.money, copies)?;
            for (resource, amount) in terms.uses.iter() {
                let total = uses.entry(resource).or_default();
                *total = plus(*total, amount, copies)?;
            }
            self.placed[index] = self.placed[index].saturating_add(u128::from(copies) * u128::from(packed.count));
        }
        if let Some(most) = bin.max_items.filter(|&most| pieces > most.into()) {
            return Err(format!("holds {pieces} pieces, over its max_items of {most}"));
        }
        load = plus(load, self.problem.kerf, pieces.saturating_sub(1))?;
        let excess = if pieces == 0 { 0 } else { plus(load, bin.trim - bin.capacity, 1)? };
        if excess > 0 && !self.allow_overfill {
            let size = |steps| self.problem.sizes.nearest(steps);
            let trim = if bin.trim > 0 { format!(" less its trim of {}", size(bin.trim)) } else { String::new() };
            return Err(format!(
                "has a load of {}, which is {} over its capacity of {}{trim}",
                size(load),
                size(excess),
                size(bin.capacity)
            ));
        }

        self.check_limits(bin, &uses)?;
        self.sharing.as_ref().map_or(Ok(()), |sharing| sharing.check(packed))?;

        self.used[packed.bin] += u128::from(packed.count);
        self.audit.objective = match self.problem.balance {
            true => self.audit.objective.max(load),
            false => plus(self.audit.objective, money, packed.count)?,
        };
        self.audit.uses.push(Amounts::new(uses.into_iter().collect()));
        self.audit.overfill = self.audit.overfill.max(excess);
        self.audit.loads.push(load);
        self.audit.offcuts.push(self.problem.offcut(bin, load));
        Ok(())
    }

    fn check_limits(&self, bin: &Bin, uses: &BTreeMap<usize, i128>) -> Result<(), String> {
        let Some((resource, limit)) = bin.limits.iter().find(|(resource, limit)| uses[resource] > *limit) else {
            return Ok(());
        };
        let crate::Resource { name, scale } = &self.problem.resources[resource];
        let [used, excess, limit] = [uses[&resource], uses[&resource] - limit, limit].map(|steps| scale.nearest(steps));
        Err(format!("uses {used} of {}, which is {excess} over its limit of {limit}", quoted(name)))
    }

    fn check_stock(&self) -> Result<(), Violation> {
        for (bin, &used) in self.problem.bins.iter().zip(&self.used) {
            if let Some(stock) = bin.count.filter(|&stock| used > u128::from(stock)) {
                return Err(Violation(format!(
                    "bin {} is used {used} times, over its count of {stock}",
                    quoted(&bin.id)
                )));
            }
        }
        Ok(())
    }

    fn settle_items(&mut self) -> Result<(), Violation> {
        for (index, (item, &placed)) in self.problem.items.iter().zip(&self.placed).enumerate() {
            let blame = |cause| Violation(format!("item {} {cause}", quoted(&item.id)));
            if placed > u128::from(item.count) {
                return Err(blame(format!("is placed {placed} times, over its count of {}", item.count)));
            }
            let left = item.count - placed as u32;
            if left == 0 {
                continue;
            }
            self.audit.is_short |= item.penalty.is_none();
            let Some(penalty) = item.penalty.or(self.problem.partial.then_some(0)) else {
                return Err(blame(format!("must be placed {} times, but is placed {placed} times", item.count)));
            };
            self.audit.objective = plus(self.audit.objective, penalty, left).map_err(blame)?;
            self.audit.unpacked.push((index, left));
        }
        Ok(())
    }
}

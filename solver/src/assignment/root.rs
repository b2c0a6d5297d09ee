//! The whole assignment, with the prices that every search of it starts from.

use super::ejection_chains::EjectionChains;
use super::jobs::{Assignment, Pair};
use super::lagrangian::Lagrangian;
use super::subproblem::Subproblem;
use crate::colgen::Prices;
use crate::context::Context;
use crate::feasibility::SizesOnly;
use crate::instance::Instance;
use crate::params::Method;
use crate::params::assignment::jobs::{FIRST_PLAN_PAIRS, FIRST_PLAN_WORK, FIRST_STEPS, LIKELY, MENDING_STEPS};

/// The instance as an assignment, and its root. `None` if it is none, is too large, or no search of it may run.
pub(crate) fn open(context: &Context<'_>, seed: u64) -> Option<(Assignment, Subproblem)> {
    let searches = [Method::EjectionChains, Method::Regroup, Method::LagrangianBranch];
    let sizes =
        SizesOnly::of(context.instance()).filter(|_| searches.into_iter().any(|method| context.uses(method)))?;
    let mut assignment = Assignment::new(sizes)?;
    assignment.price_room(context.stop);
    let root = assignment.root(context, seed);
    Some((assignment, root))
}

impl Assignment {
    /// Finds a first plan. Returns the whole problem, with prices as good as the subgradient method gets them.
    fn root(&self, context: &Context<'_>, seed: u64) -> Subproblem {
        if context.uses(Method::EjectionChains) {
            EjectionChains::new(self, seed, u64::MAX)
                .run_for(context, FIRST_PLAN_WORK * (self.items.len() as u64).pow(2).min(FIRST_PLAN_PAIRS));
        }
        let last_likely = |pairs: &Vec<Pair>| {
            let mut priced: Vec<f64> = pairs.iter().map(|pair| self.priced(pair)).collect();
            if pairs.len() < 2 * LIKELY {
                f64::INFINITY
            } else {
                *priced.select_nth_unstable_by(LIKELY - 1, f64::total_cmp).1
            }
        };
        let last_likely: Vec<f64> = self.pairs.iter().map(last_likely).collect();
        let (mut whole, mut lagrangian) = (Subproblem::whole(self), Lagrangian::new(self));
        let mut likely = whole.only(|pair| self.priced(pair) <= last_likely[pair.job as usize]);
        let mut steps = FIRST_STEPS;
        if likely.open.len() < whole.open.len() {
            lagrangian.climb(&mut likely, context, steps);
            lagrangian.try_prices(&mut whole, likely.prices);
            steps = MENDING_STEPS;
        }
        lagrangian.climb(&mut whole, context, steps);
        whole
    }

    /// The prices of `root` for the items.
    pub fn prices(&self, instance: &Instance, root: &Subproblem) -> Prices {
        let mut items = vec![0.0; instance.items.len()];
        self.items
            .iter()
            .zip(&root.prices)
            .for_each(|(&item, price)| items[item] += price / instance.items[item].count as f64);
        Prices { items, thresholds: vec![0.0; instance.bins.len()], ..Prices::default() }
    }
}

//! The methods that need no LP. They take turns with it, and have a thread to themselves where it cannot help.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::general::GeneralMethods;
use super::start::Start;
use crate::assignment::{BranchAndBound, EjectionChains, Regroup};
use crate::context::{Context, Work};
use crate::heuristics::{BinElimination, EjectionPool, RuinRecreate};
use crate::instance::Money;
use crate::params::Method;
use crate::params::auto::pace::{BESIDE_EXACT, BESIDE_LOCAL, BESIDE_STRONGER, LP_FIRST_ITEMS};
use crate::params::auto::{
    ASSIGNMENT_WARM_UP, BEST_PACE, EJECTION_CHAINS_SHARE, IDLE_PACE, RUIN_RECREATE_SHARE, TURN, TURN_AN_ITEM,
    WARM_UP_AN_ITEM, WARM_UP_ITEMS, WARM_UP_TURNS,
};
use crate::single_bin::SeveralLimitsSearch;

/// One thread's. Beside the general ones, an assignment has only its three, one bin with further resources only
/// the last, and any other instance only the first three.
pub(super) struct LpFreeMethods<'a> {
    context: &'a Context<'a>,
    general: GeneralMethods<'a>,
    bin_elimination: Option<BinElimination<'a>>,
    ejection_pool: Option<EjectionPool<'a>>,
    ruin_recreate: Option<RuinRecreate<'a>>,
    ejection_chains: Option<EjectionChains<'a>>,
    regroup: Option<Regroup<'a>>,
    branch_and_bound: Option<BranchAndBound<'a>>,
    several_limits: Option<SeveralLimitsSearch<'a>>,
    is_assignment: bool,
    puts_lp_first: bool,
    /// Turns in a row that found nothing.
    idle_turns: u64,
    rng: ChaCha8Rng,
}

impl<'a> LpFreeMethods<'a> {
    pub fn new(context: &'a Context<'a>, start: &'a Start, general: GeneralMethods<'a>, thread: u64) -> Self {
        let (instance, seed, only_proves) = (context.instance(), start.seed, start.only_proves(thread));
        let for_packing = |method| start.assignment.is_none() && start.several_limits.is_none() && context.uses(method);
        let for_assignment =
            |method, is_wanted: bool| start.assignment.as_ref().filter(|_| is_wanted && context.uses(method));
        let towards = |selection| BinElimination::towards(context, selection, seed + thread);
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        rng.set_stream(thread);
        Self {
            context,
            general,
            ruin_recreate: for_packing(Method::RuinRecreate)
                .then(|| RuinRecreate::new(context, start.partial.clone(), seed, thread)),
            ejection_pool: for_packing(Method::EjectionPool)
                .then(|| EjectionPool::new(context, seed, thread, start.bytes))
                .flatten(),
            bin_elimination: for_packing(Method::BinElimination)
                .then(|| start.selection.as_ref().map(towards).unwrap_or_default()),
            ejection_chains: for_assignment(Method::EjectionChains, !only_proves)
                .map(|(jobs, _)| EjectionChains::new(jobs, seed, thread)),
            regroup: for_assignment(Method::Regroup, !only_proves)
                .map(|(jobs, root)| Regroup::new(jobs, root, seed, thread)),
            branch_and_bound: for_assignment(Method::LagrangianBranch, only_proves || start.threads == 1)
                .map(|(jobs, root)| BranchAndBound::new(jobs, root, start.bytes)),
            several_limits: start
                .several_limits
                .as_ref()
                .map(|all| SeveralLimitsSearch::new(all, seed, thread, start.bytes)),
            is_assignment: start.assignment.is_some(),
            puts_lp_first: thread == 0
                && start.threads > 1
                && instance.has_extras()
                && instance.items.len() <= LP_FIRST_ITEMS,
            idle_turns: 0,
            rng,
        }
    }

    /// Takes short turns for as long as they succeed, which often spares the LP.
    pub fn warm_up(&mut self) {
        let work = WARM_UP_AN_ITEM * self.context.instance().items.len().min(WARM_UP_ITEMS) as u64;
        let mut before = Money::MAX;
        for _ in 0..WARM_UP_TURNS {
            if std::mem::replace(&mut before, self.context.cutoff()) == self.context.cutoff() {
                return;
            }
            self.eliminate_a_bin(work);
            self.assign(ASSIGNMENT_WARM_UP * work);
        }
    }

    /// Runs until the solve is over, or there is something better to do.
    pub fn run_until(&mut self, is_needed_elsewhere: impl Fn() -> bool) {
        while !self.context.stop.is_due() && !is_needed_elsewhere() && self.has_any() {
            let work = TURN + TURN_AN_ITEM * self.context.instance().items.len() as u64;
            self.run_for(work);
            let usual = match () {
                () if self.several_limits.is_some() || self.ejection_pool.is_some() => BESIDE_STRONGER,
                () if self.is_assignment => BESIDE_EXACT,
                () => BESIDE_LOCAL,
            };
            self.general.keep_pace(work, usual);
        }
    }

    /// Takes a turn after the LP has done `work`: a shorter one the longer it has found nothing.
    pub fn keep_pace(&mut self, work: Work) {
        let before = self.context.cutoff();
        self.run_for(if self.is_assignment { work } else { work / (BEST_PACE + self.idle_turns).min(IDLE_PACE) });
        self.idle_turns = if self.context.cutoff() < before { 0 } else { self.idle_turns + 1 };
        self.general.keep_pace(work, if self.puts_lp_first { BESIDE_STRONGER } else { BESIDE_EXACT });
    }

    fn has_any(&self) -> bool {
        self.general.has_any()
            || self.bin_elimination.is_some()
            || self.ejection_pool.is_some()
            || self.ruin_recreate.is_some()
            || self.several_limits.is_some()
            || self.finds_assignments()
            || self.branch_and_bound.is_some()
    }

    fn finds_assignments(&self) -> bool {
        self.ejection_chains.is_some() || self.regroup.is_some()
    }

    fn run_for(&mut self, work: Work) {
        let part = work / RUIN_RECREATE_SHARE;
        let has_aim = self.eliminate_a_bin(part * (RUIN_RECREATE_SHARE - 1));
        if let Some(search) = &mut self.ruin_recreate {
            search.run_for(if has_aim { part } else { work });
        }
        if let Some(search) = &mut self.several_limits {
            search.run_for(self.context, work);
        }
        self.assign(work);
        self.context.stop.spend(work);
    }

    /// False if there is nothing to try.
    fn eliminate_a_bin(&mut self, work: Work) -> bool {
        if let Some(search) = &mut self.ejection_pool {
            search.run_for(work);
            return self.context.incumbent().is_some();
        }
        self.bin_elimination.as_mut().is_some_and(|search| search.run_for(self.context, work, self.rng.random()))
    }

    fn assign(&mut self, work: Work) {
        let work = if self.finds_assignments() && self.branch_and_bound.is_some() { work / 2 } else { work };
        let part = work / EJECTION_CHAINS_SHARE;
        if let Some(search) = &mut self.ejection_chains {
            search.run_for(self.context, part);
        }
        if let Some(search) = &mut self.regroup {
            search.run_for(self.context, part * (EJECTION_CHAINS_SHARE - 1));
        }
        if let Some(search) = &mut self.branch_and_bound {
            search.run_for(self.context, work);
        }
        self.branch_and_bound.take_if(|search| search.is_out_of_memory());
    }
}

//! The default engine. Its methods run in the order below, and each ends the solve if it closes the gap.
//! portfolio.rs says which of them are valid for an instance.

mod balance;
mod by_group;
mod by_type;
mod first_plan;
mod general;
mod lp_free;
mod neighbourhoods;
mod nested;
mod pace;
mod savings;
mod shapes;
mod shortfall;
mod split;
mod start;
mod to_scale;
mod whole_classes;

use std::sync::OnceLock;

use packhorse_model::{Options, StopReason};

use crate::assignment;
use crate::bounds::{Selection, cheap_bounds, surrogate};
use crate::branch_price::Root;
use crate::colgen::{Aim, Node, Pricer, Prices, WarmStart, subgradient};
use crate::context::{Context, Incumbent, Progress, Work};
use crate::heuristics::{greedy, grouped, pooled_knapsack, spread};
use crate::instance::{Instance, Money};
use crate::knapsack::Effort;
use crate::params::Method;
use crate::params::auto::pace::BESIDE_EXACT;
use crate::params::auto::{KNAPSACK_SHARE, LP_SHARE};
use crate::params::colgen::generation::MOST_ROWS;
use crate::single_bin::{SeveralLimits, by_pricing, class_choice, limited_core};
use crate::solution::Packing;
use general::{Common, GeneralMethods};
use lp_free::LpFreeMethods;
use nested::{Engine, Findings, Resources};
use split::SharedStock;
use start::{Start, threads_and_bytes_each};

pub(crate) fn solve(context: &Context<'_>, options: &Options) {
    solve_with(context, Resources::of(options));
}

/// Whether some plan is cheap enough.
pub(crate) enum Verdict {
    Found(Incumbent),
    Refuted,
    Open,
}

/// Looks for a plan of `part` that costs at most `most`.
pub(crate) fn plan_within(
    context: &Context<'_>,
    options: &Options,
    part: &Instance,
    most: Money,
    work: Work,
) -> Verdict {
    let (engine, stop) = (engine(context), context.stop.after(Work::MAX));
    let listener = |progress: &Progress| {
        if progress.bound > most || progress.incumbent.as_ref().is_some_and(|best| best.cost <= most) {
            stop.request(StopReason::Finished);
        }
    };
    let known = Findings::of_plan(part, Packing::default());
    let found = engine.solve(&context.resumed(&stop), part, known, Resources::of(options), work, &listener);
    context.stop.spend(found.work);
    match found.incumbent.filter(|best| best.cost <= most) {
        Some(best) => Verdict::Found(best),
        None if found.bound > most.min(part.ceiling) => Verdict::Refuted,
        None => Verdict::Open,
    }
}

fn engine(context: &Context<'_>) -> Engine {
    Engine { solve: solve_with, allowed: context.allowed(), epsilon: 0.0 }
}

/// Runs the first of the `tasks` on this thread, and each other on a new one unless the system refuses that.
fn side_by_side<T: Send>(tasks: impl IntoIterator<Item = T>, run: impl Fn(T) + Sync) {
    let (mut tasks, run) = (tasks.into_iter(), &run);
    let Some(first) = tasks.next() else { return };
    std::thread::scope(|scope| {
        tasks.for_each(|task| drop(std::thread::Builder::new().spawn_scoped(scope, move || run(task))));
        run(first);
    });
}

fn solve_with(context: &Context<'_>, resources: Resources) {
    let engine = engine(context);
    if context.instance().is_balance() && context.uses(Method::Balance) {
        return balance::solve(context, engine, resources);
    }
    let Some(mut quick) = quick_methods(context, engine, resources) else { return };
    let (threads, bytes) = threads_and_bytes_each(context, resources.threads, resources.bytes);
    let common = Common {
        engine,
        pieces: OnceLock::new(),
        shared_stock: quick.shared_stock.take(),
        price_of_size: quick.price_of_size,
        seed: resources.seed,
        threads,
        bytes,
    };
    let (start, root) = (OnceLock::new(), OnceLock::new());
    std::thread::scope(|scope| {
        for thread in 1..threads {
            let (common, start, root) = (&common, &start, &root);
            // The solve does without a thread that the system refuses.
            drop(std::thread::Builder::new().spawn_scoped(scope, move || assist(context, common, start, root, thread)));
        }
        let mut general = GeneralMethods::new(context, &common, 0);
        if threads == 1 && !grouped::is_quick(context) {
            general.lead();
        }
        general.lead_on_parts();
        let Some(found) = slower_methods(context, quick, &common, resources.bytes, &mut general) else { return };
        let start = start.get_or_init(|| found);
        let mut lp_free = LpFreeMethods::new(context, start, general, 0);
        let warm_start = first_prices(context, start, &mut lp_free).filter(|_| suits_lp(context, start));
        if let Some(warm_start) = warm_start {
            let (selection, interleave) = (start.selection.clone(), &mut |work| lp_free.keep_pace(work));
            let solved = Root::solve(context, warm_start, selection, start.seed, start.bytes, interleave);
            if let Some((solved, lp)) = solved {
                root.get_or_init(|| solved).search(lp, start.seed, 0, interleave);
            }
        }
        lp_free.run_until(|| false);
    });
}

/// What the methods before any further thread have found.
struct Quick<'a> {
    shared_stock: Option<SharedStock<'a>>,
    partial: Packing,
    price_of_size: f64,
    selection: Option<Selection>,
}

/// `None` if they end the solve.
fn quick_methods<'a>(context: &'a Context<'a>, engine: Engine, resources: Resources) -> Option<Quick<'a>> {
    let (bytes, goes_on) = (resources.bytes / KNAPSACK_SHARE, || (!context.stop.is_due()).then_some(()));
    let partial = greedy::first_plan(context);
    let price_of_size = if context.uses(Method::CheapBounds) { cheap_bounds(context) } else { 0.0 };
    goes_on()?;
    let shared_stock =
        context.uses(Method::Split).then(|| split::solve(context, engine, resources, price_of_size)).flatten();
    if context.uses(Method::Shortfall) {
        shortfall::solve(context, engine, resources);
    }
    if context.uses(Method::Shapes) {
        shapes::solve(context, engine, resources);
    }
    if context.uses(Method::WholeClasses) {
        whole_classes::solve(context, engine, resources);
    }
    if context.uses(Method::LimitedCore) {
        limited_core::solve(context, price_of_size, bytes);
    }
    goes_on()?;
    let selection = surrogate::applies(context).then(|| pooled_knapsack::solve(context, bytes)).flatten();
    goes_on()?;
    if context.is_exact(Method::ClassChoice) {
        class_choice::solve(context, bytes);
    }
    if context.uses(Method::Spread) {
        spread::improve(context);
    }
    goes_on().map(|()| Quick { shared_stock, partial, price_of_size, selection })
}

/// The first thread's, before the LP of the instance itself. `None` if they end the solve.
fn slower_methods(
    context: &Context<'_>,
    quick: Quick<'_>,
    common: &Common<'_>,
    all_bytes: usize,
    general: &mut GeneralMethods<'_>,
) -> Option<Start> {
    let (Quick { mut partial, price_of_size, selection, .. }, &Common { seed, threads, bytes, .. }) = (quick, common);
    let goes_on = || (!context.stop.is_due()).then_some(());
    let interleave = &mut |work| general.keep_pace(work, BESIDE_EXACT);
    if context.uses(Method::Grouping) {
        grouped::improve(context, price_of_size, all_bytes / LP_SHARE, interleave);
    }
    goes_on()?;
    if context.uses(Method::BestFit) {
        greedy::more_plans(context, &mut partial);
    }
    goes_on()?;
    let assignment = assignment::open(context, seed);
    let several_limits = context.uses(Method::SeveralLimits).then(|| SeveralLimits::new(context, bytes)).flatten();
    Some(Start { partial, price_of_size, selection, assignment, several_limits, seed, threads, bytes })
}

/// The first turns of local search, and the methods that price bins without an LP. Returns a start for the LP.
fn first_prices(context: &Context<'_>, start: &Start, lp_free: &mut LpFreeMethods<'_>) -> Option<WarmStart> {
    let instance = context.instance();
    let mut pricer = Pricer::is_affordable(instance, start.bytes).then(|| Pricer::new(context, start.bytes))?;
    if let Some((assignment, root)) = &start.assignment {
        let mut warm_start = WarmStart::from(assignment.prices(instance, root));
        if context.uses(Method::Subgradient) {
            let priced = pricer.price(&Node::root(instance), &warm_start.prices, Aim::Cost, Effort::Improve);
            warm_start = WarmStart { prices: priced.prices, patterns: priced.patterns };
        }
        lp_free.warm_up();
        return Some(warm_start);
    }
    lp_free.warm_up();
    if context.uses(Method::SingleBin) {
        by_pricing::solve(context, &mut pricer);
    }
    let mut warm_start = WarmStart::from(Prices::by_size(instance, start.price_of_size));
    if suits_lp(context, start) {
        warm_start.patterns = pricer.full_patterns();
    }
    if context.uses(Method::Subgradient) {
        let interleave = &mut |work| lp_free.keep_pace(work);
        warm_start.patterns = subgradient::improve_prices(context, &mut pricer, &mut warm_start.prices, interleave);
    }
    Some(warm_start)
}

fn suits_lp(context: &Context<'_>, start: &Start) -> bool {
    let instance = context.instance();
    context.uses(Method::ColumnGeneration)
        && instance.items.len() + instance.bins.len() <= MOST_ROWS
        && start.several_limits.is_none()
        && start.assignment.as_ref().is_none_or(|(assignment, _)| assignment.suits_lp(instance))
        && !context.stop.is_due()
}

/// A further thread runs the methods without an LP until the root is solved, and then joins its search.
fn assist<'a>(
    context: &'a Context<'a>,
    common: &'a Common<'a>,
    start: &'a OnceLock<Start>,
    root: &OnceLock<Root>,
    thread: u64,
) {
    let mut general = GeneralMethods::new(context, common, thread);
    general.lead();
    general.lead_on_parts();
    let start = loop {
        match start.get() {
            Some(start) => break start,
            None if context.stop.is_due() => return,
            None => general.anneal_or_nap(),
        }
    };
    let mut lp_free = LpFreeMethods::new(context, start, general, thread);
    lp_free.run_until(|| root.get().is_some() && !start.only_proves(thread));
    if let Some(root) = root.get().filter(|_| !context.stop.is_due()) {
        root.search(root.another_solver(context), start.seed, thread, &mut |work| lp_free.keep_pace(work));
    }
}

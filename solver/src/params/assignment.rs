//! The searches for assignments.

pub mod jobs {
    /// The most pairs of job and machine that these searches take on.
    pub const MOST_PAIRS: u64 = 500_000;
    /// The LP runs too if machines hold at most so many jobs,
    pub const MOST_JOBS_A_MACHINE_FOR_LP: usize = 12;
    /// or if an item has so many copies on average.
    pub const LEAST_COPIES_FOR_LP: usize = 4;
    /// The prices are first found on so many of each job's best machines, and then mended on all.
    pub const LIKELY: usize = 8;
    /// The work for the first plan, for each pair of jobs,
    pub const FIRST_PLAN_WORK: u64 = 20;
    /// of at most so many.
    pub const FIRST_PLAN_PAIRS: u64 = 2_000_000;
    /// The first ascent starts at so many times the finest step,
    pub const FIRST_STEPS: f64 = 40.0;
    /// and the one on all pairs at so many.
    pub const MENDING_STEPS: f64 = 2.0;
    /// The rounds in which the machines' capacities are priced.
    pub const CAPACITY_ROUNDS: usize = 150;
    /// The first so many move only their common level.
    pub const LEVEL_ROUNDS: usize = 30;
    /// A price's step grows so while it keeps its direction,
    pub const FACTOR_GROWTH: f64 = 1.2;
    /// and shrinks so when it turns.
    pub const FACTOR_SHRINKING: f64 = 0.7;
}

pub mod ejection_chains {
    /// The machines that a chain may move a job to: its best few.
    pub const CHOICES: usize = 4;
    /// The most jobs that one chain moves.
    pub const LONGEST_CHAIN: usize = 8;
    /// The offers looked at to fill one hole.
    pub const MOST_OFFERS: usize = 100;
    /// Or so many tenths of them, if that is less.
    pub const OFFER_TENTHS: usize = 7;
    /// The first temperature of a round of cooling. Its unit, a spread, is how much more a job's second choice costs.
    pub const HOTTEST: f64 = 0.1;
    /// The last temperature, as a share of the first.
    pub const COOLEST: f64 = 0.1;
    /// The loss at which a chain is given up, in spreads.
    pub const REACH: f64 = 3.0;
    /// The changes of the fines in a round of cooling.
    pub const COOLING: u64 = 300;
    /// The factor on the fine of a machine that is overloaded.
    pub const FINE_RISE: f64 = 1.1;
    /// The factor on any other machine's fine, if the jobs have lately fitted.
    pub const FINE_FALL: f64 = 0.9;
    /// The same if they have not.
    pub const FINE_DRIFT: f64 = 0.998;
    /// The lowest fine, in spreads for a job of typical size.
    pub const LEAST_FINE: f64 = 0.01;
}

pub mod regroup {
    /// The nodes of branch and bound for one group of machines.
    pub const MOST_NODES: usize = 30;
    /// The machines in the first group.
    pub const FIRST_MACHINES: f64 = 3.0;
    /// The factor on that after a group that was settled,
    pub const GROWTH: f64 = 1.03;
    /// and after one that was not.
    pub const SHRINKING: f64 = 0.95;
    /// The jobs whose second choices pick the next machine of a group.
    pub const SAMPLED_JOBS: usize = 5;
}

pub mod lagrangian {
    use crate::params::AscentSteps;

    /// Short ascents from prices that are good already.
    pub const STEPS: AscentSteps =
        AscentSteps { momentum: 0.7, first_momentum: 0.0, stale_rounds: 5, shrinking: 0.6, least_square: 1e-9 };
    /// Subgradient steps in a row.
    pub const ROUNDS: u32 = 25;
    /// The weight of the last round in how often a machine has lately taken a job.
    pub const SHARE_OF_A_ROUND: f32 = 0.1;
    /// The most ascents at the root.
    pub const MOST_ASCENTS: usize = 50;
    /// The smallest gain that an ascent at the root aims at: this much money,
    pub const FINEST_STEP: f64 = 0.025;
    /// and this share of all prices.
    pub const FINEST_STEP_SHARE: f64 = 5e-6;
    /// The factor on the step after an ascent that gained half of it,
    pub const HOPE_GROWTH: f64 = 1.5;
    /// and after one that gained next to nothing,
    pub const HOPE_SHRINKING: f64 = 0.5;
    /// which is one part in so many.
    pub const POOR_GAIN_SHARE: f64 = 20.0;
    /// Pairs are dropped again while no more tenths of them are left.
    pub const TENTHS_LEFT: usize = 7;
    /// More jobs in doubt would take longer than their better bound is worth.
    pub const LARGEST_CORE: usize = 64;
    /// The most cells of a machine's knapsack table,
    pub const MOST_CELLS: i64 = 1 << 18;
    /// whose width is at least this,
    pub const NARROWEST: i64 = 16;
    /// and at most this.
    pub const WIDEST: i64 = 4096;
    /// The limit rises faster after fewer than twice the last one's nodes and so many,
    pub const FEW_NODES: u64 = 20;
    /// and slower after more than so many times as many.
    pub const STEEP_GROWTH: u64 = 8;
}

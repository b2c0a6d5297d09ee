//! Gives each material its turns with the three methods, in rounds of growing work.

use std::collections::BTreeMap;

use packhorse_model::{Material, Options, PackedBin, Plan, Preference};
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::exact::{self, Unsolved};
use super::exchange::{Heated, anneal};
use super::filler::Filler;
use super::rows::{Rows, merge_twins, pieces};
use crate::context::{Budget, Context, Stop, Work};
use crate::params::prefer::exchange::{SPARE_ROWS, WINDOW};
use crate::params::prefer::{self as params, FIRST_WORK_A_PATTERN, GROWTH, MOST_WORK_A_PATTERN, PATIENCE, brief};

/// Of sorting, scoring and copying, for each pattern and each bin row in a turn.
const WORK_A_ROW: Work = 1500;

/// The part of the plan that has one material.
#[derive(Default)]
struct Group {
    /// The item rows, also those that are left out.
    items: Vec<usize>,
    bins: Vec<PackedBin>,
    /// The work of its next exact try, unless it is too large.
    exact_work: Option<Work>,
    filler: Filler,
    work: Work,
    work_at_last_gain: Work,
    is_done: bool,
}

pub(super) struct Search<'a> {
    context: &'a Context<'a>,
    stop: &'a Stop,
    rows: &'a Rows<'a>,
    options: &'a Options,
    groups: Vec<Group>,
    /// Unused bins of each row.
    spare: Vec<u64>,
    rng: ChaCha8Rng,
    rounds: i32,
}

impl<'a> Search<'a> {
    pub fn new(
        context: &'a Context<'a>,
        stop: &'a Stop,
        rows: &'a Rows<'a>,
        options: &'a Options,
        start: Vec<PackedBin>,
    ) -> Self {
        let (spare, rng) = (rows.spare(start.iter()), ChaCha8Rng::seed_from_u64(options.seed.into()));
        let mut search = Self { context, stop, rows, options, groups: Vec::new(), spare, rng, rounds: 0 };
        let items: Vec<usize> = (0..rows.problem.items.len()).filter(|&item| rows.has_item(item)).collect();
        // Materials that share a stock have to be solved together.
        let stock = rows.spare([].iter());
        let whole =
            rows.instance().has_materials().then(|| search.solve_exactly(&items, &stock, params::exact::FIRST_WORK));
        let (start, is_done) = whole.and_then(Result::ok).map_or((start, false), |best| (best, true));

        let mut groups = BTreeMap::<Material, Group>::new();
        items
            .into_iter()
            .for_each(|item| groups.entry(rows.problem.items[item].material).or_default().items.push(item));
        start.into_iter().for_each(|packed| groups.entry(rows.material(&packed)).or_default().bins.push(packed));
        let exact_work = Some(params::exact::FIRST_WORK / groups.len().max(1) as Work);
        search.groups = groups
            .into_values()
            .map(|group| Group { exact_work, is_done: is_done || group.bins.is_empty(), ..group })
            .collect();
        search
    }

    pub fn plan(&self) -> Plan {
        let mut bins: Vec<PackedBin> = self.groups.iter().flat_map(|group| &group.bins).cloned().collect();
        merge_twins(&mut bins);
        // As the engine lists them: the largest piece first.
        bins.iter_mut().for_each(|packed| packed.items.sort_by_key(|&(item, _)| self.rows.item_types[item]));
        bins.sort_by_cached_key(|packed| (packed.bin, self.rows.material(packed), self.rows.rest(packed)));
        bins.iter_mut().for_each(|packed| self.rows.presolved.sets.expand(self.rows.problem, packed));
        Plan { bins }
    }

    /// Says whether the plan improved. `None` when the search is over.
    pub fn round(&mut self) -> Option<bool> {
        if self.groups.iter().all(|group| group.is_done) || self.stop.is_due() {
            return None;
        }
        let (mut groups, mut has_improved) = (std::mem::take(&mut self.groups), false);
        for group in groups.iter_mut().filter(|group| !group.is_done).take_while(|_| !self.stop.is_due()) {
            let work_left = self.stop.work_left();
            let has_gained = self.turn(group);
            group.work += work_left - self.stop.work_left();
            if has_gained {
                (has_improved, group.work_at_last_gain) = (true, group.work);
            }
            let a_pair = if self.options.prefer_briefly { brief::PATIENCE_A_PAIR } else { params::PATIENCE_A_PAIR };
            let patience =
                (a_pair * (group.bins.len().min(WINDOW) as Work + 1).pow(2)).max(PATIENCE * group.work_at_last_gain);
            group.is_done |= group.work - group.work_at_last_gain > patience;
        }
        (self.groups, self.rounds) = (groups, self.rounds + 1);
        Some(has_improved)
    }

    fn turn(&mut self, group: &mut Group) -> bool {
        self.stop.spend(WORK_A_ROW * group.bins.len() as Work + self.spare.len() as Work);
        if let Some(work) =
            group.exact_work.filter(|&work| self.rounds == 0 || work <= params::exact::GROWTH * group.work / 2)
        {
            let mut stock = self.spare.clone();
            group.bins.iter().for_each(|packed| stock[packed.bin] += packed.count);
            match self.solve_exactly(&group.items, &stock, work) {
                Ok(best) => {
                    self.replace(group, best);
                    group.is_done = true;
                    return true;
                }
                Err(Unsolved::TooLarge) => group.exact_work = None,
                Err(Unsolved::OutOfWork) => {
                    group.exact_work = Some(work * params::exact::GROWTH).filter(|_| !self.options.prefer_briefly)
                }
            }
        }
        let a_pattern = ((FIRST_WORK_A_PATTERN as f64 * GROWTH.powi(self.rounds)) as Work).min(MOST_WORK_A_PATTERN);
        let can_repeat = group.items.iter().any(|&item| self.rows.count(item) > 1);
        let is_about_patterns = self.rows.prefer[0] == Preference::FewPatterns;
        let heats: &[Heated] = match self.rows.prefer {
            [_] => &[Heated::First],
            _ if is_about_patterns && !can_repeat => &[Heated::Second],
            _ if !can_repeat => &[Heated::First],
            _ if self.rounds % 2 == 0 => &[Heated::First, Heated::Second],
            _ => &[Heated::First, Heated::Both],
        };
        let mut has_gained = false;
        for (turn, &heated) in heats.iter().enumerate() {
            let annealed = self.exchange(group, heated, a_pattern >> turn);
            has_gained |= self.keep_if_better(group, annealed);
        }
        // A filler makes new patterns, so it is of use only where they count for less or cannot repeat anyway.
        if self.rows.prefer.contains(&Preference::LongOffcuts)
            && !(is_about_patterns && can_repeat)
            && self.rounds % 3 == 2
        {
            let (context, work) = (self.context.resumed(self.stop), 4 * a_pattern * group.bins.len() as Work);
            self.context.count("filler", 1);
            let lengthened = group.filler.lengthen(&context, self.options, self.rows, &group.bins, &self.spare, work);
            has_gained |= lengthened.is_some_and(|bins| self.keep_if_better(group, bins));
        }
        has_gained
    }

    fn solve_exactly(&self, items: &[usize], stock: &[u64], work: Work) -> Result<Vec<PackedBin>, Unsolved> {
        let budget = Budget { work, bytes: (self.options.memory_limit_mb as usize) << 18 };
        exact::solve(self.rows, items, stock, budget, self.stop).inspect(|_| self.context.count("all-patterns", 1))
    }

    fn replace(&mut self, group: &mut Group, bins: Vec<PackedBin>) {
        group.bins.iter().for_each(|packed| self.spare[packed.bin] += packed.count);
        bins.iter().for_each(|packed| self.spare[packed.bin] -= packed.count);
        group.bins = bins;
    }

    /// Bins that are as good take over too, so that the next turn starts elsewhere.
    fn keep_if_better(&mut self, group: &mut Group, bins: Vec<PackedBin>) -> bool {
        let (old, new) = (self.rows.score(&group.bins), self.rows.score(&bins));
        // The exchange tells patterns apart by a hash.
        let has_same_pieces = pieces(&bins) == pieces(&group.bins);
        if new <= old && has_same_pieces {
            self.replace(group, bins);
        }
        new < old && has_same_pieces
    }

    /// The group after each of its patterns has been annealed once, in some window.
    fn exchange(&mut self, group: &Group, heated: Heated, work_a_pattern: Work) -> Vec<PackedBin> {
        let (rows, stop, windows) = (self.rows, self.stop, self.windows(group));
        let threads = self.options.threads.max(1) as usize;
        let tries = threads.div_ceil(windows.len());
        let jobs: Vec<_> =
            windows.iter().flat_map(|window| vec![window; tries]).map(|window| (window, self.rng.next_u64())).collect();
        self.context.count("exchange", jobs.len() as u64);
        let run = |jobs: &[(&Vec<PackedBin>, u64)]| -> Vec<Vec<PackedBin>> {
            let run = |&(window, seed): &(&Vec<PackedBin>, u64)| {
                anneal(
                    rows,
                    window,
                    heated,
                    work_a_pattern * window.len() as Work,
                    ChaCha8Rng::seed_from_u64(seed),
                    stop,
                )
            };
            jobs.iter().map(run).collect()
        };
        let results: Vec<Vec<PackedBin>> = std::thread::scope(|scope| {
            let mut shares = jobs.chunks(jobs.len().div_ceil(threads));
            let own = shares.next().unwrap_or_default();
            let others: Vec<_> =
                shares.map(|jobs| (jobs, std::thread::Builder::new().spawn_scoped(scope, move || run(jobs)))).collect();
            let mut results = run(own);
            for (jobs, thread) in others {
                // The share of a thread that the system refuses is done here.
                results.extend(thread.map_or_else(
                    |_| run(jobs),
                    |thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
                ));
            }
            results
        });
        let best_tries = results.chunks(tries).filter_map(|tries| tries.iter().min_by_key(|bins| rows.score(bins)));
        let mut bins = best_tries.flatten().cloned().collect();
        merge_twins(&mut bins);
        bins
    }

    /// The group's patterns in sets of equal size, with some unused bins.
    fn windows(&mut self, group: &Group) -> Vec<Vec<PackedBin>> {
        let (rows, mut bins) = (self.rows, group.bins.clone());
        // In their own order, neighbours share pieces.
        match self.rng.random() {
            true => bins.shuffle(&mut self.rng),
            false => bins.rotate_left(self.rng.random_range(0..group.bins.len())),
        }
        let mut windows: Vec<Vec<PackedBin>> =
            bins.chunks(bins.len().div_ceil(bins.len().div_ceil(WINDOW))).map(<[_]>::to_vec).collect();
        let (material, dearest) = (rows.material(&bins[0]), bins.iter().map(|packed| rows.bin_cost(packed.bin)).max());
        let is_only_row = |bin| bins.iter().all(|packed| packed.bin == bin) && rows.bin_cost(bin) > 0;
        let is_of_use = |&bin: &usize| {
            self.spare[bin] > 0
                && rows.problem.bins[bin].takes(material)
                && Some(rows.bin_cost(bin)) <= dearest
                && !is_only_row(bin)
        };
        let unused: Vec<usize> = (0..self.spare.len()).filter(is_of_use).collect();
        for (&bin, window) in unused.sample(&mut self.rng, SPARE_ROWS * windows.len()).zip((0..windows.len()).cycle()) {
            windows[window].push(PackedBin { bin, count: self.spare[bin], items: Vec::new(), classes: Vec::new() });
        }
        windows
    }
}

//! What prices prove under every rule at once, against enumeration. The plan checker says what fits.

use std::collections::BTreeMap;

use packhorse_model::{
    BinDraft, Certificate, Draft, Goal, ItemDraft, PackedBin, PlacementDraft, Plan, Problem, Supplement, check,
};
use proptest::prelude::*;
use proptest::test_runner::{RngAlgorithm, TestRng};

const DENOMINATOR: i128 = 6;

struct Dice(TestRng);

impl Dice {
    fn below(&mut self, end: u32) -> u32 {
        self.0.next_u32() % end
    }

    fn sometimes(&mut self, one_in: u32, end: u32) -> Option<u32> {
        (self.below(one_in) == 0).then(|| self.below(end))
    }

    /// Some of the numbers from 1 to `last`.
    fn names(&mut self, one_in: u32, last: u32) -> Vec<String> {
        (1..=last).filter(|_| self.below(one_in) == 0).map(|number| number.to_string()).collect()
    }

    fn amounts(&mut self, end: u32) -> BTreeMap<String, f64> {
        ["cpu", "ram"].into_iter().filter_map(|name| Some((name.to_owned(), self.sometimes(2, end)?.into()))).collect()
    }

    fn problem(&mut self) -> Option<Problem> {
        let (goal, rows) = ([Goal::MinCost, Goal::MaxValue][self.below(2) as usize], 1 + self.below(5));
        let mut draft = Draft { goal: Some(goal), kerf: self.below(2).into(), ..Default::default() };
        let (mut more, has_materials) = (Supplement::default(), self.below(5) == 0);
        more.partial = self.below(4) == 0;
        for _ in 0..2 {
            draft.bins.push(BinDraft {
                capacity: Some((6 + self.below(14)).into()),
                count: self.sometimes(2, 4),
                cost: Some(self.below(7).into()),
                max_items: self.sometimes(4, 5),
                max_classes: self.sometimes(3, 3),
                ..Default::default()
            });
            more.bin_limits.push(self.amounts(12));
        }
        for row in 0..rows as usize {
            let mut item = ItemDraft {
                size: Some(self.below(7).into()),
                count: self.sometimes(2, 4),
                value: Some(self.below(6).into()),
                penalty: self.sometimes(2, 6).map(f64::from),
                required: self.below(5) == 0,
                classes: self.names(4, 3),
                ..Default::default()
            };
            for (position, bin) in self.names(5, 2).into_iter().enumerate() {
                let [size, value, cost] = [(); 3].map(|()| self.sometimes(2, 5).map(f64::from));
                item.placements.push(PlacementDraft { bin, size, value, cost, classes: self.names(6, 3) });
                more.placement_uses.insert((row, position), self.amounts(5));
            }
            draft.items.push(item);
            more.item_uses.push(self.amounts(5));
            more.apart.push(self.names(6, 2));
            more.conflicts.push(self.names(10, rows));
            more.together.push(self.names(4, 2).pop().unwrap_or_default());
            more.item_materials.push(self.names(2, u32::from(has_materials)).concat());
        }
        Problem::with_supplement(draft, more).ok()
    }
}

/// The copies of each item.
type Copies = Vec<u32>;

/// Money is negated when maximising.
struct Enumeration<'a> {
    problem: &'a Problem,
    sign: i128,
    /// For each bin, all that it can hold, and what that adds to the objective.
    contents: Vec<Vec<(Copies, i128)>>,
}

impl<'a> Enumeration<'a> {
    fn new(problem: &'a Problem) -> Self {
        let (mut lenient, sign) = (problem.clone(), if problem.goal == Goal::MinCost { 1 } else { -1 });
        lenient.items.iter_mut().for_each(|item| item.penalty = Some(0));
        let mut all: Vec<Copies> = vec![Vec::new()];
        for item in &problem.items {
            all = all
                .iter()
                .flat_map(|start| (0..=item.count).map(move |copies| [start, &[copies][..]].concat()))
                .collect();
        }
        let money = |bin: usize, copies: &Copies| {
            let items: Vec<_> = copies.iter().copied().enumerate().filter(|&(_, copies)| copies > 0).collect();
            (0..8).find_map(|open| {
                let classes = (0..3).filter(|class| open >> class & 1 == 1).collect();
                let plan = Plan { bins: vec![PackedBin { bin, count: 1, items: items.clone(), classes }] };
                check(&lenient, &plan, false).ok().map(|audit| sign * audit.objective)
            })
        };
        let of_bin = |bin| all[1..].iter().filter_map(|copies| Some((copies.clone(), money(bin, copies)?))).collect();
        Self { problem, sign, contents: (0..problem.bins.len()).map(of_bin).collect() }
    }

    fn fits_nowhere(&self, row: usize) -> bool {
        self.contents.iter().flatten().all(|(copies, _)| copies[row] == 0)
    }

    fn stock(&self, bin: usize) -> u32 {
        let copies = self.problem.items.iter().map(|item| item.count).sum();
        self.problem.bins[bin].count.map_or(copies, |count| count.min(copies))
    }

    /// Of the plans that place all that must be placed, or in a partial problem all of that which fits anywhere.
    fn optimum(&self) -> Option<i128> {
        let items = &self.problem.items;
        let mut best = BTreeMap::from([(items.iter().map(|item| item.count).collect::<Copies>(), 0)]);
        for contents in self.contents.iter().enumerate().flat_map(|(bin, all)| vec![all; self.stock(bin) as usize]) {
            for (left, total) in best.clone() {
                for (copies, money) in contents {
                    let rest: Option<Copies> =
                        left.iter().zip(copies).map(|(left, &taken)| left.checked_sub(taken)).collect();
                    if let Some(known) = rest.map(|rest| best.entry(rest).or_insert(i128::MAX)) {
                        *known = (total + money).min(*known);
                    }
                }
            }
        }
        let penalty = |(row, &left): (usize, &u32)| {
            let is_excused = left == 0 || (self.problem.partial && self.fits_nowhere(row));
            Some(items[row].penalty.or(is_excused.then_some(0))? * i128::from(left))
        };
        best.iter()
            .filter_map(|(left, total)| Some(total + left.iter().enumerate().map(penalty).sum::<Option<i128>>()?))
            .min()
    }

    /// The formula of docs/problem-format.md, over the denominator.
    fn lagrangian(&self, prices: &[i128]) -> i128 {
        let (items, sets) = (&self.problem.items, &self.problem.together);
        let alone = (0..items.len()).filter(|row| sets.iter().all(|set| !set.items.contains(row))).map(|row| vec![row]);
        let charge = |rows: Vec<usize>| {
            let total =
                |each: &dyn Fn(usize) -> i128| rows.iter().map(|&row| each(row) * i128::from(items[row].count)).sum();
            let price: i128 = total(&|row| self.sign * prices[row]);
            let penalty: i128 = total(&|row| DENOMINATOR * items[row].penalty.unwrap_or(0));
            match rows.iter().all(|&row| items[row].penalty.is_some()) {
                true => price.min(penalty),
                false if self.fits_nowhere(rows[0]) => penalty,
                false => price,
            }
        };
        let reduced = |(copies, money): &(Copies, i128)| {
            DENOMINATOR * money
                - self.sign * copies.iter().zip(prices).map(|(&copies, price)| i128::from(copies) * price).sum::<i128>()
        };
        let of_bins = self.contents.iter().enumerate();
        let of_bins =
            of_bins.map(|(bin, all)| all.iter().map(reduced).fold(0, i128::min) * i128::from(self.stock(bin)));
        alone.chain(sets.iter().map(|set| set.items.clone())).map(charge).chain(of_bins).sum()
    }
}

#[test]
fn any_prices_prove_as_much_as_the_formula_says_and_never_more_than_is_true() {
    let (mut dice, mut with_a_plan, mut tight) = (Dice(TestRng::deterministic_rng(RngAlgorithm::ChaCha)), 0, 0);
    for _ in 0..12_000 {
        let Some(problem) = dice.problem() else { continue };
        let all = Enumeration::new(&problem);
        let Some(optimum) = all.optimum() else { continue };
        with_a_plan += 1;
        for end in [6, 12, 24, 48] {
            let prices: Vec<i128> = problem.items.iter().map(|_| i128::from(dice.below(end)) - 2).collect();
            let beyond_reach = all.sign * (optimum + 1);
            let proven = Certificate::new(DENOMINATOR, prices.clone()).unwrap().prove(&problem, beyond_reach).unwrap();
            let (bound, least) = (all.sign * proven.bound, all.lagrangian(&prices));
            assert!(!proven.was_cut_short && bound <= optimum, "{bound} {optimum} {prices:?} {problem:?}");
            assert!(DENOMINATOR * bound >= least, "{bound} {least} {prices:?} {problem:?}");
            tight += usize::from(bound == optimum && optimum != 0);
        }
    }
    assert!(with_a_plan > 4000 && tight > 2000, "{with_a_plan} {tight}");
}

/// `copies` of each of `rows` items of size 1, in bins of 1000, with one price for all.
fn proven(rows: usize, copies: u32, more: Supplement, denominator: i128, wanted: i128) -> Option<i128> {
    let items = vec![ItemDraft { size: Some(1.0), count: Some(copies), ..Default::default() }; rows];
    let bins = vec![BinDraft { capacity: Some(1000.0), ..Default::default() }];
    let problem = Problem::with_supplement(Draft { items, bins, ..Default::default() }, more).unwrap();
    Certificate::new(denominator, vec![1; rows]).unwrap().prove(&problem, wanted).map(|proven| proven.bound)
}

#[test]
fn large_problems_are_proven_by_their_resources_and_tags() {
    let mut by_cpu = Supplement::default();
    by_cpu.item_uses = vec![[("cpu".to_owned(), 2.0)].into(); 20_000];
    by_cpu.bin_limits = vec![[("cpu".to_owned(), 201.0)].into()];
    assert_eq!(proven(20_000, 5, by_cpu, 100, 1000), Some(1000));

    let mut by_tag = Supplement::default();
    by_tag.apart = (0..600).map(|row| vec![(row % 200).to_string()]).collect();
    assert_eq!(proven(600, 10, by_tag, 200, 30), Some(30));
}

#[test]
fn prices_prove_nothing_about_a_balance() {
    let mut balance = Supplement::default();
    balance.balance = true;
    assert_eq!(proven(3, 1, balance, 1, 3), None);
}

//! Each kind of problem that has a method of its own, against an independent optimum.

use packhorse_model::{BinDraft, Draft, Goal, ItemDraft, Options, PlacementDraft, Problem, Report, Scheme, Status};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::mip::{self, Verdict};
use crate::{bin_packing, brute_force, objective, random, solve, step_count};

/// Solves each problem with one thread and with two, and returns how many reached each of `steps`.
fn assert_proven<const N: usize>(
    problems: impl Iterator<Item = (Problem, Option<i128>)>,
    steps: [&str; N],
) -> [usize; N] {
    let mut reached = [0; N];
    for (problem, optimum) in problems {
        let reports: [Report; 2] = [1, 2].map(|threads| {
            let mut options = Options::new(Scheme::Auto);
            options.threads = threads;
            solve(&problem, &options)
        });
        for report in &reports {
            let status = if optimum.is_some() { Status::Optimal } else { Status::Infeasible };
            assert_eq!((report.status(), objective(report)), (status, optimum), "{problem:?}");
        }
        reached
            .iter_mut()
            .zip(steps)
            .for_each(|(times, step)| *times += usize::from(step_count(&reports[0], step) > 0));
    }
    reached
}

/// Those that the integer program can settle, which must be most.
fn with_mip_optimum(problems: impl Iterator<Item = Problem>) -> impl Iterator<Item = (Problem, Option<i128>)> {
    let (mut settled, mut too_hard) = (Vec::new(), 0);
    for problem in problems {
        match mip::solve(&problem) {
            Verdict::Optimum(optimum) => settled.push((problem, optimum)),
            Verdict::TooHard => too_hard += 1,
        }
    }
    assert!(too_hard < settled.len() / 4);
    settled.into_iter()
}

fn with_enumerated_optimum(problem: Problem) -> (Problem, Option<i128>) {
    let optimum = brute_force::optimum_of_single_copies(&problem);
    (problem, optimum)
}

fn each_seed(count: u64, draft: impl Fn(&mut ChaCha8Rng) -> Draft) -> impl Iterator<Item = Problem> {
    random::seeds(count).map(move |seed| Problem::new(draft(&mut ChaCha8Rng::seed_from_u64(seed))).unwrap())
}

fn number(rng: &mut ChaCha8Rng, least: u32, most: u32) -> Option<f64> {
    Some(rng.random_range(least..=most).into())
}

#[test]
fn mixtures_of_25_copies_and_10_bins_end_in_the_proof_that_a_mip_gives() {
    let reached =
        assert_proven(with_mip_optimum(random::seeds(400).map(random::medium)), ["dive", "branch", "surrogate"]);
    assert!(reached.iter().all(|&times| times >= 10), "{reached:?}");
}

#[test]
fn multiple_knapsacks_are_proven() {
    let problems = each_seed(80, |rng| {
        let bonus = [None, Some(0.0), Some(10.0)][rng.random_range(0..3)];
        let item = |rng: &mut ChaCha8Rng| {
            let size = number(rng, 10, 99);
            ItemDraft {
                size,
                value: bonus.map_or(number(rng, 10, 99), |bonus| Some(size? + bonus)),
                ..ItemDraft::default()
            }
        };
        let bins = (0..4).map(|_| BinDraft { capacity: number(rng, 60, 140), ..BinDraft::default() }).collect();
        Draft { items: (0..14).map(|_| item(rng)).collect(), bins, ..Draft::default() }
    });
    let reached = assert_proven(problems.map(with_enumerated_optimum), ["surrogate", "exact-fit", "branch"]);
    assert!(reached.iter().all(|&times| times >= 5), "{reached:?}");
}

#[test]
fn assignments_are_proven_for_both_goals_and_with_restricted_items() {
    let problems = each_seed(120, |rng| {
        let (goal, allowed) =
            ([Goal::MinCost, Goal::MaxValue][rng.random_range(0..2)], [1.0, 0.7][rng.random_range(0..2)]);
        let (machines, scale) = (rng.random_range(2..=4_u32), [1, 1, 1000][rng.random_range(0..3)]);
        let (is_required, room) = (rng.random_bool(0.7), rng.random_range(200..=330) * scale / machines);
        let item = |rng: &mut ChaCha8Rng| {
            let placement = |machine: u32| {
                let size = number(rng, scale, 30 * scale);
                let money = Some(45.0 - (size? / f64::from(scale)).round() + number(rng, 0, 10)?);
                let (cost, value) = if goal == Goal::MinCost { (money, None) } else { (None, Some(60.0 - money?)) };
                let placement =
                    PlacementDraft { bin: machine.to_string(), size, cost, value, ..PlacementDraft::default() };
                Some(placement).filter(|_| machine == 1 || rng.random_bool(allowed))
            };
            let placements = (1..=machines).filter_map(placement).collect();
            let penalty = Some(70.0).filter(|_| goal == Goal::MinCost && !is_required);
            ItemDraft { size: Some(1.0), placements, penalty, required: is_required, ..ItemDraft::default() }
        };
        let bin = BinDraft { capacity: Some(room.into()), count: Some(1), cost: Some(0.0), ..BinDraft::default() };
        Draft {
            goal: Some(goal),
            items: (0..25).map(|_| item(rng)).collect(),
            bins: vec![bin; machines as usize],
            kerf: 0.0,
        }
    });
    let reached = assert_proven(with_mip_optimum(problems), ["ejection-chain", "lagrangian-branch"]);
    assert!(reached.iter().all(|&times| times >= 20), "{reached:?}");
}

/// Bins that are cut into two to four pieces, some of which then change by one. That leaves no room, or
/// nearly none.
fn tight_bin_packing(rng: &mut ChaCha8Rng) -> Draft {
    let (capacity, mut sizes) = (rng.random_range(40..200), Vec::new());
    while sizes.len() < 11 {
        let mut rest: u32 = capacity;
        for _ in 0..rng.random_range(1..=3) {
            sizes.push(rng.random_range(rest / 4..=rest * 2 / 3).max(1));
            rest -= sizes[sizes.len() - 1];
        }
        sizes.push(rest);
    }
    for _ in 0..rng.random_range(0..3) {
        let (from, to) = (rng.random_range(0..sizes.len()), rng.random_range(0..sizes.len()));
        sizes[from] = sizes[from].saturating_sub(1);
        sizes[to] += rng.random_range(0..=1);
    }
    bin_packing(capacity.into(), sizes.into_iter().map(|size| (size.into(), 1)))
}

#[test]
fn exact_fits_are_found_or_refuted() {
    let problems = each_seed(400, tight_bin_packing);
    let reached = assert_proven(problems.map(with_enumerated_optimum), ["exact-fit", "dominance"]);
    assert!(reached.iter().all(|&times| times >= 20), "{reached:?}");
}

#[test]
fn bin_packing_with_classes_is_proven() {
    let problems = each_seed(150, |rng| {
        let mut draft = bin_packing(40.0, (0..13).map(|_| (number(rng, 3, 24).unwrap(), 1)));
        draft.items.iter_mut().for_each(|item| item.classes = vec![rng.random_range(0..5).to_string()]);
        draft.bins[0].max_classes = Some(rng.random_range(1..=2));
        draft
    });
    let reached = assert_proven(problems.map(with_enumerated_optimum), ["column-generation"]);
    assert!(reached[0] >= 30, "{reached:?}");
}

/// Two triangles of items of which each pair shares a bin: the LP takes each pair half. A seventh item joins the two,
/// so that they are not solved apart.
#[test]
fn a_cut_closes_what_the_lp_leaves_open() {
    let item = |classes: [usize; 2]| ItemDraft {
        size: Some(1.0),
        classes: classes.map(|class| class.to_string()).into(),
        ..ItemDraft::default()
    };
    let items = [[0, 1], [1, 2], [2, 0], [3, 4], [4, 5], [5, 3], [0, 3]].map(item).into();
    let bins = vec![BinDraft { capacity: Some(3.0), max_classes: Some(1), ..BinDraft::default() }];
    let problem = Problem::new(Draft { items, bins, ..Draft::default() }).unwrap();
    assert_eq!(assert_proven([(problem, Some(4))].into_iter(), ["cut"]), [1]);
}

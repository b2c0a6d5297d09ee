//! The approximation schemes for many knapsacks on shapes that spoil rounded LPs.

use packhorse_model::{BinDraft, Draft, ItemDraft, Problem, Proof, Scheme};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::knapsack_schemes::knapsacks;
use crate::{objective, options, proof, solve, step_count};

const SCHEMES: [Scheme; 3] = [Scheme::ChekuriKhanna, Scheme::Jansen, Scheme::ClassPtas];

/// Some plan is worth `known`.
fn assert_promise(draft: Draft, schemes: &[Scheme], epsilon: f64, known: f64) {
    let problem = Problem::new(draft).unwrap();
    for &scheme in schemes {
        let report = solve(&problem, &options(scheme, epsilon));
        let (value, bound) = (objective(&report).unwrap(), report.bound().unwrap());
        let (value, bound) = (problem.money.nearest(value), problem.bound_as_double(bound));
        assert!(proof(&report) != Proof::None && bound >= known, "{scheme:?}: {:?}", report.outcome().guarantee);
        assert!(value >= (1.0 - epsilon) * known, "{scheme:?}: {value} of {known}");
    }
}

#[test]
fn one_short_bin_among_nearly_equal_ones_costs_only_itself() {
    let bins = (0..500).map(|bin| (1e9 + f64::from(bin), 1));
    assert_promise(knapsacks([(1e9 + 1.0, 100.0, 500), (6e8, 1.0, 500)], bins), &SCHEMES, 0.01, 49_901.0);
}

#[test]
fn pairs_that_fit_only_exactly_are_found_beside_a_denser_decoy() {
    // The decoy is the densest, and leaves room for nothing else.
    let pair = |step: u32| [(5e6 + 1e3 + f64::from(step), 100.0, 1), (5e6 - 1e3 - f64::from(step), 100.0, 1)];
    let items = (0..400).flat_map(pair).chain([(5.2e6, 130.0, 400)]);
    assert_promise(knapsacks(items, [(1e7, 400)]), &SCHEMES, 0.02, 80_000.0);
}

#[test]
fn a_few_large_items_among_thousands_of_tiny_ones_leave_no_gap() {
    // The best plan has two of the largest items and two of the next, where an LP on volume has six.
    let tiny = (0..3000).map(|step| (f64::from(100 + step), 1.0, 1));
    let items = tiny.chain([(6e8, 1e5, 4), (4.1e8, 6e4, 1), (4.2e8, 6e4, 1), (4.3e8, 6e4, 1)]);
    assert_promise(knapsacks(items, [(1e9, 3)]), &SCHEMES, 0.01, 323_000.0);
}

#[test]
fn the_bound_keeps_the_classes_however_many_the_items_are() {
    for (items, classes) in [(690, 30), (710, 30), (6000, 5000)] {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        let mut item = |_| {
            let (size, class) = (f64::from(rng.random_range(1000..100_000)), rng.random_range(0..classes));
            let value = Some((size * rng.random_range(0.8..1.2)).round());
            ItemDraft { size: Some(size), value, classes: vec![class.to_string()], ..ItemDraft::default() }
        };
        let bin = |capacity| BinDraft { capacity: Some(capacity), max_classes: Some(2), ..BinDraft::default() };
        let draft = Draft {
            items: (0..items).map(&mut item).collect(),
            bins: [7e6, 6e6, 5e6].map(bin).into(),
            ..Draft::default()
        };
        // The six best classes fit.
        let mut values = vec![0.0; classes];
        draft.items.iter().for_each(|item| values[item.classes[0].parse::<usize>().unwrap()] += item.value.unwrap());
        values.sort_by(|a, b| b.total_cmp(a));
        assert_promise(draft, &[Scheme::ClassPtas], 0.01, values[..6].iter().sum());
    }
}

#[test]
fn many_largest_bins_earn_jansens_theorem_without_a_guess() {
    let items = [(51.0, 70.0, 90_000), (27.0, 30.0, 80_000), (26.0, 31.0, 70_000), (23.0, 20.0, 200_000)];
    let problem = Problem::new(knapsacks(items, [(100.0, 60_000), (77.0, 500), (50.0, 1)])).unwrap();
    let report = solve(&problem, &options(Scheme::Jansen, 0.1));
    assert_eq!(proof(&report), Proof::Theorem);
    assert!(report.outcome().guarantee.statement.contains("Theorem 2.2"));
    assert!(objective(&report).unwrap() as f64 >= 0.9 * report.bound().unwrap() as f64);
    assert_eq!(step_count(&report, "lp-guess") + step_count(&report, "enumerated-guess"), 0);
    assert!(step_count(&report, "configuration-lp") > 0 && step_count(&report, "flow") > 0);
}

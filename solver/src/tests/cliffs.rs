//! Small versions of problems that lie between the benchmark families. Each must get close to its bound within an
//! amount of counted work, by the step that is meant for it.

use packhorse_model::{BinDraft, Draft, Goal, ItemDraft, Options, PlacementDraft, Problem, Report, Scheme, gap};
use rand::seq::index::sample;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::context::Stop;
use crate::params::Switches;
use crate::solve::solve;

const SECOND: u64 = 1_000_000_000;

struct Aim {
    gap: f64,
    /// The same from the plan to what the certificate proves.
    certified_gap: f64,
    work: u64,
    step: &'static str,
}

fn assert_reached(aim: Aim, draft: impl Fn(&mut ChaCha8Rng) -> Draft) {
    for seed in 0..2 {
        let problem = Problem::new(draft(&mut ChaCha8Rng::seed_from_u64(seed))).unwrap();
        let mut options = Options::new(Scheme::Auto);
        (options.epsilon, options.threads) = (aim.gap, 1);
        let (outcome, certificate) =
            solve(&problem, &options, Switches::DEFAULT, &Stop::never().after(aim.work), &|_| ());
        let report = Report::new(&problem, outcome, false).unwrap();
        let steps = &report.outcome().steps;
        assert!(report.gap().is_some_and(|gap| gap <= aim.gap), "seed {seed}: {:?} after {steps:?}", report.gap());
        assert!(steps.iter().any(|step| step.name == aim.step), "seed {seed}: {steps:?}");
        let proven = certificate.unwrap().prove(&problem, report.bound().unwrap()).unwrap().bound;
        let certified_gap = gap(report.plan().unwrap().1.objective, proven);
        assert!(certified_gap <= aim.certified_gap, "seed {seed}: {certified_gap}");
    }
}

fn sized(rng: &mut ChaCha8Rng, least: u32, most: u32) -> ItemDraft {
    ItemDraft { size: Some(rng.random_range(least..=most).into()), ..ItemDraft::default() }
}

fn valued(rng: &mut ChaCha8Rng, least: u32, most: u32) -> ItemDraft {
    let item = sized(rng, least, most);
    ItemDraft { value: item.size.map(|size| (size * rng.random_range(0.6..1.8)).round()), ..item }
}

fn bin(capacity: u32) -> BinDraft {
    BinDraft { capacity: Some(capacity.into()), ..BinDraft::default() }
}

fn placement(bin: usize) -> PlacementDraft {
    PlacementDraft { bin: (bin + 1).to_string(), ..PlacementDraft::default() }
}

fn draft(items: impl Iterator<Item = ItemDraft>, bins: impl IntoIterator<Item = BinDraft>) -> Draft {
    Draft { items: items.collect(), bins: bins.into_iter().collect(), ..Draft::default() }
}

fn cut_list(rng: &mut ChaCha8Rng, materials: usize, mark: impl Fn(usize, ItemDraft) -> ItemDraft) -> Vec<ItemDraft> {
    let cut =
        |row: usize| mark(row % materials, ItemDraft { count: Some(rng.random_range(1..9)), ..sized(rng, 300, 2900) });
    (0..25 * materials).map(cut).collect()
}

/// For one colour each, and with this `share` of the length of all `items`.
fn free_bars(items: &[ItemDraft], length: u32, share: f64) -> BinDraft {
    let all: f64 = items.iter().map(|item| item.size.unwrap() * f64::from(item.count.unwrap())).sum();
    let count = Some((share * all / f64::from(length)).round() as u32);
    BinDraft { cost: Some(0.0), count, max_classes: Some(1), ..bin(length) }
}

#[test]
fn a_knapsack_with_a_limit_on_its_pieces_is_proven() {
    assert_reached(Aim { gap: 0.0, certified_gap: 1e-4, work: SECOND, step: "limited-core" }, |rng| {
        let item = |item: ItemDraft| ItemDraft { value: item.value.map(|value| value + 20_000.0), ..item };
        draft(
            (0..1000).map(|_| item(valued(rng, 1000, 900_000))),
            [BinDraft { max_items: Some(50), ..bin(20_000_000) }],
        )
    });
}

#[test]
fn profiles_with_bars_of_their_own_are_proven_one_by_one() {
    assert_reached(Aim { gap: 0.0, certified_gap: 0.03, work: SECOND, step: "split" }, |rng| {
        let own = |profile: usize, item| ItemDraft {
            placements: vec![placement(2 * profile), placement(2 * profile + 1)],
            ..item
        };
        let items = cut_list(rng, 12, own);
        let bar = |row: usize| BinDraft { cost: Some(rng.random_range(55..65).into()), ..bin([5800, 6500][row % 2]) };
        draft(items.into_iter(), (0..24).map(bar))
    });
}

#[test]
fn colours_that_never_share_a_bar_are_proven_one_by_one() {
    assert_reached(Aim { gap: 0.0, certified_gap: 0.03, work: SECOND, step: "split" }, |rng| {
        let items = cut_list(rng, 12, |colour, item| ItemDraft { classes: vec![colour.to_string()], ..item });
        draft(items.into_iter(), [BinDraft { max_classes: Some(1), ..bin(6500) }])
    });
}

#[test]
fn colours_that_compete_for_cheap_bars_gain_from_the_split() {
    assert_reached(Aim { gap: 0.007, certified_gap: 0.03, work: 2 * SECOND, step: "split" }, |rng| {
        let items = cut_list(rng, 12, |colour, item| ItemDraft { classes: vec![colour.to_string()], ..item });
        let bar = |capacity, cost, count| BinDraft { cost: Some(cost), count, max_classes: Some(1), ..bin(capacity) };
        draft(items.into_iter(), [bar(6500, 65.0, None), bar(5000, 40.0, Some(120))])
    });
}

#[test]
fn goods_that_travel_apart_and_compete_for_cheap_lorries_settle_a_price_for_them() {
    assert_reached(Aim { gap: 0.004, certified_gap: 0.1, work: 2 * SECOND, step: "shared-stock" }, |rng| {
        let load = |_| ItemDraft {
            count: Some(rng.random_range(1..5)),
            classes: vec![rng.random_range(0..100).to_string()],
            ..sized(rng, 200, 3000)
        };
        let lorry = |capacity, cost, count| BinDraft { cost: Some(cost), count, max_classes: Some(1), ..bin(capacity) };
        let lorries =
            [(24_000, 900.0, None), (18_000, 560.0, Some(60)), (12_000, 400.0, Some(50)), (7500, 290.0, Some(70))];
        draft((0..1000).map(load), lorries.map(|(capacity, cost, count)| lorry(capacity, cost, count)))
    });
}

#[test]
fn so_do_grades_that_compete_for_the_only_heats() {
    assert_reached(Aim { gap: 0.002, certified_gap: 0.05, work: 2 * SECOND, step: "shared-stock" }, |rng| {
        let order = |_| ItemDraft { classes: vec![rng.random_range(0..60).to_string()], ..valued(rng, 800, 4500) };
        let items: Vec<_> = (0..600).map(order).collect();
        let heats = [(12_000, 30), (18_000, 20), (30_000, 15)].map(|(capacity, count)| BinDraft {
            count: Some(count),
            max_classes: Some(1),
            ..bin(capacity)
        });
        Draft { goal: Some(Goal::MaxValue), ..draft(items.into_iter(), heats) }
    });
}

#[test]
fn colours_get_a_plan_from_a_free_stock_with_little_to_spare() {
    assert_reached(Aim { gap: 0.0, certified_gap: 0.0, work: 3 * SECOND, step: "shared-stock" }, |rng| {
        let items = cut_list(rng, 30, |colour, item| ItemDraft { classes: vec![colour.to_string()], ..item });
        let bars = [6500, 5000, 3000].map(|length| free_bars(&items, length, 1.01 / 3.0));
        draft(items.into_iter(), bars)
    });
}

#[test]
fn so_they_do_if_some_cuts_may_have_any_colour() {
    assert_reached(Aim { gap: 0.0, certified_gap: 0.0, work: 4 * SECOND, step: "overdraft" }, |rng| {
        let mut items = cut_list(rng, 30, |colour, item| ItemDraft { classes: vec![colour.to_string()], ..item });
        items.iter_mut().take(60).for_each(|item| item.classes.clear());
        let bars = free_bars(&items, 6500, 1.018);
        draft(items.into_iter(), [bars])
    });
}

#[test]
fn colours_that_a_few_cuts_tie_together_are_still_solved_one_by_one() {
    assert_reached(Aim { gap: 0.017, certified_gap: 0.02, work: 4 * SECOND, step: "by-group" }, |rng| {
        let mut items = cut_list(rng, 30, |colour, item| ItemDraft { classes: vec![colour.to_string()], ..item });
        (0..60).for_each(|row| items[row].classes.push(((row + 1 + row / 30) % 30).to_string()));
        draft(items.into_iter(), [BinDraft { max_classes: Some(1), ..bin(6500) }])
    });
}

#[test]
fn small_classes_for_bins_with_two_slots_are_packed_as_pieces() {
    assert_reached(Aim { gap: 0.03, certified_gap: 0.03, work: SECOND / 2, step: "whole-classes" }, |rng| {
        let part = |_| ItemDraft { classes: vec![rng.random_range(0..750).to_string()], ..sized(rng, 100, 600) };
        let tray = |capacity, cost| BinDraft { max_classes: Some(2), cost: Some(cost), ..bin(capacity) };
        draft((0..2500).map(part), [tray(1500, 15.0), tray(2400, 22.0)])
    });
}

#[test]
fn classes_with_a_slot_for_nearly_each_piece_hardly_slow_annealing_down() {
    assert_reached(Aim { gap: 0.003, certified_gap: 0.003, work: SECOND, step: "annealing" }, |rng| {
        let item = |_| ItemDraft { classes: vec![rng.random_range(0..500).to_string()], ..sized(rng, 10_000, 190_000) };
        draft((0..5000).map(item), [BinDraft { max_classes: Some(3), ..bin(300_000) }])
    });
}

#[test]
fn many_classes_are_chosen_and_placed_as_blocks() {
    assert_reached(Aim { gap: 0.01, certified_gap: 0.01, work: 2 * SECOND, step: "annealing" }, |rng| {
        let product = |_| ItemDraft { classes: vec![rng.random_range(0..300).to_string()], ..valued(rng, 10, 200) };
        let items: Vec<_> = (0..2000).map(product).collect();
        draft(
            items.into_iter(),
            (0..24).map(|_| BinDraft { max_classes: Some(5), ..bin(rng.random_range(2000..4000)) }),
        )
    });
}

#[test]
fn small_pieces_under_placements_and_a_limit_get_whole_numbers_of_bins() {
    assert_reached(Aim { gap: 0.01, certified_gap: 0.05, work: 2 * SECOND, step: "pooled-branch" }, |rng| {
        let item = |_| {
            let (item, bins) = (sized(rng, 100, 1900), sample(rng, 6, 3));
            let shrunk = |bin| PlacementDraft {
                size: item.size.map(|size| (size * rng.random_range(0.8..1.05)).round()),
                ..placement(bin)
            };
            ItemDraft { placements: bins.into_iter().map(shrunk).collect(), ..item }
        };
        let items: Vec<_> = (0..1200).map(item).collect();
        let bin = |_| {
            let pieces = rng.random_range(28..52);
            let cost = Some((f64::from(pieces) * rng.random_range(95.0..105.0)).round());
            BinDraft { cost, max_items: Some(pieces * rng.random_range(8..13) / 10), ..bin(1000 * pieces) }
        };
        draft(items.into_iter(), (0..6).map(bin))
    });
}

#[test]
fn pieces_of_nearly_one_size_are_bounded_by_how_many_fit() {
    assert_reached(Aim { gap: 0.01, certified_gap: 0.01, work: 2 * SECOND, step: "pooled-cut" }, |rng| {
        let item = |row: usize| ItemDraft {
            placements: vec![placement(row % 3), placement((row + 1) % 3)],
            ..if row < 9 { sized(rng, 50, 100) } else { sized(rng, 1280, 1420) }
        };
        let bins = [10_000, 8600, 11_300].map(|capacity| BinDraft { count: Some(30), ..bin(capacity) });
        Draft { goal: Some(Goal::MaxValue), ..draft((0..1200).map(item), bins) }
    });
}

fn due_dates(rng: &mut ChaCha8Rng, all_weeks: usize) -> Draft {
    let job = |_| {
        let (item, due) = (sized(rng, 40, 270), rng.random_range(0..all_weeks));
        let cost =
            |week: usize| item.size.map(|size| size * if week <= due { due - week } else { 9 * (week - due) } as f64);
        let weeks = due.saturating_sub(4)..(due + 3).min(all_weeks);
        let placements = weeks.map(|week| PlacementDraft { cost: cost(week), ..placement(week) }).collect();
        ItemDraft { penalty: Some(50_000.0), placements, ..item }
    };
    draft(
        (0..100 * all_weeks).map(job),
        (0..all_weeks).map(|_| BinDraft { count: Some(6), cost: Some(0.0), ..bin(2260) }),
    )
}

#[test]
fn jobs_with_due_dates_are_bounded_by_a_whole_number_of_rejections() {
    assert_reached(Aim { gap: 0.03, certified_gap: 0.06, work: 2 * SECOND, step: "pooled-branch" }, |rng| {
        due_dates(rng, 8)
    });
}

#[test]
fn weeks_that_must_be_full_to_the_last_minute_are_filled_as_one_bin_each() {
    assert_reached(Aim { gap: 0.004, certified_gap: 0.06, work: 6 * SECOND, step: "by-type" }, |rng| {
        due_dates(rng, 26)
    });
}

/// Each item has so many placements among 150 bins, with a value for each.
fn adverts(rng: &mut ChaCha8Rng, rows: usize, placements: usize) -> Draft {
    let item = |_| {
        let (item, bins) = (sized(rng, 10, 60), sample(rng, 150, placements));
        let worth = |bin| PlacementDraft {
            value: item.size.map(|size| (size * rng.random_range(8.0..16.0)).round()),
            size: item.size.map(|size| (size * rng.random_range(0.7..1.3)).round()),
            ..placement(bin)
        };
        ItemDraft { placements: bins.into_iter().map(worth).collect(), ..item }
    };
    let items: Vec<_> = (0..rows).map(item).collect();
    let bins = (0..150).map(|_| BinDraft { max_items: Some(9), ..bin(rng.random_range(150..350)) });
    Draft { goal: Some(Goal::MaxValue), ..draft(items.into_iter(), bins) }
}

#[test]
fn placements_in_very_many_bins_are_priced_without_a_master() {
    assert_reached(Aim { gap: 0.015, certified_gap: 0.015, work: 2 * SECOND, step: "explicit-lp" }, |rng| {
        adverts(rng, 1500, 8)
    });
}

#[test]
fn so_they_are_if_each_item_has_one_in_every_bin() {
    assert_reached(Aim { gap: 0.03, certified_gap: 0.03, work: 3 * SECOND, step: "explicit-lp" }, |rng| {
        adverts(rng, 2100, 150)
    });
}

#[test]
fn items_with_a_choice_of_classes_still_pay_for_slots() {
    assert_reached(Aim { gap: 0.005, certified_gap: 0.02, work: 2 * SECOND, step: "explicit-lp" }, |rng| {
        let job = |row: usize| {
            let tools = sample(rng, 300, 1 + row % 3).into_iter().map(|tool| tool.to_string()).collect();
            ItemDraft { classes: tools, ..valued(rng, 10, 120) }
        };
        draft((0..1000).map(job), [BinDraft { max_classes: Some(6), count: Some(13), ..bin(2400) }])
    });
}

#[test]
fn depots_are_opened_whole_for_the_customers_near_them() {
    assert_reached(Aim { gap: 0.015, certified_gap: 0.03, work: 2 * SECOND, step: "explicit-lp" }, |rng| {
        let depots: Vec<(f64, f64)> = (0..30).map(|_| rng.random()).collect();
        let customer = |_| {
            let (item, (x, y)) = (sized(rng, 5, 50), rng.random::<(f64, f64)>());
            let trip = |(depot, at): (usize, &(f64, f64))| PlacementDraft {
                cost: item.size.map(|size| (10.0 * size * (x - at.0).hypot(y - at.1)).round()),
                ..placement(depot)
            };
            ItemDraft { placements: depots.iter().enumerate().map(trip).collect(), ..item }
        };
        let items: Vec<_> = (0..400).map(customer).collect();
        let depot = |_| BinDraft { count: Some(1), cost: Some(rng.random_range(700..1400).into()), ..bin(3000) };
        draft(items.into_iter(), (0..30).map(depot))
    });
}

#[test]
fn tiny_pieces_with_large_counts_are_moved_in_bundles() {
    assert_reached(Aim { gap: 0.01, certified_gap: 0.01, work: 3 * SECOND, step: "scale-model" }, |rng| {
        let film = |rank: u32| ItemDraft {
            count: Some(1 + 30_000 / (5 + rank)),
            classes: vec![(rank / 2).to_string()],
            ..valued(rng, 3, 25)
        };
        let disk = |rate, films, count| BinDraft { max_classes: Some(films), count: Some(count), ..bin(rate) };
        draft((0..800).map(film), [disk(15_000, 8, 30), disk(40_000, 4, 20), disk(6000, 20, 10)])
    });
}

#[test]
fn thousands_of_small_classes_are_packed_as_pieces() {
    assert_reached(Aim { gap: 0.01, certified_gap: 0.02, work: SECOND / 4, step: "whole-classes" }, |rng| {
        let file = |_| ItemDraft { classes: vec![rng.random_range(0..2000).to_string()], ..sized(rng, 1, 14_000) };
        let disk = |capacity, users, cost| BinDraft { max_classes: Some(users), cost: Some(cost), ..bin(capacity) };
        draft((0..20_000).map(file), [disk(400_000, 6, 10.0), disk(1_000_000, 10, 21.0)])
    });
}

#[test]
fn a_stock_with_hardly_any_room_to_spare_gets_a_plan_whatever_its_placements_cost() {
    assert_reached(Aim { gap: 0.3, certified_gap: 0.3, work: 3 * SECOND, step: "annealing" }, |rng| {
        let mut loads = [0.0; 150];
        let job = |_| {
            let (item, machines) = (sized(rng, 20, 300), sample(rng, 150, 5));
            loads[machines.index(0)] += item.size.unwrap();
            let terms = |(rank, machine)| PlacementDraft {
                size: item.size.map(|size| if rank == 0 { size } else { (size * rng.random_range(0.9..1.3)).round() }),
                cost: Some(rng.random_range(1..40).into()),
                ..placement(machine)
            };
            ItemDraft { placements: machines.into_iter().enumerate().map(terms).collect(), ..item }
        };
        let items: Vec<_> = (0..3500).map(job).collect();
        let machine = |load: f64| BinDraft { count: Some(1), cost: Some(0.0), ..bin((1.01 * load) as u32) };
        draft(items.into_iter(), loads.map(machine))
    });
}

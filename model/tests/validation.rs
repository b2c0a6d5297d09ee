//! Defaults, exact numbers, warnings and refusals.

use packhorse_model::{BinDraft, Draft, Goal, ItemDraft, Options, PlacementDraft, Problem, Scheme};

fn item(size: f64) -> ItemDraft {
    ItemDraft { size: Some(size), ..ItemDraft::default() }
}

fn bin(capacity: f64) -> BinDraft {
    BinDraft { capacity: Some(capacity), ..BinDraft::default() }
}

fn placement(bin: &str) -> PlacementDraft {
    PlacementDraft { bin: bin.to_owned(), ..PlacementDraft::default() }
}

/// Two items and two bins, after `change`.
fn problem(change: impl FnOnce(&mut Draft)) -> Result<Problem, String> {
    let mut draft = Draft { items: vec![item(0.1), item(2.0)], bins: vec![bin(6.0), bin(6.0)], ..Draft::default() };
    change(&mut draft);
    Problem::new(draft).map_err(|error| error.to_string())
}

#[test]
fn defaults_follow_the_goal() {
    let plain = problem(|_| ()).unwrap();
    assert_eq!(plain.goal, Goal::MinCost);
    assert_eq!((&*plain.items[1].id, plain.items[1].count, plain.items[1].penalty), ("2", 1, None));
    assert_eq!((plain.bins[0].count, plain.money.nearest(plain.bins[0].cost)), (None, 1.0));

    let unequal = problem(|draft| draft.bins[1].capacity = Some(4.5)).unwrap();
    assert_eq!(unequal.bins.iter().map(|bin| unequal.money.nearest(bin.cost)).collect::<Vec<_>>(), [6.0, 4.5]);

    let valued = problem(|draft| draft.items[1].value = Some(7.0)).unwrap();
    assert_eq!((valued.goal, valued.bins[0].count, valued.bins[0].cost), (Goal::MaxValue, Some(1), 0));
    assert_eq!(valued.items.iter().map(|item| valued.money.nearest(item.terms.money)).collect::<Vec<_>>(), [0.1, 7.0]);
}

#[test]
fn a_placement_replaces_only_the_fields_it_gives() {
    let problem = problem(|draft| {
        draft.items[0].classes = vec!["red".to_owned()];
        draft.items[0].placements = vec![
            PlacementDraft { size: Some(3.0), ..placement("2") },
            PlacementDraft { value: Some(9.0), classes: vec!["blue".to_owned()], ..placement("1") },
        ];
        draft.items[1] = ItemDraft {
            placements: vec![PlacementDraft { size: Some(4.0), ..placement("2") }],
            ..ItemDraft::default()
        };
    })
    .unwrap();
    let terms = |item: usize, bin| {
        let terms = problem.items[item].terms_in(bin)?;
        let classes: Vec<_> = terms.classes.iter().map(|&class| &*problem.class_names[class as usize]).collect();
        Some((problem.sizes.nearest(terms.size), problem.money.nearest(terms.money), classes))
    };
    assert_eq!(terms(0, 0), Some((0.1, 9.0, vec!["blue"])));
    assert_eq!(terms(0, 1), Some((3.0, 0.1, vec!["red"])));
    assert_eq!(terms(1, 0), None);
    assert_eq!(terms(1, 1), Some((4.0, 4.0, vec![])));
}

#[test]
fn numbers_are_scaled_without_rounding() {
    let problem = problem(|draft| (draft.items[0].size, draft.bins) = (Some(1.0 / 3.0), vec![bin(6000.0)])).unwrap();
    assert_eq!(problem.items[0].terms.size, 3_333_333_333_333_333);
    assert_eq!(problem.bins[0].capacity, 6000 * 10_i128.pow(16));
}

#[test]
fn fields_that_the_goal_does_not_use_give_one_warning_each() {
    let costed = problem(|draft| {
        draft.goal = Some(Goal::MinCost);
        draft.items.iter_mut().for_each(|item| (item.value, item.required) = (Some(1e300), true));
    });
    assert_eq!(
        costed.unwrap().warnings,
        [
            "GOAL_MIN_COST does not use `required`, first given at items[0].required",
            "GOAL_MIN_COST does not use `value`, first given at items[0].value",
        ]
    );
    let valued = problem(|draft| {
        (draft.items[0].value, draft.items[1].penalty, draft.bins[1].cost) = (Some(1.0), Some(1.0), Some(1.0))
    });
    assert_eq!(valued.unwrap().warnings.len(), 2);
}

#[test]
fn bad_input_names_its_field() {
    type Change = fn(&mut Draft);
    let cases: [(Change, &str); 18] = [
        (|draft| draft.items[1].size = Some(-1.0), "items[1].size: must not be negative"),
        (|draft| draft.items[1].size = None, "items[1].size: is missing"),
        (|draft| draft.items[0].penalty = Some(f64::NAN), "items[0].penalty: must be a finite number"),
        (|draft| draft.kerf = f64::INFINITY, "kerf: must be a finite number"),
        (|draft| draft.bins[1].capacity = None, "bins[1].capacity: is missing"),
        (|draft| draft.bins[1].cost = Some(2.0), "bins[0].cost: is missing, but bins[1] has one"),
        (|draft| draft.items[0].id = "2".to_owned(), "items[1].id: \"2\" repeats items[0].id (a row without"),
        (|draft| draft.bins.iter_mut().for_each(|bin| bin.id = "b".to_owned()), "bins[1].id: \"b\" repeats bins[0].id"),
        (
            |draft| draft.items[0].placements = vec![placement("x")],
            "items[0].placements[0].bin: no bin has the id \"x\"",
        ),
        (
            |draft| draft.items[0].placements = ["1", "2", "1"].map(placement).into(),
            "placements[2].bin: names the same bin",
        ),
        (
            |draft| (draft.items[0].size, draft.items[0].placements) = (None, vec![placement("1")]),
            "placements[0].size: is missing",
        ),
        (|draft| draft.items[0].count = Some(1_000_000_001), "limit of 1,000,000,000 copies a row"),
        (|draft| draft.items.resize(2_000_001, item(1.0)), "limit of 2,000,000 item rows"),
        (|draft| draft.bins.resize(200_001, bin(1.0)), "limit of 200,000 bin rows"),
        (|draft| draft.items[0].id = "x".repeat(65_537), "limit of 65,536 bytes"),
        (
            |draft| draft.bins[0].capacity = Some(1e40),
            "bins[0].capacity: 1e40 cannot be held exactly beside 0.1 (items[0].size)",
        ),
        (
            |draft| (draft.items[0].penalty, draft.items[0].count) = (Some(1e30), Some(1_000_000_000)),
            "items[0].penalty: 1e30 cannot be held exactly beside 1.0 (bins[0].cost): the objective",
        ),
        (|draft| draft.items.iter_mut().for_each(|item| item.value = Some(1e308)), "too large for a double"),
    ];
    for (change, expected) in cases {
        let message = problem(change).unwrap_err();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn a_scheme_refuses_a_problem_outside_its_row_and_names_the_way_out() {
    let options = Options::new(Scheme::FirstFitDecreasing);
    let refusal = |change: fn(&mut Draft)| options.validate(&problem(change).unwrap()).map_err(|error| error.cause);
    assert_eq!(refusal(|_| ()), Ok(()));
    assert_eq!(
        refusal(|draft| draft.items[0].placements = vec![placement("1")]).unwrap_err(),
        "first-fit-decreasing does not take placements; schemes that take this problem: auto"
    );
    assert!(refusal(|draft| draft.goal = Some(Goal::MaxValue)).unwrap_err().contains("GOAL_MAX_VALUE"));
}

#[test]
fn each_feature_is_taken_by_the_schemes_whose_papers_cover_it() {
    let takers = |change: fn(&mut Draft)| {
        let problem = problem(change).unwrap();
        let takes = |scheme: &&Scheme| {
            let mut options = Options::new(**scheme);
            options.allow_overfill = true;
            options.validate(&problem).is_ok()
        };
        Scheme::ALL[3..9].iter().filter(takes).map(|scheme| scheme.name()).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(takers(|_| ()).split(' ').count(), 6);
    assert_eq!(takers(|draft| draft.items[0].penalty = Some(1.0)), "epstein-levin");
    assert_eq!(takers(|draft| draft.bins.iter_mut().for_each(|bin| bin.max_items = Some(1))), "epstein-levin");
    assert_eq!(
        takers(|draft| (draft.bins[0].max_items, draft.bins[1].max_items, draft.items[0].penalty) =
            (Some(1), Some(1), Some(1.0))),
        ""
    );
    assert_eq!(takers(|draft| draft.bins[1].capacity = Some(3.0)), "");
    assert_eq!(takers(|draft| draft.bins.iter_mut().for_each(|bin| bin.count = Some(1))), "");
    assert_eq!(
        takers(|draft| (draft.bins[0].cost, draft.bins[1].capacity, draft.bins[1].cost) =
            (Some(1.0), Some(3.0), Some(0.0))),
        "karmarkar-karp jansen-bin-packing level-dp"
    );
    assert_eq!(
        takers(|draft| {
            draft.bins.iter_mut().for_each(|bin| bin.max_classes = Some(1));
            draft.items[0].classes = vec!["a".to_owned()];
        }),
        "class-dual-ptas"
    );
}

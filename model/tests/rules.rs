//! Resources, `apart`, `conflicts`, `together` and balances: what validation refuses, and what the checker does.

use std::collections::BTreeMap;

use packhorse_model::{BinDraft, Draft, ItemDraft, PackedBin, PlacementDraft, Plan, Problem, Supplement, check};

type Change = fn(&mut Draft, &mut Supplement);

fn names(all: &[&str]) -> Vec<String> {
    all.iter().map(|&name| name.to_owned()).collect()
}

fn cpu(amount: f64) -> BTreeMap<String, f64> {
    [("cpu".to_owned(), amount)].into()
}

/// One copy of "a" and two of "b", each of size 1, and bins of 10, after `change`.
fn problem(change: impl FnOnce(&mut Draft, &mut Supplement)) -> Result<Problem, String> {
    let item =
        |id: &str, count| ItemDraft { id: id.to_owned(), size: Some(1.0), count: Some(count), ..Default::default() };
    let bins = vec![BinDraft { capacity: Some(10.0), ..Default::default() }];
    let mut draft = Draft { items: vec![item("a", 1), item("b", 2)], bins, ..Default::default() };
    let mut more = Supplement::default();
    change(&mut draft, &mut more);
    Problem::with_supplement(draft, more).map_err(|error| error.to_string())
}

fn as_one_set(change: Change) -> Result<Problem, String> {
    problem(|draft, more| {
        more.together = names(&["t", "t"]);
        change(draft, more);
    })
}

/// The objective of a plan with a bin for each of the `bins`: its copies of "a" and of "b".
fn objective(problem: &Problem, bins: &[[u32; 2]]) -> Result<f64, String> {
    let packed = |copies: &[u32; 2]| PackedBin {
        bin: 0,
        count: 1,
        items: copies.iter().copied().enumerate().filter(|&(_, copies)| copies > 0).collect(),
        classes: Vec::new(),
    };
    // Overfilling lifts none of these rules.
    let audit =
        check(problem, &Plan { bins: bins.iter().map(packed).collect() }, true).map_err(|violation| violation.0)?;
    Ok(problem.money.nearest(audit.objective))
}

#[test]
fn bad_input_is_refused_with_its_field() {
    let cases: [(Change, &str, &str); 10] = [
        (
            |_, more| more.conflicts = vec![vec![], names(&["a", "c"])],
            "items[1].conflicts[1]",
            "no item has the id \"c\"",
        ),
        (|_, more| more.apart = vec![names(&[""])], "items[0].apart", "an empty tag"),
        (|_, more| more.item_uses = vec![cpu(-1.0)], "items[0].uses[\"cpu\"]", "negative"),
        (|_, more| more.bin_limits = vec![cpu(f64::NAN)], "bins[0].limits[\"cpu\"]", "finite"),
        (|_, more| more.item_uses = vec![[(String::new(), 1.0)].into()], "items[0].uses", "without a name"),
        (
            |_, more| more.item_uses = vec![[("x".repeat(257), 1.0)].into()],
            "items[0].uses",
            "256 bytes a resource name",
        ),
        (
            |_, more| more.item_uses = vec![(0..65).map(|n| (n.to_string(), 1.0)).collect()],
            "items[0].uses",
            "64 resources",
        ),
        (|_, more| more.apart = vec![vec![String::new(); 10_000_001]], "items", "10,000,000 apart tags"),
        (|_, more| more.conflicts = vec![vec![String::new(); 10_000_001]], "items", "10,000,000 conflicts"),
        (
            |draft, more| (draft.items[1].penalty, more.balance) = (Some(0.0), true),
            "items[1].penalty",
            "takes no penalty",
        ),
    ];
    for (change, field, cause) in cases {
        let error = problem(change).unwrap_err();
        assert!(error.starts_with(field) && error.contains(cause), "{error}");
    }
}

#[test]
fn a_set_that_contradicts_itself_is_refused() {
    let cases: [(Change, &str); 5] = [
        (|_, more| more.conflicts = vec![names(&["b"])], "items \"a\" and \"b\" conflict"),
        (|_, more| more.conflicts = vec![vec![], names(&["b"])], "the copies of item \"b\" conflict"),
        (|_, more| more.apart = vec![names(&["x"]); 2], "items \"a\" and \"b\" are kept apart by the tag \"x\""),
        (|_, more| more.apart = vec![vec![], names(&["x"])], "the copies of item \"b\" are kept apart"),
        (|_, more| more.item_materials = names(&["oak", "ash"]), "items \"a\" and \"b\" are of different materials"),
    ];
    for (change, cause) in cases {
        let error = as_one_set(change).unwrap_err();
        assert!(error.starts_with(&format!("items[1].together: the set \"t\" contradicts itself: {cause}")), "{error}");
    }
    assert!(as_one_set(|_, more| (more.apart, more.conflicts) = (vec![names(&["x"])], vec![names(&["a"])])).is_ok());
}

#[test]
fn a_set_that_fits_nowhere_is_an_error_unless_it_may_be_left_out() {
    let cases: [(Change, &str); 5] = [
        (|draft, _| draft.kerf = 4.0, "its pieces need 11, and the largest bin holds 10"),
        (|draft, _| draft.bins[0].max_items = Some(2), "its 3 pieces are over every bin's max_items"),
        (|_, more| (more.item_uses, more.bin_limits) = (vec![cpu(3.0); 2], vec![cpu(8.0)]), "use 9 of \"cpu\""),
        (
            |draft, _| {
                (draft.items[0].classes, draft.items[1].classes) = (names(&["red"]), names(&["blue", "green"]));
                draft.bins[0].max_classes = Some(1);
            },
            "more classes than",
        ),
        (
            |draft, _| {
                draft.bins.push(draft.bins[0].clone());
                for (item, bin) in draft.items.iter_mut().zip(names(&["1", "2"])) {
                    item.placements = vec![PlacementDraft { bin, ..Default::default() }];
                }
            },
            "the placements of all its pieces",
        ),
    ];
    let excuses: [Change; 2] =
        [|_, more| more.partial = true, |draft, _| draft.items.iter_mut().for_each(|item| item.penalty = Some(1.0))];
    for (change, cause) in cases {
        let error = as_one_set(change).unwrap_err();
        assert!(
            error.starts_with("items[0].together: the set \"t\" must be placed") && error.contains(cause),
            "{error}"
        );
        for excuse in excuses {
            let excused = problem(|draft, more| {
                more.together = names(&["t", "t"]);
                [change, excuse].into_iter().for_each(|change| change(draft, more));
            });
            let warnings = excused.unwrap().warnings;
            assert!(
                warnings[0].starts_with("the set \"t\" is left out") && warnings[0].contains(cause),
                "{warnings:?}"
            );
        }
    }
}

#[test]
fn a_resource_that_only_one_side_names_is_a_warning() {
    let warnings =
        problem(|_, more| (more.item_uses, more.bin_limits) = (vec![cpu(1.0)], vec![[("CPU".into(), 8.0)].into()]));
    let warnings = warnings.unwrap().warnings.join("; ");
    assert!(
        warnings.contains("no bin limits the resource \"cpu\"")
            && warnings.contains("no item uses the resource \"CPU\"")
    );
}

#[test]
fn the_checker_names_each_rule_that_a_plan_breaks() {
    let (one_bin, by_item, singly) = (&[[1, 2]][..], &[[1, 0], [0, 2]][..], &[[1, 0], [0, 1], [0, 1]][..]);
    let cases: [(Change, _, _, &str); 7] = [
        (
            |_, more| (more.item_uses, more.bin_limits) = (vec![cpu(0.1), cpu(0.2)], vec![cpu(0.3)]),
            &[[1, 1], [0, 1]][..],
            by_item,
            "uses 0.4 of \"cpu\", which is 0.1 over its limit of 0.3",
        ),
        (
            |_, more| more.apart = vec![names(&["x"]); 2],
            singly,
            &[[1, 1], [0, 1]],
            "items \"a\" and \"b\", which the tag \"x\"",
        ),
        (
            |_, more| more.apart = vec![vec![], names(&["x"])],
            singly,
            by_item,
            "several copies of item \"b\", which the tag",
        ),
        (
            |_, more| more.conflicts = vec![vec![], names(&["a"])],
            by_item,
            one_bin,
            "items \"a\" and \"b\", which conflict",
        ),
        (
            |_, more| more.conflicts = vec![vec![], names(&["b"])],
            singly,
            by_item,
            "copies of item \"b\", which conflict",
        ),
        (
            |_, more| more.together = names(&["t", "t"]),
            one_bin,
            by_item,
            "a part of the set \"t\": 0 of 2 of item \"b\"",
        ),
        (
            |_, more| (more.together, more.partial) = (names(&["", "t"]), true),
            &[[1, 0]],
            &[[1, 1]],
            "a part of the set \"t\": 1 of 2",
        ),
    ];
    for (change, kept, broken, cause) in cases {
        let problem = problem(change).unwrap();
        assert_eq!(objective(&problem, kept), Ok(kept.len() as f64), "{cause}");
        let error = objective(&problem, broken).unwrap_err();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn a_placements_uses_replace_all_of_the_items() {
    let placed = problem(|draft, more| {
        (more.item_uses, more.bin_limits) = (vec![cpu(9.0)], vec![cpu(8.0)]);
        draft.items[0].placements = vec![PlacementDraft { bin: "1".to_owned(), ..Default::default() }];
        more.placement_uses.insert((0, 0), [("gpu".to_owned(), 1.0)].into());
    });
    let placed = placed.unwrap();
    assert_eq!(objective(&placed, &[[1, 2]]), Ok(1.0));
    assert!(placed.warnings.iter().any(|warning| warning.contains("takes no \"cpu\" there")), "{:?}", placed.warnings);
}

#[test]
fn the_objective_of_a_balance_is_its_largest_load() {
    let with_bins = |count| {
        let bins = vec![BinDraft { count, ..Default::default() }];
        problem(|draft, more| (draft.bins, draft.kerf, more.balance) = (bins, 0.25, true)).unwrap()
    };
    assert_eq!(objective(&with_bins(Some(2)), &[[1, 0], [0, 2]]), Ok(2.25));
    assert_eq!(objective(&with_bins(None), &[[1, 2]]), Ok(3.5));
    assert!(objective(&with_bins(None), &[[1, 0], [0, 2]]).unwrap_err().contains("over its count of 1"));
}

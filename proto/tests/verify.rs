//! The checker and `verify` refuse each way in which a result can be wrong.

use packhorse_model::Problem;
use packhorse_proto::{v1, verify};
use serde_json::{Value, from_value, json};

fn problem() -> Problem {
    let problem: v1::Problem = from_value(json!({
        "items": [
            {"id": "a", "size": 0.1, "count": 4, "classes": ["red"]},
            {"id": "b", "size": 0.2, "count": 2, "classes": ["red", "blue"]},
            {"id": "c", "size": 0.0, "count": 3, "penalty": 0.25, "classes": ["green"]},
            {"id": "d", "size": 9, "placements": [{"bin": "crate", "size": 0.5, "cost": 0.5}]},
        ],
        "bins": [
            {"id": "box", "capacity": 0.5, "cost": 1, "count": 2, "maxItems": 3, "maxClasses": 1},
            {"id": "crate", "capacity": 0.5, "cost": 2},
        ],
        "kerf": 0.05,
    }))
    .unwrap();
    problem.try_into().unwrap()
}

fn valid() -> Value {
    json!({
        "status": "STATUS_FEASIBLE", "objective": 5.25, "bound": 4.2, "gap": 0.2,
        "bins": [
            {"bin": "box", "count": 2, "classes": ["red"], "load": 0.5,
             "items": [{"item": "a", "count": 2}, {"item": "b", "count": 1}]},
            {"bin": "crate", "count": 1, "items": [{"item": "d", "count": 1}]},
        ],
        "unpacked": [{"item": "c", "count": 3}],
    })
}

/// Verifies the valid result after setting each JSON pointer to its value.
fn verdict(changes: &[(&str, Value)], allow_overfill: bool) -> Result<f64, String> {
    let (problem, mut result) = (problem(), valid());
    for (pointer, value) in changes {
        let (parent, key) = pointer.rsplit_once('/').unwrap();
        result.pointer_mut(parent).unwrap()[key] = value.clone();
    }
    let audit = verify(&problem, &from_value(result).unwrap(), allow_overfill).map_err(|violation| violation.0)?;
    Ok(problem.money.nearest(audit.objective))
}

#[test]
fn an_exact_fit_is_valid_with_or_without_its_classes() {
    assert_eq!(verdict(&[], false), Ok(5.25));
    assert_eq!(verdict(&[("/bins/0/classes", json!([]))], false), Ok(5.25));
}

#[test]
fn each_broken_rule_is_named() {
    let cases = [
        ("/bins/0/items/1/count", json!(2), "holds 4 pieces, over its max_items of 3"),
        (
            "/bins/0/items",
            json!([{"item": "a", "count": 1}, {"item": "b", "count": 2}]),
            "load of 0.6, which is 0.1 over",
        ),
        ("/bins/0/classes", json!(["blue"]), "holds item \"a\" with none of its classes open"),
        ("/bins/0/classes", json!(["red", "blue"]), "has 2 classes open, over its max_classes of 1"),
        ("/bins/0/classes", json!(["pink"]), "the problem has no class \"pink\""),
        ("/bins/0/count", json!(3), "bin \"box\" is used 3 times, over its count of 2"),
        ("/bins/0/count", json!(1), "item \"a\" must be placed 4 times, but is placed 2 times"),
        ("/bins/0/count", json!(0), "has a count of 0"),
        ("/bins/0/items/0/count", json!(0), "holds item \"a\" with a count of 0"),
        ("/bins/1/count", json!(2), "item \"d\" is placed 2 times, over its count of 1"),
        ("/bins/1/bin", json!("box"), "holds item \"d\", which has no placement there"),
        ("/bins/1/bin", json!("bag"), "bins[1].bin: the problem has no bin \"bag\""),
        ("/bins/1/items/0/item", json!("e"), "the problem has no item \"e\""),
        ("/bins/0/load", json!(0.4), "bins[0].load is 0.4, but the plan's is 0.5"),
        ("/unpacked", json!([]), "unpacked has 0 of item \"c\", but the plan leaves out 3"),
        ("/objective", json!(5), "objective is 5, but the plan's is 5.25"),
        ("/bound", json!(5.26), "the bound 5.26 is wrong"),
        ("/gap", json!(0.1), "gap is 0.1"),
        ("/status", json!("STATUS_OPTIMAL"), "the bound 4.2 does not meet the objective 5.25"),
        ("/status", json!("STATUS_INFEASIBLE"), "but there is a plan"),
        ("/goal", json!("GOAL_MAX_VALUE"), "the problem's is GOAL_MIN_COST"),
        ("/overfill", json!(0.1), "overfill is 0.1, but the plan's is 0"),
    ];
    for (pointer, value, expected) in cases {
        let message = verdict(&[(pointer, value)], false).unwrap_err();
        assert!(message.contains(expected), "{pointer}: {message}");
    }
}

#[test]
fn overfill_needs_the_flag_and_an_honest_result() {
    let mut overfull = vec![
        ("/bins/1/items", json!([{"item": "d", "count": 1}, {"item": "c", "count": 3}])),
        ("/unpacked", json!([])),
        ("/objective", json!(4.5)),
        ("/overfill", json!(0.15)),
    ];
    assert!(verdict(&overfull, true).unwrap_err().contains("cannot be STATUS_OPTIMAL or have a gap"));
    overfull.push(("/gap", Value::Null));
    assert_eq!(verdict(&overfull, true), Ok(4.5));
    assert!(verdict(&overfull, false).unwrap_err().contains("0.15 over its capacity"));
}

/// Oak and ash, a trimmed bar for any material and a plank for oak.
fn shop_verdict(partial: bool, result: Value) -> Result<f64, String> {
    let problem = json!({
        "items": [{"id": "post", "size": 4, "count": 2, "material": "oak"}, {"id": "slat", "size": 1, "material": "ash"}],
        "bins": [{"id": "bar", "capacity": 10, "trim": 2.5, "cost": 1}, {"id": "plank", "capacity": 10, "material": "oak", "cost": 1}],
        "min_offcut": 2,
        "partial": partial,
    });
    let problem = Problem::try_from(serde_json::from_value::<v1::Problem>(problem).unwrap()).unwrap();
    let verified = packhorse_proto::verify(&problem, &serde_json::from_value(result).unwrap(), false);
    verified.map(|audit| problem.money.nearest(audit.objective)).map_err(|violation| violation.to_string())
}

#[test]
fn materials_trim_offcuts_and_partial_plans_are_checked() {
    let bin = |bin: &str, items: &[(&str, u32)], load: f64, offcut: f64| {
        let items: Vec<_> = items.iter().map(|(item, count)| json!({"item": item, "count": count})).collect();
        json!({"bin": bin, "count": 1, "items": items, "load": load, "offcut": offcut})
    };
    let plan = |bins: &[&Value]| json!({"status": "STATUS_FEASIBLE", "objective": bins.len(), "bins": bins});
    let (posts, slat) = (bin("plank", &[("post", 2)], 8.0, 2.0), bin("bar", &[("slat", 1)], 1.0, 6.5));
    assert_eq!(shop_verdict(false, plan(&[&posts, &slat])), Ok(2.0));
    let mut short = plan(&[&posts]);
    short["unpacked"] = json!([{"item": "slat", "count": 1}]);
    assert_eq!(shop_verdict(true, short.clone()), Ok(1.0));

    let post = bin("bar", &[("post", 1)], 4.0, 3.5);
    for (result, cause) in [
        (short, "slat"),
        (plan(&[&post, &bin("bar", &[("post", 1), ("slat", 1)], 5.0, 2.5)]), r#"together with the material "oak""#),
        (plan(&[&posts, &bin("plank", &[("slat", 1)], 1.0, 9.0)]), r#"takes only the material "oak""#),
        (plan(&[&bin("bar", &[("post", 2)], 8.0, 0.0), &slat]), "less its trim of 2.5"),
        (plan(&[&posts, &bin("bar", &[("slat", 1)], 1.0, 9.0)]), "offcut"),
    ] {
        let violation = shop_verdict(false, result).unwrap_err();
        assert!(violation.contains(cause), "{violation}");
    }
}

#[test]
fn the_uses_and_the_goal_that_a_result_states_are_checked() {
    let problem =
        json!({"goal": "GOAL_BALANCE", "items": [{"size": 2, "count": 3, "uses": {"cpu": 0.1}}], "bins": [{}]});
    let problem: Problem = from_value::<v1::Problem>(problem).unwrap().try_into().unwrap();
    let verdict = |goal: &str, uses: Value| {
        let bins = json!([{"bin": "1", "count": 1, "items": [{"item": "1", "count": 3}], "uses": uses}]);
        let result = from_value(json!({"goal": goal, "objective": 6, "bins": bins})).unwrap();
        verify(&problem, &result, false).map(drop).map_err(|violation| violation.0)
    };
    assert_eq!(verdict("GOAL_BALANCE", json!({"cpu": 0.3})), Ok(()));
    assert!(
        verdict("GOAL_BALANCE", json!({"cpu": 0.2}))
            .unwrap_err()
            .contains("uses[\"cpu\"] is 0.2, but the plan's is 0.3")
    );
    assert!(verdict("GOAL_BALANCE", json!({"gpu": 0})).unwrap_err().contains("is not a resource"));
    assert!(verdict("GOAL_MIN_COST", json!({})).unwrap_err().contains("the problem's is GOAL_BALANCE"));
}

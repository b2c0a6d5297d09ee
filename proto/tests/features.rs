//! A job's features, and fields that this release does not know.

use packhorse_proto::{decode_whole, features, v1};
use prost::Message;
use prost::encoding::{bytes, uint32};
use serde_json::{Value, json};

fn of_job(problem: Value, options: Value) -> Vec<&'static str> {
    let problem: v1::Problem = serde_json::from_value(problem).unwrap();
    let options: v1::Options = serde_json::from_value(options).unwrap();
    features::of_job(&problem.encode_to_vec(), &options.encode_to_vec()).unwrap()
}

#[test]
fn a_job_has_the_features_that_it_uses_beyond_plain_bin_packing() {
    let plain = json!({"goal": "GOAL_MIN_COST", "items": [{"id": "a", "size": 1, "count": 2}], "bins": [{"capacity": 3, "cost": 1}]});
    assert_eq!(of_job(plain.clone(), json!({"scheme": "auto", "timeLimit": "1s", "seed": 1})), [""; 0]);
    assert_eq!(of_job(plain, json!({"scheme": "level-dp"})), ["level-dp"]);
    let mixed = json!({"goal": "GOAL_MAX_VALUE", "items": [{"size": 1}, {"placements": [{"classes": ["a"]}]}], "bins": [{"maxItems": 0}]});
    assert_eq!(
        of_job(mixed, json!({"startPlan": [{"count": 1}]})),
        [
            "Bin.max_items",
            "GOAL_MAX_VALUE",
            "Item.placements",
            "Options.start_plan",
            "PackedBin.count",
            "Placement.classes"
        ]
    );
}

#[test]
fn each_resource_map_and_rule_of_sharing_is_a_feature_that_the_first_release_lacks() {
    let item = json!({"uses": {"cpu": 0}, "apart": ["a"], "conflicts": ["1"], "together": "t", "placements": [{"uses": {"cpu": 1}}]});
    let problem = json!({"goal": "GOAL_BALANCE", "items": [item], "bins": [{"limits": {"cpu": 0}}]});
    let mut used = of_job(problem, json!({"startPlan": [{"uses": {"cpu": 1}}]}));
    used.retain(|feature| !features::OF_FIRST_RELEASE.contains(feature));
    let expected =
        "Bin.limits GOAL_BALANCE Item.apart Item.conflicts Item.together Item.uses PackedBin.uses Placement.uses";
    assert_eq!(used.join(" "), expected);
    assert!(used.iter().all(|feature| packhorse_proto::schemes().knows(feature)));
}

#[test]
fn a_server_knows_what_it_lists_or_else_what_the_first_release_did() {
    let (first, this) = (v1::ListSchemesResponse::default(), packhorse_proto::schemes());
    assert!(features::OF_FIRST_RELEASE.iter().all(|feature| first.knows(feature) && this.knows(feature)));
    assert!(!first.knows("Item.colour") && !this.knows("Item.colour"));
    let later = v1::ListSchemesResponse { features: vec!["Item.colour".to_owned()], ..first };
    assert!(later.knows("Item.colour") && !later.knows("Item.classes"));
}

#[test]
fn a_stored_problem_with_an_unknown_field_is_refused_by_its_place() {
    let known = v1::Problem { items: vec![v1::Item::default(); 2], kerf: 1.0, ..Default::default() };
    assert_eq!(decode_whole(&known.encode_to_vec()), Ok(known.clone()));

    let (mut item, mut problem) = (Vec::new(), known.encode_to_vec());
    uint32::encode(900, &1, &mut item);
    bytes::encode(2, &item, &mut problem);
    let error = decode_whole::<v1::Problem>(&problem).unwrap_err();
    assert!(error.field == "items[2]" && error.cause.contains("field 900"), "{error}");
    assert_eq!(features::of_job(&problem, &[]), Err(error));
    assert_eq!(decode_whole::<v1::Options>(&item).unwrap_err().field, "options");
    assert_eq!(decode_whole::<v1::Problem>(&problem[..problem.len() - 1]).unwrap_err().field, "problem");
}

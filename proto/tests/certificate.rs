//! Certificates on the wire.

use packhorse_model::Problem;
use packhorse_proto::{v1, verify_certificate};
use serde_json::{Value, from_value, json};

/// Five copies that go two to a bin, so that three bins are needed.
fn proven(cost: f64, certificate: Value) -> Result<Option<f64>, String> {
    let problem = json!({"items": [{"id": "a", "size": 0.4, "count": 5}], "bins": [{"capacity": 1, "cost": cost}]});
    let problem: Problem = from_value::<v1::Problem>(problem).unwrap().try_into().unwrap();
    let result = from_value(json!({"bound": 3.0 * cost, "certificate": certificate})).unwrap();
    let proven = verify_certificate(&problem, &result).map_err(|violation| violation.0)?;
    Ok(proven.map(|proven| problem.money.nearest(proven.bound)))
}

fn price(numerator: &str, denominator: &str) -> Value {
    json!({"denominator": denominator, "multipliers": [{"item": "a", "numerator": numerator}]})
}

#[test]
fn prices_are_in_the_objectives_unit_at_any_scale() {
    let zeros = "0".repeat(200);
    assert_eq!(proven(0.25, price("1", "8")), Ok(Some(0.75)));
    assert_eq!(proven(4e200, price(&format!("2{zeros}"), "1")), Ok(Some(12e200)));
    assert_eq!(proven(4e-200, price("2", &format!("1{zeros}"))), Ok(Some(12e-200)));
}

#[test]
fn poor_prices_prove_less_and_are_no_error() {
    assert_eq!(proven(1.0, price("3", "10")), Ok(Some(2.0)));
    for numerator in ["0", "-7", "90"] {
        assert_eq!(proven(1.0, price(numerator, "10")), Ok(Some(0.0)));
    }
    assert_eq!(proven(1.0, price(&"7".repeat(60), "3")), Ok(None));
    assert_eq!(proven(1.0, price(&i128::MAX.to_string(), "1")), Ok(None));
}

#[test]
fn a_malformed_certificate_is_refused_with_its_cause() {
    let naming = |items: &[&str]| {
        let multipliers: Vec<Value> = items.iter().map(|item| json!({"item": item, "numerator": "1"})).collect();
        json!({"denominator": "2", "multipliers": multipliers})
    };
    for (certificate, cause) in [
        (price("1", "0"), "must be above 0"),
        (price("1", "-2"), "must be above 0"),
        (price("1", ""), "no decimal integer"),
        (price("0.5", "1"), "no decimal integer"),
        (naming(&["b"]), "is no item"),
        (naming(&["a", "a"]), "named before"),
    ] {
        let verdict = proven(1.0, certificate);
        assert!(verdict.as_ref().is_err_and(|message| message.contains(cause)), "{verdict:?}");
    }
}

#[test]
fn a_partial_plan_is_proven_without_the_set_that_fits_nowhere() {
    let items = json!([{"id": "a", "size": 1, "count": 3, "apart": ["x"]}, {"id": "b", "size": 6, "count": 2, "together": "t"}]);
    let problem = json!({"partial": true, "items": items, "bins": [{"capacity": 10}]});
    let problem: Problem = from_value::<v1::Problem>(problem).unwrap().try_into().unwrap();
    let proven = |unpacked: &str| {
        let result = json!({"bound": 3, "certificate": price("1", "1"), "unpacked": [{"item": unpacked, "count": 2}]});
        verify_certificate(&problem, &from_value(result).unwrap()).unwrap().map(|proven| proven.bound)
    };
    assert_eq!([proven("b"), proven("a")], [Some(3), None]);
}

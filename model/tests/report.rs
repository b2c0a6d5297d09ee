//! A report's status comes from the checker, whatever the solver says.

use packhorse_model::{
    BinDraft, Draft, Finding, Guarantee, ItemDraft, Outcome, PackedBin, Plan, Problem, Proof, Report, Status, Violation,
};

/// Four pieces of 3, `each` to a bin of 10.
fn report(each: Option<u32>, bound: i128, allow_overfill: bool) -> Result<Report, Violation> {
    let items = vec![ItemDraft { size: Some(3.0), count: Some(4), ..ItemDraft::default() }];
    let bins = vec![BinDraft { capacity: Some(10.0), ..BinDraft::default() }];
    let problem = Problem::new(Draft { items, bins, ..Draft::default() }).unwrap();
    let plan = each.map(|each| Plan {
        bins: vec![PackedBin { bin: 0, count: (4 / each).into(), items: vec![(0, each)], classes: Vec::new() }],
    });
    let guarantee = Guarantee { statement: String::new(), proof: Proof::None };
    let outcome =
        Outcome { finding: Finding::Bounded { plan, bound }, stop_reason: None, guarantee, steps: Vec::new() };
    Report::new(&problem, outcome, allow_overfill)
}

#[test]
fn status_and_gap_follow_from_plan_and_bound() {
    let summary = |each, allow_overfill| report(each, 2, allow_overfill).map(|report| (report.status(), report.gap()));
    assert_eq!(summary(Some(2), false), Ok((Status::Optimal, Some(0.0))));
    assert_eq!(summary(Some(1), false), Ok((Status::Feasible, Some(0.5))));
    assert_eq!(summary(None, false), Ok((Status::Unknown, None)));
    assert_eq!(summary(Some(4), true), Ok((Status::Feasible, None)));
}

#[test]
fn an_invalid_plan_or_a_bound_beyond_the_plan_makes_no_report() {
    assert!(report(Some(4), 1, false).unwrap_err().0.contains("over its capacity"));
    assert!(report(Some(2), 3, false).unwrap_err().0.contains("the bound 3 is wrong"));
}

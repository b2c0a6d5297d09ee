//! Checks a result that came from anywhere: its plan, and what it claims about that plan.

use std::collections::BTreeMap;

use packhorse_model::{Audit, Goal, Problem, Violation, check, quoted};

use crate::{plan, v1};

/// Runs the checker on the plan in `result`, and compares each figure that `result` states with the
/// checker's. The bound is only held against the plan; [`crate::verify_certificate`] proves it.
pub fn verify(problem: &Problem, result: &v1::Result, allow_overfill: bool) -> Result<Audit, Violation> {
    let plan = plan::from_wire(problem, &result.bins, "bins").map_err(|error| Violation(error.to_string()))?;
    let audit = check(problem, &plan, allow_overfill)?;

    let goal = v1::Goal::of(problem);
    if ![v1::Goal::Unspecified, goal].contains(&result.goal()) {
        return Err(Violation(format!(
            "goal is {}, but the problem's is {}",
            result.goal().as_str_name(),
            goal.as_str_name()
        )));
    }
    let objective = problem.money.nearest(audit.objective);
    expect("objective", result.objective.unwrap_or(objective), objective)?;
    expect("overfill", result.overfill, problem.sizes.nearest(audit.overfill))?;
    for (position, (bin, &load)) in result.bins.iter().zip(&audit.loads).enumerate() {
        // A figure that was left out reads as 0.
        if bin.load != 0.0 {
            expect(format_args!("bins[{position}].load"), bin.load, problem.sizes.nearest(load))?;
        }
        if bin.offcut != 0.0 {
            expect(
                format_args!("bins[{position}].offcut"),
                bin.offcut,
                problem.sizes.nearest(audit.offcuts[position]),
            )?;
        }
        check_uses(problem, bin, position, &audit)?;
    }
    check_unpacked(problem, result, &audit)?;
    check_bound(problem, result, &audit)?;
    Ok(audit)
}

fn expect(field: impl std::fmt::Display, stated: f64, actual: f64) -> Result<(), Violation> {
    if stated == actual { Ok(()) } else { Err(Violation(format!("{field} is {stated}, but the plan's is {actual}"))) }
}

fn check_uses(problem: &Problem, bin: &v1::PackedBin, position: usize, audit: &Audit) -> Result<(), Violation> {
    for (name, &stated) in &bin.uses {
        let field = format!("bins[{position}].uses[{}]", quoted(name));
        let Some(resource) = problem.resources.iter().position(|resource| resource.name == *name) else {
            return Err(Violation(format!("{field} is not a resource of the problem")));
        };
        let actual = audit.uses[position].get(resource).unwrap_or(0);
        expect(field, stated, problem.resources[resource].scale.nearest(actual))?;
    }
    Ok(())
}

fn check_unpacked(problem: &Problem, result: &v1::Result, audit: &Audit) -> Result<(), Violation> {
    let mut counts: BTreeMap<&str, (u64, u64)> = BTreeMap::new();
    for entry in &result.unpacked {
        counts.entry(&entry.item).or_default().0 += u64::from(entry.count);
    }
    for &(item, left) in &audit.unpacked {
        counts.entry(&problem.items[item].id).or_default().1 = left.into();
    }
    match counts.into_iter().find(|(_, (stated, actual))| stated != actual) {
        Some((id, (stated, actual))) => {
            Err(Violation(format!("unpacked has {stated} of item {}, but the plan leaves out {actual}", quoted(id))))
        }
        None => Ok(()),
    }
}

fn check_bound(problem: &Problem, result: &v1::Result, audit: &Audit) -> Result<(), Violation> {
    let fail = |cause: String| Err(Violation(cause));
    let optimal = result.status() == v1::Status::Optimal;
    if matches!(result.status(), v1::Status::Infeasible | v1::Status::Unknown) {
        return fail(format!("status is {}, but there is a plan", result.status().as_str_name()));
    }
    if audit.overfill > 0 {
        if optimal || result.gap.is_some() {
            return fail("a plan that overfills cannot be STATUS_OPTIMAL or have a gap".to_owned());
        }
        return Ok(());
    }
    let Some(bound) = result.bound else {
        return if optimal { fail("status is STATUS_OPTIMAL, but there is no bound".to_owned()) } else { Ok(()) };
    };
    let (objective, tightest) = (problem.money.nearest(audit.objective), problem.bound_as_double(audit.objective));
    let holds = match problem.goal {
        Goal::MinCost => bound <= tightest,
        Goal::MaxValue => bound >= tightest,
    };
    if !holds || !bound.is_finite() {
        return fail(format!("the bound {bound} is wrong: the plan's objective is {objective}"));
    }
    if optimal && bound != tightest {
        return fail(format!(
            "status is STATUS_OPTIMAL, but the bound {bound} does not meet the objective {objective}"
        ));
    }
    // The stated gap comes from exact numbers, and this one from their doubles.
    let gap = if bound == objective { 0.0 } else { (objective - bound).abs() / objective.max(bound) };
    match result.gap {
        Some(stated) if stated.is_nan() || (stated - gap).abs() > 1e-12 => expect("gap", stated, gap),
        _ => Ok(()),
    }
}

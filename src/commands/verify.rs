//! `packhorse verify`.

use std::path::PathBuf;

use packhorse_model::{Goal, Problem, Proven};
use packhorse_proto::v1;

use crate::exit::{Exit, Failure};
use crate::flags::bad_file;
use crate::input::FileFlags;
use crate::output;

#[derive(clap::Args)]
pub struct Args {
    /// The problem, or - for standard input
    problem: PathBuf,
    /// A result or a job in JSON, or - for standard input
    result: PathBuf,
    /// Accept bins that are over their capacity by the result's `overfill`
    #[arg(long, env = "PACKHORSE_ALLOW_OVERFILL", value_parser = clap::builder::FalseyValueParser::new())]
    allow_overfill: bool,
    #[command(flatten)]
    format: FileFlags,
}

pub fn run(args: &Args) -> Result<Exit, Failure> {
    let reading = args.format.read(&args.problem)?;
    output::warn(&reading.problem.warnings);
    let mut result = packhorse_files::read_result(&args.result).map_err(|error| bad_file(&args.result, error))?;
    reading.adopt(&mut result);
    let problem = Problem::try_from(reading.problem).map_err(|error| bad_file(&args.problem, error))?;
    let claims_no_plan = matches!(result.status(), v1::Status::Infeasible | v1::Status::Unknown);
    if claims_no_plan && result.bins.is_empty() && result.objective.is_none() {
        output::print(&format!(
            "The result is {}: it has no plan, and nothing was checked.\n",
            result.status().as_str_name()
        ))?;
        return Ok(Exit::of_result(&result));
    }

    let invalid = |violation| Failure::failed(violation).about("the result is not valid");
    let audit = packhorse_proto::verify(&problem, &result, args.allow_overfill).map_err(invalid)?;
    let proven = packhorse_proto::verify_certificate(&problem, &result).map_err(invalid)?;
    let mut verdict = format!("The plan is valid, and its objective is {}.\n", problem.money.nearest(audit.objective));
    if audit.overfill > 0 {
        verdict += &format!("Bins are over their capacity by up to {}.\n", result.overfill);
    } else if let Some(bound) = result.bound {
        verdict += &about_bound(&problem, bound, proven, audit.objective);
    }
    output::print(&verdict)?;
    Ok(Exit::Success)
}

fn about_bound(problem: &Problem, stated: f64, proven: Option<Proven>, objective: i128) -> String {
    if problem.balance {
        return format!(
            "The bound {stated} agrees with the plan. A balance has no certificate, so its proof was not checked.\n"
        );
    }
    let Some(proven) = proven else {
        return format!("The bound {stated} agrees with the plan; its proof was not checked.\n");
    };
    let checked = problem.bound_as_double(proven.bound);
    let is_weaker = if problem.goal == Goal::MinCost { checked < stated } else { checked > stated };
    if proven.bound == objective {
        format!("The certificate proves the bound {checked}, so the plan is optimal.\n")
    } else if !is_weaker {
        format!("The certificate proves the bound {stated}.\n")
    } else if proven.was_cut_short {
        format!(
            "The certificate's knapsack is too hard to solve exactly here, so only the weaker bound {checked} \
             was checked, and not the stated {stated}.\n"
        )
    } else {
        format!(
            "Only the weaker root bound {checked} was checked, which the certificate proves. The stated bound \
             {stated} rests on the solver's branching, cuts or reductions, and was not checked.\n"
        )
    }
}

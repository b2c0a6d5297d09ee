//! The commands: their output and their exit codes.

use std::io::Write;

use packhorse_proto::v1;
use serde_json::{Value, json};

use crate::harness::problems::{endless, verified};
use crate::harness::{Finished, Service, packhorse, run, run_with_input};

const CASE: &str = "tests/cases/greedy-needs-one-more.json";
const INFEASIBLE: &str = "tests/cases/oversize-item.json";

#[test]
fn solve_prints_the_plan_with_its_bound_and_gap() {
    let problem = r#"{"items": [{"id": "rail", "size": 2.4, "count": 4, "required": true}], "bins": [{"id": "bar", "capacity": 6}], "kerf": 0.004}"#;
    let solved = run_with_input(&["solve", "-"], problem);
    let lines: Vec<&str> =
        solved.stdout.lines().filter(|line| !line.starts_with("Status     optimal (auto, finished")).collect();
    let expected = [
        "Stock  Length  Needed  Cost  Yield",
        "bar    6       2       2     80.0 %",
        "",
        "Count  Bin  Load   Waste  Items",
        "2      bar  4.804  1.196  2 x rail (2.4)",
        "                          cut at 2.4, 4.804",
        "",
        "Bins used  2",
        "Waste      2.392 (19.9 % of the bars used), besides the kerf",
        "Objective  2 (cost)",
        "Bound      2",
        "Gap        0 %",
        "Guarantee  no plan is better",
        "",
    ];
    let (figures, [warning, summary]) = lines.split_last_chunk().unwrap();
    assert_eq!((solved.code, figures), (0, &expected[..]));
    assert!(warning.starts_with("Warning: GOAL_MIN_COST does not use `required`"));
    assert_eq!(*summary, "2 bars: the best possible. Read the warning first.");
    assert!(solved.stderr.starts_with("warning: GOAL_MIN_COST does not use `required`"));
}

#[test]
fn a_named_scheme_returns_its_own_plan_by_flag_or_by_variable() {
    let by_variable = Finished::of(
        packhorse(&["solve", CASE]).env("PACKHORSE_SCHEME", "first-fit-decreasing").env("PACKHORSE_JSON", "1"),
        b"",
    );
    for solved in [run(&["solve", CASE, "--scheme", "first-fit-decreasing", "--json"]), by_variable] {
        let result: v1::Result = solved.json();
        assert_eq!((result.objective, result.bound, result.gap), (Some(5.0), Some(4.0), Some(0.2)));
        assert_eq!((result.status(), result.stop_reason()), (v1::Status::Feasible, v1::StopReason::Finished));
        assert_eq!(result.guarantee.unwrap().proof(), v1::Proof::Theorem);
    }
}

#[test]
fn a_time_limit_ends_a_solve_with_its_best_plan() {
    let solved = run_with_input(
        &["solve", "-", "--json", "--time-limit", "1"],
        serde_json::to_string(&endless().problem).unwrap(),
    );
    let result: v1::Result = solved.json();
    assert_eq!((solved.code, result.stop_reason()), (0, v1::StopReason::TimeLimit));
    assert!(verified(&endless(), &result) > result.bound.unwrap());
}

#[test]
fn no_plan_and_no_proof_is_exit_4() {
    let mut problem: Value = serde_json::from_str(&std::fs::read_to_string(CASE).unwrap()).unwrap();
    problem["bins"][0]["count"] = json!(4);
    let solved = run_with_input(&["solve", "-", "--json", "--scheme", "first-fit-decreasing"], problem.to_string());
    let result: v1::Result = solved.json();
    assert_eq!(
        (solved.code, result.status(), result.objective, result.bound),
        (4, v1::Status::Unknown, None, Some(4.0))
    );
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn a_file_may_be_compressed_and_the_limit_is_on_what_it_holds() {
    let flags = ["solve", "-", "--json", "--format", "orlib-binpack", "--instance", "b"];
    let result: v1::Result = run_with_input(&flags, gzip(b"2\na 9 1 1\n5\nb 9 2 2\n5\n5\n")).json();
    assert_eq!(result.objective, Some(2.0));
    let refused = run_with_input(&flags, gzip(&vec![b' '; 129 << 20]));
    assert!(refused.code == 2 && refused.stderr.contains("limit of 128 MiB"), "{refused:?}");
}

#[test]
fn bad_input_is_exit_2_with_its_cause_and_nothing_on_stdout() {
    let cases: [(&[&str], &str, &str); 17] = [
        (&["solve", "-", "--json"], r#"{"items": [{"size": -1}]}"#, "-: items[0].size: must not be negative"),
        (&["solve", "-"], "{\n\"bin\": []}", "line 2: bin: unknown field `bin`"),
        (&["solve", "-"], "", "the file is empty"),
        (&["solve", "-", "--format", "bpplib"], "2\n10\n4\nx\n", "line 4: expected a size"),
        (&["solve", "no-such-file.json"], "", "no-such-file.json: No such file"),
        (&["solve", "tests"], "", "tests: Is a directory"),
        (&["solve", CASE, "--format", "xml"], "", "possible values: json, bpplib"),
        (&["solve", CASE, "--scheme", "magic"], "", "--scheme: \"magic\" is not a scheme; the schemes are: auto,"),
        (&["solve", "tests/cases/assignment.json", "--scheme", "best-fit-decreasing"], "", "does not take placements"),
        (&["solve", CASE, "--epsilon", "-1"], "", "--epsilon: must be at least 0"),
        (&["solve", CASE, "--time-limit", "nan"], "", "expected a number of seconds"),
        (&["solve", CASE, "--time-limit", "1e99"], "", "over the limit"),
        (&["submit", CASE, "-"], r#"{"kerf": -1}"#, "-: kerf: must not be negative"),
        (&["verify", CASE, "-"], "[1]", "line 1"),
        (&["worker"], "", "give --database-url or set DATABASE_URL"),
        (&["migrate", "--database-url", "mysql://localhost"], "", "must start with postgres://"),
        (&["server", "--listen", "0.0.0.0:0"], "", "needs --insecure"),
    ];
    for (args, input, expected) in cases {
        let refused = run_with_input(args, input);
        assert!(
            refused.code == 2 && refused.stdout.is_empty() && refused.stderr.contains(expected),
            "{args:?}: {refused:?}"
        );
    }
}

#[test]
fn verify_fails_on_a_result_that_was_tampered_with() {
    let mut result: v1::Result = run(&["solve", CASE, "--json"]).json();
    result.bins.pop();
    let verdict = run_with_input(&["verify", CASE, "-"], serde_json::to_string(&result).unwrap());
    assert!(verdict.code == 1 && verdict.stderr.contains("must be placed"), "{verdict:?}");
}

#[test]
fn verify_says_how_much_of_the_bound_the_certificate_proves() {
    let verdict = |problem: &str, change: fn(&mut v1::Result)| {
        let mut result: v1::Result = run_with_input(&["solve", "-", "--json"], problem).json();
        change(&mut result);
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, problem).unwrap();
        run_with_input(&["verify", file.path().to_str().unwrap(), "-"], serde_json::to_string(&result).unwrap())
    };
    let bars = r#"{"items": [{"size": 0.4, "count": 5}], "bins": [{"capacity": 1, "cost": 2.5}]}"#;
    assert!(verdict(bars, |_| ()).stdout.contains("The certificate proves the bound 7.5, so the plan is optimal."));
    assert!(verdict(bars, |result| result.certificate = None).stdout.contains("its proof was not checked"));

    let halved = verdict(bars, |result| result.certificate.as_mut().unwrap().denominator += "0");
    assert!(halved.code == 0 && halved.stdout.contains("Only the weaker root bound 2.5 was checked"), "{halved:?}");
    let garbled = verdict(bars, |result| result.certificate.as_mut().unwrap().multipliers[0].numerator = "1e3".into());
    assert!(garbled.code == 1 && garbled.stderr.contains("no decimal integer"), "{garbled:?}");

    // Two triangles of items, in which only two neighbours can share a bin: the LP needs 3 bins.
    let items = ["ab", "bc", "ca", "de", "ef", "fd"]
        .map(|pair| serde_json::json!({"size": 1, "classes": [&pair[..1], &pair[1..]]}));
    let triangles = serde_json::json!({"items": items, "bins": [{"capacity": 3, "maxClasses": 1}]}).to_string();
    let said = verdict(&triangles, |_| ()).stdout;
    assert!(
        said.contains("weaker root bound 3 was checked") && said.contains("bound 4 rests on the solver's branching"),
        "{said}"
    );
}

#[test]
fn convert_prints_a_problem_that_solves_the_same() {
    let text = "3 10 6 5 4";
    let converted = run_with_input(&["convert", "-", "--format", "bpplib"], text).stdout;
    let [direct, again]: [v1::Result; 2] = [
        run_with_input(&["solve", "-", "--json", "--format", "bpplib"], text).json(),
        run_with_input(&["solve", "-", "--json"], converted).json(),
    ];
    assert_eq!((again.objective, again.bins), (Some(2.0), direct.bins));
}

#[test]
fn bash_completes_commands_and_flags() {
    let complete = |words: &str| {
        let script = run(&["completions", "bash"]).stdout
            + &format!("\nCOMP_WORDS=({words}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))\n")
            + "_packhorse packhorse \"${COMP_WORDS[-1]}\" \"${COMP_WORDS[-2]}\"; echo \"${COMPREPLY[@]}\"";
        Finished::of(&mut std::process::Command::new("bash"), script.as_bytes()).stdout
    };
    assert_eq!((&*complete("packhorse sol"), &*complete("packhorse solve --ker")), ("solve\n", "--kerf\n"));
}

#[tokio::test]
async fn the_client_commands_take_a_job_through_its_life() {
    let mut service = Service::start().await;
    let url = service.server.url.clone();
    let call = |args: &[&str]| run(&[args, &["--server", &url]].concat());
    let submitted = call(&["submit", CASE, "--label", "shift=night", "--queue", "saws", "--request-id", "one"]);
    let id = submitted.stdout.trim();
    assert_eq!(call(&["get", id, "--json"]).json::<v1::Job>().state(), v1::State::Queued);
    assert_eq!(call(&["delete", id]).code, 2);
    assert_eq!(call(&["cancel", id, "--json"]).json::<v1::Job>().state(), v1::State::Cancelled);
    assert_eq!(call(&["get", id]).code, 4);

    let _worker = service.worker(&["--queue", ""]);
    let retried: v1::Job = call(&["retry", id, "--json"]).json();
    let watched = call(&["watch", &retried.id, "--json"]);
    assert_eq!((watched.code, watched.json::<v1::Job>().objective), (0, Some(4.0)));
    assert_eq!(run_with_input(&["verify", CASE, "-"], &watched.stdout).code, 0);

    let batch = call(&["submit", CASE, INFEASIBLE, "--wait", "--json"]);
    let statuses =
        batch.stdout.lines().map(|line| serde_json::from_str::<v1::Job>(line).unwrap().result.unwrap().status());
    assert_eq!((batch.code, statuses.collect()), (3, vec![v1::Status::Optimal, v1::Status::Infeasible]));

    let listed = call(&["list", "--label", "shift=night", "--state", "succeeded"]).stdout;
    assert!(listed.lines().count() == 2 && listed.contains(&retried.id) && listed.contains("saws"), "{listed}");
    assert_eq!(call(&["list", "--json", "--limit", "3"]).json::<v1::ListJobsResponse>().jobs.len(), 3);
    assert_eq!(call(&["schemes"]).stdout, run(&["schemes"]).stdout);
    assert_eq!((call(&["delete", id]).code, call(&["get", id]).code), (0, 2));

    service.server.stop(nix::sys::signal::Signal::SIGTERM).await;
    let unreachable = call(&["list"]);
    assert!(unreachable.code == 1 && unreachable.stderr.contains("cannot reach a server"), "{unreachable:?}");
}

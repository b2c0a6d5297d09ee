//! The Python example, with stubs made from proto/, against the real server.

use std::path::Path;
use std::process::Command;

use tempfile::TempDir;

use crate::harness::{Finished, Service};

#[tokio::test]
async fn the_python_client_submits_watches_and_reads_plans_and_lists_the_service() {
    // `scripts/setup --test` installs it.
    let python = Path::new(env!("CARGO_TARGET_TMPDIR")).join("../python-tools/bin/python");
    let (service, stubs) = (Service::start().await, TempDir::new().unwrap());
    let generated =
        Finished::of(Command::new("examples/python/generate-stubs").arg(stubs.path()).env("PYTHON", &python), b"");
    assert_eq!(generated.code, 0, "{generated:?}");
    let (_worker, token) = (service.worker(&[]), service.tenant("engineers").token.unwrap());
    let run = |args: &[&str], token: &str| {
        let mut command = Command::new(&python);
        command.env_clear().envs([("PACKHORSE_SERVER", &*service.server.url), ("PACKHORSE_TOKEN", token)]);
        Finished::of(command.env("PYTHONPATH", stubs.path()).arg("-B").args(args), b"")
    };

    let batch = run(&["examples/python/batch.py"], &token);
    assert!(batch.code == 0 && batch.stderr.matches("STATE_SUCCEEDED").count() == 3, "{batch:?}");
    for line in [
        "cutting stock: STATUS_OPTIMAL, objective 16,",
        "orders onto machines: STATUS_OPTIMAL, objective 4320,",
        "files onto disks: STATUS_OPTIMAL, objective 265,",
        "1 x crates",
        "  left out: 2 x lids",
    ] {
        assert!(batch.stdout.contains(line), "{line}: {batch:?}");
    }
    let infeasible = run(&["examples/python/batch.py", "tests/cases/oversize-item.json"], &token);
    assert!(infeasible.code == 1 && infeasible.stdout.contains("no plan: "), "{infeasible:?}");
    assert!(run(&["examples/python/batch.py"], "").stderr.starts_with("UNAUTHENTICATED"));

    // No field is later than the first release yet, so the script makes that release one field shorter.
    let too_old = "import sys; sys.path.insert(0, 'examples/python')
import features, problems
features.LAST_FIELDS['Bin'] = 5
for known in [], ['Bin.max_classes']:
    print(features.dropped_by(features.ListSchemesResponse(features=known), [problems.orders_onto_machines()]))";
    let dropped = run(&["-c", too_old], "");
    assert_eq!(dropped.stdout, "['Bin.max_classes']\n[]\n", "{dropped:?}");

    let methods = run(&["examples/python/list_methods.py"], "");
    assert_eq!(
        methods.stdout.lines().filter(|line| line.starts_with("packhorse.v1.JobService/")).count(),
        16,
        "{methods:?}"
    );
}

"""Runs one solver on one problem, and has `packhorse verify` check the plan."""

import argparse
import json
import signal
import subprocess
import sys
from pathlib import Path

from instances import BINARY, TARGET, Instance
from outcomes import PACKHORSE, Outcome

HERE = Path(__file__).parent
PEERS_HOME = TARGET / "bench-peers"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--threads", type=int, default=2, help="threads a solve (default: 2)")
    add("--python", default=sys.executable, help="the Python, 3.12 or later, in which to install the peers")
    add("--binary", type=Path, default=BINARY)


def install_peers(python: str) -> None:
    requirements, installed = HERE / "requirements-peers.txt", PEERS_HOME / "installed.txt"
    if installed.exists() and installed.read_text() == requirements.read_text():
        return
    if not PEERS_HOME.exists():
        if subprocess.run([python, "-c", "import sys; sys.exit(sys.version_info < (3, 12))"], check=False).returncode:
            sys.exit(f"PackingSolver needs Python 3.12 or later, and {python} is not: name one with --python")
        subprocess.run([python, "-m", "venv", PEERS_HOME], check=True)
    install = [str(PEERS_HOME / "bin/pip"), "install", "--quiet", "--disable-pip-version-check"]
    # pyvpsolver is compiled here, and its build needs a part of setuptools that later versions dropped.
    subprocess.run([*install, "setuptools==79.0.1", "wheel==0.48.0"], check=True)
    subprocess.run([*install, "--no-build-isolation", "--requirement", requirements], check=True)
    installed.write_text(requirements.read_text())


def measure(args: argparse.Namespace, solver: str, instance: Instance, problem: str, time_limit: float) -> Outcome:
    outcome = Outcome(instance, solver, time_limit, args.threads, seconds=time_limit)
    limit, threads = str(time_limit), str(args.threads)
    if solver == PACKHORSE:
        command = [args.binary, "solve", problem, "--time-limit", limit, "--threads", threads, "--json"]
    else:
        command = [PEERS_HOME / "bin/python", HERE / "peers.py", solver, problem, limit, threads]
    try:
        done = subprocess.run(command, capture_output=True, text=True, check=False, timeout=2 * time_limit + 20)
        if solver != PACKHORSE and done.returncode == -signal.SIGALRM:
            return outcome
        # Some peers print as they solve.
        result = json.loads(done.stdout.strip().rpartition("\n")[2])
    except subprocess.TimeoutExpired:
        outcome.faults.append("it did not stop")
        return outcome
    except json.JSONDecodeError:
        outcome.faults.append(f"it failed with {done.returncode}: {done.stderr[-300:]}")
        return outcome
    if result["status"] == "UNSUPPORTED":
        outcome.refusal = result["reason"]
        return outcome
    outcome.seconds = result.get("seconds", 0.0)
    if result["status"] == "STATUS_INFEASIBLE":
        outcome.faults.append("it says that there is no plan")
    if "objective" not in result:
        return outcome

    # A peer's claim of optimality comes with no bound, and is held against the other plans instead.
    checked = done.stdout if solver == PACKHORSE else json.dumps(result | {"status": "STATUS_FEASIBLE"})
    verify = [args.binary, "verify", problem, "-"]
    verdict = subprocess.run(verify, input=checked, capture_output=True, text=True, check=False)
    if verdict.returncode:
        outcome.faults.append(verdict.stderr.strip())
        return outcome
    outcome.objective, outcome.is_proven = result["objective"], result["status"] == "STATUS_OPTIMAL"
    outcome.bound = result.get("bound", outcome.objective if outcome.is_proven else None)
    outcome.is_certified = "The certificate proves the bound" in verdict.stdout
    return outcome

"""examples/python, and the code in docs/python.md."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import grpc
import pytest

from samples import EXAMPLES, ROOT
from service import Service


def run(service: Service, *arguments: str | Path, **variables: str) -> subprocess.CompletedProcess[str]:
    environment = {**os.environ, "PACKHORSE_SERVER": service.url, **variables}
    return subprocess.run([sys.executable, "-B", *arguments], env=environment, capture_output=True, text=True)


def test_the_batch_example_prints_plans_and_refusals(own_service: Callable[..., Service]) -> None:
    service, script = own_service(), EXAMPLES / "python/batch.py"
    token = service.admin("token", "create", "--tenant", "engineers")
    batch = run(service, script, PACKHORSE_TOKEN=token)
    assert batch.returncode == 0, batch
    for line in [
        "cutting stock: STATUS_OPTIMAL, objective 16,",
        "orders onto machines: STATUS_OPTIMAL, objective 4320,",
        "files onto disks: STATUS_OPTIMAL, objective 265,",
        "1 x crates",
        "  left out: 2 x lids",
    ]:
        assert line in batch.stdout
    infeasible = run(service, script, ROOT / "tests/cases/oversize-item.json", PACKHORSE_TOKEN=token)
    assert infeasible.returncode == 1 and "no plan: " in infeasible.stdout
    assert run(service, script).stderr.startswith("UNAUTHENTICATED")


def test_the_problems_are_solved_without_a_server(service: Service) -> None:
    assert run(service, EXAMPLES / "python/problems.py").stdout.count("the best possible") == 3


def test_bare_stubs_and_reflection_need_no_library(service: Service, tmp_path: Path) -> None:
    generate = [EXAMPLES / "python/generate-stubs", tmp_path]
    subprocess.run(generate, env={**os.environ, "PYTHON": sys.executable}, check=True)
    # -S hides the environment that has the library, and gRPC is in another.
    path = f"{tmp_path}:{Path(grpc.__file__).parents[1]}"
    bare = run(service, "-S", EXAMPLES / "python/bare_stubs.py", PYTHONPATH=path)
    assert bare.stdout.startswith("STATE_SUCCEEDED: objective 6, bound 6\n  "), bare
    methods = run(service, "-S", EXAMPLES / "python/list_methods.py", PYTHONPATH=path)
    assert methods.stdout.count("packhorse.v1.JobService/") == 16, methods


def test_the_manuals_code_runs(service: Service, tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)
    ran = run(service, "-W", "error::UserWarning", "-c", "\n".join(blocks))
    assert ran.returncode == 0, ran.stderr
    assert ran.stdout.startswith("optimal 6\n") and "<svg" in Path("plan.html").read_text()

"""Progress, Ctrl-C, and the process behind a solve."""

import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import packhorse
from packhorse import Progress
from samples import endless, placed
from service import Service, eventually

# Prints each plan's objective, and at the end what it got.
SCRIPT = """import packhorse, samples, signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
solver = packhorse.Client(sys.argv[1]) if sys.argv[1] else packhorse
tell = lambda best: best.objective and print(best.objective, flush=True)
result = solver.solve(samples.endless(), time_limit=120, threads=1, progress=tell)
print(result.stop_reason, sum(samples.placed(result).values()), result.objective)"""


def start_script(server: str = "") -> subprocess.Popen[str]:
    command = [sys.executable, "-c", SCRIPT, server]
    return subprocess.Popen(command, cwd=Path(__file__).parent, stdout=subprocess.PIPE, text=True, process_group=0)


def children(pid: int) -> set[int]:
    return {int(child) for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split()}


@pytest.mark.parametrize("is_remote", [False, True])
def test_ctrl_c_keeps_the_best_plan(is_remote: bool, service: Service) -> None:
    with start_script(service.url if is_remote else "") as script:
        assert script.stdout is not None
        first = float(script.stdout.readline())
        # A terminal signals the whole group.
        os.killpg(script.pid, signal.SIGINT)
        stop_reason, pieces, objective = script.stdout.readlines()[-1].split()
    assert (script.returncode, stop_reason, pieces) == (0, "cancelled", "300")
    assert float(objective) <= first


def test_a_solve_ends_when_its_caller_is_killed() -> None:
    with start_script() as script:
        assert script.stdout is not None and script.stdout.readline()
        (solver,) = children(script.pid)
        script.kill()

    def has_ended() -> bool:
        try:
            return ") Z " in Path(f"/proc/{solver}/stat").read_text()
        except OSError:
            return True

    eventually(has_ended)


def test_progress_improves_and_ends_with_the_result(capsys: pytest.CaptureFixture[str]) -> None:
    seen: list[Progress] = []
    result = packhorse.solve(endless(), time_limit=1, threads=1, progress=seen.append)
    objectives = [best.objective for best in seen if best.objective is not None]
    assert objectives == sorted(objectives, reverse=True)
    assert (seen[-1].objective, seen[-1].bound, result.stop_reason) == (result.objective, result.bound, "time_limit")
    packhorse.solve([6, 6], capacity=10, progress=True)
    assert capsys.readouterr().err.endswith("plan 2, bound 2, gap 0.00%\n")


def test_a_listeners_error_ends_the_solve_and_leaves_nothing_behind() -> None:
    before = children(os.getpid()), signal.getsignal(signal.SIGINT)
    with pytest.raises(ZeroDivisionError):
        packhorse.solve(endless(), time_limit=120, threads=1, progress=lambda _: 1 / 0)
    assert (children(os.getpid()), signal.getsignal(signal.SIGINT)) == before


def test_the_death_of_the_solver_is_an_error() -> None:
    others = children(os.getpid())

    def kill_it(_: Progress) -> None:
        for solver in children(os.getpid()) - others:
            os.kill(solver, signal.SIGKILL)

    with pytest.raises(packhorse.Error, match="ended with code -9"):
        packhorse.solve(endless(), time_limit=120, threads=1, progress=kill_it)


def test_threads_solve_side_by_side() -> None:
    with ThreadPoolExecutor(4) as pool:
        results = pool.map(lambda count: packhorse.solve([(6, count)], capacity=10), range(1, 9))
    assert [placed(result) for result in results] == [{"1": count} for count in range(1, 9)]

"""Submits a batch, and prints each plan when it is ready.

With no arguments the batch is the three problems of problems.py; otherwise the JSON files that are named.
"""

import sys

import packhorse
import problems


def report(job: packhorse.Job) -> bool:
    """Says whether the job has a plan."""
    result = job.wait()
    if result.objective is None:
        print(f"{job.name}: no plan: {result.reason or result.stop_reason}")
        return False
    print(f"{job.name}: STATUS_{str(result.status).upper()}, objective {result.objective:g}, bound {result.bound:g}")
    for packed in result.bins:
        print(f"  {packed.count} x {packed.bin}: " + ", ".join(f"{each.count} x {each.item}" for each in packed.items))
    for each in result.unpacked:
        print(f"  left out: {each.count} x {each.item}")
    return True


def main(paths: list[str]) -> int:
    with packhorse.Client() as client:
        batch = client.submit_many({path: path for path in paths} or problems.ALL, time_limit=10)
        have_plans = [report(job) for job in batch.as_completed()]
    return 0 if all(have_plans) else 1


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except packhorse.ServiceError as error:
        sys.exit(f"{error.code}: {error}")
    except packhorse.Error as error:
        sys.exit(str(error))

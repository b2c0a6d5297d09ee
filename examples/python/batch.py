"""Submits a batch, watches each job and reads the plans.

With no arguments the batch is the three problems of problems.py; otherwise the JSON files that are named.
"""

import sys
import time
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import grpc
from google.protobuf import json_format
from google.protobuf.duration_pb2 import Duration

import problems
from connection import metadata, open_channel
from features import dropped_by
from packhorse.v1 import job_service_pb2 as api
from packhorse.v1.job_service_pb2_grpc import JobServiceStub
from packhorse.v1.options_pb2 import Options
from packhorse.v1.problem_pb2 import Problem
from packhorse.v1.result_pb2 import PackedBin, Status

T = TypeVar("T")


def persist(call: Callable[[], T]) -> T:
    """Repeats a call for a while if the server or its database is away."""
    for _ in range(10):
        try:
            return call()
        except grpc.RpcError as error:
            if error.code() != grpc.StatusCode.UNAVAILABLE:
                raise
            time.sleep(1)
    return call()


def submit(service: JobServiceStub, named: dict[str, Problem]) -> list[api.Job]:
    options = Options(time_limit=Duration(seconds=10))
    server = persist(lambda: service.ListSchemes(api.ListSchemesRequest(), metadata=metadata()))
    if dropped := dropped_by(server, [options, *named.values()]):
        sys.exit(f"the server is too old for {', '.join(dropped)}, so nothing was queued; upgrade it")
    batch = api.SubmitJobsRequest(
        requests=[
            api.SubmitJobRequest(problem=each, options=options, labels={"name": name}) for name, each in named.items()
        ],
        # With this, a call that is repeated after a lost answer makes no second batch.
        request_id=str(uuid.uuid4()),
    )
    return list(persist(lambda: service.SubmitJobs(batch, metadata=metadata())).jobs)


def watch(service: JobServiceStub, job: api.Job) -> api.Job:
    """Returns the job in its final state, which is the last that a watch sends."""
    for update in service.WatchJob(api.WatchJobRequest(id=job.id), metadata=metadata()):
        standing = f", plan {update.objective:g}, bound {update.bound:g}" if update.HasField("objective") else ""
        print(f"{update.labels['name']}: {api.State.Name(update.state)}{standing}", file=sys.stderr)
        job = update
    return job


def read_plan(service: JobServiceStub, job: api.Job) -> tuple[list[PackedBin], dict[str, int]]:
    """The bins, and the copies left out. A small plan is also in `job.result`; this works for any size."""
    bins: list[PackedBin] = []
    left_out: dict[str, int] = {}
    for piece in service.ReadPlan(api.ReadPlanRequest(id=job.id), metadata=metadata()):
        more = list(piece.bins)
        if piece.continues_bin:
            rest = more.pop(0)
            bins[-1].items.extend(rest.items)
            bins[-1].classes.extend(rest.classes)
        bins.extend(more)
        left_out.update((entry.item, entry.count) for entry in piece.unpacked)
    return bins, left_out


def report(service: JobServiceStub, submitted: api.Job) -> bool:
    """Waits for a job and prints it. Says whether it has a plan."""
    job = persist(lambda: watch(service, submitted))
    name, result = job.labels["name"], job.result
    if not result.HasField("objective"):
        print(f"{name}: no plan: {job.error or result.reason or api.State.Name(job.state)}")
        return False
    print(f"{name}: {Status.Name(result.status)}, objective {result.objective:g}, bound {result.bound:g}")
    bins, left_out = persist(lambda: read_plan(service, job))
    for packed in bins:
        print(f"  {packed.count} x {packed.bin}: " + ", ".join(f"{each.count} x {each.item}" for each in packed.items))
    for item, count in left_out.items():
        print(f"  left out: {count} x {item}")
    return True


def main(paths: list[str]) -> int:
    named = {path: json_format.Parse(Path(path).read_bytes(), Problem()) for path in paths} or {
        "cutting stock": problems.cutting_stock(),
        "orders onto machines": problems.orders_onto_machines(),
        "files onto disks": problems.files_onto_disks(),
    }
    with open_channel() as channel:
        service = JobServiceStub(channel)
        try:
            have_plans = [report(service, job) for job in submit(service, named)]
        except grpc.RpcError as error:
            print(f"{error.code().name}: {error.details()}", file=sys.stderr)
            return 1
    return 0 if all(have_plans) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

"""One job with nothing but the stubs of generate-stubs, as a client in any language would do it."""

import uuid

from connection import metadata, open_channel
from packhorse.v1 import job_service_pb2 as api
from packhorse.v1.job_service_pb2_grpc import JobServiceStub
from packhorse.v1.problem_pb2 import Bin, Item, Problem
from packhorse.v1.result_pb2 import PackedBin


def read_plan(service: JobServiceStub, job: api.Job) -> list[PackedBin]:
    """A small plan is also in `job.result`; this works for any size."""
    bins: list[PackedBin] = []
    for piece in service.ReadPlan(api.ReadPlanRequest(id=job.id), metadata=metadata()):
        if piece.continues_bin:
            rest = piece.bins.pop(0)
            bins[-1].items.extend(rest.items)
            bins[-1].classes.extend(rest.classes)
        bins.extend(piece.bins)
    return bins


def main() -> None:
    items = [Item(id="rail", size=2400, count=8), Item(id="post", size=1150, count=12)]
    problem = Problem(items=items, bins=[Bin(id="bar", capacity=6000)], kerf=3)
    with open_channel() as channel:
        service = JobServiceStub(channel)
        # With a request id, a call that is repeated after a lost answer makes no second job.
        job = service.SubmitJob(
            api.SubmitJobRequest(problem=problem, request_id=str(uuid.uuid4())), metadata=metadata()
        )
        *_, job = service.WatchJob(api.WatchJobRequest(id=job.id), metadata=metadata())
        print(f"{api.State.Name(job.state)}: objective {job.objective:g}, bound {job.bound:g}")
        for packed in read_plan(service, job):
            print(f"  {packed.count} x " + ", ".join(f"{each.count} {each.item}" for each in packed.items))


if __name__ == "__main__":
    main()

"""Jobs and batches on a server."""

import math
import time
from collections.abc import Iterator, Sequence

from packhorse.connection import Connection
from packhorse.errors import JobFailed
from packhorse.messages import enum_names
from packhorse.progress import Listener, reporter
from packhorse.reading import Reading
from packhorse.result import Result
from packhorse.v1 import job_service_pb2 as api
from packhorse.v1 import result_pb2

_FINAL_STATES = (api.STATE_SUCCEEDED, api.STATE_FAILED, api.STATE_CANCELLED)
NAME_LABEL = "name"


def _end_of(timeout: float | None) -> float | None:
    return None if timeout is None or timeout == math.inf else time.monotonic() + timeout


class Job:
    """A problem on its way to a result. `Client.job` finds it again by its `id`."""

    id: str
    name: str
    """Its key in `submit_many`, or else its file's name, or else its id."""

    def __init__(self, connection: Connection, job: api.Job, reading: Reading | None = None) -> None:
        labels = job.labels if reading is None else reading.request.labels
        self.id, self.name = job.id, labels.get(NAME_LABEL) or labels.get("file") or job.id
        self._connection, self._reading = connection, reading

    def __repr__(self) -> str:
        return f"<packhorse.Job {self.id}{'' if self.name == self.id else ' ' + repr(self.name)}>"

    def state(self) -> str:
        """Asks the server: "queued", "running", "succeeded", "failed" or "cancelled"."""
        job = self._connection.call(self._connection.stub.GetJob, api.GetJobRequest(id=self.id))
        return enum_names(api.State.DESCRIPTOR)[job.state]

    def wait(self, timeout: float | None = None, *, progress: Listener = None) -> Result:
        """Its result. Raises `JobFailed`, or after `timeout` seconds `TimeoutError`, which leaves the job running."""
        report, started = reporter(progress), time.monotonic()
        watch = self._connection.stub.WatchJob
        for job in self._connection.follow(watch, api.WatchJobRequest(id=self.id), _end_of(timeout)):
            report(job, time.monotonic() - started)
            if job.state in _FINAL_STATES:
                break
        reading = self._reading or self._read_problem(job)
        result = Result(self._whole_result(job), reading.request, reading.notes)
        if job.state == api.STATE_FAILED:
            raise JobFailed(f"job {self.name} failed: {job.error}", result)
        return result

    def cancel(self) -> None:
        """Stops it. `wait` then gives the best plan that it had."""
        self._connection.call(self._connection.stub.CancelJob, api.CancelJobRequest(id=self.id))

    def _read_problem(self, job: api.Job) -> Reading:
        pieces = self._connection.read(self._connection.stub.ReadProblem, api.ReadProblemRequest(id=self.id))
        request = api.SubmitJobRequest(labels=job.labels)
        request.problem.ParseFromString(b"".join(piece.data for piece in pieces))
        return Reading(request, [])

    def _whole_result(self, job: api.Job) -> result_pb2.Result:
        if not job.HasField("result"):
            stop_reason = result_pb2.STOP_REASON_CANCELLED if job.state == api.STATE_CANCELLED else None
            return result_pb2.Result(status=result_pb2.STATUS_UNKNOWN, stop_reason=stop_reason, scheme=job.scheme)
        result = job.result
        if job.plan_omitted:
            for piece in self._connection.read(self._connection.stub.ReadPlan, api.ReadPlanRequest(id=self.id)):
                if piece.continues_bin:
                    rest = piece.bins.pop(0)
                    result.bins[-1].items.extend(rest.items)
                    result.bins[-1].classes.extend(rest.classes)
                result.bins.extend(piece.bins)
                result.unpacked.extend(piece.unpacked)
                if piece.HasField("certificate"):
                    result.certificate.MergeFrom(piece.certificate)
        return result


class Batch:
    """Jobs that were submitted together. `Client.batch` finds it again by its `id`."""

    id: str
    jobs: Sequence[Job]
    """In the order of their problems."""

    def __init__(self, connection: Connection, id: str, jobs: Sequence[Job]) -> None:
        self._connection, self.id, self.jobs = connection, id, jobs

    def __repr__(self) -> str:
        return f"<packhorse.Batch {self.id} of {len(self.jobs)} jobs>"

    def __len__(self) -> int:
        return len(self.jobs)

    def __iter__(self) -> Iterator[Job]:
        return iter(self.jobs)

    def wait(self, timeout: float | None = None) -> list[Result]:
        """The results in order, once all jobs have ended. Raises `JobFailed` for the first that failed."""
        if self.jobs:
            next(batch for batch in self._watch(timeout) if batch.HasField("end_time"))
        return [job.wait() for job in self.jobs]

    def as_completed(self, timeout: float | None = None) -> Iterator[Job]:
        """Each job once, when it has ended, so that its `wait` does not block."""
        pending, updates = {job.id: job for job in self.jobs}, self._watch(timeout)
        next_listing = 0.0
        while pending:
            batch = next(updates)
            if batch.queued + batch.running >= len(pending):
                continue
            time.sleep(max(0, next_listing - time.monotonic()))
            started = time.monotonic()
            unfinished = {job.id for job in list_jobs(self._connection, self.id) if job.state not in _FINAL_STATES}
            # Listing a large batch again and again must not keep the server busy.
            next_listing = started + 5 * min(time.monotonic() - started, 1)
            for id in [id for id in pending if id not in unfinished]:
                yield pending.pop(id)

    def cancel(self) -> None:
        """Stops all its jobs. Each keeps its best plan."""
        if self.jobs:
            self._connection.call(self._connection.stub.CancelBatch, api.CancelBatchRequest(id=self.id))

    def _watch(self, timeout: float | None) -> Iterator[api.Batch]:
        watch = self._connection.stub.WatchBatch
        return self._connection.follow(watch, api.WatchBatchRequest(id=self.id), _end_of(timeout))


def list_jobs(connection: Connection, batch_id: str) -> list[api.Job]:
    """In the order of their submission, without their plans."""
    request = api.ListJobsRequest(batch_id=batch_id, page_size=1000)
    jobs: list[api.Job] = []
    while True:
        page = connection.call(connection.stub.ListJobs, request)
        jobs += page.jobs
        if not page.next_page_token:
            return jobs[::-1]
        request.page_token = page.next_page_token

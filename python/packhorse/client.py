"""Solving on a server."""

import datetime
import os
import uuid
from collections.abc import Iterable, Mapping
from typing import Any, Self, Unpack

from packhorse import errors, rows, values
from packhorse.bridge import Bridge
from packhorse.connection import Connection
from packhorse.errors import InputError
from packhorse.jobs import NAME_LABEL, Batch, Job, list_jobs
from packhorse.progress import Listener, reporter
from packhorse.reading import Reading, read
from packhorse.result import Result
from packhorse.settings import Settings
from packhorse.v1 import job_service_pb2 as api


class JobSettings(Settings, total=False):
    """The keywords of `solve`, and those of the queue."""

    queue: str | None
    priority: int | None
    labels: Mapping[str, str] | None
    deadline: datetime.datetime | datetime.timedelta | str | None
    """The job has ended by then, with its best plan. Text is as for `--deadline`: "06:00", "90m" or a timestamp."""
    request_id: str | None
    """Each call has one of its own. With yours, the same call from a later process returns the same jobs."""


class Client:
    """A connection to the service, which threads may share.

    `server`, `token` and `ca_cert` default to PACKHORSE_SERVER, PACKHORSE_TOKEN and PACKHORSE_CA_CERT. Every call
    outlasts `patience` seconds without the server or its database, and then raises `ServiceError`.
    """

    def __init__(
        self,
        server: str | None = None,
        *,
        token: str | None = None,
        ca_cert: str | os.PathLike[str] | None = None,
        patience: float = 60,
    ) -> None:
        server = server or os.environ.get("PACKHORSE_SERVER") or "http://127.0.0.1:50051"
        token = os.environ.get("PACKHORSE_TOKEN", "") if token is None else token
        ca_cert = ca_cert or os.environ.get("PACKHORSE_CA_CERT") or None
        server, token = values.text(server, "server"), values.text(token, "token").strip()
        self._connection = Connection(server, token, ca_cert, values.number(patience, "patience"))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Jobs go on, and results stay usable."""
        self._connection.close()

    def solve(self, items: rows.Items, *, progress: Listener = None, **settings: Unpack[JobSettings]) -> Result:
        """`packhorse.solve` on the server. Ctrl-C cancels the job, and returns its best plan."""
        reporter(progress)
        job = self.submit(items, **settings)
        try:
            return job.wait(progress=progress)
        except KeyboardInterrupt:
            job.cancel()
            return job.wait()

    def submit(self, items: rows.Items, **settings: Unpack[JobSettings]) -> Job:
        """Queues one problem."""
        submission = _Submission(self._connection, settings)
        with Bridge() as bridge:
            reading = submission.read(bridge, items)
        reading.request.request_id = submission.request_id
        return self._accepted(self._connection.call(self._connection.stub.SubmitJob, reading.request), reading)

    def submit_many(
        self, problems: Iterable[rows.Items] | Mapping[str, rows.Items], **settings: Unpack[JobSettings]
    ) -> Batch:
        """Queues all of the problems or none, each with these settings. The keys of a dict name the jobs."""
        is_one = rows.is_problem(problems) or hasattr(problems, "columns")
        if is_one or not (isinstance(problems, Mapping) or values.is_list(problems)):
            raise values.unexpected(problems, "problems", "a list or a dict of what submit takes")
        named = problems.items() if isinstance(problems, Mapping) else ((None, items) for items in problems)
        submission, readings = _Submission(self._connection, settings), list[Reading]()
        with Bridge() as bridge:
            for name, items in named:
                try:
                    readings.append(submission.read(bridge, items, name))
                except InputError as error:
                    raise InputError(f"problems[{len(readings)}].{error.field}", error.cause) from None
        if not readings:
            return Batch(self._connection, "", [])
        requests = [reading.request for reading in readings]
        request = api.SubmitJobsRequest(requests=requests, request_id=submission.request_id)
        made = self._connection.call(self._connection.stub.SubmitJobs, request)
        if len(made.jobs) != len(readings):
            # A repeated batch lacks the jobs that were deleted since.
            return self.batch(made.batch_id)
        return Batch(self._connection, made.batch_id, list(map(self._accepted, made.jobs, readings)))

    def job(self, id: str) -> Job:
        """A job that was submitted earlier, by any client."""
        return Job(self._connection, self._connection.call(self._connection.stub.GetJob, api.GetJobRequest(id=id)))

    def batch(self, id: str) -> Batch:
        """A batch that was submitted earlier, by any client."""
        self._connection.call(self._connection.stub.GetBatch, api.GetBatchRequest(id=id))
        return Batch(self._connection, id, [Job(self._connection, job) for job in list_jobs(self._connection, id)])

    def _accepted(self, job: api.Job, reading: Reading) -> Job:
        for warning in job.warnings or reading.request.problem.warnings:
            errors.warn(warning)
        return Job(self._connection, job, reading)


class _Submission:
    """What the jobs of one call share."""

    def __init__(self, connection: Connection, settings: JobSettings) -> None:
        self._settings: dict[str, Any] = {keyword: value for keyword, value in settings.items() if value is not None}
        self.request_id = values.text(self._settings.pop("request_id", "") or str(uuid.uuid4()), "request_id")
        self._deadline = _deadline_flag(self._settings.pop("deadline", None))
        self._shared = api.SubmitJobRequest()
        for keyword in self._settings.keys() & {"queue", "priority", "labels"}:
            try:
                self._shared.MergeFrom(api.SubmitJobRequest(**{keyword: self._settings.pop(keyword)}))
            except (TypeError, ValueError, AttributeError) as error:
                wanted = {"queue": "text", "priority": "a whole number of 32 bits", "labels": "a dict of text"}
                raise InputError(keyword, f"expected {wanted[keyword]}") from error
        # Each job needs all the bins, and an iterator would be spent after the first.
        if hasattr(self._settings.get("bins"), "__next__"):
            self._settings["bins"] = list(self._settings["bins"])
        self._server = connection.call(connection.stub.ListSchemes, api.ListSchemesRequest()).SerializeToString()

    def read(self, bridge: Bridge, items: rows.Items, name: object = None) -> Reading:
        reading = read(bridge, items, self._settings, self._server, self._deadline)
        if self._deadline is not None and not self._shared.HasField("deadline"):
            # A duration counts from the call, and not from each job's turn to be read.
            self._shared.deadline.CopyFrom(reading.request.deadline)
            self._deadline = None
        reading.request.MergeFrom(self._shared)
        if name is not None:
            reading.request.labels[NAME_LABEL] = values.text(name, "name")
        return reading


def _deadline_flag(deadline: object) -> str | None:
    if isinstance(deadline, datetime.timedelta):
        deadline = datetime.datetime.now(datetime.UTC) + deadline
    if isinstance(deadline, datetime.datetime):
        return deadline.astimezone().isoformat()
    if deadline is None or isinstance(deadline, str):
        return deadline
    raise values.unexpected(deadline, "deadline", 'a datetime, a timedelta or text such as "06:00"')

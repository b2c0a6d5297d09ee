"""A channel to a server, and calls that outlast its absence."""

from __future__ import annotations

import logging
import os
import random
import re
import ssl
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

import grpc
from google.rpc import error_details_pb2, status_pb2

from packhorse.errors import Error, InputError, ServiceError
from packhorse.v1.job_service_pb2_grpc import JobServiceStub

_Answer = TypeVar("_Answer")

_CHANNEL_OPTIONS = [
    # By default the pause between attempts grows to two minutes.
    ("grpc.initial_reconnect_backoff_ms", 200),
    ("grpc.max_reconnect_backoff_ms", 1000),
    # Pings find a server that has vanished without closing its connections.
    ("grpc.keepalive_time_ms", 30_000),
    ("grpc.http2.max_pings_without_data", 0),
    # A new client must not inherit another's failure to connect.
    ("grpc.use_local_subchannel_pool", 1),
]
# A proxy's reset comes under any of these, and only the service's own errors have a reason.
_CODES_OF_A_RESET = ("UNKNOWN", "CANCELLED", "INTERNAL", "DEADLINE_EXCEEDED")


class Connection:
    def __init__(self, server: str, token: str, ca_cert: str | os.PathLike[str] | None, patience: float) -> None:
        if not re.fullmatch(r"[!-~]*", token):
            raise InputError("token", "that is not a token")
        self._server, self._patience, self._is_closed = server, patience, False
        self._metadata = (("authorization", f"Bearer {token}"),) if token else ()
        self._channel = _open_channel(server, ca_cert)
        self.stub = JobServiceStub(self._channel)

    def close(self) -> None:
        self._is_closed = True
        self._channel.close()

    def call(self, method: grpc.UnaryUnaryMultiCallable[Any, _Answer], request: object) -> _Answer:
        """The request must be safe to repeat."""
        return self._persist(lambda: method(request, metadata=self._metadata))

    def read(self, method: grpc.UnaryStreamMultiCallable[Any, _Answer], request: object) -> list[_Answer]:
        """A whole stream, begun anew if it breaks."""
        return self._persist(lambda: list(method(request, metadata=self._metadata)))

    def follow(
        self, method: grpc.UnaryStreamMultiCallable[Any, _Answer], request: object, until: float | None
    ) -> Iterator[_Answer]:
        """A watch that is opened again whenever it ends. Raises `TimeoutError` when `time.monotonic()` is `until`."""
        outage = _Outage(self._server, self._patience)
        while True:
            self._require_open()
            # Even with no time left, a job that has ended gets the moment it takes to say so.
            timeout = None if until is None else max(until - time.monotonic(), 0.25)
            stream = method(request, metadata=self._metadata, timeout=timeout)
            try:
                for update in stream:
                    outage = _Outage(self._server, self._patience)
                    yield update
                error: Error = ServiceError("the watch ended early", "UNAVAILABLE")
            except grpc.RpcError as failure:
                error = _translate(failure)
            finally:
                stream.cancel()
            if until is not None and time.monotonic() >= until and _may_pass(error):
                raise TimeoutError("the wait is over, and the work goes on")
            outage.sit_out(error)

    def _persist(self, call: Callable[[], _Answer]) -> _Answer:
        outage = _Outage(self._server, self._patience)
        while True:
            self._require_open()
            try:
                return call()
            except grpc.RpcError as failure:
                error = _translate(failure)
            outage.sit_out(error)

    def _require_open(self) -> None:
        if self._is_closed:
            raise Error("the client is closed")


class _Outage:
    """The failures since the last answer."""

    def __init__(self, server: str, patience: float) -> None:
        self._server, self._patience = server, patience
        self._since: float | None = None

    def sit_out(self, error: Error) -> None:
        """Pauses before the next attempt, or raises if there is to be none."""
        if not (isinstance(error, ServiceError) and _may_pass(error)):
            raise error
        if self._since is None:
            self._since = time.monotonic()
            logging.getLogger("packhorse").warning("%s: trying for up to %g s: %s", self._server, self._patience, error)
        if time.monotonic() - self._since >= self._patience:
            raise ServiceError(f"no answer from {self._server}: {error}", error.code, error.reason)
        # From the system, to leave a seeded program's numbers alone.
        time.sleep(random.SystemRandom().uniform(0.1, 0.5))


def _may_pass(error: Error) -> bool:
    if not isinstance(error, ServiceError) or re.search("CERTIFICATE_VERIFY|WRONG_VERSION|verification", str(error)):
        return False
    return error.code == "UNAVAILABLE" or (error.code in _CODES_OF_A_RESET and not error.reason)


def _translate(failure: grpc.RpcError) -> Error:
    info, bad_request = error_details_pb2.ErrorInfo(), error_details_pb2.BadRequest()
    trailers: Any = failure.trailing_metadata() or ()
    for detail in status_pb2.Status.FromString(dict(trailers).get("grpc-status-details-bin", b"")).details:
        detail.Unpack(info if detail.Is(info.DESCRIPTOR) else bad_request)
    if bad_request.field_violations:
        violation = bad_request.field_violations[0]
        field = re.sub(r"^(requests\[\d+\]\.)?(problem\.|options\.)", r"\1", violation.field)
        return InputError(re.sub("^requests", "problems", field), violation.description)
    return ServiceError(failure.details() or failure.code().name, failure.code().name, info.reason)


def _open_channel(server: str, ca_cert: str | os.PathLike[str] | None) -> grpc.Channel:
    url = re.fullmatch(r"(?:(https?)://)?([\w.-]+|\[[\w:.]+\])(?::(\d{1,5}))?/?", server)
    if url is None:
        raise InputError("server", f"{server!r} is not an http:// or https:// URL")
    has_tls = url[1] == "https"
    target = f"dns:///{url[2]}:{url[3] or (443 if has_tls else 80)}"
    if not has_tls:
        if ca_cert is not None:
            # Whoever gives it expects the token to travel encrypted.
            raise InputError("ca_cert", "needs a server that starts with https://")
        return grpc.insecure_channel(target, _CHANNEL_OPTIONS)
    trusted = ca_cert or ssl.get_default_verify_paths().cafile
    try:
        if ca_cert is not None:
            ssl.create_default_context(cafile=ca_cert)
        roots = Path(trusted).read_bytes() if trusted else None
    except OSError as error:
        raise InputError("ca_cert", f"{trusted}: {error}") from None
    return grpc.secure_channel(target, grpc.ssl_channel_credentials(roots), _CHANNEL_OPTIONS)

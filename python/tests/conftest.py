"""The tests run against an installed wheel, which tests/e2e/python.rs makes."""

import contextlib
import os
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import pytest

import packhorse
from service import Service

for name in [name for name in os.environ if name.startswith("PACKHORSE_")]:
    if name not in ("PACKHORSE_BINARY", "PACKHORSE_POSTGRES_BIN"):
        del os.environ[name]


@contextlib.contextmanager
def running(*flags: str | Path) -> Iterator[Service]:
    # Not pytest's folder: under root, Postgres runs as a user who could not enter it.
    with tempfile.TemporaryDirectory(prefix="packhorse_test_") as folder:
        service = Service(Path(folder), *flags)
        try:
            yield service
        finally:
            service.stop()


@pytest.fixture(scope="session")
def service() -> Iterator[Service]:
    with running() as shared:
        yield shared


@pytest.fixture
def client(service: Service) -> Iterator[packhorse.Client]:
    with packhorse.Client(service.url) as connected:
        yield connected


@pytest.fixture
def own_service() -> Iterator[Callable[..., Service]]:
    """Starts one with the given flags, for a test that stops or changes it."""
    with contextlib.ExitStack() as stack:
        yield lambda *flags: stack.enter_context(running(*flags))

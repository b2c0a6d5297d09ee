"""Solving here, with no server."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator
from typing import Unpack

from packhorse import errors
from packhorse.bridge import Bridge
from packhorse.progress import Listener, reporter
from packhorse.reading import read
from packhorse.result import Result
from packhorse.rows import Items
from packhorse.settings import Settings
from packhorse.v1 import result_pb2


def solve(items: Items, *, progress: Listener = None, **settings: Unpack[Settings]) -> Result:
    """Packs `items` into bins of one `capacity`, or into the given `bins`.

    Ctrl-C returns the best plan so far, with the `stop_reason` "cancelled". A problem without a plan is no error: see
    the result's `status`. Bad input raises `InputError`.
    """
    report = reporter(progress)
    with Bridge() as bridge:
        reading = read(bridge, items, settings)
        bridge.send(b"solve", reading.request.SerializeToString())
        with _on_first_interrupt(bridge.stop_solving):
            kind = b"progress"
            while kind == b"progress":
                kind, encoded = bridge.receive()
                best = result_pb2.Result.FromString(encoded)
                report(best, best.seconds)
    for warning in best.warnings:
        errors.warn(warning)
    return Result(best, reading.request, reading.notes)


@contextlib.contextmanager
def _on_first_interrupt(action: Callable[[], None]) -> Iterator[None]:
    """A handler, since a KeyboardInterrupt could land inside a message and lose it. A program's own handler stays."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return

    def handle(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        action()

    signal.signal(signal.SIGINT, handle)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)

"""The binary as a child process, which reads tables, solves and writes reports. src/bridge/ is the other side."""

import contextlib
import os
import struct
import subprocess
import tempfile
from pathlib import Path
from typing import IO, Self, cast

from packhorse.errors import Error, InputError

_NUMBER = struct.Struct("<Q")
_EXIT_OF_BAD_INPUT = 2


def binary() -> Path:
    """The one that was installed with this package, which the PATH need not lead to."""
    if chosen := os.environ.get("PACKHORSE_BINARY"):
        return Path(chosen)
    site = Path(__file__).parent.parent
    # After `pip install --target`, and in a prefix with lib/python3.x/site-packages.
    for prefix in site, site.parent.parent.parent:
        if (found := prefix / "bin/packhorse").is_file():
            return found
    raise Error(f"the packhorse binary was not installed with {site}/packhorse; set PACKHORSE_BINARY to its path")


class Bridge:
    """One process, for a `with` block. A refusal ends it."""

    def __init__(self) -> None:
        with contextlib.ExitStack() as stack:
            # A pipe could fill up while an answer is awaited.
            self._stderr = stack.enter_context(tempfile.TemporaryFile())
            self._process = subprocess.Popen(
                [binary(), "bridge"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._stderr,
                # The variables of the command line's flags must not change what a call means.
                env={name: value for name, value in os.environ.items() if not name.startswith("PACKHORSE_")},
                # Ctrl-C reaches Python alone, in a terminal as in a notebook.
                start_new_session=True,
            )
            stack.pop_all()
        self._input, self._output = cast(IO[bytes], self._process.stdin), cast(IO[bytes], self._process.stdout)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        self._process.wait()
        for file in self._input, self._output, self._stderr:
            with contextlib.suppress(BrokenPipeError):
                file.close()

    def ask(self, *request: bytes) -> list[bytes]:
        self.send(*request)
        return self.receive()

    def send(self, *request: bytes) -> None:
        try:
            self._input.write(_NUMBER.pack(len(request)))
            for part in request:
                self._input.writelines([_NUMBER.pack(len(part)), part])
            self._input.flush()
        except BrokenPipeError:
            raise self._cause_of_end() from None

    def receive(self) -> list[bytes]:
        return [self._read(self._number()) for _ in range(self._number())]

    def stop_solving(self) -> None:
        """Safe in a signal handler."""
        with contextlib.suppress(BrokenPipeError):
            os.write(self._input.fileno(), b"\0")

    def _number(self) -> int:
        return int(_NUMBER.unpack(self._read(_NUMBER.size))[0])

    def _read(self, length: int) -> bytes:
        data = self._output.read(length)
        if len(data) < length:
            raise self._cause_of_end()
        return data

    def _cause_of_end(self) -> Error:
        code = self._process.wait()
        self._stderr.seek(0)
        said = self._stderr.read().decode(errors="replace").strip()
        message = f"\n{said}".partition("\nerror: ")[2]
        if code == _EXIT_OF_BAD_INPUT:
            field, _, cause = message.partition(": ")
            return InputError(field.removeprefix("problem.").removeprefix("options."), cause)
        return Error(message or f"the packhorse binary ended with code {code}: {said}")

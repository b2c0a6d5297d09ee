"""`packhorse up` on loopback, for as long as a test needs it."""

import json
import os
import signal
import subprocess
import time
from collections.abc import Callable
from pathlib import Path

from packhorse.bridge import binary


def eventually(condition: Callable[[], object]) -> None:
    end = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < end, "gave up waiting"
        time.sleep(0.02)


def command(*arguments: str | Path) -> str:
    return subprocess.run([binary(), *arguments], check=True, capture_output=True, text=True).stdout


class Service:
    def __init__(self, folder: Path, *flags: str | Path) -> None:
        self._folder, self._flags = folder, flags
        self.url = "http://127.0.0.1:0"
        self.start()

    def start(self) -> None:
        """After a stop, with the same jobs and on the same port."""
        flags = ["--listen", self.url.partition("//")[2], "--slots", "1", "--lease", "2", "--log-format", "json"]
        with (self._folder / "log").open("w") as log:
            self._process = subprocess.Popen(
                [binary(), "up", "--data-dir", self._folder, *flags, *self._flags],
                stdout=subprocess.PIPE,
                stderr=log,
                text=True,
            )
        assert self._process.stdout is not None
        with self._process.stdout as output:
            self.url = output.readline().removeprefix("listening on ").strip()
        assert self.url, (self._folder / "log").read_text()

    def stop(self, how: signal.Signals = signal.SIGTERM) -> None:
        if self._process.poll() is None:
            os.kill(self._process.pid, how)
        self._process.wait()

    def admin(self, *arguments: str) -> str:
        """Runs a command that takes the database."""
        started = next(line for line in (self._folder / "log").read_text().splitlines() if "database_url" in line)
        return command(*arguments, "--database-url", json.loads(started)["database_url"]).strip()

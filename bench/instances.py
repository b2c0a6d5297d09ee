"""A folder of instances, as its index.csv lists them."""

import csv
import fnmatch
import os
import subprocess
import sys
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Json = dict[str, Any]

TARGET = Path(os.environ.get("CARGO_TARGET_DIR", Path(__file__).parents[1] / "target"))
BINARY = TARGET / "release/packhorse"
COLUMNS = ("family", "file", "instance", "format", "sense", "best_value", "best_bound")


@dataclass(frozen=True)
class Instance:
    family: str
    path: Path
    # Its name or number, in a file that holds several.
    part: str
    format: str
    # 1 when minimising, -1 when maximising.
    sign: int
    best_value: float | None
    best_bound: float | None
    # How many instances its family has in the index.
    family_size: int = 1

    @property
    def key(self) -> str:
        """The same wherever the folder is."""
        return str(self)

    def __str__(self) -> str:
        return f"{self.family}/{self.path.name} {self.part}".strip()


def read_index(folder: Path) -> list[Instance]:
    with (folder / "index.csv").open(newline="", encoding="utf-8-sig") as index:
        rows = [*csv.DictReader(index)]
        sizes = Counter(row["family"] for row in rows)
        return [
            Instance(
                row["family"],
                folder / row["file"],
                row["instance"],
                row["format"],
                1 if row["sense"] == "min" else -1,
                float(row["best_value"]) if row["best_value"] else None,
                float(row["best_bound"]) if row["best_bound"] else None,
                sizes[row["family"]],
            )
            for row in rows
        ]


def read_families(folder: Path, patterns: list[str], files: str = "*") -> dict[str, list[Instance]]:
    """The families whose names match, each with its instances in the `files` that match."""
    listed, families = read_index(folder), dict[str, list[Instance]]()
    for pattern in patterns:
        found = [each for each in listed if fnmatch.fnmatch(each.family, pattern) and each.path.match(files)]
        if not found:
            sys.exit(f"index.csv has no family {pattern} with such files")
        families |= {each.family: [other for other in found if other.family == each.family] for each in found}
    return families


def convert(binary: Path, instance: Instance) -> str:
    """The instance as the JSON of a Problem, which is what every solver gets."""
    if instance.format == "json":
        return instance.path.read_text()
    command = [str(binary), "convert", str(instance.path), "--format", instance.format]
    command += ["--instance", instance.part] if instance.part else []
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout

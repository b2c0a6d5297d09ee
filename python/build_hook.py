"""Adds the generated modules and the binary to the wheel."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from packaging.tags import platform_tags


class BuildHook(BuildHookInterface[Any]):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        subprocess.run([sys.executable, "python/generate.py"], cwd=self.root, check=True)
        binary = os.environ.get("PACKHORSE_BINARY") or compile_binary(self.root)
        build_data["shared_scripts"] = {os.path.abspath(binary): "packhorse"}
        build_data["pure_python"] = False
        # Which other systems the binary runs on is for auditwheel to say.
        platform = next(tag for tag in platform_tags() if not tag.startswith(("manylinux", "musllinux")))
        build_data["tag"] = f"py3-none-{platform}"


def compile_binary(root: str) -> str:
    """With the flags of the Makefile, so that it is the same build."""
    rustup_bin = Path(os.environ.get("CARGO_HOME", Path.home() / ".cargo"), "bin")
    cargo = shutil.which("cargo") or shutil.which("cargo", path=rustup_bin)
    if cargo is None:
        raise RuntimeError("building packhorse from source needs Rust, cmake, a C++ compiler and libclang")
    command = [cargo, "build", "--release", "--locked", "--message-format", "json-render-diagnostics"]
    messages = subprocess.run(command, cwd=root, check=True, stdout=subprocess.PIPE).stdout
    built = (json.loads(line).get("executable") for line in messages.splitlines())
    return next(str(path) for path in built if path and Path(path).name == "packhorse")

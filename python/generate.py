"""Writes the parts of the package that follow from proto/: `packhorse.v1`, and the dataclasses of `packhorse.model`.

Arguments are further flags for protoc.
"""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from google.protobuf.descriptor_pb2 import (
    DescriptorProto,
    EnumDescriptorProto,
    FieldDescriptorProto,
    FileDescriptorProto,
    FileDescriptorSet,
)

HERE = Path(__file__).resolve().parent
PROTO = HERE.parent / "proto"
PROBLEM, RESULT = "packhorse/v1/problem.proto", "packhorse/v1/result.proto"

# Each with its type and its default in Python.
SCALARS = {
    FieldDescriptorProto.TYPE_BOOL: ("bool", "False"),
    FieldDescriptorProto.TYPE_DOUBLE: ("float", "0"),
    FieldDescriptorProto.TYPE_STRING: ("str", '""'),
    FieldDescriptorProto.TYPE_UINT32: ("int", "0"),
}

HEADER = '''"""The messages of a problem and of its result, as dataclasses. Generated from the .proto files."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal
'''


def run_protoc(flags: list[str]) -> FileDescriptorSet:
    stubs = HERE / "packhorse/v1"
    shutil.rmtree(stubs, ignore_errors=True)
    with tempfile.NamedTemporaryFile() as descriptors:
        outputs = [f"--{kind}_out={HERE}" for kind in ("python", "pyi", "grpc_python")]
        outputs += [f"--descriptor_set_out={descriptors.name}", "--include_source_info"]
        sources = sorted(PROTO.glob("packhorse/v1/*.proto"))
        protoc = [sys.executable, "-m", "grpc_tools.protoc", f"--proto_path={PROTO}"]
        subprocess.run([*protoc, *outputs, *flags, *sources], check=True)
        (stubs / "__init__.py").touch()
        return FileDescriptorSet.FromString(descriptors.read())


def literal(enum: EnumDescriptorProto) -> str:
    prefix = enum.value[0].name.removesuffix("UNSPECIFIED")
    return f"{enum.name} = Literal{[value.name.removeprefix(prefix).lower() for value in enum.value[1:]]}"


def declaration(field: FieldDescriptorProto, message: DescriptorProto, is_input: bool) -> str:
    """Inputs have defaults and take any sequence or mapping. Results hold lists and dicts."""
    kind, default = (field.type_name.rpartition(".")[2], "None") if field.type_name else SCALARS[field.type]
    entry = next((nested for nested in message.nested_type if nested.name == kind), None)
    if entry is not None:
        key, value = (SCALARS[part.type][0] for part in entry.field)
        kind, default = f"{'Mapping' if is_input else 'dict'}[{key}, {value}]", "field(default_factory=dict)"
    elif field.label == field.LABEL_REPEATED:
        kind, default = f"{'Sequence' if is_input else 'list'}[{kind}]", "()"
    elif field.proto3_optional or field.type_name:
        kind, default = f"{kind} | None", "None"
    return f"{field.name}: {kind} = {default}" if is_input else f"{field.name}: {kind}"


def definitions(file: FileDescriptorProto) -> Iterator[str]:
    comments = {tuple(place.path): place.leading_comments for place in file.source_code_info.location}

    def docstring(*path: int) -> list[str]:
        text = " ".join(comments.get(path, "").split())
        return [repr(text)] if text else []

    yield from map(literal, file.enum_type)
    for index, message in enumerate(file.message_type):
        path = (file.MESSAGE_TYPE_FIELD_NUMBER, index)
        lines = docstring(*path)
        # By number, so that a new field never moves a positional argument.
        for position, field in sorted(enumerate(message.field), key=lambda entry: entry[1].number):
            lines.append(declaration(field, message, is_input=file.name == PROBLEM))
            lines += docstring(*path, message.FIELD_FIELD_NUMBER, position)
        yield "\n    ".join([f"@dataclass(slots=True)\nclass {message.name}:", *lines])


def main(flags: list[str]) -> None:
    files = {file.name: file for file in run_protoc(flags).file}
    parts = [HEADER, *definitions(files[PROBLEM]), *definitions(files[RESULT])]
    (HERE / "packhorse/model.py").write_text("\n\n".join(parts) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])

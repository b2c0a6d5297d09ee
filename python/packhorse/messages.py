"""Between plain values and the API's messages. It goes by their descriptors, so a new field needs no code here."""

import dataclasses
import functools
import math
from collections.abc import Callable, Mapping
from typing import Any, cast

from google.protobuf.descriptor import Descriptor, EnumDescriptor, FieldDescriptor
from google.protobuf.message import Message

from packhorse import model, values
from packhorse.errors import InputError
from packhorse.v1.problem_pb2 import Problem


def fields_of(record: Any) -> Mapping[Any, Any] | None:
    """Of a mapping, a dataclass, a named tuple or a message. `None` for anything else."""
    if isinstance(record, Mapping):
        return record
    if isinstance(record, Message):
        return {field.name: value for field, value in record.ListFields()}
    if dataclasses.is_dataclass(record) and not isinstance(record, type):
        return {field.name: getattr(record, field.name) for field in dataclasses.fields(record)}
    return record._asdict() if isinstance(record, tuple) and hasattr(record, "_asdict") else None


def problem_to_json(problem: Any) -> dict[str, Any]:
    """In the JSON mapping. Types are checked here, and values by the binary."""
    return _to_json(problem, cast(Descriptor, Problem.DESCRIPTOR), "")


def _to_json(record: Any, kind: Descriptor, path: str) -> dict[str, Any]:
    given = fields_of(record)
    if given is None:
        raise values.unexpected(record, path, f"a dict or packhorse.{kind.name}")
    writers, written = _writers(kind), {}
    for name, value in given.items():
        place = f"{path}.{name}" if path else str(name)
        if name not in writers:
            known = ", ".join(field.name for field in kind.fields)
            raise InputError(place, f"is no field of {kind.name}, which has {known}")
        if value is not None:
            proper_name, write = writers[name]
            if proper_name in written:
                raise InputError(place, "is given twice")
            written[proper_name] = write(value, place)
    return written


_Writer = Callable[[Any, str], Any]


@functools.cache
def _writers(kind: Descriptor) -> dict[str, tuple[str, _Writer]]:
    return {name: (field.name, _writer(field)) for field in kind.fields for name in (field.name, field.json_name)}


def _writer(field: FieldDescriptor) -> _Writer:
    inner = field.message_type
    if inner is not None and inner.GetOptions().map_entry:
        return functools.partial(_map, _writer(inner.fields_by_name["value"]))
    write: _Writer
    if inner is not None:
        write = lambda value, place: _to_json(value, inner, place)  # noqa: E731
    elif field.enum_type is not None:
        write = functools.partial(_enum, field.enum_type)
    else:
        write = {field.TYPE_STRING: values.text, field.TYPE_BOOL: _flag}.get(field.type, _number)
    return functools.partial(_list, write) if field.is_repeated else write


def _map(write: _Writer, value: Any, place: str) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise values.unexpected(value, place, "a dict")
    return {values.text(key, place): write(entry, f'{place}["{key}"]') for key, entry in value.items()}


def _list(write: _Writer, value: Any, place: str) -> list[Any]:
    entries = value if values.is_list(value) else [value]
    return [write(entry, f"{place}[{index}]") for index, entry in enumerate(entries)]


def _flag(value: Any, place: str) -> bool:
    if not (values.is_flag(value) or (values.is_number(value) and value in (0, 1))):
        raise values.unexpected(value, place, "True or False")
    return bool(value)


def _number(value: Any, place: str) -> int | float:
    number = values.number(value, place)
    if not math.isfinite(number):
        raise InputError(place, "must be a finite number")
    return number


def _enum(kind: EnumDescriptor, value: Any, place: str) -> str:
    names = enum_names(kind)
    for each in kind.values:
        if value in (each.number, each.name) or str(value).replace("-", "_") == names.get(each.number):
            return str(each.name)
    raise values.unexpected(value, place, f"one of {', '.join(names.values())}")


@functools.cache
def enum_names(kind: EnumDescriptor) -> dict[int, str]:
    """`GOAL_MIN_COST` is `min_cost`. The unspecified value has no name."""
    prefix = kind.values[0].name.removesuffix("UNSPECIFIED")
    return {each.number: each.name.removeprefix(prefix).lower() for each in kind.values if each.number}


def to_plain(message: Message) -> list[Any]:
    """The arguments of the message's dataclass in `packhorse.model`."""
    return [read(message) for read in _readers(message.DESCRIPTOR)]


@functools.cache
def _readers(kind: Descriptor) -> list[Callable[[Any], Any]]:
    return [_reader(field) for field in sorted(kind.fields, key=lambda field: field.number)]


def _reader(field: FieldDescriptor) -> Callable[[Any], Any]:
    name, inner = field.name, field.message_type
    if inner is not None and inner.GetOptions().map_entry:
        return lambda message: dict(sorted(getattr(message, name).items()))
    names = None if field.enum_type is None else enum_names(field.enum_type)
    plain_class = None if inner is None else getattr(model, inner.name)

    def convert(value: Any) -> Any:
        if plain_class is not None:
            return plain_class(*to_plain(value))
        return value if names is None else names.get(value)

    if field.is_repeated:
        return lambda message: [convert(value) for value in getattr(message, name)]
    if field.has_presence:
        return lambda message: convert(getattr(message, name)) if message.HasField(name) else None
    return lambda message: convert(getattr(message, name))

"""Finds what a server would drop from a job.

A server refuses a field that it does not know, except one of the first release, which lists no features.
"""

from collections.abc import Iterator

from google.protobuf.message import Message

from packhorse.v1.job_service_pb2 import ListSchemesResponse

# The last field of each message of a job in that release.
LAST_FIELDS = {"Problem": 4, "Item": 8, "Placement": 5, "Bin": 6, "Options": 8, "PackedBin": 5, "ItemCount": 2}


def later_fields(message: Message) -> Iterator[str]:
    last = LAST_FIELDS.get(message.DESCRIPTOR.name)
    if last is None:
        return
    for field, value in message.ListFields():
        if field.number > last:
            yield f"{message.DESCRIPTOR.name}.{field.name}"
        elif field.message_type is not None:
            for inner in [value] if isinstance(value, Message) else value:
                yield from later_fields(inner)


def dropped_by(server: ListSchemesResponse, messages: list[Message]) -> list[str]:
    """The fields of these problems and options that would be lost without an error."""
    return [] if server.features else sorted({name for message in messages for name in later_fields(message)})

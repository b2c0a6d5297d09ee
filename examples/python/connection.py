"""A channel to the server, set by the same variables as the command line."""

import os
from pathlib import Path

import grpc


def open_channel() -> grpc.Channel:
    url = os.environ.get("PACKHORSE_SERVER", "http://127.0.0.1:50051")
    scheme, _, address = url.rpartition("://")
    if scheme != "https":
        return grpc.insecure_channel(address)
    authority = os.environ.get("PACKHORSE_CA_CERT")
    roots = Path(authority).read_bytes() if authority else None
    return grpc.secure_channel(address, grpc.ssl_channel_credentials(roots))


def metadata() -> tuple[tuple[str, str], ...]:
    """What to send with each call."""
    token = os.environ.get("PACKHORSE_TOKEN")
    return (("authorization", f"Bearer {token}"),) if token else ()

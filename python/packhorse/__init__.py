"""One-dimensional packing with checked plans and proven bounds. `solve` works here, and `Client` uses a service."""

from packhorse.client import Client
from packhorse.errors import Error, InputError, JobFailed, ProblemWarning, ServiceError
from packhorse.jobs import Batch, Job
from packhorse.local import solve
from packhorse.model import Bin, Item, ItemCount, PackedBin, Placement, Problem
from packhorse.progress import Progress
from packhorse.result import Result

__all__ = [
    "Batch",
    "Bin",
    "Client",
    "Error",
    "InputError",
    "Item",
    "ItemCount",
    "Job",
    "JobFailed",
    "PackedBin",
    "Placement",
    "Problem",
    "ProblemWarning",
    "Progress",
    "Result",
    "ServiceError",
    "solve",
]

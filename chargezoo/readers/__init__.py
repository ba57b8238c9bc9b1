"""Readers of users' files, arrays and DataFrames. Importing this loads no pandas; `read` does."""

import os
from importlib import import_module
from pathlib import Path
from typing import Any

from chargezoo.base.errors import unknown
from chargezoo.readers.demand import Sessions, Traffic, Trips, Vehicles
from chargezoo.readers.markets import Bids, Frequency, Prices, Reserve

__all__ = ["Bids", "Frequency", "Prices", "Reserve", "Sessions", "Traffic", "Trips", "Vehicles", "read"]

# Each is a module here with `Options`, and `read(data, options)`.
KINDS = ("prices", "reserve", "bids", "frequency", "sessions", "traffic", "vehicles")


def read(kind: str, data: Any, **options: Any) -> Any:
    """Read a path, array or DataFrame as one of `KINDS`. What is faulty or ambiguous raises `InputError`."""
    if kind not in KINDS:
        raise unknown("kind of data", kind, KINDS)
    reader = import_module(f"chargezoo.readers.{kind}")
    if isinstance(data, str | os.PathLike):
        data = Path(os.path.expanduser(data))  # noqa: PTH111, as Path's raises for ~name
    return reader.read(data, reader.Options.of(options))

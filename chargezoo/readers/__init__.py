"""Readers of users' files, arrays and DataFrames. Importing this loads no pandas; `read` does."""

import os
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from chargezoo.base.errors import unknown
from chargezoo.readers.results.demand import Sessions, Traffic, Trips, Vehicles
from chargezoo.readers.results.markets import Bids, Frequency, Prices, Reserve
from chargezoo.readers.results.power import Power

if TYPE_CHECKING:
    from pandas import DataFrame

__all__ = ["Bids", "Frequency", "Power", "Prices", "Reserve", "Sessions", "Traffic", "Trips", "Vehicles", "read"]

# Each is a module in kinds/ with `Options`, and `read(data, options)`.
KINDS = ("prices", "reserve", "bids", "frequency", "sessions", "traffic", "vehicles", "solar", "load")


def read(kind: str, data: "str | os.PathLike[str] | DataFrame | ArrayLike", **options: object) -> Any:
    """Read a user's data. What is faulty or ambiguous raises `InputError`.

    Args:
        kind: One of `prices`, `reserve`, `bids`, `frequency`, `sessions`, `traffic`, `vehicles`, `solar` and `load`.
        data: The path of a file, a DataFrame or an array.
        **options: What the data leaves open, such as `zone`, `unit`, `timezone` or `columns`.

    Returns:
        The class named after the kind, or `Power` for `solar` and `load`.
    """
    if kind not in KINDS:
        raise unknown("kind of data", kind, KINDS)
    reader = import_module(f"chargezoo.readers.kinds.{kind}")
    if isinstance(data, str | os.PathLike):
        data = Path(os.path.expanduser(data))  # noqa: PTH111, as Path's raises for ~name
    return reader.read(data, reader.Options.of(options))

"""The grid of text cells that every format becomes, and how typed values enter it."""

import datetime
import json
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from chargezoo.base.errors import InputError
from chargezoo.readers.formats.files import check_size


class Grid(NamedTuple):
    cells: pd.DataFrame
    """Indexed by row number."""
    sheet: str = ""
    separator: str = ""
    title: str = ""


def cell_text(value: Any) -> str:
    """A typed value as text that cannot be misread."""
    if isinstance(value, float | np.floating):
        text = str(value).removesuffix(".0")
        return f"{text}0" if text[-4:-3] == "." and "e" not in text else text  # 1.234 might be a thousand
    if isinstance(value, datetime.timedelta):
        seconds = round(value.total_seconds())
        return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    if isinstance(value, list | dict | np.ndarray):
        return json.dumps(value.tolist() if isinstance(value, np.ndarray) else value, default=str)
    return "" if value is None else str(value)


def from_rows(rows: Iterable[Iterable[Any]], name: str, first: int = 1) -> pd.DataFrame:
    kept, numbers, width = [], [], 0
    for number, row in enumerate(rows, first):
        cells = list(row)
        while cells and cell_text(cells[-1]) == "":
            cells.pop()
        check_size(name, number, width := max(width, len(cells)))
        if cells:
            kept.append([cell_text(value) for value in cells])
            numbers.append(number)
    return pd.DataFrame([row + [""] * (width - len(row)) for row in kept], index=numbers, dtype=object)


def from_memory(data: Any, name: str) -> Grid:
    if not isinstance(data, pd.DataFrame | pd.Series):
        try:
            array = np.asarray(data)
            records = array.ndim == 1 and array.size and isinstance(array[0], dict)
            data = pd.DataFrame(list(array) if records else array)
        except ValueError:
            raise InputError(f"{name} must be a path, a DataFrame, or an array of one or two dimensions.") from None
    frame = pd.DataFrame(data)
    check_size(name, *frame.shape)
    if frame.index.name or not pd.api.types.is_integer_dtype(frame.index):
        label = "time" if isinstance(frame.index, pd.DatetimeIndex | pd.PeriodIndex) else "index"
        if frame.index.name not in list(frame.columns):
            frame = frame.reset_index(names=[level or label for level in frame.index.names], allow_duplicates=True)
    names = [" ".join(map(str, key)) if isinstance(key, tuple) else key for key in frame.columns]
    if len(names) > 23 and isinstance(names[0], str):  # dates, and a column for each hour
        names = list(map(str, names))
    header = [key if isinstance(key, str) and not key.startswith("Unnamed: ") else "" for key in names]
    # A missing value stays a row of its own, where an empty one would be dropped.
    body = frame.astype(object).where(frame.notna(), "nan").itertuples(index=False, name=None)
    return Grid(from_rows([header, *body], name, first=0))

"""The table in a JSON document: records, columns, or objects keyed by a name or a time, perhaps in an envelope."""

import json
import re
from collections.abc import Iterator
from typing import Any

import pandas as pd

from chargezoo.base.errors import InputError
from chargezoo.readers.formats.cells import Grid, cell_text, from_memory
from chargezoo.readers.formats.files import check_size

_ENVELOPES = ("data", "outputs", "result", "results", "response", "payload")
_ABOUT = ("unit", "units", "currency", "peak_power", "capacity", "radiation_db")
"""The keys beside the table that count as its title."""
_REVISIONS = "userInputs"
"""ACN-Data lists each change that a driver made to a request. The last one holds."""
_FIGURE = re.compile(r"\d+|\d{4}-\d\d-.*")


def from_json(text: str, name: str) -> Grid:
    try:
        content = _parse(text)
        title = " ".join(_about(content))
        while isinstance(content, dict):
            content = _unwrapped(content)
        if all(isinstance(record, dict) for record in content):
            flat = [dict(_flattened(record)) for record in content]
            keys = list(dict.fromkeys(key for record in flat for key in record))
            check_size(name, len(flat), len(keys))
            content = pd.DataFrame([[record.get(key) for key in keys] for record in flat], columns=keys, dtype=object)
    except InputError:
        raise
    except (ValueError, TypeError, RecursionError) as error:
        raise InputError(f"{name} is cut off or is not JSON: {error}.") from None
    return from_memory(content, name)._replace(title=title)


def _parse(text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
        return [json.loads(line) for line in text.split("\n") if line.strip()]


def _about(content: object) -> Iterator[str]:
    for key, value in content.items() if isinstance(content, dict) else ():
        if key.lower() in _ABOUT and len(text := cell_text(value)) < 200:
            yield f"{key}: {text}"
        else:
            yield from _about(value)


def _unwrapped(content: dict[str, Any]) -> Any:
    """The rows of an object, or the object inside it that has them."""
    lists = {key: value for key, value in content.items() if isinstance(value, list) and value}
    objects = {key: value for key, value in content.items() if isinstance(value, dict) and value}
    if records := [key for key, value in lists.items() if isinstance(value[0], dict)]:
        return lists[max(records, key=lambda key: (key.lower() == "data", len(lists[key])))]
    if inner := [value for key, value in objects.items() if key.lower() in _ENVELOPES]:
        return inner[0]
    if {"columns", "data"} <= set(lists):  # pandas' `split`
        keyed = zip(lists.get("index", range(len(lists["data"]))), lists["data"], strict=True)
        return [_with_key(str(key), dict(zip(lists["columns"], row, strict=True))) for key, row in keyed]
    if len({len(value) for value in lists.values()}) == 1:
        return [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)]
    if objects and len(objects) == len(content):
        first = next(iter(objects.values()))
        if all(map(_FIGURE.fullmatch, first)) and not any(isinstance(value, dict) for value in first.values()):
            keys = dict.fromkeys(key for column in objects.values() for key in column)  # a column each
            return [_with_key(key, {name: column.get(key) for name, column in objects.items()}) for key in keys]
        if len(objects) == 1 and all(isinstance(value, dict | list) for value in first.values()):
            return first
        if all(set(first) & set(record) for record in objects.values()):
            return [_with_key(key, record) for key, record in objects.items()]
    if len(content) > 1 and all(map(_FIGURE.fullmatch, content)):
        return [_with_key(key, {"value": value}) for key, value in content.items()]
    return [content]


def _with_key(key: str, record: dict[str, Any]) -> dict[str, Any]:
    """A key is the record's name or its time, unless it only counts the records."""
    if key.isdecimal() and len(key) < 8:
        return record
    return {"time" if _FIGURE.fullmatch(key) else "name": key} | record


def _flattened(record: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in record.items():
        if isinstance(value, dict) and prefix.count(".") < 3:
            yield from _flattened(value, f"{prefix}{key}.")
        elif named := _named_values(value):
            yield from named.items()
        elif key == _REVISIONS and isinstance(value, list) and value and isinstance(value[-1], dict):
            yield from _flattened(value[-1], f"{key}.")
        elif value is not None:
            yield prefix + key, cell_text(value)


def _named_values(value: object) -> dict[str, str]:
    """A list of objects that each have a name and a value is a row's cells."""
    if not isinstance(value, list) or not all(isinstance(cell, dict) for cell in value):
        return {}
    cells = [{key.lower(): part for key, part in cell.items()} for cell in value]
    if not all({"name", "value"} <= set(cell) for cell in cells):
        return {}
    named = {str(cell["name"]): cell_text(cell["value"]) for cell in cells}
    return named if len(named) == len(cells) else {}

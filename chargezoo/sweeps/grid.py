"""Reads a sweep file, and lists the points of its grid."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ConfigDict, Field, ValidationError

from chargezoo.base.errors import InputError, unknown
from chargezoo.base.storage import check_format
from chargezoo.envs.engine.episodes import MAX_EPISODES
from chargezoo.envs.scenarios.files import read_toml
from chargezoo.envs.scenarios.scenario import Settings, explain
from chargezoo.game.catalog import Model, find_model

FORMAT_VERSION = 1
MAX_POINTS = 100_000
TRAIN = "train"
"""The policy that a cell trains for itself."""
_GROUPS = ("set", "train")

Label = str | int | float


class Choice(Settings):
    """What may differ between cells. The names are the flags of `chargezoo evaluate` and `chargezoo train`."""

    model_config = ConfigDict(strict=True)

    scenario: str = "default"
    policy: str = "paper"
    rivals: str | None = None
    seat: str | None = None
    episodes: int | None = Field(default=None, ge=1, le=MAX_EPISODES)
    seed: int = Field(default=0, ge=0, lt=2**32)
    set: dict[str, Any] = Field(default_factory=dict)
    train: dict[str, Any] = Field(default_factory=dict)


class _File(Choice):
    format_version: int
    env: str = ""
    metrics: list[str] = Field(default=["return"], min_length=1, max_length=8)
    average_over: list[str] = Field(default=["seed"])
    grid: dict[str, Any] = Field(default_factory=dict)
    parts: dict[str, dict[str, Any]] = Field(default_factory=dict)


class _Step(NamedTuple):
    """One place on an axis."""

    label: Label
    values: dict[str, Any]


class Point(NamedTuple):
    part: str
    labels: dict[str, Label]
    choice: Choice


@dataclass(frozen=True)
class Sweep:
    path: Path
    model: Model
    metrics: list[str]
    average_over: list[str]
    points: list[Point]


def read_sweep(path: Path) -> Sweep:
    values = read_toml(path)
    check_format(values, FORMAT_VERSION, path)
    try:
        changes = {key: value for key, value in values.items() if key.partition(".")[0] in _GROUPS}
        file = _File(**{key: values[key] for key in values if key not in changes} | _nested(_flat(changes)))
        if not file.env:
            raise InputError('It names no environment. Add a line such as env = "highway" before the first table.')
        points = _points(file)
        _check_all_used(file, points)
        return Sweep(path, find_model(file.env), file.metrics, file.average_over, points)
    except ValidationError as error:
        listed = error.errors()[0]["loc"][:1] in [(key,) for key in Choice.model_fields if key in values]
        hint = " Lists of values go under [grid]." if listed and isinstance(error.errors()[0]["input"], list) else ""
        raise InputError(f"{path}: {explain(error)}{hint}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _points(file: _File) -> list[Point]:
    fixed = _flat(file.model_dump(include=set(Choice.model_fields)))
    grids = {name: _axes(_flat(file.grid) | _flat(part)) for name, part in (file.parts or {"": {}}).items()}
    if (count := sum(math.prod(map(len, axes.values())) for axes in grids.values())) > MAX_POINTS:
        raise InputError(f"The grid has {count:,} points, and the limit is {MAX_POINTS:,}.")
    return [point for name, axes in grids.items() for point in _cross(name, axes, fixed)]


def _cross(part: str, axes: Mapping[str, list[_Step]], fixed: Mapping[str, Any]) -> Iterator[Point]:
    for steps in product(*axes.values()):
        values = {**fixed, **{key: value for step in steps for key, value in step.values.items()}}
        labels = {name: step.label for name, step in zip(axes, steps, strict=True)}
        yield Point(part, labels, Choice(**_nested(values)))


def _axes(table: Mapping[str, Any]) -> dict[str, list[_Step]]:
    axes: dict[str, list[_Step]] = {}
    owners: dict[str, str] = {}
    for name, values in table.items():
        if not isinstance(values, list) or not values:
            raise InputError(f"The axis {name} must be a list of one or more values, but it is {values!r}.")
        axes[name] = [_step(name, value) for value in values]
        if len({step.label for step in axes[name]}) < len(values):
            raise InputError(f"The axis {name} has the same value or label twice.")
        for key in (key for step in axes[name] for key in step.values):
            if owners.setdefault(key, name) != name:
                raise InputError(f"The axes {owners[key]} and {name} both give {key}.")
    return axes


def _step(axis: str, value: Any) -> _Step:
    if isinstance(value, dict) and "label" in value:
        values = _flat(value)
        return _Step(_label(values.pop("label")), values)
    if axis.partition(".")[0] not in Choice.model_fields or axis in _GROUPS:
        error = unknown("axis", axis, [key + ".KEY" * (key in _GROUPS) for key in Choice.model_fields])
        raise InputError(f"{error} An axis with another name is a list of tables, each with a `label`.")
    return _Step(_label(value), {axis: value})


def _label(value: Any) -> Label:
    if type(value) in (str, int) or (isinstance(value, float) and math.isfinite(value)):
        return value
    return json.dumps(value, ensure_ascii=False, default=str)


def _flat(table: Mapping[str, Any]) -> dict[str, Any]:
    """Nested tables as dotted keys, so that `set.a` means the same with quotes and without."""
    flat: dict[str, Any] = {}
    for key, value in table.items():
        inner = isinstance(value, dict)
        for name, leaf in ({f"{key}.{k}": v for k, v in _flat(value).items()} if inner else {key: value}).items():
            if name in flat:
                raise InputError(f"{name} is given twice.")
            flat[name] = leaf
    return flat


def _nested(flat: Mapping[str, Any]) -> dict[str, Any]:
    """Gather the keys of `set` and `train` into a table each."""
    groups = {
        group: {key.partition(".")[2]: value for key, value in flat.items() if key.startswith(f"{group}.")}
        for group in _GROUPS
    }
    return groups | {key: value for key, value in flat.items() if not key.startswith(("set.", "train."))}


def _check_all_used(file: _File, points: list[Point]) -> None:
    if any(point.choice.train for point in points) and all(point.choice.policy != TRAIN for point in points):
        raise InputError(f'It has training settings, but no cell trains. Use the policy "{TRAIN}".')
    axes = dict.fromkeys(["seed", *(name for point in points for name in point.labels)])
    for name in file.average_over:
        if name not in axes:
            raise unknown("axis in average_over", name, axes)

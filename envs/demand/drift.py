"""Whether the data that a policy meets lies far from what it was trained on.

A scenario class may define `range_without_file(self, key: str) -> tuple[float, float] | None`: the least and the
greatest value that the model uses in place of that file, in the unit of the file's reader. Constants that are named
`electricity_eur_per_kwh` and `reserve_eur_per_mw` need no such method.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from chargezoo.base.errors import InputError
from chargezoo.envs.demand.accounts import figure, readings
from chargezoo.envs.scenarios.scenario import Scenario

FORMAT_VERSION = 1
MARGIN = 0.25
"""How far the usual values may pass those of training, as a share of their range or of their mean if that is more."""

_USUAL = (0.05, 0.95)
_CONSTANTS = {"prices": ("electricity_eur_per_kwh", 1000, "EUR/MWh"), "reserve": ("reserve_eur_per_mw", 1, "EUR/MW")}


def data_profile(scenario: Scenario) -> dict[str, Any]:
    """For each file, or constant in its place, the mean and the range of nine values in ten. A run stores this JSON."""
    data = {key: found for key in scenario.source_keys() if (found := _without_file(scenario, key))}
    for key, reading in readings(scenario).items():
        values, unit, *_ = reading.played()
        if len(values):
            low, high = np.quantile(values, _USUAL).tolist()
            name = getattr(scenario, key).record()["name"]
            data[key] = {"name": name, "unit": unit, "mean": float(values.mean()), "low": low, "high": high}
    return {"format_version": FORMAT_VERSION, "data": data}


def data_drift(trained: Mapping[str, Any], scenario: Scenario) -> list[str]:
    """A sentence for each kind of data that lies far from a stored `data_profile`. Each begins "It was trained"."""
    if trained.get("format_version") != FORMAT_VERSION:
        raise InputError(
            f"The run's summary of its data has format {trained.get('format_version')!r}, which is unknown."
        )
    sentences = []
    for key, now in data_profile(scenario)["data"].items():
        then = trained["data"].get(key)
        if then is None and now["name"]:
            sentences.append(f"It was trained without a file of {key}, and now meets {_told(now)}.")
        elif then is not None and _is_far(then, now):
            sentences.append(f"It was trained on {key} of {_told(then)}, and now meets {_told(now)}.")
    return sentences


def _without_file(scenario: Scenario, key: str) -> dict[str, Any] | None:
    name, factor, unit = _CONSTANTS.get(key, ("", 1, ""))
    own = getattr(scenario, "range_without_file", None)
    span = own(key) if own and unit else None
    if span is None and isinstance(constant := getattr(scenario, name, None), float | int):
        span = (constant * factor, constant * factor)
    if span is None:
        return None
    return {"name": None, "unit": unit, "mean": (span[0] + span[1]) / 2, "low": float(span[0]), "high": float(span[1])}


def _is_far(then: Mapping[str, Any], now: Mapping[str, Any]) -> bool:
    if then["unit"] != now["unit"]:
        return True
    level = 0 if then["unit"] == "Hz" else abs(then["mean"])  # only the deviation from 50 Hz counts
    margin = MARGIN * max(then["high"] - then["low"], level)
    return bool(now["low"] < then["low"] - margin or now["high"] > then["high"] + margin)


def _told(data: Mapping[str, Any]) -> str:
    low, high = (figure(data[end], data["unit"]) for end in ("low", "high"))
    span = f"a constant {low}" if low == high else f"{low} to {high}"
    return f"{span} {data['unit']}" + (f" (nine values in ten of {data['name']!r})" if data["name"] else "")

"""Figures as a person can hold them: a handy unit, no more digits than the interval supports, and names for keys."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from chargezoo.base.statistics import Estimate
from chargezoo.envs.engine.core import Core
from chargezoo.report.page import MISSING, Digits

_SYMBOLS = {"EUR": "€", "USD": "$"}
_UNITS = {"eur": "EUR", "usd": "USD", "kwh": "kWh", "mwh": "MWh", "kw": "kW", "mw": "MW", "km": "km", "min": "min"}
_UNITS |= {"h": "h", "day": "day", "battery": "battery", "utils": "utils", "veh": "vehicles", "count": "count"}


def decimals(value: Estimate) -> int:
    """The places that leave the interval's half width one or two digits. The mean gets from two digits to five."""
    size = 1e-12 if math.isnan(value.mean) else max(abs(value.mean), 1e-12)
    lead = -math.floor(math.log10(size))
    half = (value.high - value.low) / 2
    if not half > 1e-9 * size:
        return min(lead + 2, 6) if size > 1e-9 else 0
    places = -math.floor(math.log10(half / 3))
    return min(max(places, lead + 1) if half < 3 * size else places, lead + 4, 6)


def fixed(value: float, places: int, sign: str = "") -> Digits:
    if math.isnan(value):
        return MISSING
    rounded = round(value, places) + 0
    return Digits(f"{rounded:{sign if rounded else ''},.{max(places, 0)}f}".replace("-", "−"))


def shown(value: Estimate, sign: str = "") -> Digits:
    """The mean. `sign` is "+" for a difference."""
    return fixed(value.mean, decimals(value), sign)


def aligned(values: Sequence[Estimate], sign: str = "") -> list[Digits]:
    """The means, all to the places of the largest, so that they can be compared and added."""
    places = decimals(max(values, key=lambda value: 0 if math.isnan(value.mean) else abs(value.mean)))
    return [fixed(value.mean, places, sign) for value in values]


def span(value: Estimate, sign: str = "") -> Digits:
    """The interval, to the places of its mean."""
    if not value.has_interval:
        return Digits("none")
    places = decimals(value)
    return Digits(f"{fixed(value.low, places, sign)} to {fixed(value.high, places, sign)}")


def percent(value: Estimate, base: float) -> Digits:
    """A difference as a share of the size of `base`."""
    if not base:
        return MISSING
    share = value.scaled(100 / abs(base))
    return Digits(f"{fixed(share.mean, min(decimals(share), 0 if abs(share.mean) >= 10 else 2), '+')}%")


@dataclass(frozen=True)
class Money:
    """How returns are shown, such as in thousands of euros a day."""

    factor: float
    unit: str

    @classmethod
    def of(cls, core: Core[Any], returns: Iterable[float]) -> "Money":
        """A unit that suits these returns of whole episodes."""
        days = core.episode_days or 1
        largest = max(abs(value) for value in returns) / days
        size, prefix = (1e6, "M") if largest >= 1e7 else (1e3, "k") if largest >= 1e4 else (1.0, "")
        symbol = _SYMBOLS.get(core.reward_unit)
        words = {"M": "million ", "k": "thousand ", "": ""}
        unit = prefix + symbol if symbol else words[prefix] + core.reward_unit
        return cls(1 / (size * days), f"{unit} {'a day' if core.episode_days else 'an episode'}")

    def __call__(self, value: Estimate) -> Estimate:
        return value.scaled(self.factor)

    def text(self, value: Estimate) -> str:
        return f"{shown(self(value))} {self.unit}"


def metric_name(key: str, names: dict[str, str]) -> str:
    """The model's own name for a key, or else one made from it: `wait_min` is "Wait (min)"."""
    if key in names:
        return names[key]
    words = key.split("_")
    unit: list[str] = []
    while len(words) > 1 and (words[-1] in _UNITS or (unit and words[-1] == "per")):
        unit.insert(0, _UNITS.get(words.pop(), "/"))
    text = " ".join(words)
    measure = " ".join(unit).replace(" / ", "/").replace("/ ", "per ")
    return text[:1].upper() + text[1:] + (f" ({measure})" if unit else "")


def without_unit(name: str) -> str:
    return re.sub(r" \([^()]*\)$", "", name)

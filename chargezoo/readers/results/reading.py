"""What every reader's result has: an account of what was understood, assumed and left out."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from chargezoo.base.arrays import Bools, Floats, Ints
from chargezoo.readers.results.split import DEFAULT_SPLIT, Split, held_out_days

Times = NDArray[np.datetime64]


@dataclass
class Account:
    name: str
    """The file's name, for messages."""
    columns: dict[str, str] = field(default_factory=dict)
    """The column that was read for each role."""
    left_out: dict[str, int] = field(default_factory=dict)
    """Rows, by reason."""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    """Gaps and assumptions, which are also shown whenever the data drives an environment."""
    split: Split = DEFAULT_SPLIT
    training_only: bool = False
    """Whether ordinary seeds keep off the held-out days, as a trainer of the user's own needs."""


class Played(NamedTuple):
    """The main quantity of the data, as far as episodes play it."""

    values: Floats
    unit: str
    day: Ints | None = None
    """Each value's day, counted from 0 without gaps. None for data that is not played by the day."""
    dates: Times | None = None
    """One a day, where the data has them."""

    @classmethod
    def by_day(cls, rows: Floats, unit: str, dates: Times | None) -> "Played":
        return cls(rows.ravel(), unit, np.repeat(np.arange(len(rows)), rows.shape[1]), dates)


@dataclass(frozen=True, eq=False)
class Reading:
    account: Account

    def summary(self) -> dict[str, Any]:
        """What was understood, as JSON."""
        told = {key: getattr(self.account, key) for key in ("columns", "left_out", "notes", "warnings")}
        return self._figures() | self._split_figures() | told

    def played(self) -> Played:
        raise NotImplementedError

    def held_out(self, num_days: int) -> Bools:
        """For each of the days that episodes play, whether only evaluation may play it."""
        dates = self.played().dates
        return held_out_days(np.arange(num_days) if dates is None else dates.astype(np.int64), self.account.split)

    def _figures(self) -> dict[str, Any]:
        raise NotImplementedError

    def _split_figures(self) -> dict[str, Any]:
        values, _, day, _ = self.played()
        if day is None or not len(day) or not day[-1]:
            return {}
        held_out = self.held_out(int(day[-1]) + 1)
        return {
            "split": self.account.split,
            "training_days": int((~held_out).sum()),
            "training_mean": mean(values[~held_out[day]]),
            "held_out_days": int(held_out.sum()),
            "held_out_mean": mean(values[held_out[day]]),
        }


def spread(values: Floats) -> dict[str, float | None]:
    """The mean, least and greatest of the values that are present."""
    return {"mean": mean(values)} | {
        key: None if np.isnan(values).all() else round(float(pick(values)), 9)
        for key, pick in (("min", np.nanmin), ("max", np.nanmax))
    }


def mean(values: Floats) -> float | None:
    return None if np.isnan(values).all() else round(float(np.nanmean(values)), 9)


def period(dates: Times, dated: bool) -> dict[str, Any]:
    first, last = (str(date) if dated else None for date in dates[[0, -1]])
    return {"days": len(dates), "first_date": first, "last_date": last}

"""What the readers make of a solar plant's output and of a building's load."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from chargezoo.base.arrays import Floats
from chargezoo.base.errors import InputError
from chargezoo.readers.results.reading import Played, Reading, Times, period, spread

DAY_MIN = 1440


@dataclass(frozen=True, eq=False)
class Power(Reading):
    """Whole days of solar output or of load, by the local clock.

    Args:
        account: What was understood, assumed and left out.
        dates: One a day, or None where the data has none.
        recorded_kw: [days, steps], the mean power in each of the file's steps.
        rated_kw: The plant's peak power where it is stated, and otherwise the highest value.
        missing: The intervals with no value.
        clock: The clock on which days begin.
    """

    dates: Times | None
    recorded_kw: Floats
    rated_kw: float
    missing: int
    clock: str

    def kw(self, step_min: int = 60) -> Floats:
        """[days, steps]: the mean power in each step, which keeps each day's energy.

        Args:
            step_min: The length of a step, which must divide a day.
        """
        if step_min < 1 or step_min % 1 or DAY_MIN % step_min:
            raise InputError(f"A step of {step_min:g} minutes does not divide a day into whole minutes.")
        days, steps = self.recorded_kw.shape
        grain = np.gcd(DAY_MIN // steps, int(step_min))
        fine = np.repeat(self.recorded_kw, DAY_MIN // steps // grain, axis=1)
        means: Floats = fine.reshape(days, DAY_MIN // int(step_min), -1).mean(axis=2)
        return means

    def played(self) -> Played:
        return Played.by_day(self.recorded_kw, "kW", self.dates)

    def _figures(self) -> dict[str, Any]:
        days, steps = self.recorded_kw.shape
        return {
            "count": self.recorded_kw.size,
            "missing": self.missing,
            **({"days": days} if self.dates is None else period(self.dates, True)),
            "step_minutes": DAY_MIN // steps,
            "unit": "kW",
            **spread(self.recorded_kw),
            "rated_kw": self.rated_kw,
            "mean_kwh_per_day": round(24 * float(self.recorded_kw.mean()), 9),
            "peak_hour": int(self.kw().mean(axis=0).argmax()),
            "clock": self.clock,
        }

"""What the readers make of charging sessions, traffic and vehicles. States of charge run from 0 to 1."""

from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from chargezoo.base.arrays import Floats, Ints
from chargezoo.readers.results.reading import Played, Reading, Times, mean, spread


@dataclass(frozen=True, eq=False)
class Sessions(Reading):
    """Charging sessions, with one value a session, by day and arrival. Figures that a row lacks are NaN.

    Args:
        account: What was understood, assumed and left out.
        day: Counts the days that have a session, from 0.
        arrival_h: Hours after local midnight.
        energy_kwh: The energy delivered.
        stay_h: The time from arrival to departure.
        max_power_kw: The most that the vehicle took.
        capacity_kwh: The size of its battery.
        start_soc: Its state of charge on arrival, from 0 to 1.
        end_soc: Its state of charge on leaving.
        dates: One a day, or None where the file has only times of day.
        stated_stay_h: The time from arrival to the departure that the driver announced.
        requested_kwh: The energy that the driver asked for.
        row: Rises with the session's place in the file, which settles the order of equal arrivals.
    """

    day: Ints
    arrival_h: Floats
    energy_kwh: Floats
    stay_h: Floats
    max_power_kw: Floats
    capacity_kwh: Floats
    start_soc: Floats
    end_soc: Floats
    dates: Times | None
    stated_stay_h: Floats = field(default_factory=lambda: np.empty(0))
    requested_kwh: Floats = field(default_factory=lambda: np.empty(0))
    row: Ints = field(default_factory=lambda: np.empty(0, np.int64))

    def __post_init__(self) -> None:
        if not len(self.row):
            object.__setattr__(self, "row", np.arange(len(self.day)))
        for key in "stated_stay_h", "requested_kwh":
            if not len(getattr(self, key)):
                object.__setattr__(self, key, np.full(len(self.day), np.nan))

    @property
    def num_days(self) -> int:
        return int(self.day[-1]) + 1 if len(self.day) else 0

    def one_day(self, rows: Ints, arrival_h: Floats) -> "Sessions":
        """Some of the sessions as one day, in order of arrival.

        Args:
            rows: The sessions, which may repeat.
            arrival_h: When each of them arrives on that day.
        """
        order = np.argsort(arrival_h, kind="stable")
        taken: dict[str, Any] = {key: getattr(self, key)[rows[order]] for key in _PER_SESSION}
        taken["arrival_h"] = arrival_h[order]
        return replace(self, day=np.zeros(len(rows), np.int64), dates=None, **taken)

    def played(self) -> Played:
        return Played(self.energy_kwh, "kWh", self.day, self.dates)

    def _figures(self) -> dict[str, Any]:
        dates = self.dates
        return {
            "count": len(self.day),
            "days": self.num_days,
            "days_without_sessions": 0 if dates is None else int((dates[-1] - dates[0]).astype(int)) + 1 - len(dates),
            "first_date": None if dates is None else str(dates[0]),
            "last_date": None if dates is None else str(dates[-1]),
            "unit": "kWh",
            **spread(self.energy_kwh),
            **{f"mean_{key}": mean(getattr(self, key)) for key in _PER_SESSION if key not in ("energy_kwh", "row")},
        }


_PER_SESSION = [each.name for each in fields(Sessions) if each.name not in ("account", "day", "dates")]


class Trips(NamedTuple):
    """One value a trip, in order of departure. All but `departure_min` are NaN where absent.

    Args:
        departure_min: Minutes after midnight, below 1,440.
        origin_km: Where the trip joins the road.
        destination_km: Where it leaves the road.
        start_soc: The state of charge at the origin, from 0 to 1.
        end_soc: The state of charge wanted at the destination.
    """

    departure_min: Floats
    origin_km: Floats
    destination_km: Floats
    start_soc: Floats
    end_soc: Floats


@dataclass(frozen=True, eq=False)
class Traffic(Reading):
    """A typical day of truck traffic.

    Args:
        account: What was understood, assumed and left out.
        hourly_weights: Each hour's share of the day's trucks; the 24 sum to 1.
        trucks_per_day: None where the file has only shares.
        trips: The day's trips, where the file lists them.
        rows: Figures of the rows as they stand in the file.
    """

    hourly_weights: Floats
    trucks_per_day: float | None
    trips: Trips | None
    rows: dict[str, Any]

    def played(self) -> Played:
        if self.trucks_per_day is None:
            return Played(100 * self.hourly_weights, "% of a day's trucks an hour")
        return Played(self.trucks_per_day * self.hourly_weights, "trucks an hour")

    def _figures(self) -> dict[str, Any]:
        trips = {f"mean_{key}": mean(values) for key, values in self.trips._asdict().items()} if self.trips else {}
        return self.rows | {
            **trips,
            "trucks_per_day": self.trucks_per_day,
            "peak_hour": int(self.hourly_weights.argmax()),
            "hourly_weights": self.hourly_weights.round(9).tolist(),
        }


@dataclass(frozen=True, eq=False)
class Vehicles(Reading):
    """Vehicle models, with one value a model. Only models that can charge on DC are kept.

    Args:
        account: What was understood, assumed and left out.
        names: The models' names.
        capacity_kwh: The size of the battery.
        max_dc_kw: The most that it takes on DC.
        consumption_kwh_per_km: NaN where absent.
        share: Its share of the fleet; they sum to 1.
        curves: Points of (state of charge, kW), joined by straight lines.
        listed: The number of models in the file, with DC or without.
    """

    names: tuple[str, ...]
    capacity_kwh: Floats
    max_dc_kw: Floats
    consumption_kwh_per_km: Floats
    share: Floats
    curves: tuple[tuple[Floats, Floats], ...]
    listed: int

    def played(self) -> Played:
        return Played(self.max_dc_kw, "kW")

    def curve_kw(self, soc: ArrayLike) -> Floats:
        """[models, len(soc)]: the most that each model takes at each state of charge.

        Args:
            soc: States of charge, from 0 to 1.
        """
        points = np.atleast_1d(np.asarray(soc, np.float64))
        return np.array([np.interp(points, *curve) for curve in self.curves])

    def _figures(self) -> dict[str, Any]:
        return {
            "count": self.listed,
            "with_dc": len(self.names),
            "unit": "kW",
            **spread(self.max_dc_kw),
            "mean_capacity_kwh": mean(self.capacity_kwh),
            "mean_consumption_kwh_per_km": mean(self.consumption_kwh_per_km),
            "largest_share": round(float(self.share.max()), 9),
        }

"""What the readers make of prices, reserve results, bids and grid frequency."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from chargezoo.base.arrays import Bools, Floats, Ints
from chargezoo.base.errors import InputError
from chargezoo.readers.results.reading import Played, Reading, Times, period, spread

BLOCKS = 6
FULL_ACTIVATION_HZ = 0.2


@dataclass(frozen=True, eq=False)
class _Priced(Reading):
    zone: str | None
    currency: str
    """EUR, unless the file has another and no rate was given."""

    def _in_eur(self, values: Floats, kind: str) -> Floats:
        if self.currency != "EUR":
            raise InputError(
                f"{self.account.name} is in {self.currency}, and scenarios are in EUR. "
                f"Give the EUR that one {self.currency} buys with --set {kind}.rate=NUMBER."
            )
        return values.copy()


@dataclass(frozen=True, eq=False)
class Prices(_Priced):
    """Electricity prices, with one value a priced interval, in order of time.

    Args:
        account: What was understood, assumed and left out.
        zone: The bidding zone, if one is named.
        currency: EUR, unless the file has another and no rate was given.
        start_utc: When each interval starts, or None where the data has no dates.
        minutes: Each interval's length.
        per_mwh: Each interval's price.
        missing: The intervals with no price: empty cells anywhere, and absent rows between the first and the last.
        clock: The clock on which days begin.
        dates: The whole days.
        hourly_per_mwh: [whole days, 24].
    """

    start_utc: Times | None
    minutes: Ints
    per_mwh: Floats
    missing: int
    clock: str
    dates: Times
    hourly_per_mwh: Floats

    def played(self) -> Played:
        dates = None if self.start_utc is None else self.dates
        return Played.by_day(self.hourly_per_mwh, f"{self.currency}/MWh", dates)

    def hourly_eur_per_kwh(self) -> Floats:
        """[days, 24] by the local clock. Days with a gap are left out."""
        if not len(self.dates):
            raise InputError(f"{self.account.name} has no whole day of prices, from midnight to midnight.")
        return self._in_eur(self.hourly_per_mwh, "prices") / 1000

    def _figures(self) -> dict[str, Any]:
        steps, counts = np.unique(self.minutes, return_counts=True)
        return {
            "count": len(self.per_mwh),
            "missing": self.missing,
            "first_utc": None if self.start_utc is None else f"{self.start_utc[0]}Z",
            "last_utc": None if self.start_utc is None else f"{self.start_utc[-1]}Z",
            "step_minutes": int(steps[0]),
            "intervals_by_minutes": dict(zip(map(str, steps), counts.tolist(), strict=True)),
            "zone": self.zone,
            "unit": f"{self.currency}/MWh",
            **spread(self.per_mwh),
            "mean": round(float(np.average(self.per_mwh, weights=self.minutes)), 9),
            "clock": self.clock,
            "whole_days": len(self.dates),
        }


@dataclass(frozen=True, eq=False)
class Reserve(_Priced):
    """The prices of frequency containment reserve, for blocks of four hours.

    Args:
        account: What was understood, assumed and left out.
        zone: The country, if one is named.
        currency: EUR, unless the file has another and no rate was given.
        dates: The days that have a price.
        dated: False where the file has no dates, and `dates` only counts its days.
        per_mw: [dates, 6], NaN where a block has no price.
    """

    dates: Times
    dated: bool
    per_mw: Floats

    def played(self) -> Played:
        whole = ~np.isnan(self.per_mw).any(axis=1)
        return Played.by_day(self.per_mw[whole], f"{self.currency}/MW", self.dates[whole] if self.dated else None)

    def block_prices_eur_per_mw(self) -> Floats:
        """[days, 6], for the whole four-hour block. Days with a gap are left out."""
        whole = self.per_mw[~np.isnan(self.per_mw).any(axis=1)]
        if not len(whole):
            raise InputError(f"{self.account.name} has no day with a price in all six blocks.")
        return self._in_eur(whole, "reserve")

    def _figures(self) -> dict[str, Any]:
        count = int(np.isfinite(self.per_mw).sum())
        return {
            "count": count,
            "missing": BLOCKS * (int((self.dates[-1] - self.dates[0]).astype(int)) + 1) - count,
            **period(self.dates, self.dated),
            "zone": self.zone,
            "unit": f"{self.currency}/MW for a four-hour block",
            **spread(self.per_mw),
        }


@dataclass(frozen=True, eq=False)
class Bids(_Priced):
    """Offers of frequency containment reserve, with one value a bid, by day, block and price.

    Args:
        account: What was understood, assumed and left out.
        zone: The country, if one was chosen.
        currency: EUR, unless the file has another and no rate was given.
        dates: The days that have a bid.
        dated: False where the file has no dates, and `dates` only counts its days.
        slot: Six times the index of the bid's date, plus its block.
        per_mw: The price that it asks for the block.
        mw: The reserve that it offers.
        demand: [dates, 6], what the auction bought, in MW.
    """

    dates: Times
    dated: bool
    slot: Ints
    per_mw: Floats
    mw: Floats
    demand: Floats

    def played(self) -> Played:
        whole = self._has_all_blocks()
        day = self.slot // BLOCKS
        kept = whole[day]
        dates = self.dates[whole] if self.dated else None
        return Played(self.per_mw[kept], f"{self.currency}/MW", (np.cumsum(whole) - 1)[day[kept]], dates)

    def offers(self) -> list[list[tuple[Floats, Floats]]]:
        """For each day, six blocks of (prices_eur_per_mw, mw), cheapest first. Days that lack a block are left out."""
        edges = np.searchsorted(self.slot, np.arange(1, self.demand.size))
        prices, mw = np.split(self._in_eur(self.per_mw, "bids"), edges), np.split(self.mw.copy(), edges)
        return [[(prices[at], mw[at]) for at in range(day * BLOCKS, (day + 1) * BLOCKS)] for day in self._whole_days()]

    def demand_mw(self) -> Floats:
        """[days, 6]: what the auction bought."""
        return self.demand[self._whole_days()]

    def _has_all_blocks(self) -> Bools:
        return np.asarray(np.bincount(self.slot, minlength=self.demand.size).reshape(-1, BLOCKS).all(axis=1))

    def _whole_days(self) -> Ints:
        if not len(whole := np.flatnonzero(self._has_all_blocks())):
            raise InputError(f"{self.account.name} has no day with a bid in all six blocks.")
        return whole

    def _figures(self) -> dict[str, Any]:
        return {
            "count": len(self.mw),
            **period(self.dates, self.dated),
            "zone": self.zone,
            "unit": f"{self.currency}/MW for a four-hour block",
            **spread(self.per_mw),
            "mean_demand_mw": round(float(self.demand.flat[np.unique(self.slot)].mean()), 9),
        }


@dataclass(frozen=True, eq=False)
class Frequency(Reading):
    """Grid frequency, with one value a reading, in order of time.

    Args:
        account: What was understood, assumed and left out.
        elapsed_s: The time since the first reading.
        hz: The frequency.
        nominal_hz: 50 or 60.
        step_s: A reading holds for this long, or until the next.
        missing: The readings that gaps have taken.
        first: The time of the first reading, where the data has dates.
        last: The time of the last.
    """

    elapsed_s: Floats
    hz: Floats
    nominal_hz: float
    step_s: float
    missing: int
    first: str | None
    last: str | None

    def played(self) -> Played:
        """Days are counted in measured time from the first reading, as episodes count them."""
        measured_s = np.cumsum(np.minimum(np.diff(self.elapsed_s, append=np.inf), self.step_s))
        day = ((measured_s - self.step_s / 2) // 86_400).astype(np.int64).clip(0)
        kept = day < max(1, round(measured_s[-1]) // 86_400)
        return Played(self.hz[kept], "Hz", day[kept])

    def activation(self, step_min: float) -> Floats:
        """The mean over each step, in [-1, 1]; +1 is 200 mHz or more above nominal.

        Steps of which less than half was measured are left out.

        Args:
            step_min: The length of a step.
        """
        level = np.clip((self.hz - self.nominal_hz) / FULL_ACTIVATION_HZ, -1, 1)
        held_s = np.minimum(np.diff(self.elapsed_s, append=np.inf), self.step_s)
        # Closing each gap up to its offset within a step keeps the work in proportion to the readings.
        step_s = step_min * 60
        skipped = np.maximum((np.diff(self.elapsed_s) - held_s[:-1]) // step_s - 1, 0)
        start_s = self.elapsed_s - step_s * np.r_[0, np.cumsum(skipped)]
        edges = np.arange(np.ceil((start_s[-1] + held_s[-1]) / step_s) + 1) * step_s
        last = np.maximum(np.searchsorted(start_s, edges, side="right") - 1, 0)
        into_s = np.clip(edges - start_s[last], 0, held_s[last])
        measured_s = np.diff((np.cumsum(held_s) - held_s)[last] + into_s)
        total = np.diff((np.cumsum(level * held_s) - level * held_s)[last] + level[last] * into_s)
        if not (kept := measured_s >= step_s / 2).any():
            raise InputError(f"{self.account.name} has too few readings to cover a step of {step_min:g} minutes.")
        return np.clip(total[kept] / measured_s[kept], -1, 1)

    def _figures(self) -> dict[str, Any]:
        return {
            "count": len(self.hz),
            "missing": self.missing,
            "first": self.first,
            "last": self.last,
            "step_seconds": self.step_s,
            "unit": "Hz",
            "nominal": self.nominal_hz,
            **spread(self.hz),
        }

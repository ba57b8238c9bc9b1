"""Prices, the building's load, solar power and cuts of the limit. They depend on the seed alone."""

import math

import numpy as np
from scipy import special

from chargezoo.base.arrays import Array, Floats, Ints, Seeds
from chargezoo.base.errors import InputError
from chargezoo.envs.demand.days import Calendar, electricity_calendar, power_calendar
from chargezoo.envs.demand.draws import uniform_rows
from chargezoo.envs.engine.clock import HOURS
from chargezoo.envs.site.scenario import CALIBRATED, SiteScenario

OUTLOOK_H = 12
_DAYS, _CUT = 3, 4
_PRICE_PATTERNS = np.array(CALIBRATED["prices"]["patterns_eur_per_kwh"])
_MIDDLES_H = np.arange(HOURS) + 0.5
# An office's load by the hour, as a share of its peak. This and the sun's figures are our own.
_OFFICE = np.interp(_MIDDLES_H, (0, 5, 9, 16, 21, 24), (0.35, 0.35, 1.0, 1.0, 0.35, 0.35))
_DRAWS = {"price": len(_PRICE_PATTERNS), "busy": 1, "load": HOURS, "season": 1, "sky": 1, "clouds": HOURS}


class Conditions:
    """Fills each market's row of conditions, from the scenario's distributions or the user's files."""

    def __init__(self, scenario: SiteScenario, num_markets: int, most_steps: int) -> None:
        self.scenario = scenario
        self._first = scenario.start_hour * 60 // scenario.step_min
        self.steps = most_steps + OUTLOOK_H * 60 // scenario.step_min + 1
        self._days = math.ceil((self._first + self.steps) / scenario.steps)
        self._calendars: dict[str, Calendar] = {}
        if scenario.prices:
            self._calendars["prices"] = electricity_calendar(scenario.prices, 0.0, num_markets)
        for kind, source in (("solar", scenario.solar), ("load", scenario.load)):
            if source:
                self._calendars[kind] = power_calendar(source, kind, scenario.step_min, num_markets)
        self._factors = {"prices": 1.0, "solar": 1.0, "load": 1.0}
        if scenario.solar and scenario.scale_solar:
            self._factors["solar"] = scenario.solar_kw / max(scenario.solar.read("solar").rated_kw, 1e-9)
        if scenario.load:
            peak_kw = self._calendars["load"].values.max()
            if scenario.scale_load:
                self._factors["load"] = scenario.building_kw / max(peak_kw, 1e-9)
            elif peak_kw > scenario.limit_kw:
                raise InputError(
                    f"The building's load reaches {peak_kw:,.1f} kW, which is above limit_kw ({scenario.limit_kw:g}). "
                    "Raise the limit, or set scale_load."
                )

    def draw(self, seeds: Seeds, markets: Ints, sites: Array, conditions: Array) -> None:
        """Writes the conditions, and each site's cut. `open_sites` adds the limits and the sums."""
        size = sum(_DRAWS.values())
        drawn = uniform_rows(seeds[markets], _DAYS, self._days * size)
        parts = np.split(drawn.reshape(len(markets), self._days, size), np.cumsum(list(_DRAWS.values()))[:-1], axis=2)
        draws = dict(zip(_DRAWS, parts, strict=True))
        leader = None
        for calendar in self._calendars.values():
            calendar.reset(seeds, markets, like=leader)
            leader = leader or calendar
        models = (("prices", "price_eur_per_kwh", _prices), ("solar", "solar_kw", _solar), ("load", "load_kw", _load))
        for kind, key, model in models:
            days = self._recorded(kind, markets) if kind in self._calendars else model(self.scenario, draws)
            # A day has a value for each hour or for each step.
            places = (self._first + np.arange(self.steps)) * days.shape[2] // self.scenario.steps
            conditions[key][markets] = days.reshape(len(markets), -1)[:, places]
        self._draw_cuts(seeds, markets, sites)

    def _recorded(self, kind: str, markets: Ints) -> Floats:
        calendar = self._calendars[kind]
        rows = np.stack([calendar.rows(day)[markets] for day in range(self._days)], axis=1)
        days = calendar.values[rows] * self._factors[kind]
        return days if kind == "prices" else np.maximum(days, 0.0)

    def _draw_cuts(self, seeds: Seeds, markets: Ints, sites: Array) -> None:
        scenario = self.scenario
        whether, when = uniform_rows(seeds[markets], _CUT, 2).T
        clock_h = np.array(scenario.cut_start_hours)[(when * len(scenario.cut_start_hours)).astype(np.int64)]
        start_h = (clock_h - scenario.start_hour) % HOURS
        hour_steps = (whether < scenario.cut_chance) * (60 // scenario.step_min)
        sites["cut_start"][markets] = start_h * hour_steps
        sites["cut_end"][markets] = (start_h + scenario.cut_hours) * hour_steps


def _prices(scenario: SiteScenario, draws: dict[str, Floats]) -> Floats:
    scores = special.ndtri(np.maximum(draws["price"], 1e-12))
    # A matrix product could round differently in batches of different sizes.
    change = sum(scores[..., [place]] * pattern for place, pattern in enumerate(_PRICE_PATTERNS))
    return np.array(scenario.price_profile_eur_per_kwh) + scenario.price_spread * np.asarray(change)


def _load(scenario: SiteScenario, draws: dict[str, Floats]) -> Floats:
    return scenario.building_kw * _OFFICE * (1 - 0.2 * draws["busy"]) * (1 - 0.15 * draws["load"])


def _solar(scenario: SiteScenario, draws: dict[str, Floats]) -> Floats:
    """A day of 8 to 16 hours, whose noon gives 35 to 85% of the rated power, under a sky that dims each hour."""
    season, sky = draws["season"], draws["sky"]
    from_noon = (_MIDDLES_H - 12.5) / (4 + 4 * season)
    clear = (0.35 + 0.5 * season) * np.maximum(1 - from_noon * from_noon, 0) ** 2
    return scenario.solar_kw * clear * (1 - 0.9 * sky * (0.5 + 0.5 * draws["clouds"]))

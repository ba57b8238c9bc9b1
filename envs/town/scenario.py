"""The parameters of the conventional and the virtual charging system. A symbol in brackets is the paper's."""

import math
from itertools import chain
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from chargezoo.envs.scenarios.scenario import Scenario, Settings, Share
from chargezoo.envs.scenarios.sources import Source

SLOT_MIN = 5
HOUR_SLOTS = 60 // SLOT_MIN
DAY_SLOTS = 24 * HOUR_SLOTS
FULLEST_SOC = 0.99  # equation 22 diverges at a full battery
MAX_REQUESTS = 200_000
MAX_STATIONS = 64
MAX_OPERATORS = 8
MAX_BAYS = 30_000
_KM_PER_MILE = 1.609344

Soc = Annotated[float, Field(ge=0, le=FULLEST_SOC)]


class Station(Settings):
    x_km: float = Field(ge=0)
    y_km: float = Field(ge=0)
    bays: int = Field(default=14, ge=1, le=MAX_BAYS)
    charger_kw: float = Field(default=50.0, ge=3, le=1000, description="Table II has 43 kW (AC) and 50 kW (DC)")


class Vehicle(Settings):
    name: str = ""
    capacity_kwh: float = Field(ge=1, le=500)
    range_km: float = Field(ge=1, le=5000)
    share: float = Field(default=1.0, gt=0, le=1e9)


class Operator(Settings):
    """A virtual charging system: its stations, and the drivers who have a contract with it."""

    stations: tuple[Station, ...] = Field(min_length=1)
    requests: int = Field(ge=1, le=MAX_REQUESTS)
    peak_shift_h: float = Field(default=0.0, ge=-24, le=24)


def _logistic(value: float) -> float:
    return 1 / (1 + math.exp(-value))


def _request_weight(hour: float) -> float:
    """A working day with a morning peak. Its width and the peak's height are calibrated on Table III's CCS column."""
    working = _logistic((hour - 8.5) / 0.7) * _logistic((18.5 - hour) / 0.7)
    return round(working + 0.06 + 0.8 * math.exp(-((hour - 10) ** 2) / 2), 4)


_TABLE_I = tuple(
    Vehicle(name=name, capacity_kwh=capacity_kwh, range_km=round(miles * _KM_PER_MILE, 1))
    for name, capacity_kwh, miles in (
        ("Nissan LEAF", 40, 149),
        ("Nissan LEAF PLUS", 62, 226),
        ("Chevrolet Bolt", 66, 238),
        ("Ford Focus", 33.5, 115),
        ("BMW i3", 42, 153),
        ("Mercedes-Benz B-Class", 28, 87),
    )
)
_RUSH_HOURS = {7: 0.75, 8: 0.75, 9: 0.85, 15: 0.85, 16: 0.75, 17: 0.75}
_STATIONS = tuple(Station(x_km=x, y_km=y) for x, y in ((2, 4), (7.5, 4), (5, 7.5)))
_FIRST = Operator(stations=_STATIONS, requests=721)
_MIRRORED = tuple(Station(x_km=10 - station.x_km, y_km=10 - station.y_km) for station in _STATIONS)
_SECOND = Operator(stations=_MIRRORED, requests=682)
_LATER_SECOND = _SECOND.model_copy(update={"peak_shift_h": 2.0})
_STEADY_TRAFFIC: dict[str, Any] = {"hourly_speed_factors": (1.0,) * 24}
_REPLICATION = _STEADY_TRAFFIC | {"surcharge_share": 0.0, "early_stop_share": 0.0}


def _with_bays(operator: Operator, bays: int) -> Operator:
    stations = tuple(station.model_copy(update={"bays": bays}) for station in operator.stations)
    return operator.model_copy(update={"stations": stations})


class TownScenario(Scenario):
    """What both systems share: the town, its drivers and their vehicles."""

    town_km: float = Field(
        default=10.0, ge=0.1, le=1000, description="Side of the square on which drivers are spread evenly"
    )
    hourly_weights: tuple[Annotated[float, Field(ge=0, le=1e9)], ...] = Field(
        default=tuple(_request_weight(hour + 0.5) for hour in range(24)),
        min_length=24,
        max_length=24,
        description="How the requests are spread over the 24 hours",
    )
    speed_km_per_h: float = Field(
        default=40.0, ge=1, le=200, description="Speed along the straight line to a station [v]"
    )
    hourly_speed_factors: tuple[Annotated[float, Field(ge=0.01, le=10)], ...] = Field(
        default=tuple(_RUSH_HOURS.get(hour, 1.0) for hour in range(24)),
        min_length=24,
        max_length=24,
        description="That speed's factor in each hour; by default it falls to 0.75 in the rush hours",
    )
    fleet: tuple[Vehicle, ...] = Field(
        default=_TABLE_I, min_length=1, max_length=1000, description="Each model's capacity, range and share (Table I)"
    )
    vehicles: Source | None = Field(
        default=None, description="A file of models and charging curves, in place of `fleet`"
    )
    request_soc: tuple[Soc, Soc] = Field(default=(0.2, 0.4), description="Range of the state of charge at a request")
    target_soc: tuple[Soc, Soc] = Field(
        default=(0.85, 0.95), description="Range of the state of charge wanted [SOC_ds]"
    )
    min_soc: Soc = Field(
        default=0.1, description="No driver goes to a station that takes the battery below this [SOC_min]"
    )
    transition_soc: Soc = Field(
        default=0.8, description="Where constant current ends and the surcharge begins [SOC_tr]"
    )
    sessions: Source | None = Field(
        default=None, description="A file of sessions, for the requests' times and energies"
    )
    session_mode: Literal["resample", "replay"] = Field(
        default="resample",
        description="Whether a day draws single sessions, or lays recorded days on top of each other",
    )
    list_price_usd_per_kwh: float = Field(default=0.143, gt=0, le=100, description="The price without discount [ρ]")
    max_wait_min: float | None = Field(default=15.0, ge=0, le=1440, description="The waiting cap, or none [T_wa^max]")
    surcharge_share: float = Field(
        default=0.2, ge=0, le=100, description="Rise in price past the transition while others wait [Δρ/ρ]"
    )
    early_stop_share: Share = Field(default=0.25, description="Drivers who stop charging rather than pay the surcharge")

    demand_spread: Share = Field(
        default=0.0, description="A day's requests are drawn evenly within this share above and below `requests`"
    )
    outage_share: Share = Field(
        default=0.0, description="Each day, up to this share of each station's bays is out of order; one always works"
    )

    @property
    def systems(self) -> tuple[tuple[Station, ...], ...]:
        """Each agent's stations."""
        raise NotImplementedError

    @property
    def streams(self) -> tuple[tuple[int, float], ...]:
        """For each group of drivers, its requests a day and the hours by which its profile is shifted."""
        raise NotImplementedError

    @property
    def station_count(self) -> int:
        return sum(map(len, self.systems))

    @property
    def closest_named(self) -> str:
        """The named scenario from which this one differs in the fewest keys; of equals, the first."""
        defaults = {key: field.default for key, field in type(self).model_fields.items()}
        return min(self.named, key=lambda name: sum((defaults | self.named[name])[key] != own for key, own in self))

    def scaling(self, key: str) -> str | None:
        """How the file under `key` is scaled, as a clause for the line that describes it."""
        if key != "sessions" or self.sessions is None:
            return None
        sessions = self.sessions.read("sessions")
        recorded = len(sessions.day) / sessions.num_days
        requests = sum(count for count, _ in self.streams)
        return f"{recorded:,.0f} recorded sessions a day are scaled to {requests:,}, and cut to fit the batteries"

    def _idle_keys(self) -> dict[str, str]:
        """The keys that can have no effect beside the others, each with the reason."""
        idle = {"session_mode": "there is no file of sessions"}
        if self.sessions:
            idle = {"hourly_weights": "the sessions give the times", "target_soc": "the sessions give the energies"}
        if self.vehicles:
            idle["fleet"] = "the file of vehicles replaces it"
        return idle

    @model_validator(mode="after")
    def _nothing_is_ignored(self) -> Self:
        for key, reason in self._idle_keys().items():
            if getattr(self, key) != type(self).model_fields[key].default:
                raise ValueError(f"{key} would have no effect, since {reason}. Leave it at its default")
        return self

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for key in ("request_soc", "target_soc"):
            if (span := getattr(self, key))[0] > span[1]:
                raise ValueError(f"{key} must give the lower end first, but it is {span}")
        if self.request_soc[1] >= self.target_soc[0] and not self.sessions:
            raise ValueError(f"request_soc {self.request_soc} must lie below target_soc {self.target_soc}")
        if not any(self.hourly_weights):
            raise ValueError("hourly_weights must not all be zero")
        if self.station_count > MAX_STATIONS:
            raise ValueError(f"A town has at most {MAX_STATIONS} stations, not {self.station_count}")
        for station in chain(*self.systems):
            if max(station.x_km, station.y_km) > self.town_km:
                raise ValueError(f"The station at ({station.x_km}, {station.y_km}) lies outside town_km")
        return self


class CcsScenario(TownScenario):
    """The conventional charging system, in which stations compete on price. Each field describes itself."""

    env: ClassVar[str] = "ccs"
    named: ClassVar[dict[str, dict[str, Any]]] = {
        "default": {},
        "impatient": {"max_wait_min": 15.0},
        "paper": _STEADY_TRAFFIC,
        "benchmark-1": {
            "max_wait_min": 15.0,
            "max_discount": 0.5,
            "price_weight": 1.5,
            "requests": 600,
            "demand_spread": 0.25,
        },
    }

    max_wait_min: float | None = Field(
        default=None,
        ge=0,
        le=1440,
        description="A driver who finds a longer wait leaves without paying; none in the paper",
    )
    surcharge: bool = Field(default=False, description="Whether all stations use the surcharge with early stop")
    stations: tuple[Station, ...] = Field(
        default=_STATIONS, min_length=2, description="Each station's `x_km`, `y_km`, `bays` and `charger_kw`"
    )
    requests: int = Field(default=721, ge=1, le=MAX_REQUESTS, description="Requests a day")
    max_discount: float = Field(default=0.25, ge=0.01, le=0.95, description="The largest discount on the list price")
    price_weight: float = Field(
        default=1.0, ge=0, le=1000, description="A driver's weight of price against distance [w2/w1]"
    )
    price_levels: int = Field(default=26, ge=2, le=1001, description="Evenly spaced prices among which `paper` chooses")

    @property
    def systems(self) -> tuple[tuple[Station, ...], ...]:
        return tuple((station,) for station in self.stations)

    @property
    def streams(self) -> tuple[tuple[int, float], ...]:
        return ((self.requests, 0.0),)

    @property
    def floor_usd_per_kwh(self) -> float:
        return self.list_price_usd_per_kwh * (1 - self.max_discount)

    def _idle_keys(self) -> dict[str, str]:
        keys = ["surcharge_share", "early_stop_share", *(["transition_soc"] if self.vehicles else [])]
        return super()._idle_keys() | dict.fromkeys([] if self.surcharge else keys, "surcharge is off")


class VcsScenario(TownScenario):
    """Virtual charging systems, whose operators route their drivers. Each field describes itself."""

    env: ClassVar[str] = "vcs"
    named: ClassVar[dict[str, dict[str, Any]]] = {
        "default": {},
        "single": {"operators": (_FIRST,)},
        "paper-uncapped": _REPLICATION | {"operators": (_FIRST,), "max_wait_min": None},
        "paper-capped": _REPLICATION | {"operators": (_FIRST,)},
        "paper-coordinated": _REPLICATION | {"operators": (_FIRST, _SECOND)},
        "benchmark-1": {
            "operators": (_with_bays(_FIRST, 16), _with_bays(_LATER_SECOND, 16)),
            "demand_spread": 0.2,
            "outage_share": 0.25,
            "refusal_margin_usd": 20.0,
            "shared_refusal_share": 1.0,
        },
    }

    operators: tuple[Operator, ...] = Field(
        default=(_FIRST, _LATER_SECOND),
        min_length=1,
        max_length=MAX_OPERATORS,
        description="Each operator's `stations` (`x_km`, `y_km`, `bays`, `charger_kw`), `requests` and `peak_shift_h`",
    )
    referral_share: Share = Field(default=0.2, description="What an operator keeps of a bill at another's station [γ]")
    time_cost_usd_per_h: float = Field(default=10.0, ge=0, le=1e4, description="The cost of a driver's time [α]")
    refusal_margin_usd: float = Field(
        default=1.0, gt=0, le=1e6, description="By how much a refusal costs more than the slowest service"
    )
    shared_refusal_share: Share = Field(
        default=0.0, description="The share of an unserved driver's cost that each other operator pays too"
    )

    @property
    def systems(self) -> tuple[tuple[Station, ...], ...]:
        return tuple(operator.stations for operator in self.operators)

    @property
    def streams(self) -> tuple[tuple[int, float], ...]:
        return tuple((operator.requests, operator.peak_shift_h) for operator in self.operators)

    def _idle_keys(self) -> dict[str, str]:
        keys = ["referral_share", "shared_refusal_share"] if len(self.operators) == 1 else []
        return super()._idle_keys() | dict.fromkeys(keys, "there is only one operator")

"""The park's parameters. A symbol in brackets is the paper's."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, field_validator, model_validator

from chargezoo.envs.engine.clock import HOURS
from chargezoo.envs.scenarios.ignored import refuse_ignored
from chargezoo.envs.scenarios.scenario import Scenario, Settings, Share
from chargezoo.envs.scenarios.sources import Source

MAX_BAYS = 16_384
MAX_CARS = 1_000_000
MAX_POWER_KW = 10_000

Power = Annotated[float, Field(ge=1, le=MAX_POWER_KW)]
Factor = Annotated[float, Field(ge=0.01, le=100)]


class _SocRange(Settings):
    low: Share
    high: Share

    @model_validator(mode="after")
    def _rising(self) -> Self:
        if self.low >= self.high:
            raise ValueError(f"low ({self.low}) must be below high ({self.high})")
        return self


class JohnsonSb(_SocRange):
    """`scipy.stats.johnsonsb(gamma, delta, loc=low, scale=high - low)`."""

    gamma: float = Field(ge=-20, le=20)
    delta: float = Field(ge=0.05, le=100)


class Beta(_SocRange):
    """`scipy.stats.beta(a, b, loc=low, scale=high - low)`."""

    a: float = Field(ge=0.05, le=1000)
    b: float = Field(ge=0.05, le=1000)


class Category(Settings):
    """A kind of vehicle, and its share of the drivers."""

    capacity_kwh: float = Field(ge=1, le=5000)
    max_power_kw: Power
    share: float = Field(gt=0)


def _fleet(capacity_kwh: tuple[int, ...], max_power_kw: tuple[int, ...], share: tuple[float, ...]) -> Any:
    columns = zip(capacity_kwh, max_power_kw, share, strict=True)
    return tuple(Category(capacity_kwh=kwh, max_power_kw=kw, share=part) for kwh, kw, part in columns)


# Table 1: small, compact, upper-class and commercial vehicles.
_FUTURE_SHARES = (0.29, 0.57, 0.07, 0.07)
PAPER_FLEETS = {
    "paper": _fleet((34, 64, 92, 50), (56, 127, 180, 75), (0.50, 0.44, 0.05, 0.01)),
    "paper-future1": _fleet((34, 64, 92, 50), (56, 127, 180, 75), _FUTURE_SHARES),
    "paper-future2": _fleet((40, 70, 95, 55), (60, 140, 190, 80), _FUTURE_SHARES),
    "paper-future3": _fleet((40, 75, 100, 60), (60, 150, 200, 90), _FUTURE_SHARES),
    "paper-future4": _fleet((40, 80, 105, 65), (60, 160, 210, 100), _FUTURE_SHARES),
}
_MOMENT = {"moment_cars": 72, "limit_kw": 2000.0, "priority_doublings": 3.0}

# 0.08 + 0.75 b(11, 2.5) + b(17, 2.3) at the middle of each hour, where b(centre, sd) is a bell of height 1.
_TWO_PEAKS = (
    *(0.080, 0.081, 0.082, 0.088, 0.106, 0.147, 0.228, 0.362, 0.536, 0.711, 0.834, 0.872),
    *(0.854, 0.849, 0.915, 1.037, 1.123, 1.082, 0.897, 0.636, 0.395, 0.228, 0.137, 0.098),
)
_DETAILED = {
    "charging_curve": ((0.0, 1.0), (0.5, 1.0), (0.8, 0.55), (1.0, 0.2)),
    "charger_kw": (300.0, 140.0, 140.0, 140.0, 140.0, 140.0),
    "limit_profile": (*[1.0] * 9, 1.05, 1.1, 1.15, 1.15, 1.15, 1.1, 1.05, 1.0, 0.85, 0.85, 0.85, *[1.0] * 4),
}
# What `chargezoo fit` makes of the 1,878 fast-charging sessions published by the Distributed Electrical Systems
# Laboratory (DESL) of EPFL under the MIT licence.
_DESL = {
    "arrival_profile": (
        *(0.0064, 0.0085, 0.0037, 0.0027, 0.0021, 0.0069, 0.0160, 0.0186, 0.0346, 0.0559, 0.0527, 0.0751),
        *(0.0708, 0.0660, 0.0682, 0.0815, 0.0772, 0.0793, 0.0831, 0.0607, 0.0421, 0.0479, 0.0256, 0.0144),
    ),
    "start_soc": JohnsonSb(low=0.0, high=1.0, gamma=0.574, delta=0.879),
    "target_soc": Beta(low=0.0, high=1.0, a=1.729, b=0.615),
}


_BENCHMARK = {"arrival_times": "exact", "demand_range": (0.8, 1.1), "limit_range": (0.95, 1.2)}
_KEYS_OF_A_DAY = (
    *("cars_per_day", "demand_range", "arrival_profile", "arrival_times", "scale_sessions", "limit_profile"),
    *("patience_min", "lost_gap_min"),
)


class ParkScenario(Scenario):
    """Bays, their shared limit and the drivers who come. The park's page has a table of all keys.

    Args:
        **values: The keys that differ from their defaults. A bad or unknown one raises `InputError`.
    """

    env: ClassVar[str] = "park"
    named: ClassVar[dict[str, dict[str, Any]]] = {
        "default": {},
        "detailed": _DETAILED,
        "desl": _DESL,
        **{name: _MOMENT | {"fleet": fleet} for name, fleet in PAPER_FLEETS.items()},
        "benchmark-1": _BENCHMARK,
    }

    bays: int = Field(default=72, ge=1, le=MAX_BAYS, description="Bays, each with one charger [S]")
    limit_kw: float = Field(default=2500.0, ge=1, le=1e8, description="The power that all bays share [PowMax]")
    limit_profile: tuple[Factor, ...] = Field(
        default=(1.0,), min_length=1, max_length=1440, description="Factors on the limit, for equal parts of the day"
    )
    limit_range: tuple[Factor, Factor] = Field(
        default=(1.0, 1.0), description="Each episode draws a factor on the limit, evenly between these two"
    )
    charger_kw: tuple[Power, ...] = Field(
        default=(140.0,),
        min_length=1,
        max_length=MAX_BAYS,
        description="A charger's power, or a pattern of powers that repeats along the bays [PowMax^CS]",
    )
    min_power_kw: float = Field(
        default=23.0, ge=0, le=MAX_POWER_KW, description="What every plugged-in car gets [PowMin]"
    )
    efficiency: float = Field(
        default=0.98, ge=0.1, le=1, description="The share of power that reaches a battery [eta^act]"
    )
    expected_efficiency: float = Field(default=1.0, ge=0.1, le=1, description="The share that drivers expect [eta^exp]")
    exponent: float = Field(
        default=2.0, gt=1, le=10, description="How much more a long gap annoys than a short one [q]"
    )
    cars_per_day: int = Field(default=1310, ge=1, le=MAX_CARS, description="The mean number of arrivals")
    demand_range: tuple[Factor, Factor] = Field(
        default=(1.0, 1.0), description="Each episode draws a factor on `cars_per_day`, evenly between these two"
    )
    arrival_times: Literal["stepped", "exact"] = Field(
        default="stepped", description="Whether a step's cars all come at its start, or each at its own time"
    )
    arrival_profile: tuple[Annotated[float, Field(ge=0, le=1e12)], ...] = Field(
        default=_TWO_PEAKS, min_length=HOURS, max_length=HOURS, description="The weight of each hour in the arrivals"
    )
    start_soc: JohnsonSb = Field(
        default=JohnsonSb(low=0.01, high=0.96, gamma=0.23, delta=0.78),
        description="State of charge on arrival, a Johnson SB distribution [SoC^init]",
    )
    target_soc: Beta = Field(
        default=Beta(low=0.04, high=1.0, a=1.67, b=0.44),
        description="State of charge on leaving, a beta distribution; both are drawn until it is higher [SoC^target]",
    )
    sessions: Source | None = Field(
        default=None, description="A file of sessions, in place of the profile and the two draws"
    )
    session_mode: Literal["resample", "replay"] = Field(
        default="resample", description="Whether single sessions are drawn from the file, or whole days"
    )
    scale_sessions: bool = Field(
        default=True, description="Whether a day has `cars_per_day` sessions, or as many as a recorded day"
    )
    fleet: tuple[Category, ...] = Field(
        default=PAPER_FLEETS["paper"], min_length=1, max_length=1000, description="The kinds of vehicle [Table 1]"
    )
    charging_curve: tuple[tuple[Share, Annotated[float, Field(ge=0.01, le=1)]], ...] = Field(
        default=((0.0, 1.0),),
        min_length=1,
        max_length=101,
        description="Points of state of charge and the share of its top power that a car accepts there",
    )
    vehicles: Source | None = Field(default=None, description="A file of vehicles, in place of the fleet and the curve")
    patience_min: float | None = Field(
        default=None, ge=0, le=1e4, description="A driver who has queued this long leaves"
    )
    lost_gap_min: float = Field(default=60.0, gt=0, le=1e4, description="What leaving unserved adds to a driver's gap")
    step_min: Literal[1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30, 60] = Field(
        default=5, description="Minutes between decisions"
    )
    priority_doublings: float = Field(
        default=100.0, ge=1, le=100, description="How often a bay's weight doubles from priority 0 to priority 1"
    )
    moment_cars: int | None = Field(
        default=None, ge=1, description="If set, an episode is the paper's single allocation to this many cars [D]"
    )

    @field_validator("charger_kw", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return (value,) if isinstance(value, int | float) else value

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.moment_cars is not None and self.moment_cars > self.bays:
            raise ValueError(f"moment_cars ({self.moment_cars}) is above bays ({self.bays})")
        for key in ("limit_range", "demand_range"):
            if (span := getattr(self, key))[0] > span[1]:
                raise ValueError(f"{key} must give the lower end first, but it is {span}")
        if self.cars_per_day * self.demand_range[1] > MAX_CARS:
            raise ValueError(f"cars_per_day times the upper end of demand_range is above {MAX_CARS:,}")
        cars = self.moment_cars or self.bays
        least_kw = self.limit_kw * min(self.limit_profile) * self.limit_range[0]
        if least_kw < cars * self.min_power_kw * (1 - 1e-12):
            raise ValueError(
                f"The lowest limit is {least_kw:g} kW, but {cars} cars need {cars * self.min_power_kw:g} kW for their "
                f"minimum of {self.min_power_kw:g} kW. Raise limit_kw or lower min_power_kw"
            )
        if not any(self.arrival_profile):
            raise ValueError("arrival_profile needs a weight above zero")
        if (socs := [soc for soc, _ in self.charging_curve]) != sorted(set(socs)):
            raise ValueError(f"The states of charge in charging_curve must rise, but they are {socs}")
        self._refuse_overruled_keys()
        return self

    def _refuse_overruled_keys(self) -> None:
        if self.moment_cars:
            refuse_ignored(self, _KEYS_OF_A_DAY, "in the single moment that moment_cars asks for")
        if self.vehicles:
            refuse_ignored(self, ["fleet", "charging_curve"], "beside a file of vehicles")
        if self.sessions:
            refuse_ignored(self, ["arrival_profile", "target_soc"], "beside a file of sessions")
        if self.sessions and not self.scale_sessions:
            refuse_ignored(self, ["cars_per_day", "demand_range"], "while scale_sessions is false")

    def scaling(self, key: str) -> str | None:
        """What becomes of the user's file `key`, for the line that commands print."""
        if key == "vehicles":
            return "they replace the fleet, and any session's power and battery" if self.sessions else None
        if self.sessions is None or not self.scale_sessions:
            return None
        if self.moment_cars:
            return f"{self.moment_cars:,} sessions are drawn for one moment"
        sessions = self.sessions.read("sessions")
        played = " to ".join(dict.fromkeys(f"{self.cars_per_day * factor:,.0f}" for factor in self.demand_range))
        recorded = f"{len(sessions.day) / sessions.num_days:,.1f}".removesuffix(".0")
        return f"{recorded} recorded sessions a day are scaled to {played} (scale_sessions=false keeps their number)"

    @property
    def step_h(self) -> float:
        return self.step_min / 60

    @property
    def steps(self) -> int:
        """Steps in a whole day."""
        return HOURS * 60 // self.step_min

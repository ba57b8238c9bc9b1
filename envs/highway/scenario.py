"""The highway's parameters. A symbol in brackets is the paper's."""

from itertools import pairwise
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from chargezoo.envs.scenarios.ignored import refuse_ignored
from chargezoo.envs.scenarios.scenario import Scenario, Settings, Share
from chargezoo.envs.scenarios.sources import Source

TICK_EUR_PER_KWH = 0.001
E4_TRUCKS = 4355
MAX_TRUCKS = 1_000_000
MAX_SITES = 500

Km = Annotated[float, Field(ge=0, le=20_000)]


def to_ticks(price_eur_per_kwh: float) -> int:
    return round(price_eur_per_kwh / TICK_EUR_PER_KWH)


class Route(Settings):
    """Trips between two places, half in each direction."""

    from_km: Km
    to_km: Km
    share: float = Field(gt=0)


_HELSINGBORG, _JONKOPING, _LINKOPING, _STOCKHOLM = 0, 234, 361, 553
_E4_ROUTES = tuple(
    Route(from_km=start, to_km=end, share=share)
    for start, end, share in (
        (_HELSINGBORG, _JONKOPING, 0.15),
        (_JONKOPING, _LINKOPING, 0.10),
        (_LINKOPING, _STOCKHOLM, 0.20),
        (_HELSINGBORG, _LINKOPING, 0.15),
        (_JONKOPING, _STOCKHOLM, 0.22),
        (_HELSINGBORG, _STOCKHOLM, 0.18),
    )
)
_THREE_SITES_KM = (138, 276, 414)
_ELASTIC: dict[str, Any] = {"outside_spread_eur_per_kwh": 0.3}


def _paper_case(price: float, iterations: int, **changes: Any) -> dict[str, Any]:
    return {
        "price_sensitive_share": 1.0,
        "price_cap_eur_per_kwh": 5.0,  # the paper has none, and its rules stay far below this
        "outside_price_eur_per_kwh": None,
        "max_chargers": 100,
        "actions": "absolute",
        "settle_iterations": 0,
        "start_price_eur_per_kwh": price,
        "start_chargers": 5,
        "episode_days": 2 * iterations,
    } | changes


class HighwayScenario(Scenario):
    """The road, its trucks and its operators' limits.

    Args:
        **values: The fields that differ from their defaults. Each field describes itself.
    """

    env: ClassVar[str] = "highway"
    named: ClassVar[dict[str, dict[str, Any]]] = {
        "default": {},
        "price-sensitive": {"price_sensitive_share": 1.0},
        "elastic": _ELASTIC,
        "benchmark-1": _ELASTIC | {"sites_km": _THREE_SITES_KM, "trucks": 1300, "episode_days": 200},
        "paper-case1": _paper_case(0.40, 35_000),
        "paper-case2": _paper_case(0.15, 50_000, price_sensitive_share=0.0),
        "paper-case3": _paper_case(0.25, 150_000, neighbour_rules=False),
        "paper-case4": _paper_case(0.15, 100_000, sites_km=_THREE_SITES_KM, start_chargers=17),
    }

    sites_km: tuple[Km, ...] = Field(
        default=tuple(range(6, 553, 60)),
        min_length=1,
        max_length=MAX_SITES,
        description="Where the sites stand, in rising order; each has two operators",
    )
    routes: tuple[Route, ...] = Field(
        default=_E4_ROUTES,
        min_length=1,
        max_length=1000,
        description="The trips' ends and their shares of the trucks",
    )
    trucks: int | None = Field(
        default=None,
        ge=1,
        le=MAX_TRUCKS,
        description=f"Trucks a day; if unset, those that `traffic` counts, or {E4_TRUCKS:,}",
    )
    peakiness: Share = Field(default=0.5, description="Amplitude of the daily cosine in departures")
    peak_hour: float = Field(default=11.0, ge=0, le=24, description="The time of most departures")
    start_soc: tuple[Share, Share] = Field(default=(0.5, 1.0), description="Range of the state of charge at departure")
    end_soc: tuple[Share, Share] = Field(default=(0.0, 0.5), description="Range of the state of charge due on arrival")
    traffic: Source | None = Field(default=None, description="A file of counts or trips, in place of the daily cosine")
    battery_kwh: float = Field(default=500.0, ge=10, le=5000, description="Usable battery capacity [B_cu]")
    consumption_kwh_per_km: float = Field(default=1.5, ge=0.01, le=20, description="Energy use [dE/dx]")
    speed_km_per_h: float = Field(default=75.0, ge=10, le=200, description="Driving speed [v]")
    price_sensitive_share: Share = Field(
        default=0.0, description="Trucks that aim for low prices; the rest avoid queues"
    )
    queue_tolerance: float = Field(
        default=0.5, ge=0, description="Queuing trucks per charger that a truck accepts [q_r]"
    )
    wait_min_per_queue: float = Field(
        default=10.0, ge=0, le=1e4, description="Expected wait at one such truck a charger"
    )
    wait_cost_eur_per_min: float = Field(default=1.5, ge=0, le=1e4, description="A truck's cost of queuing [C_c/t]")
    outside_price_eur_per_kwh: float | None = Field(
        default=0.5, gt=0, le=100, description="A truck charges elsewhere if price and waiting cost more than this"
    )
    outside_spread_eur_per_kwh: float = Field(
        default=0.0,
        ge=0,
        le=20,
        description="Each truck's own outside price is drawn evenly from up to this much lower",
    )
    redraw_coins: bool = Field(
        default=True, description="Whether the coins that break trucks' ties are tossed anew daily"
    )
    charger_kw: float = Field(default=700.0, ge=10, le=10_000, description="Mean charging power [P]")
    charger_cost_eur_per_day: float = Field(default=288.0, ge=0, le=1e6, description="A charger's cost [9/7 P C_ch]")
    max_chargers: int = Field(default=40, ge=2, le=10_000, description="The most chargers that an operator can have")
    price_cap_eur_per_kwh: float = Field(default=0.5, ge=0.01, le=20, description="The highest price allowed")
    electricity_eur_per_kwh: float = Field(
        default=0.08,
        ge=-1,
        le=20,
        description="The cost of electricity [C_e]; beside `prices`, it sets only the first margins",
    )
    prices: Source | None = Field(default=None, description="A file of electricity prices, in place of the constant")
    neighbour_rules: bool = Field(default=True, description="Whether `paper` uses rules 8 and 9")
    actions: Literal["relative", "absolute"] = Field(
        default="relative", description="Whether an action gives prices relative to the local rival's, or outright"
    )
    start_price_eur_per_kwh: float = Field(default=0.15, ge=0, description="Every operator's first price")
    start_chargers: int = Field(default=8, ge=1, description="Every operator's first number of chargers")
    settle_iterations: int = Field(
        default=30_000,
        ge=0,
        le=10**7,
        description="Iterations of the paper's rules between that start and an episode",
    )
    episode_days: int = Field(default=1000, ge=1, le=10**8, description="Days in an episode")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if any(self.to_minutes(far) <= self.to_minutes(near) for near, far in pairwise(self.sites_km)):
            raise ValueError("sites_km must rise, by at least a minute's drive from one site to the next")
        for key in ("start_soc", "end_soc"):
            if (span := getattr(self, key))[0] > span[1]:
                raise ValueError(f"{key} must give the lower end first, but it is {span}")
        if self.outside_spread_eur_per_kwh > (self.outside_price_eur_per_kwh or 0):
            raise ValueError(
                f"outside_spread_eur_per_kwh ({self.outside_spread_eur_per_kwh}) needs an outside_price_eur_per_kwh "
                f"of at least as much, but that is {self.outside_price_eur_per_kwh}"
            )
        if self.start_chargers > self.max_chargers:
            raise ValueError(f"start_chargers ({self.start_chargers}) is above max_chargers ({self.max_chargers})")
        for key in ("start_price_eur_per_kwh", "electricity_eur_per_kwh"):
            if getattr(self, key) > self.price_cap_eur_per_kwh:
                raise ValueError(
                    f"{key} ({getattr(self, key)}) is above price_cap_eur_per_kwh ({self.price_cap_eur_per_kwh})"
                )
        if self.traffic:
            refuse_ignored(self, ["peakiness", "peak_hour"], "beside a file of traffic, which gives the departures")
        if not self.peakiness:
            refuse_ignored(self, ["peak_hour"], "while peakiness is 0")
        return self

    def scaling(self, key: str) -> str | None:
        """What becomes of a user's file, for the line that commands print.

        Args:
            key: The key that holds the file.
        """
        if key != "traffic" or self.traffic is None:
            return None
        counted = self.traffic.read("traffic").trucks_per_day
        if counted and self.trucks:
            return f"{counted:,.0f} counted trucks a day are scaled to {self.trucks:,}"
        return None if counted else f"its shares are applied to {self.trucks or E4_TRUCKS:,} trucks a day"

    def to_minutes(self, km: float) -> int:
        """A place on the road, in whole minutes of driving from its start.

        Args:
            km: The distance from the start.
        """
        return round(km * 60 / self.speed_km_per_h)

    @property
    def operators(self) -> int:
        return 2 * len(self.sites_km)

    @property
    def ceiling_eur_per_kwh(self) -> float:
        """The highest price that may be asked and that some truck would pay."""
        return min(self.price_cap_eur_per_kwh, self.outside_price_eur_per_kwh or self.price_cap_eur_per_kwh)

    @property
    def cap_ticks(self) -> int:
        return to_ticks(self.price_cap_eur_per_kwh)

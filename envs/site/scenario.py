"""The site's parameters. Those marked calibrated come from calibrated.json, which credits the data."""

import json
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, field_validator, model_validator

from chargezoo.envs.engine.clock import HOURS
from chargezoo.envs.park.scenario import MAX_POWER_KW, PAPER_FLEETS, Category, ParkScenario, Power
from chargezoo.envs.scenarios.scenario import Scenario, Settings, Share
from chargezoo.envs.scenarios.sources import Source
from chargezoo.envs.site.wiring import wire

MAX_PORTS = 4096
CALIBRATED = json.loads(Path(__file__).with_name("calibrated.json").read_text(encoding="utf-8"))

Count = Annotated[int, Field(ge=1, le=MAX_PORTS)]
Limit = Annotated[float, Field(gt=0, le=1e8)]
Price = Annotated[float, Field(ge=0, le=1000)]
Spread = Annotated[float, Field(ge=0, le=1.5)]
Correlation = Annotated[float, Field(ge=-1, le=1)]
Hourly = Field(min_length=HOURS, max_length=HOURS)


class Drivers(Settings):
    """Stays, stated stays and wishes have gamma distributions. A spread is a standard deviation over the mean."""

    arrival_profile: Annotated[tuple[Annotated[float, Field(ge=0, le=1e12)], ...], Hourly]
    """The weight of each hour of the clock in the arrivals."""
    stay_h: Annotated[tuple[Annotated[float, Field(gt=0, le=HOURS)], ...], Hourly]
    """The mean stay of a driver who arrives in each hour."""
    stay_spread: Spread
    stated_ratio: float = Field(gt=0, le=10)
    """The mean stated stay over the mean true one."""
    stated_spread: Spread
    stated_correlation: Correlation
    """With the true stay."""
    energy_kwh: float = Field(gt=0, le=5000)
    energy_spread: Spread
    energy_correlation: Correlation
    """With the true stay."""


_TRUCKS = {
    "stay_spread": 0.12,
    "stated_ratio": 1.0,
    "stated_spread": 0.12,
    "stated_correlation": 0.9,
    "energy_kwh": 220.0,
    "energy_spread": 0.35,
    "energy_correlation": 0.0,
}
_NO_TREE = {"cabinet_kw": None, "transformer_kw": None}
_FAST_CHARGING = {
    "ports": 12,
    "port_kw": 150.0,
    "limit_kw": 700.0,
    "cabinet_ports": 2,
    "cabinet_kw": 200.0,
    "transformer_cabinets": 3,
    "transformer_kw": 400.0,
    "min_power_kw": 5.0,
    "cars_per_day": 100,
    "drivers": CALIBRATED["fast-charging"],
    "v2g_share": 0.0,
    "tariff_eur_per_kwh": 0.55,
    "unmet_eur_per_kwh": 0.2,
    "battery_kwh": 300.0,
    "battery_kw": 200.0,
}
_DEPOT = {
    "ports": 30,
    "port_kw": 100.0,
    "limit_kw": 1200.0,
    "cabinet_ports": 5,
    "cabinet_kw": 300.0,
    "transformer_cabinets": 3,
    "transformer_kw": 630.0,
    "min_power_kw": 5.0,
    "start_hour": 12,
    "cars_per_day": 26,
    "drivers": CALIBRATED["depot"] | _TRUCKS,
    "fleet": (Category(capacity_kwh=450, max_power_kw=250, share=1),),
    "v2g_share": 1.0,
    "tariff_eur_per_kwh": 0.3,
    "unmet_eur_per_kwh": 1.0,
    "building_kw": 60.0,
    "solar_kw": 200.0,
    "battery_kwh": 400.0,
    "battery_kw": 200.0,
}
_IDEAL = _NO_TREE | {
    "port_kw": 6.656,
    "limit_kw": 60.0,
    "onboard_kw": None,
    "min_power_kw": 0.0,
    "efficiency": 1.0,
    "stated_departures": False,
    "fleet": (Category(capacity_kwh=200, max_power_kw=MAX_POWER_KW, share=1),),
    "charging_curve": ((0.0, 1.0),),
    "v2g_share": 0.0,
    "price_profile_eur_per_kwh": 0.08,
    "price_spread": 0.0,
    "demand_eur_per_kw": 0.0,
    "peak_interval_min": 1,
    "building_kw": 0.0,
    "solar_kw": 0.0,
    "battery_kwh": 0.0,
    "cut_chance": 0.0,
}
# A file takes the place of these keys.
_REPLACED_BY = {
    "sessions": ("cars_per_day", "drivers"),
    "vehicles": ("fleet", "charging_curve"),
    "prices": ("price_profile_eur_per_kwh", "price_spread"),
    "solar": ("solar_kw",),
    "load": ("building_kw",),
}
_ONE_OR_MANY = (
    *("port_kw", "cabinet_ports", "cabinet_kw", "transformer_cabinets", "transformer_kw"),
    "price_profile_eur_per_kwh",
)


class SiteScenario(Scenario):
    """The keys of `chargezoo/Site-v0`. The defaults are the scenario `workplace`."""

    env: ClassVar[str] = "site"
    named: ClassVar[dict[str, dict[str, Any]]] = {
        "default": {},
        "workplace": {},
        "fast-charging": _FAST_CHARGING,
        "depot": _DEPOT,
        "ideal": _IDEAL,
        "benchmark-1": {},
    }

    ports: Count = Field(default=72, description="Ports, each for one car")
    port_kw: tuple[Power, ...] = Field(
        default=(11.0,), min_length=1, description="A port's power, or a pattern of powers that repeats along the ports"
    )
    dc_above_kw: float = Field(default=22.0, ge=0, description="A port with more power than this is DC, and else AC")
    min_power_kw: float = Field(default=1.4, ge=0, le=MAX_POWER_KW, description="A port that is offered less pauses")
    efficiency: float = Field(default=0.92, ge=0.1, le=1, description="Between a port and a car's battery, each way")
    limit_kw: Limit = Field(default=200.0, description="The most that the site, with its building, imports or exports")
    cabinet_ports: tuple[Count, ...] = Field(
        default=(12,), min_length=1, description="Ports in a cabinet: one number for all, or one for each cabinet"
    )
    cabinet_kw: Annotated[tuple[Limit, ...], Field(min_length=1)] | None = Field(
        default=(66.0,), description="A cabinet's limit: one for all, one for each, or none"
    )
    transformer_cabinets: tuple[Count, ...] = Field(
        default=(3,), min_length=1, description="Cabinets under a transformer: one number for all, or one for each"
    )
    transformer_kw: Annotated[tuple[Limit, ...], Field(min_length=1)] | None = Field(
        default=(110.0,), description="A transformer's limit: one for all, one for each, or none"
    )
    cut_chance: Share = Field(default=0.3, description="The chance of a cut of the site's limit in an episode")
    cut_share: Share = Field(default=0.25, description="The share of `limit_kw` that is left during a cut")
    cut_hours: int = Field(default=2, ge=1, le=HOURS, description="How long a cut lasts")
    cut_start_hours: tuple[Annotated[int, Field(ge=0, lt=HOURS)], ...] = Field(
        default=tuple(range(9, 20)), min_length=1, description="The hours of the clock at which a cut may begin"
    )
    cut_notice_h: float = Field(default=4.0, ge=0, le=HOURS, description="How long beforehand a cut is announced")

    cars_per_day: int = Field(default=72, ge=1, le=100_000, description="The mean number of arrivals")
    drivers: Drivers = Field(
        default=CALIBRATED["workplace"], description="Arrivals, true and stated stays, and wishes (calibrated)"
    )
    sessions: Source | None = Field(
        default=None, description="A file of sessions, whose days are replayed in place of `cars_per_day` and `drivers`"
    )
    stated_departures: bool = Field(
        default=True, description="Whether the site is told the departures that drivers state, or else the true ones"
    )
    fleet: tuple[Category, ...] = Field(
        default=PAPER_FLEETS["paper-future4"], min_length=1, max_length=1000, description="The kinds of vehicle"
    )
    charging_curve: tuple[tuple[Share, Annotated[float, Field(ge=0.01, le=1)]], ...] = Field(
        default=ParkScenario.named["detailed"]["charging_curve"],
        min_length=1,
        max_length=101,
        description="Points of state of charge and the share of its top power that a car accepts there",
    )
    vehicles: Source | None = Field(default=None, description="A file of vehicles, in place of the fleet and the curve")
    onboard_kw: Power | None = Field(default=11.0, description="The most that a car takes from an AC port, or none")
    v2g_share: Share = Field(default=0.25, description="The share of cars that may be discharged (vehicle-to-grid)")
    v2g_floor_soc: Share = Field(default=0.3, description="No car is discharged below this state of charge")
    v2g_wear_eur_per_kwh: Price = Field(default=0.02, description="Wear, for each kWh that a car gives to its port")

    tariff_eur_per_kwh: Price = Field(default=0.4, description="What drivers pay for the net gain of their batteries")
    unmet_eur_per_kwh: Price = Field(default=0.5, description="The penalty for what a driver lacks on leaving")
    price_profile_eur_per_kwh: tuple[Annotated[float, Field(ge=-100, le=100)], ...] = Field(
        default=CALIBRATED["prices"]["mean_eur_per_kwh"],
        description="The mean market price: one, or one for each hour (calibrated)",
    )
    price_spread: float = Field(
        default=1.0, ge=0, le=100, description="How much days differ from that mean; 1 is Germany in 2024 (calibrated)"
    )
    prices: Source | None = Field(default=None, description="A file of market prices, in place of the two keys above")
    buying_fee_eur_per_kwh: Price = Field(default=0.06, description="Imports cost the market price plus this")
    selling_fee_eur_per_kwh: Price = Field(default=0.01, description="Exports earn the market price less this")
    demand_eur_per_kw: Price = Field(default=0.5, description="The demand charge on the episode's peak import")
    paid_peak_kw: float = Field(default=0.0, ge=0, le=1e8, description="The peak that is paid for at the start")
    peak_interval_min: int = Field(
        default=15, ge=1, le=60, description="The peak is a mean over this long, or over a step if that is longer"
    )

    building_kw: float = Field(default=30.0, ge=0, le=1e8, description="The most that the building draws")
    load: Source | None = Field(default=None, description="A file of the building's load")
    scale_load: bool = Field(default=False, description="Whether that file is scaled to `building_kw`, or as recorded")
    solar_kw: float = Field(default=60.0, ge=0, le=1e8, description="The rated power of the solar panels")
    solar: Source | None = Field(default=None, description="A file of solar power")
    scale_solar: bool = Field(default=False, description="Whether that file is scaled to `solar_kw`, or as recorded")
    battery_kwh: float = Field(default=100.0, ge=0, le=1e8, description="What the site's battery can store")
    battery_kw: Limit = Field(default=50.0, description="The battery's power, each way")
    battery_efficiency: float = Field(default=0.95, ge=0.1, le=1, description="Of the battery, each way")
    battery_start_soc: Share = Field(default=0.5, description="The battery's first state of charge")
    battery_wear_eur_per_kwh: Price = Field(default=0.03, description="Wear, for each kWh that the battery gives")

    start_hour: int = Field(default=0, ge=0, lt=HOURS, description="The hour of the clock at which an episode begins")
    step_min: Literal[1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30, 60] = Field(
        default=5, description="Minutes between decisions"
    )

    @field_validator(*_ONE_OR_MANY, mode="before")
    @classmethod
    def _one_or_many(cls, value: object) -> object:
        return (value,) if isinstance(value, int | float) else value

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        wire(self)
        if self.min_power_kw > min(self.port_kw):
            raise ValueError(f"min_power_kw ({self.min_power_kw:g}) is above a port's power ({min(self.port_kw):g})")
        if (self.load is None or self.scale_load) and self.building_kw > self.limit_kw:
            raise ValueError(f"building_kw ({self.building_kw:g}) is above limit_kw ({self.limit_kw:g})")
        if len(self.price_profile_eur_per_kwh) not in (1, HOURS):
            raise ValueError(f"price_profile_eur_per_kwh has 1 or 24 prices, not {len(self.price_profile_eur_per_kwh)}")
        shorter, longer = sorted((self.step_min, self.peak_interval_min))
        if longer % shorter or 60 % self.peak_interval_min:
            raise ValueError(
                f"peak_interval_min ({self.peak_interval_min}) must divide an hour, and be a multiple or a divisor of "
                f"step_min ({self.step_min})"
            )
        if not any(self.drivers.arrival_profile):
            raise ValueError("drivers.arrival_profile needs a weight above zero")
        if (socs := [soc for soc, _ in self.charging_curve]) != sorted(set(socs)):
            raise ValueError(f"The states of charge in charging_curve must rise, but they are {socs}")
        self._refuse_replaced_keys()
        return self

    def _refuse_replaced_keys(self) -> None:
        """A value that no named scenario has is the user's own, and a file must not overrule it in silence."""
        scaled = {"solar": self.scale_solar, "load": self.scale_load}
        for file, keys in _REPLACED_BY.items():
            given = getattr(self, file) is not None
            if scaled.get(file) and not (given and getattr(self, keys[0])):
                raise ValueError(f"scale_{file} needs a file of {file}, and {keys[0]} above zero")
            if not given or scaled.get(file):
                continue
            named = [SiteScenario(**values) for values in self.named.values()]
            for key in keys:
                if all(getattr(self, key) != getattr(other, key) for other in named):
                    way_out = f"Set scale_{file} to scale the file to it" if file in scaled else "Leave out one of them"
                    raise ValueError(f"{key} has no effect beside a file of {file}. {way_out}")

    def scaling(self, key: str) -> str | None:
        """What becomes of the user's file `key`, for the line that commands print."""
        if key == "solar" and self.scale_solar:
            return f"scaled to panels of {self.solar_kw:g} kW"
        if key == "load" and self.scale_load:
            return f"scaled to a peak of {self.building_kw:g} kW"
        return None

    def range_without_file(self, key: str) -> tuple[float, float] | None:
        """The lowest and highest mean price in EUR/MWh, beside which commands put a user's prices."""
        profile = self.price_profile_eur_per_kwh
        return (1000 * min(profile), 1000 * max(profile)) if key == "prices" else None

    @property
    def step_h(self) -> float:
        return self.step_min / 60

    @property
    def steps(self) -> int:
        """Steps in a whole day."""
        return HOURS * 60 // self.step_min

    @property
    def interval_steps(self) -> int:
        """Steps in an interval of the meter."""
        return max(1, self.peak_interval_min // self.step_min)

    @property
    def mixed_ports(self) -> bool:
        return len(set(self.port_kw)) > 1

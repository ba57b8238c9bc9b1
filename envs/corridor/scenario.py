"""The corridor's parameters. A symbol in brackets is the paper's. A price is in EUR for a full battery."""

import math
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from chargezoo.envs.corridor.graph import Interchange, Road, check_graph
from chargezoo.envs.engine.clock import HOURS
from chargezoo.envs.scenarios.ignored import refuse_ignored
from chargezoo.envs.scenarios.scenario import Scenario, Share
from chargezoo.envs.scenarios.sources import Source

MAX_CELLS = 100_000
MAX_STEPS_PER_HOUR = 10_000
ROUNDING = 1e-9

Price = Annotated[float, Field(ge=-1e4, le=1e4)]
Density = Annotated[float, Field(ge=0, le=1000)]

_FINE: dict[str, Any] = {"cell_km": 1.0, "soc_bins": 50}


class CorridorScenario(Scenario):
    """Roads, drivers, stations and their commitments. The corridor's page has a table of all keys.

    Args:
        **values: The keys that differ from their defaults. A bad or unknown one raises `InputError`.
    """

    env: ClassVar[str] = "corridor"
    named: ClassVar[dict[str, dict[str, Any]]] = {
        "default": {},
        "fine": _FINE,
        "paper": _FINE | {"billing": "hourly", "enforce_capacity": False, "penalty_eur_per_mwh": 0.0},
        "benchmark-1": {"uncommitted_stations": ()},
    }

    interchanges: tuple[Interchange, ...] = Field(
        default=(Interchange(name="west"), Interchange(name="east")),
        min_length=1,
        max_length=1000,
        description="Where roads meet, and vehicles enter and leave",
    )
    roads: tuple[Road, ...] = Field(
        default=(Road(start="west", end="east", stations_km=(25.0,)),) * 3,
        min_length=1,
        max_length=1000,
        description="The roads and their stations, which are numbered from 1 in this order",
    )
    cell_km: float = Field(
        default=5.0, ge=0.01, le=1000, description="Cell length, rounded so that whole cells fill a link"
    )
    soc_bins: int = Field(default=20, ge=2, le=2000, description="Steps of state of charge in a station")
    steps_per_hour: int | None = Field(
        default=None,
        ge=1,
        le=MAX_STEPS_PER_HOUR,
        description="Traffic steps in an hour; the fewest stable ones unless given",
    )
    free_speed_km_per_h: float = Field(default=100.0, ge=1, le=300, description="Speed on an empty road [v_ff]")
    critical_density_veh_per_km: float = Field(
        default=15.0, ge=1, le=1000, description="Density of the most flow [rho_cr]"
    )
    drain_per_h: tuple[Share, Share, Share] = Field(
        default=(0.0175, 3e-3, 2.15e-5),
        description="State of charge used in an hour, by powers of speed [D_0, D_1, D_2]",
    )
    start_density_veh_per_km: tuple[Density, Density] = Field(
        default=(6.0, 13.5), description="Range of the first densities"
    )
    start_soc: tuple[Share, Share] = Field(default=(0.4, 0.6), description="Range of the first states of charge")
    time_weight_per_h: float = Field(
        default=-36.0, ge=-1e4, le=0, description="Weight of travel time in routing [w_theta]"
    )
    bill_weight_per_eur: float = Field(default=-1.0, ge=-100, le=0, description="Weight of the bill in routing [w_u]")
    stop_soc: Share = Field(default=0.4, description="State of charge at which half stop, were charging free [U_0]")
    stop_soc_per_eur: float = Field(default=-0.0125, ge=-1, le=0, description="Its change with the price [U_1]")
    stop_spread: float = Field(default=0.04, ge=1e-4, le=10, description="Width of that choice; calibrated [gamma]")
    battery_kwh: float = Field(default=60.0, ge=1, le=5000, description="Battery capacity [E]")
    min_rate_per_h: float = Field(
        default=-0.83, ge=-20, le=0, description="Fastest discharge, in batteries an hour [C_min]"
    )
    nominal_rate_per_h: float = Field(default=0.83, ge=0.01, le=20, description="Usual charging rate [C_nom]")
    max_rate_per_h: float = Field(default=1.67, le=20, description="Fastest charging rate [C_max]")
    high_soc: float = Field(
        default=0.7, ge=0.01, le=0.99, description="A vehicle may be slowed or discharged from here"
    )
    capacity_veh: float = Field(default=50.0, ge=1, le=1e6, description="Places at a station [N_max]")
    enforce_capacity: bool = Field(default=True, description="Whether a full station turns vehicles away")
    billing: Literal["arrival", "hourly"] = Field(
        default="arrival", description="Whether a vehicle pays the price at which it arrived, or each hour's"
    )
    price_cap_eur_per_battery: float = Field(default=20.0, ge=0.01, le=1e4, description="The highest price allowed")
    nominal_price_eur_per_battery: Price = Field(
        default=9.25, ge=0, description="The first and constant price; calibrated"
    )
    electricity_eur_per_battery: tuple[Price, Price] = Field(
        default=(4.0, 10.0), description="Range of hourly costs [pi]"
    )
    prices: Source | None = Field(default=None, description="A file of electricity prices, in place of that range")
    commitment_mw: float = Field(
        default=0.4, ge=0, le=10, description="Hourly commitments are uniform up to this [P_max]"
    )
    uncommitted_stations: tuple[int, ...] = Field(default=(1,), description="The stations that have no commitments")
    warm_up_h: int = Field(default=2, ge=0, le=HOURS, description="First hours without commitments")
    penalty_eur_per_mwh: float = Field(default=10_000.0, ge=0, le=1e9, description="The cost of violating a commitment")
    activations_per_h: float = Field(default=1.0, ge=0, le=60, description="Mean rate of calls on a station's reserve")
    activation_min: float = Field(
        default=15.0, gt=0, le=1440, description="Length of a call, unless the next replaces it"
    )
    frequency: Source | None = Field(default=None, description="A file of grid frequency, in place of those calls")
    expected_soc: Share = Field(default=0.45, description="The controllers' state of charge at arrival [eps_hat]")
    expected_flow_veh_per_h: float = Field(
        default=4600.0, gt=0, le=1e7, description="Their flow past all stations [q_hat]"
    )
    price_caution: float = Field(
        default=0.8, gt=0, le=1, description="They expect this share of the last prices [alpha_u]"
    )
    commitment_margin: float = Field(default=1.2, ge=1, le=100, description="They plan for this multiple [alpha_P]")
    dwell_matrix: Literal["corrected", "printed"] = Field(
        default="corrected", description="Whether their matrix A has 1 - high_soc, or 1 - expected_soc as printed"
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_graph(self.interchanges, self.roads)
        for key in ("start_density_veh_per_km", "start_soc", "electricity_eur_per_battery"):
            if (span := getattr(self, key))[0] > span[1]:
                raise ValueError(f"{key} must give the lower end first, but it is {span}")
        for low, high in (("nominal_rate_per_h", "max_rate_per_h"), ("expected_soc", "high_soc")):
            if getattr(self, low) >= getattr(self, high):
                raise ValueError(f"{low} ({getattr(self, low)}) must be below {high} ({getattr(self, high)})")
        if self.nominal_price_eur_per_battery > self.price_cap_eur_per_battery:
            raise ValueError("nominal_price_eur_per_battery is above price_cap_eur_per_battery")
        if strangers := [number for number in self.uncommitted_stations if not 1 <= number <= self.stations]:
            raise ValueError(f"uncommitted_stations has {strangers[0]}, but they run from 1 to {self.stations}")
        if self.prices:
            refuse_ignored(self, ["electricity_eur_per_battery"], "beside a file of prices")
        if self.frequency:
            refuse_ignored(self, ["activations_per_h", "activation_min"], "beside a file of frequency")
        self._check_grid()
        return self

    def _check_grid(self) -> None:
        cells = sum(self.cells_in(km) * (2 - road.one_way) for road in self.roads for km in road.stretches_km)
        if cells > MAX_CELLS:
            raise ValueError(f"cell_km = {self.cell_km:g} gives {cells:,} cells, and the limit is {MAX_CELLS:,}")
        allowed = self.steps_per_hour or MAX_STEPS_PER_HOUR
        if allowed < self._stable_steps:
            raise ValueError(
                f"{allowed:,} steps an hour break the stability condition: at {self.free_speed_km_per_h:g} km/h, "
                f"a vehicle would cross more than the shortest cell ({self._shortest_cell_km:.3g} km) in one step. "
                f"It takes steps_per_hour of at least {self._stable_steps:,} (the limit is {MAX_STEPS_PER_HOUR:,}), "
                "or longer cells"
            )

    def scaling(self, key: str) -> str | None:
        """What becomes of the user's file `key`, for the line that commands print."""
        return f"100 EUR/MWh is {self.battery_kwh / 10:g} EUR a battery" if key == "prices" else None

    def range_without_file(self, key: str) -> tuple[float, float] | None:
        """The least and the most that stand in for the user's file `key`, in that file's unit."""
        low, high = (1000 * price / self.battery_kwh for price in self.electricity_eur_per_battery)
        return (low, high) if key == "prices" else None

    def cells_in(self, link_km: float) -> int:
        return max(1, round(link_km / self.cell_km))

    @property
    def _shortest_cell_km(self) -> float:
        return min(km / self.cells_in(km) for road in self.roads for km in road.stretches_km)

    @property
    def _stable_steps(self) -> int:
        return math.ceil(self.free_speed_km_per_h / max(self._shortest_cell_km, ROUNDING) - ROUNDING)

    @property
    def steps(self) -> int:
        """Traffic steps in an hour."""
        return self.steps_per_hour or self._stable_steps

    @property
    def stations(self) -> int:
        return sum(len(road.stations_km) for road in self.roads)

    @property
    def commitment_levels_mw(self) -> list[float]:
        return [self.commitment_mw * (index + 1 not in self.uncommitted_stations) for index in range(self.stations)]

"""The parameters of the FCR game. A symbol in brackets is the paper's."""

import warnings
from typing import Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from chargezoo.base.arrays import Floats
from chargezoo.envs.scenarios.scenario import Scenario, Share
from chargezoo.envs.scenarios.sources import Source

BLOCKS = 6
QUARTERS = 96
QUARTERS_PER_BLOCK = QUARTERS // BLOCKS
QUARTER_S = 900
PRICE_DECIMALS = 6
BID_DECIMALS = 3

MAX_OPERATORS = 8
MAX_GRID_PRICES = 101
MAX_MATRIX_CELLS = 4096


_PAPER = {
    "price_min_eur_per_kwh": 0.22,
    "price_max_eur_per_kwh": 0.34,
    "electricity_eur_per_kwh": 0.0,
    "penalty_factor": 0.0,
    "objective": "bound",
}


class FcrScenario(Scenario):
    """The FCR game's parameters.

    Args:
        **values: The fields that differ from their defaults, each of which has its description.
    """

    env: ClassVar[str] = "fcr"
    named: ClassVar[dict[str, dict[str, Any]]] = {
        "default": {},
        "auction": {"auction": True},
        "matrix": {"actions": "matrix", "price_max_eur_per_kwh": 0.36, "episode_days": 100},
        "paper": _PAPER,
        "inelastic": _PAPER | {"wish_width": 0.6},
        "paper-slack": _PAPER | {"p1_activation": -1.0},
        "benchmark-1": {"drawn_prices": True},
    }

    operators: int = Field(default=2, ge=2, le=MAX_OPERATORS, description="Operators, each with one aggregated station")
    town_vehicles: float = Field(default=6000.0, ge=0, le=1e7, description="Vehicles in town at midnight [N_0]")
    town_soc: Share = Field(default=0.6, description="Their mean state of charge [ε_0]")
    station_vehicles: float = Field(
        default=2000.0, ge=0, le=1e7, description="Vehicles at each station at midnight [N_i]"
    )
    station_soc: Share = Field(default=0.8, description="Their mean state of charge [ε_i]")
    station_capacity_vehicles: float = Field(
        default=10_000.0, ge=1, le=1e7, description="The most that a station holds"
    )
    max_flow_per_h: float = Field(
        default=10_000.0, gt=0, le=1e9, description="The most vehicles that enter or leave a node"
    )
    leave_rate_per_h: float = Field(default=50.0, gt=0, le=3600, description="How fast vehicles leave a node [v]")
    fill_rate_per_h: float = Field(default=50.0, gt=0, le=3600, description="How fast a station's free places fill [ω]")
    gating: tuple[Share, ...] = Field(
        default=(1.0,),
        min_length=1,
        description="The share of the town's flow on the move, in equal parts of the day [σ_0]",
    )
    leave_soc: float = Field(
        default=0.8, ge=0, le=0.99, description="The state of charge from which vehicles leave [ε_l]"
    )
    trip_soc: Share = Field(
        default=0.4, description="The state of charge used on the way to a station, and again back [Δ]"
    )
    battery_kwh: float = Field(default=40.0, ge=1, le=5000, description="Mean battery capacity [c]")
    charger_kw: float = Field(default=40.0, ge=1, le=5000, description="Charging power for one vehicle [P_CS]")
    wish_soc: float = Field(
        default=0.83, ge=-10, le=10, description="The state of charge at which half would charge for free [c_1]"
    )
    wish_soc_per_eur_per_kwh: float = Field(
        default=1.3, ge=0, le=1000, description="How the lowest price lowers that [c_2]"
    )
    wish_width: float = Field(
        default=0.06, ge=1e-3, le=1000, description="How gradually the wish to charge sets in [c_3]"
    )
    split_bias: float = Field(default=1.0, gt=0, le=100, description="Below 1, drivers favour the first operator [c_4]")
    split_width: float = Field(
        default=0.14, ge=1e-3, le=1000, description="How gradually drivers follow the price ratio [c_5]"
    )
    price_min_eur_per_kwh: float = Field(default=0.08, ge=1e-3, le=20, description="The lowest price allowed")
    price_max_eur_per_kwh: float = Field(default=0.5, ge=1e-3, le=20, description="The highest price allowed")
    price_step_eur_per_kwh: float = Field(default=0.02, ge=1e-4, description="The spacing of the price grid [Π^C]")
    electricity_eur_per_kwh: float = Field(default=0.08, ge=-1, le=20, description="The cost of electricity")
    prices: Source | None = Field(default=None, description="A file of electricity prices, in place of the constant")
    reserve_eur_per_mw: float = Field(default=48.0, ge=0, le=1e6, description="The pay for reserve, for a block [π^M]")
    reserve: Source | None = Field(default=None, description="A file of reserve prices, in place of the constant")
    drawn_prices: bool = Field(
        default=False,
        description="Whether electricity and reserve prices vary about those constants, and are both shown a day ahead",
    )
    auction: bool = Field(
        default=False, description="Whether the auction of the paper's Table I sets the reserve price"
    )
    bids: Source | None = Field(
        default=None, description="A file of other suppliers' offers, with which an auction is held"
    )
    frequency: Source | None = Field(
        default=None, description="A file of grid frequency, in place of uniform activations"
    )
    penalty_factor: float = Field(
        default=3.0, ge=0, le=1000, description="Missing reserve costs this many times its pay"
    )
    actions: Literal["continuous", "matrix"] = Field(
        default="continuous", description="Whether an action is a price and six bids, or an index into the price grid"
    )
    memory_days: int = Field(
        default=1, ge=1, le=100, description="Days of past prices in an observation of the matrix game"
    )
    objective: Literal["profit", "bound"] = Field(
        default="profit",
        description="What `paper` and `cooperative` compare: mean profit, or the paper's upper bound [Ĵ]",
    )
    p1_activation: float = Field(
        default=0.0, ge=-1, le=1, description="The activation for which P1 bids; -1 is where a free slack goes [ΔP/λ]"
    )
    planning_days: int = Field(default=32, ge=1, le=4096, description="Days over which the solvers average a profit")
    step_s: float = Field(default=15.0, ge=0.1, description="The longest step of the integration")
    episode_days: int = Field(default=30, ge=1, le=10**8, description="Days in an episode")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        # A longer step lets more vehicles leave a node than it holds.
        longest_s = min(3600 / max(self.leave_rate_per_h, self.fill_rate_per_h), QUARTER_S)
        if self.step_s > longest_s:
            raise ValueError(
                f"step_s ({self.step_s:g}) is too long to be stable: with these values of leave_rate_per_h and "
                f"fill_rate_per_h it can be at most {longest_s:g}"
            )
        if QUARTERS % len(self.gating):
            raise ValueError(
                f"gating has {len(self.gating)} values, but their number must divide the day's {QUARTERS} quarter "
                "hours, as 24 and 96 do"
            )
        if self.station_vehicles > self.station_capacity_vehicles:
            raise ValueError(
                f"station_vehicles ({self.station_vehicles:g}) is above station_capacity_vehicles "
                f"({self.station_capacity_vehicles:g})"
            )
        return self

    @model_validator(mode="after")
    def _usable_grid(self) -> Self:
        if self.price_min_eur_per_kwh >= self.price_max_eur_per_kwh:
            raise ValueError(
                f"price_min_eur_per_kwh ({self.price_min_eur_per_kwh:g}) must be below price_max_eur_per_kwh "
                f"({self.price_max_eur_per_kwh:g})"
            )
        count = len(self.price_grid)
        if not 2 <= count <= MAX_GRID_PRICES:
            raise ValueError(
                f"price_step_eur_per_kwh ({self.price_step_eur_per_kwh:g}) gives a grid of {count:,} prices, but it "
                f"must have from 2 to {MAX_GRID_PRICES}"
            )
        if self.actions == "matrix" and count**self.operators > MAX_MATRIX_CELLS:
            raise ValueError(
                f"{self.operators} operators with {count} prices make a matrix of {count**self.operators:,} cells, "
                f"and the limit is {MAX_MATRIX_CELLS:,}. Raise price_step_eur_per_kwh"
            )
        return self

    @model_validator(mode="after")
    def _every_key_counts(self) -> Self:
        matrix = self.actions == "matrix"
        if matrix and self.drawn_prices:
            raise ValueError("drawn_prices needs continuous actions, since the matrix game has only mean days")
        auctioned = (self.auction or self.bids is not None) and not self.drawn_prices
        # These are warnings, because scenario files and stored runs hold every key and must still open.
        overridden = (
            ("electricity_eur_per_kwh", self.prices is not None, "the file in `prices` sets the cost"),
            ("reserve_eur_per_mw", self.reserve is not None, "the file in `reserve` sets the pay"),
            ("reserve_eur_per_mw", auctioned and self.reserve is None, "the auction sets the pay"),
            ("auction", self.bids is not None, "the file in `bids` takes the place of the paper's Table I"),
            ("memory_days", not matrix, "only the matrix game has a memory of prices"),
        )
        for key, unused, cause in overridden:
            if unused and (value := getattr(self, key)) != type(self).model_fields[key].default:
                warnings.warn(f"{key} ({value}) has no effect: {cause}.", stacklevel=1)
        return self

    @property
    def price_range(self) -> tuple[float, float]:
        return self.price_min_eur_per_kwh, self.price_max_eur_per_kwh

    @property
    def electricity_changes(self) -> bool:
        """Whether operators are shown a cost that differs from day to day. The matrix game has only mean days."""
        return self.actions == "continuous" and (self.drawn_prices or self.prices is not None)

    @property
    def price_grid(self) -> Floats:
        """The prices of the matrix game and of the paper's solvers, in EUR/kWh."""
        low, high = self.price_range
        steps = int((high - low) / self.price_step_eur_per_kwh + 1e-9)
        return (low + self.price_step_eur_per_kwh * np.arange(steps + 1.0)).round(PRICE_DECIMALS)

    @property
    def reserve_mw_per_vehicle(self) -> float:
        """Half a charger's power, so that it can move both ways (equation 25)."""
        return self.charger_kw / 2000

    @property
    def max_bid_mw(self) -> float:
        """What a full station could hold in reserve."""
        return self.station_capacity_vehicles * self.reserve_mw_per_vehicle

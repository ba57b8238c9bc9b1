"""The road graph as a scenario describes it, and the checks that traffic can flow on it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Self

from pydantic import Field, model_validator

from chargezoo.base.errors import unknown
from chargezoo.envs.scenarios.scenario import Settings

MAX_STATIONS = 100
MAX_ROADS_AT_INTERCHANGE = 32


class Interchange(Settings):
    name: str = Field(min_length=1)
    exit_share: float = Field(default=0.5, ge=0, le=1, description="Arriving vehicles that leave the network [beta_j]")
    inflow_veh_per_h: float = Field(default=1150.0, ge=0, le=1e6, description="New vehicles [q_on]")
    inflow_soc: float = Field(default=0.8, ge=0, le=1, description="Their state of charge [eps_on]")


class Road(Settings):
    """A road between two interchanges. Each station on it serves both directions."""

    start: str
    end: str
    length_km: float = Field(default=50.0, gt=0, le=20_000)
    stations_km: tuple[float, ...] = Field(default=(), description="Where its stations stand, measured from `start`")
    one_way: bool = False

    @model_validator(mode="after")
    def _stations_inside(self) -> Self:
        if min(self.stretches_km) <= 0:
            raise ValueError(f"stations_km must rise and lie between 0 and {self.length_km:g}, the road's ends")
        return self

    @property
    def stretches_km(self) -> list[float]:
        return [far - near for near, far in pairwise((0.0, *self.stations_km, self.length_km))]

    def directions(self) -> Iterator[tuple[str, str]]:
        yield self.start, self.end
        if not self.one_way:
            yield self.end, self.start


def check_graph(interchanges: Sequence[Interchange], roads: Sequence[Road]) -> None:
    names = Counter(place.name for place in interchanges)
    if repeated := [name for name, count in names.items() if count > 1]:
        raise ValueError(f"two interchanges are named {repeated[0]!r}")
    ends = Counter(name for road in roads for name in (road.start, road.end))
    for name, count in ends.items():
        if name not in names:
            raise unknown("interchange", name, names)
        if count > MAX_ROADS_AT_INTERCHANGE:
            raise ValueError(f"{count} roads meet at {name!r}, and the limit is {MAX_ROADS_AT_INTERCHANGE}")
    stations = sum(len(road.stations_km) for road in roads)
    if not 1 <= stations <= MAX_STATIONS:
        raise ValueError(f"the roads must have from 1 to {MAX_STATIONS} stations, but they have {stations}")
    _check_ways_out(interchanges, [way for road in roads for way in road.directions()])


def _check_ways_out(interchanges: Sequence[Interchange], ways: list[tuple[str, str]]) -> None:
    starts = {start for start, _ in ways}
    for place in interchanges:
        if place.name not in starts and (place.exit_share < 1 or place.inflow_veh_per_h > 0):
            raise ValueError(
                f"{place.name!r} is a dead end: no road leaves it. Add one, or make it an exit, "
                "with exit_share = 1 and inflow_veh_per_h = 0"
            )
    if not any(place.inflow_veh_per_h for place in interchanges):
        return  # a closed network keeps its vehicles, and nothing piles up
    drained = {place.name for place in interchanges if place.exit_share > 0}
    while upstream := {start for start, end in ways if end in drained} - drained:
        drained |= upstream
    if trapped := [place.name for place in interchanges if place.name not in drained]:
        raise ValueError(f"{trapped[0]!r} is a dead end: its roads reach no interchange with an exit_share above 0")

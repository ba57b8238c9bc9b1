"""The bays with their power and their drivers' gaps, above the day so far."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from chargezoo.base import palette
from chargezoo.base.arrays import Array, Floats, Floats32
from chargezoo.envs.engine.clock import HOURS
from chargezoo.envs.park.scenario import ParkScenario
from chargezoo.envs.park.state import limits_kw
from chargezoo.envs.park.units import read_observation


def draw_park(
    figure: Figure, scenario: ParkScenario, park: np.record, cars: Array, observation: Floats32, power_kw: Floats
) -> None:
    seen = read_observation(scenario, observation)
    edges = np.arange(scenario.bays + 1) + 0.5
    power, gaps, day = figure.subplots(3, 1, height_ratios=(3, 2, 2))
    figure.subplots_adjust(left=0.1, right=0.98, top=0.92, bottom=0.11, hspace=0.55)
    limit_kw = limits_kw(scenario)[park["step"] % scenario.steps] * park["limit_factor"]
    minutes = round(seen.time_h[0] * 60)
    power.set_title(
        ("" if scenario.moment_cars else f"{minutes // 60:02}:{minutes % 60:02}   ")
        + f"{park['charging_count']} cars want {seen.max_power_kw.sum():,.0f} of {limit_kw:,.0f} kW, "
        + f"{park['queue_count']} queue"
    )
    power.stairs(seen.max_power_kw, edges, fill=True, color=palette.SKY, alpha=0.4, label="wanted")
    power.stairs(power_kw, edges, fill=True, color=palette.BLUE, label="given (new cars have none yet)")
    power.set(ylabel="Power\n(kW)", xlim=edges[[0, -1]], ylim=(0, 1.35 * max(scenario.charger_kw)))
    power.legend(loc="upper right", ncols=2, fontsize=8, frameon=False)
    gaps.stairs(60 * seen.gap_h, edges, fill=True, color=palette.RED)
    gaps.set(ylabel="Gap so far\n(min)", xlim=edges[[0, -1]], ylim=(0, max(60, 63 * seen.gap_h.max())))
    gaps.set_xlabel("Bay", labelpad=0)
    _draw_day(day, scenario, cars[: park["queue_head"]])


def _draw_day(axes: Axes, scenario: ParkScenario, cars: Array) -> None:
    gap_min = 60 * cars["gap_h"]
    if scenario.moment_cars:
        axes.plot(cars["energy_kwh"], gap_min, ".", color=palette.RED)
        axes.set(xlabel="Energy asked for (kWh)")
    else:
        arrival_h = (cars["arrival_step"] + cars["into_step"]) * scenario.step_h
        axes.plot(arrival_h, gap_min, ".", color=palette.GREY, markersize=2)
        axes.set(xlabel="Arrival of the drivers who have left (hour)", xlim=(0, HOURS), xticks=range(0, HOURS + 1, 3))
    axes.set(ylabel="Final gap\n(min)", ylim=(0, 1.05 * np.nanmax(gap_min, initial=60)))

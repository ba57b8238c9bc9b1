"""The town, beside the prices that its drivers paid."""

from typing import Any

from matplotlib.figure import Figure

from chargezoo.envs.town.core import TownCore
from chargezoo.envs.town.picture import colour, draw_town, so_far
from chargezoo.envs.town.scenario import HOUR_SLOTS


def draw_ccs(figure: Figure, core: TownCore[Any], market: int) -> None:
    axes = draw_town(
        figure, core, market, "stations compete on price", slots_ago=1
    )  # the next arrivals have no bay yet
    requests, visits = so_far(core, market)
    for station in core.all_seats:
        came = visits["station"] == station
        hours, prices = requests["slot"][came] / HOUR_SLOTS, visits["price_usd_per_kwh"][came]
        axes.step(hours, prices, where="post", color=colour(station), lw=1.2)
    low, high = core.scenario.floor_usd_per_kwh, core.scenario.list_price_usd_per_kwh
    axes.set(ylabel="Price paid (USD/kWh)", ylim=(low - 0.1 * (high - low), high + 0.1 * (high - low)))

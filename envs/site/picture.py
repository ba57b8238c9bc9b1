"""The ports with their power and their drivers' wishes, above the day's power and prices."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from chargezoo.base import palette
from chargezoo.envs.engine.clock import HOURS
from chargezoo.envs.site.scenario import SiteScenario
from chargezoo.envs.site.state import State

_LEGEND = {"loc": "upper left", "ncols": 5, "fontsize": 8, "frameon": False, "borderpad": 0, "columnspacing": 1}


def draw_site(figure: Figure, scenario: SiteScenario, state: State) -> None:
    """`state` holds one market's rows."""
    site = state.site
    power, wishes, day = figure.subplots(3, 1, height_ratios=(2, 2, 4))
    figure.subplots_adjust(left=0.1, right=0.9, top=0.92, bottom=0.11, hspace=0.5)
    minutes = (scenario.start_hour * 60 + site["step"] * scenario.step_min) % (HOURS * 60)
    battery = f", battery {site['stored_kwh'] / scenario.battery_kwh:.0%}" if scenario.battery_kwh else ""
    power.set_title(
        f"{minutes // 60:02}:{minutes % 60:02}   {site['present']} cars, grid {site['grid_kw']:,.0f} kW, "
        f"peak {site['peak_kw']:,.0f} kW{battery}"
    )
    ports = np.arange(scenario.ports) + 1
    power_kw = state.power_kw[:-1]
    top_kw = 1.05 * max(scenario.port_kw)
    power.bar(ports, power_kw, color=np.where(power_kw < 0, palette.ORANGE, palette.BLUE))
    power.axhline(0, color=palette.GREY, linewidth=0.5)
    power.set(ylabel="Power\n(kW)", xlim=(0, scenario.ports + 1), ylim=(-top_kw * (scenario.v2g_share > 0), top_kw))
    cars = state.cars[state.present[: site["present"]]]
    wishes.bar(cars["port"] + 1, cars["wish_kwh"], color=palette.SKY, alpha=0.4, label="wished")
    wishes.bar(cars["port"] + 1, cars["remaining_kwh"], color=palette.RED, label="still to charge")
    most_kwh = state.cars["wish_kwh"][: site["cars"]].max(initial=1)
    wishes.set(ylabel="Energy\n(kWh)", xlim=(0, scenario.ports + 1), ylim=(0, 1.4 * most_kwh))
    wishes.set_xlabel("Port", labelpad=0)
    wishes.legend(**_LEGEND)
    _draw_day(day, scenario, state)


def _draw_day(axes: Axes, scenario: SiteScenario, state: State) -> None:
    site = state.site
    conditions = state.conditions[: max(site["last_step"], 1)]
    edges_h = scenario.start_hour + np.arange(len(conditions) + 1) * scenario.step_h
    axes.stairs(conditions["solar_kw"], edges_h, fill=True, color=palette.YELLOW, label="solar")
    axes.stairs(conditions["load_kw"], edges_h, baseline=None, color=palette.GREY, label="building")
    axes.stairs(conditions["limit_kw"], edges_h, baseline=None, color=palette.RED, linestyle="--", label="limit")
    past = site["step"]
    axes.stairs(conditions["grid_kw"][:past], edges_h[: past + 1], baseline=None, color=palette.BLUE, label="grid")
    low_kw = min(0.0, 1.1 * conditions["grid_kw"][:past].min(initial=0))
    axes.set(ylabel="Power (kW)", xlim=edges_h[[0, -1]], ylim=(low_kw, 1.25 * scenario.limit_kw))
    axes.set_xlabel("Hour", labelpad=0)
    axes.legend(**_LEGEND)
    prices = axes.twinx()
    prices.stairs(conditions["price_eur_per_kwh"], edges_h, baseline=None, color=palette.GREEN, linewidth=0.8)
    prices.margins(y=0.35)
    prices.set_ylabel("Price (EUR/kWh)", color=palette.GREEN)

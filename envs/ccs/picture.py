"""The town, beside the prices that its drivers paid."""

from matplotlib.figure import Figure

from chargezoo.envs.town.picture import colour, draw_town
from chargezoo.envs.town.scenario import HOUR_SLOTS
from chargezoo.envs.town.state import Scene


def draw_ccs(figure: Figure, scene: Scene, lowest_usd_per_kwh: float, highest_usd_per_kwh: float) -> None:
    # The bays are shown a slot ago, since the next arrivals have none yet.
    axes = draw_town(figure, scene, "stations compete on price", slots_ago=1)
    for station in range(len(scene.sites)):
        came = scene.visits["station"] == station
        hours = scene.requests["slot"][came] / HOUR_SLOTS
        axes.step(hours, scene.visits["price_usd_per_kwh"][came], where="post", color=colour(station), lw=1.2)
    margin = 0.1 * (highest_usd_per_kwh - lowest_usd_per_kwh)
    axes.set(ylabel="Price paid (USD/kWh)", ylim=(lowest_usd_per_kwh - margin, highest_usd_per_kwh + margin))

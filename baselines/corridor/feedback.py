"""A price that answers to all that a station sees, in the shape of the paper's law: an aim between two limits."""

import numpy as np

from chargezoo.base.arrays import Floats, Floats32, Ints
from chargezoo.baselines.common.evolve import Knob
from chargezoo.baselines.corridor.control import forecasts
from chargezoo.envs.corridor.scenario import CorridorScenario
from chargezoo.envs.corridor.units import read_observation, to_action
from chargezoo.envs.engine.clock import HOURS
from chargezoo.envs.engine.policy import Policy

# The weight of each signal in each of the three lines. Prices are shares of the cap.
KNOBS = {
    "aim_level": Knob(0.46, 0.015),
    "aim_cost": Knob(0.4, 0.06),
    "aim_next_cost": Knob(0.1, 0.05),
    "aim_later_cost": Knob(0.0, 0.03),
    "aim_rival": Knob(0.1, 0.1),
    "aim_spread": Knob(0.0, 0.1),
    "aim_own": Knob(0.0, 0.08),
    "aim_crowd": Knob(0.0, 0.02),
    "aim_rival_crowd": Knob(0.0, 0.02),
    "aim_soc": Knob(-0.7, 0.3),
    "aim_opening": Knob(0.0, 0.015),
    "aim_closing": Knob(0.0, 0.015),
    "floor_level": Knob(0.42, 0.02),
    "floor_cost": Knob(0.0, 0.06),
    "floor_rival": Knob(0.1, 0.1),
    "floor_crowd": Knob(0.0, 0.02),
    "floor_soc": Knob(-0.7, 0.3),
    "ceiling_level": Knob(0.54, 0.015),
    "ceiling_rival": Knob(0.2, 0.1),
    "ceiling_need": Knob(-0.06, 0.015),
    "ceiling_soc": Knob(-0.7, 0.3),
}
# Signals are counted from these usual values, so that a weight can change without moving its line's level.
_USUAL_COST, _USUAL_PRICE, _USUAL_CROWD, _USUAL_SOC, _USUAL_NEED = 0.35, 0.46, 0.5, 0.49, 0.2
_LEAST_NEED = 0.02
_OPENING_H = 2


class Feedback(Policy):
    """Asks its aim, but at least its floor and at most its ceiling. Each is a weighted sum of signals."""

    def __init__(self, scenario: CorridorScenario, **weights: float | Floats) -> None:
        super().__init__(scenario)
        self.weights = weights
        self._forecasts = forecasts(scenario, scenario.expected_soc)

    def act(self, observations: Floats32, markets: Ints) -> Floats32:
        signals = self._signals(observations)
        lines = {line: np.zeros((*observations.shape[:2], 1)) for line in ("aim", "floor", "ceiling")}
        for key, weight in self.weights.items():
            line, _, signal = key.partition("_")
            lines[line] += weight * signals[signal][..., None]
        share = np.minimum(np.maximum(lines["aim"], lines["floor"]), lines["ceiling"])
        return to_action(self.scenario, share[..., 0] * self.scenario.price_cap_eur_per_battery)

    def _signals(self, observations: Floats32) -> dict[str, Floats]:
        scenario = self.scenario
        seen = read_observation(scenario, observations)
        cost = seen.electricity_eur_per_battery / scenario.price_cap_eur_per_battery - _USUAL_COST
        price = seen.price_eur_per_battery / scenario.price_cap_eur_per_battery - _USUAL_PRICE
        crowd = seen.occupancy_veh / scenario.capacity_veh - _USUAL_CROWD
        rivals = slice(min(1, scenario.stations - 1), None)  # a lone station stands in for its rivals
        to_shed = seen.up_mw[..., :2].max(axis=-1) / (scenario.nominal_rate_per_h - scenario.min_rate_per_h)
        to_add = seen.down_mw[..., :2].max(axis=-1) / (scenario.max_rate_per_h - scenario.nominal_rate_per_h)
        inflows = [
            (1000 * batteries / scenario.battery_kwh - low * seen.low_veh - high * seen.high_veh) / inflow
            for batteries, (low, high, inflow) in zip((to_shed, to_add), self._forecasts[:2], strict=True)
        ]
        need = np.maximum(np.maximum(*inflows) / scenario.capacity_veh, _LEAST_NEED)  # equation 11
        return {
            "level": np.ones_like(seen.hour),
            "cost": cost[..., 0],
            "next_cost": cost[..., 1],
            "later_cost": cost[..., 2],
            "rival": price[..., rivals].min(axis=-1),
            "spread": np.ptp(price[..., rivals], axis=-1),
            "own": price[..., 0],
            "crowd": crowd[..., 0],
            "rival_crowd": crowd[..., rivals].mean(axis=-1),
            "soc": seen.approaching_soc - _USUAL_SOC,
            "need": np.log(need / _USUAL_NEED),
            "opening": 1.0 * (seen.hour < _OPENING_H),
            "closing": 1.0 * (seen.hour == HOURS - 1),
        }


def plain_lines() -> list[dict[str, float]]:
    """Weights that only follow the cost, at all levels, from which a search can start in an unfamiliar market."""
    nothing = dict.fromkeys(KNOBS, 0.0) | {"ceiling_level": 1.0}
    levels = np.linspace(0.2, 0.7, 11).tolist()
    return [nothing | {"aim_level": level, "aim_cost": slope} for level in levels for slope in (0.0, 0.4)]

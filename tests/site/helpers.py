"""Small sites, and days written out by hand."""

import numpy as np
import pandas as pd

from tests.support import started

# Every part is switched on, and every limit is tight enough to bind.
SMALL = {
    "ports": 7,
    "port_kw": (11, 22, 60),
    "cabinet_ports": (3, 2, 2),
    "cabinet_kw": (50, 15, 40),
    "transformer_cabinets": (2, 1),
    "transformer_kw": (55, 45),
    "limit_kw": 50,
    "min_power_kw": 4,
    "cars_per_day": 18,
    "drivers.energy_kwh": 25,
    "v2g_share": 0.7,
    "cut_chance": 1,
    "price_spread": 2.5,
    "building_kw": 20,
    "solar_kw": 150,
    "battery_kwh": 40,
    "battery_kw": 30,
    "step_min": 15,
}


def sessions(arrival_min, departure_min, energy_kwh, **more):
    """A table of sessions. The same day stands twice, so that evaluation has one to hold out."""
    days = []
    for midnight in pd.to_datetime(["2024-03-05", "2024-03-06"]):
        minutes = {"arrival": arrival_min, "departure": departure_min, **more}
        times = {key: midnight + pd.to_timedelta(values, "min") for key, values in minutes.items()}
        days.append(pd.DataFrame(times | {"energy_kwh": energy_kwh}))
    return pd.concat(days, ignore_index=True)


def site(scenario=None, seed=0, markets=1, **keys):
    """A core after reset."""
    return started("site", scenario, seed=seed, markets=markets, **keys).core


def step(core, actions):
    """One step with an action for each agent, or one for all. Returns the first market's info."""
    actions = np.broadcast_to(np.float32(actions), (core.num_markets, len(core.agents)))
    core.step(actions[..., None], core.all_markets)
    return {key: float(values[0]) for key, values in core.info(0).items()}


def play_day(core, actions):
    """The sum of each key of info over an episode, with the same actions throughout."""
    infos = []
    while not core.done[0]:
        infos.append(step(core, actions))
    return pd.DataFrame(infos).sum()


def wild_actions(rng, agents):
    """Often at the ends of their range, and often all the same way."""
    return np.float32((rng.normal(0.2, 1.0) + rng.normal(0, 0.8, agents)).clip(-1, 1))

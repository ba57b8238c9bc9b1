import numpy as np

from chargezoo.envs.corridor import to_action
from chargezoo.envs.corridor.lanes import values
from chargezoo.envs.engine.episodes import play
from chargezoo.envs.engine.seeds import Stream
from tests.support import started

# Two towns and an exit, with unequal roads, two stations on one, none on another, and one-way roads.
TANGLE = {
    "interchanges": [
        {"name": "a", "exit_share": 0.3, "inflow_veh_per_h": 1500, "inflow_soc": 0.5},
        {"name": "b", "exit_share": 0.2, "inflow_veh_per_h": 700, "inflow_soc": 0.35},
        {"name": "port", "exit_share": 1, "inflow_veh_per_h": 0},
    ],
    "roads": [
        {"start": "a", "end": "b", "length_km": 42, "stations_km": [11, 30]},
        {"start": "a", "end": "b", "length_km": 23, "one_way": True},
        {"start": "b", "end": "port", "length_km": 20, "stations_km": [8], "one_way": True},
    ],
    "uncommitted_stations": [],
    "start_density_veh_per_km": [2, 30],
}


def core_of(scenario=None, markets=1, seed=0, **overrides):
    return started("corridor", scenario, markets=markets, seed=seed, **overrides).core


def mean_returns(game, players, days):
    return play(lambda size: game.table(size, players), Stream.EVALUATION.seed(0), days).returns.mean(axis=0)


def post(core, prices, markets=None):
    """Play an hour at these prices, which broadcast over [markets, stations]."""
    actions = to_action(core.scenario, np.broadcast_to(prices, core.rewards.shape))
    core.step(np.ascontiguousarray(actions), core.all_markets if markets is None else markets)


def cell_km(core):
    links = core.network.links
    return np.repeat(links["cell_km"], links["last_cell"] - links["first_cell"] + 1)


def stocks(core):
    """Vehicles and batteries' worth of energy in each market, on the roads and in the stations."""
    driving = core.read("cells", "density_veh_per_km") * cell_km(core)
    parked = core.read("nodes", "amount")[:, :, :2].sum(axis=(1, 2))
    charge = (driving * core.read("cells", "soc")).sum(axis=1) + parked @ np.linspace(0, 1, parked.shape[1])
    return driving.sum(axis=1) + parked.sum(axis=1), charge


def snapshot(core, market):
    tile, lane = divmod(market, values(core.tiles.cells).shape[2])
    return np.concatenate([values(part)[tile, :, lane] for part in core.tiles])

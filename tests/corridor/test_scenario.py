"""Graphs, limits and users' files."""

import gymnasium
import numpy as np
import pytest

from chargezoo.base.errors import InputError
from chargezoo.envs.corridor import CorridorScenario
from chargezoo.envs.engine.seeds import Stream
from tests.corridor.helpers import TANGLE, core_of
from tests.support import play_out, real_file, started

ROAD = {"start": "west", "end": "east", "stations_km": [25]}


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"roads": [ROAD | {"one_way": True}]}, "'east' is a dead end: no road leaves"),
        ({"interchanges": [{"name": name, "exit_share": 0} for name in ("west", "east")]}, "dead end: its roads"),
        ({"roads": [ROAD | {"end": "eastt"}]}, "Did you mean 'east'"),
        ({"interchanges": [{"name": "west"}] * 2}, "two interchanges are named"),
        ({"roads": [ROAD | {"stations_km": [50]}]}, "between 0 and 50"),
        ({"roads": [ROAD | {"stations_km": []}]}, "from 1 to 100 stations"),
        ({"roads": [ROAD] * 33}, "33 roads meet"),
        ({"steps_per_hour": 19}, "stability condition.*at least 20"),
        ({"roads": [ROAD | {"stations_km": [0.001]}]}, "stability condition"),
        ({"cell_km": 0.01, "roads": [ROAD | {"length_km": 5000}]}, "limit is 100,000"),
        ({"uncommitted_stations": [4]}, "from 1 to 3"),
        ({"max_rate_per_h": 0.5}, "must be below max_rate_per_h"),
        ({"start_soc": (0.6, 0.4)}, "lower end first"),
    ],
)
def test_a_bad_scenario_is_refused_with_the_cause(changes, cause):
    with pytest.raises(InputError, match=cause):
        CorridorScenario(**changes)


def test_a_batch_too_large_for_memory_is_refused():
    with pytest.raises(InputError, match="GiB"):
        gymnasium.make_vec("chargezoo/Corridor-v0", 65_536, cell_km=0.05)


@pytest.mark.parametrize(("graph", "stations"), [(TANGLE, 3), ({"roads": [ROAD]}, 1), ({"roads": [ROAD] * 5}, 5)])
def test_other_graphs_play_and_render(graph, stations):
    env = gymnasium.make("chargezoo/Corridor-v0", render_mode="rgb_array", **graph)
    env.reset(seed=0)
    rewards = [env.step(np.float32([-0.1]))[1] for _ in range(24)]
    assert len(env.unwrapped.core.agents) == stations
    assert np.isfinite(rewards).all() and any(rewards) and env.render().std() > 0


def price_file(folder, eur_per_mwh):
    times = np.datetime64("2024-01-08T00:00") + np.arange(len(eur_per_mwh)) * np.timedelta64(1, "h")
    rows = [f"{time}+01:00,{price}" for time, price in zip(times, eur_per_mwh, strict=True)]
    (folder / "prices.csv").write_text("\n".join(["time,price (EUR/MWh)", *rows]))
    return folder / "prices.csv"


def test_a_price_file_sets_the_cost_and_holds_out_some_days(tmp_path):
    prices = price_file(tmp_path, np.repeat([-20, 50, 300, 100], 24))
    table = started("corridor", policy="constant", markets=4, seed=Stream.EVALUATION.seed(0), prices=prices)
    assert (play_out(table) < 0).all()
    np.testing.assert_allclose(table.core.day.electricity_eur_per_battery, 0.3 * 60)
    training = core_of(markets=30, seed=Stream.TRAINING.seed(0), prices=prices).day.electricity_eur_per_battery
    np.testing.assert_allclose(np.unique(training), [-1.2, 3.0, 6.0])


def test_a_frequency_file_calls_the_reserve(tmp_path):
    extra_kwh = {}
    for hz in (49.9, 50.0, 50.3):
        path = tmp_path / f"{hz}.csv"
        times = np.datetime64("2024-01-08T00:00") + np.arange(2880) * np.timedelta64(1, "m")
        path.write_text("time,frequency (Hz)\n" + "".join(f"{time}Z,{hz}\n" for time in times))
        table = started("corridor", policy="paper", frequency=path)
        play_out(table)
        ledger = table.core.ledger[:, 0, 2]
        extra_kwh[hz] = (ledger["energy_kwh"] - ledger["billed_kwh"]).sum()
    up_kwh, down_kwh = (1000 * mw[0, 2, :24].sum() for mw in (table.core.day.up_mw, table.core.day.down_mw))
    assert list(extra_kwh.values()) == pytest.approx([-up_kwh / 2, 0.0, down_kwh], rel=1e-3, abs=1e-6)


@pytest.mark.parametrize(
    "changes",
    [{"prices": [50.0] * 48, "electricity_eur_per_battery": (1, 2)}, {"frequency": [50.0], "activation_min": 5}],
)
def test_a_key_that_a_file_overrules_is_refused(changes):
    with pytest.raises(InputError, match=f"{list(changes)[1]} has no effect beside a file"):
        CorridorScenario(**changes)


def test_less_than_a_day_of_frequency_is_refused(tmp_path):
    rows = "".join(f"2024-01-08T00:{minute:02d}Z,50.01\n" for minute in range(60))
    (tmp_path / "short.csv").write_text("time,frequency (Hz)\n" + rows)
    with pytest.raises(InputError, match="needs a day"):
        core_of(frequency=tmp_path / "short.csv")


def test_real_prices_and_frequency_drive_it():
    files = {"prices": real_file("prices/entsoe_se3_2023.csv"), "frequency": real_file("reserve/frequency_1min.csv")}
    table = started("corridor", policy="paper", markets=64, **files)
    assert 0.01 < np.abs(table.core.day.activation).mean() < 0.2
    assert table.core.day.electricity_eur_per_battery.mean() == pytest.approx(51.7 * 0.06, rel=0.25)
    assert np.isfinite(play_out(table)).all()


def test_a_market_twice_as_dear_with_drivers_half_as_sensitive_earns_twice_as_much():
    usual = CorridorScenario()
    doubled = ("nominal_price_eur_per_battery", "price_cap_eur_per_battery")
    dear = {key: 2 * getattr(usual, key) for key in doubled} | {"electricity_eur_per_battery": (8, 20)}
    dear |= {key: getattr(usual, key) / 2 for key in ("stop_soc_per_eur", "bill_weight_per_eur")}
    returns = [play_out(started("corridor", policy="paper", penalty_eur_per_mwh=0, **keys)) for keys in ({}, dear)]
    np.testing.assert_allclose(returns[1], 2 * returns[0], rtol=1e-5)

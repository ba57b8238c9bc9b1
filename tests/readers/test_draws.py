"""What episodes draw from a user's sessions and vehicles."""

import numpy as np
import pandas as pd
import pytest

from chargezoo.envs.demand.fleet import fleet_of
from chargezoo.envs.demand.sessions import JITTER_H, busiest_day, draw_day
from chargezoo.envs.engine.seeds import Stream
from chargezoo.readers import read


@pytest.fixture(scope="module")
def sessions():
    """Eight days. Day d has d + 2 sessions, each of d + 1 kWh, from midnight."""
    rows = [(f"2024-01-{13 + day} {2 * at}:00", day + 1) for day in range(8) for at in range(day + 2)]
    return read("sessions", pd.DataFrame(rows, columns=["arrival", "energy_kwh"]))


def test_replay_plays_one_recorded_day(sessions):
    days = [draw_day(sessions, seed, mode="replay") for seed in range(60)]
    for day in days:
        assert day.arrival_h.tolist() == [2 * at for at in range(int(day.energy_kwh[0]) + 1)]
    assert {len(day.arrival_h) for day in days} == set(range(2, busiest_day(sessions) + 1))


@pytest.mark.parametrize("mode", ["replay", "resample"])
@pytest.mark.parametrize("count", [0, 1, 7, 500])
def test_a_day_is_scaled_to_the_site_and_depends_on_the_seed_alone(sessions, mode, count):
    for seed in range(10):
        day = draw_day(sessions, seed, count, mode)
        assert len(day.arrival_h) == count
        assert (np.diff(np.r_[0, day.arrival_h, np.nextafter(24, 0)]) >= 0).all()
        assert (np.abs((day.arrival_h + 1) % 2 - 1) <= JITTER_H / 2).all()
        again = draw_day(sessions, seed, count, mode)
        np.testing.assert_array_equal([day.arrival_h, day.energy_kwh], [again.arrival_h, again.energy_kwh])


@pytest.mark.parametrize("mode", ["replay", "resample"])
def test_evaluation_has_its_days_to_itself(sessions, mode):
    def days(stream):
        return {kwh for seed in range(30) for kwh in draw_day(sessions, stream.seed(seed), 40, mode).energy_kwh}

    assert days(Stream.EVALUATION) == {3, 7}
    assert days(Stream.TRAINING) == days(Stream.TUNING) == {1, 2, 4, 5, 6, 8}


def test_models_keep_their_shares_and_every_charge_ends():
    table = {"battery_kwh": [40, 60, 80], "dc_kw": 100, "share": [1, 0, 3], "kw_at_0": 100, "kw_at_100": 0}
    fleet = fleet_of(read("vehicles", pd.DataFrame(table)))
    assert (fleet.share / fleet.share.sum()).tolist() == [0.25, 0, 0.75]
    assert fleet.curve_kw[0, [0, 50, 100]].tolist() == [100, 50, 1]
    assert np.isfinite(fleet.consumption_kwh_per_km).all()

"""Every kind of data that an environment takes reaches it through `make`, as a file, a DataFrame or an array."""

import io

import gymnasium
import numpy as np
import pandas as pd
import pettingzoo
import pytest

from chargezoo.game.catalog import MODELS, find_model
from tests.readers import samples
from tests.support import sample_actions

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")  # the samples are short, and say so

HERTZ = (50 + 0.1 * np.sin(np.arange(2880) / 50)).round(4)
TEXTS = {
    "prices": samples.plain(samples.hours()),
    "reserve": samples.RESERVE.replace("GERMANY_SETTLEMENTCAPACITY_PRICE_[EUR/MW]", "OTHER"),
    "bids": samples.BIDS,
    "frequency": samples.lines("frequency (Hz)", map(str, HERTZ)),
    "sessions": samples.SESSIONS,
    "traffic": samples.lines("hour,trucks", [f"{hour},{hour}" for hour in range(24)]),
    "vehicles": samples.VEHICLES,
    "solar": samples.lines("hour,solar_kw", [f"{hour},{max(0, 36 - (hour - 12) ** 2)}" for hour in range(24)]),
    "load": samples.lines("hour,load_kw", [f"{hour},{20 + hour}" for hour in range(24)]),
}
TAKEN = [(model.name, kind) for model in MODELS for kind in model.core_type.scenario_type.source_keys()]


def trajectory(name, **data):
    """All that the agents see and earn under the same actions."""
    model = find_model(name)
    env = pettingzoo.make("parallel", model.env_id, **samples.short_beside(model, data), **data)
    env.reset(seed=1)
    seen = []
    for action in sample_actions(env.action_space(env.agents[0]), 30):
        if env.agents:
            observations, rewards, *_ = env.step(dict.fromkeys(env.agents, action))
            seen += [*rewards.values(), *np.concatenate([np.ravel(one) for one in observations.values()])]
    return seen


@pytest.mark.parametrize(("name", "kind"), TAKEN)
def test_a_frame_plays_as_its_file_does_and_unlike_the_default(tmp_path, name, kind):
    (tmp_path / "data.csv").write_text(TEXTS[kind])
    from_file = trajectory(name, **{kind: str(tmp_path / "data.csv")})
    assert from_file == trajectory(name, **{kind: pd.read_csv(io.StringIO(TEXTS[kind]))})
    assert from_file != trajectory(name)


@pytest.mark.parametrize(
    ("name", "kind", "array"),
    [("fcr", "reserve", np.add.outer([136.5, 147], range(6))), ("corridor", "frequency", HERTZ)],
    ids=["fcr", "corridor"],
)
def test_an_array_plays_as_its_table_does(name, kind, array):
    assert trajectory(name, **{kind: array}) == trajectory(name, **{kind: pd.read_csv(io.StringIO(TEXTS[kind]))})


@pytest.mark.parametrize("make", [gymnasium.make, gymnasium.make_vec])
def test_options_go_beside_a_table_in_the_corridor(make):
    def observation(**data):
        return make("chargezoo/Corridor-v0", rivals="random", **data).reset(seed=0)[0].tolist()

    per_mwh = np.arange(48.0) + 100
    zones = pd.DataFrame({"FR (EUR/MWh)": per_mwh, "BE (EUR/MWh)": 5})
    assert observation(prices=per_mwh / 1000) == observation(prices={"table": per_mwh, "unit": "EUR/MWh"})
    assert observation(prices=per_mwh / 1000) == observation(prices=zones, zone="FR")
    assert observation(prices=per_mwh / 1000) != observation(prices=zones, zone="BE")

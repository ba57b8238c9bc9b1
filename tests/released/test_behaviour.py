"""Released ids, baselines and stored files give what they gave. The files here were written by release 0.1.0."""

from pathlib import Path

import numpy as np
import pytest

from chargezoo.game import Game
from tests.released.trails import returns_of, trajectory

HERE = Path(__file__).parent
GOLDEN = sorted((HERE / "golden").glob("*.*.npz"))
ENVS = sorted(path.name for path in (HERE / "policies-v1").iterdir())


def assert_same(found, stored, name):
    """The tolerance allows for another platform's exp and log, and no more."""
    np.testing.assert_allclose(found, stored, rtol=1e-6, atol=1e-6, err_msg=name)


@pytest.mark.parametrize("path", GOLDEN, ids=lambda path: path.stem)
def test_every_entry_of_a_golden_trajectory(path):
    found = trajectory(*path.stem.split("."))
    with np.load(path) as stored:
        assert "observations" in stored
        for key in stored:
            assert_same(found[key], stored[key], key)


@pytest.mark.parametrize("env", ENVS)
def test_released_baselines_earn_what_they_did(env):
    with np.load(HERE / "golden" / f"{env}-returns.npz") as stored:
        for policy in set(stored) - {"pretrained"}:
            assert_same(returns_of(env, policy), stored[policy], policy)


@pytest.mark.parametrize("env", ENVS)
def test_a_policy_of_format_1_plays_as_it_did(env):
    with np.load(HERE / "golden" / f"{env}-returns.npz") as stored:
        # Matrix products in float32 differ between processors, and a discrete choice can then flip.
        np.testing.assert_allclose(returns_of(env, HERE / "policies-v1" / env), stored["pretrained"], rtol=0.02)


@pytest.mark.parametrize("env", ENVS)
def test_a_scenario_file_of_format_1_opens_whole(env):
    assert Game.load(env, HERE / "scenarios-v1" / f"{env}.toml").scenario == Game.load(env).scenario

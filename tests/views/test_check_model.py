"""`check_model` passes a plain model, and names the mistakes that authors make."""

import subprocess
import sys

import gymnasium
import numpy as np
import pytest
from gymnasium import spaces

from chargezoo import InputError
from chargezoo.checks import check_model, subject
from tests.support import ROOT
from tests.views.toy import ID, Stalls, registered


class DiscreteTeam(Stalls):
    team = True

    def space(self, scenario):
        return spaces.MultiDiscrete([2] * scenario.hours)


class OutOfBounds(Stalls):
    def observe(self, seats):
        return super().observe(seats) * np.float32([1, 5])


class Doubles(Stalls):
    def observe(self, seats):
        return super().observe(seats).astype(np.float64)


class GlobalChance(Stalls):
    def _start(self, markets):
        super()._start(markets)
        self.luck[markets] = np.random.random(len(markets))  # noqa: NPY002


class Forgetful(Stalls):
    def _start(self, markets):
        prices = self.prices.copy()
        super()._start(markets)
        self.prices = prices


class StepsAll(Stalls):
    def step(self, actions, markets):
        super().step(actions, self.all_markets)


class WrongBooks(Stalls):
    def info(self, seat):
        return {"takings_eur": 2 * self.rewards[:, seat]}


class Endless(Stalls):
    def step(self, actions, markets):
        super().step(actions, markets)
        self.terminated[:] = False


class Crashes(Stalls):
    def metrics(self, seat):
        raise KeyError("wait")


def test_a_plain_model_passes_without_pytest():
    script = "from tests.views.toy import *\nfrom chargezoo.checks import check_model\nimport sys\n"
    script += "with registered(): check_model('stalls', most_days=4)\nprint('pytest' in sys.modules)"
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert done.stdout == "False\n", done.stderr


def test_a_team_with_discrete_actions_is_one_agent_with_all_their_choices():
    with registered(DiscreteTeam):
        check_model(ID)
        env = gymnasium.make(ID)
        env.reset(seed=0)
        assert env.action_space == spaces.MultiDiscrete([2] * 4)
        assert env.unwrapped.action_masks().tolist() == [True] * 8


@pytest.mark.parametrize(
    ("core", "words"),
    [
        (OutOfBounds, "the part 'other' reaches"),
        (Doubles, "`observe` gave float64"),
        (GlobalChance, "changed a global generator"),
        (Forgetful, "A used core and a new one, after 0 steps, observations"),
        (StepsAll, "before and after a step of no market"),
        (WrongBooks, "the sum of reward_parts and the reward"),
        (Endless, "must set `terminated` or `truncated`"),
        (Crashes, "It raised KeyError"),
    ],
)
def test_a_mistake_is_named(core, words, monkeypatch):
    monkeypatch.setattr(subject, "MAX_STEPS", 50)
    with registered(core), pytest.raises(AssertionError, match=words):
        check_model(ID)


def test_an_action_space_that_is_not_kept_to_is_refused():
    class Wide(Stalls):
        def space(self, scenario):
            return spaces.Box(0, 5, (2,), np.float32)

    with registered(Wide), pytest.raises(InputError, match="from -1 to 1"):
        gymnasium.make(ID)

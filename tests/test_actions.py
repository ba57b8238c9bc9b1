import numpy as np
import pytest
from gymnasium import spaces

from chargezoo.envs.engine.actions import checked

CHOICES = spaces.MultiDiscrete([7, 2])


@pytest.mark.parametrize("action", [[6, 1], [6.0, 1.0], np.array([6, 1], np.uint8)])
def test_legal_choices_pass(action):
    clean = checked([action] * 3, CHOICES, (3,))
    assert clean.dtype == np.int64 and clean.tolist() == [[6, 1]] * 3
    assert checked(action[0], spaces.Discrete(7)) == 6


@pytest.mark.parametrize("action", [[7, 0], [0, 2], [-1, 0], [0.5, 0], [1e300, 0], [7.0, 0], [2**64 - 1, 0]])
def test_other_choices_are_refused(action):
    with pytest.raises(ValueError, match=r"whole numbers from 0 to \[6, 1\]"):
        checked(action, CHOICES)


@pytest.mark.parametrize("size", [1, 8, 9, 600])
def test_continuous_actions_of_any_size_are_copied_clipped_or_refused(size):
    space = spaces.Box(-1, 1, (size,), np.float32)
    action = np.zeros(size, np.float32)
    assert not np.shares_memory(checked(action, space), action)
    for last, clipped in ((0.5, 0.5), (7, 1), (-7, -1)):
        clean = checked([*action[:-1], last], space)
        assert clean.dtype == np.float32 and clean[-1] == clipped
    for last, cause in ((np.nan, "NaN"), (-np.inf, "infinity")):
        with pytest.raises(ValueError, match=cause):
            checked([*action[:-1], last], space)

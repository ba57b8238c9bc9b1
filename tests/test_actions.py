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

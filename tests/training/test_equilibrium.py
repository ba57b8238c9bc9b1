import numpy as np
import pytest

from chargezoo.agents.learners.equilibrium import regret, symmetric_equilibrium
from chargezoo.base.errors import InputError

KNOWN = {
    "rock, paper, scissors": ([[0, -1, 1], [1, 0, -1], [-1, 1, 0]], [1 / 3] * 3),
    "hawk and dove": ([[-2, 2], [0, 1]], [1 / 3, 2 / 3]),
    "prisoner's dilemma": ([[3, 0], [4, 1]], [0, 1]),
    "stag hunt, where the better of three is chosen": ([[3, 3], [0, 4]], [0, 1]),
    "one policy": ([[7]], [1]),
}


@pytest.mark.parametrize("name", KNOWN)
@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1e-3, 1e4), (1e7, -1e9)])
def test_known_equilibria_in_any_unit(name, scale, shift):
    payoffs, shares = KNOWN[name]
    np.testing.assert_allclose(symmetric_equilibrium(np.array(payoffs) * scale + shift), shares, atol=1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_no_policy_gains_against_the_mix_even_with_ties(seed):
    rng = np.random.default_rng(seed)
    payoffs = rng.integers(0, 3, (7, 7)) if seed % 2 else rng.normal(size=(9, 9))
    shares = symmetric_equilibrium(payoffs)
    assert shares.min() >= 0 and shares.sum() == pytest.approx(1) and regret(payoffs, shares) < 1e-5


def test_regret_of_a_mix_that_is_no_equilibrium():
    assert regret([[3, 0], [4, 1]], [1, 0]) == 1


@pytest.mark.parametrize("payoffs", [[[1, 2]], [[np.nan]], []])
def test_bad_tables_are_refused(payoffs):
    with pytest.raises(InputError, match="square and finite"):
        symmetric_equilibrium(payoffs)

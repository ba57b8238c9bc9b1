"""The solvers and measures on games whose answers are known."""

import itertools
import json

import nashpy
import numpy as np
import pytest
import typer
from typer.testing import CliRunner

from chargezoo.agents.learners.q_learning import QLearners
from chargezoo.analysis import logit
from chargezoo.analysis.collusion import collusion_index
from chargezoo.analysis.price_cut import STEPS_BEFORE, Paths, Response
from chargezoo.baselines.common.repeated import best_reply, gain_against_mixes
from chargezoo.baselines.common.solvers import PlanGame

DILEMMA = np.array([[[1.0, 4], [0, 3]], [[1, 0], [4, 3]]])  # price 1 is the high one


@pytest.mark.parametrize("seed", range(8))
def test_nobody_gains_at_any_of_nashpys_equilibria(seed):
    rng = np.random.default_rng(seed)
    payoffs = rng.normal(size=(2, 4, 4))
    game = nashpy.Game(*payoffs)
    equilibria = list(game.vertex_enumeration())
    assert equilibria
    for mixes, seat in itertools.product(equilibria, range(2)):
        held, gain = gain_against_mixes(payoffs, np.array(mixes), seat)
        assert held == pytest.approx(game[mixes][seat]) and gain == pytest.approx(0, abs=1e-9)
    assert gain_against_mixes(payoffs, rng.dirichlet(np.ones(4), 2), 0)[1] > 1e-3


@pytest.mark.parametrize("seat", range(3))
def test_gain_against_the_mixes_of_three(seat):
    rng = np.random.default_rng(0)
    payoffs, mixes = rng.random((3, 2, 2, 2)), rng.dirichlet(np.ones(2), 3)

    def earned(own):
        return np.einsum("ijk,i,j,k", payoffs[seat], *mixes[:seat], own, *mixes[seat + 1 :])

    held, gain = gain_against_mixes(payoffs, mixes, seat)
    assert (held, held + gain) == pytest.approx((earned(mixes[seat]), max(map(earned, np.eye(2)))))


@pytest.mark.parametrize(("agents", "prices", "memory", "seat"), [(2, 3, 1, 0), (2, 2, 2, 1), (3, 2, 1, 1)])
def test_backward_induction_finds_the_best_of_all_paths(agents, prices, memory, seat):
    rng, periods, states = np.random.default_rng(1), 4, prices ** (agents * memory)
    payoffs = rng.random((agents, *[prices] * agents))
    strategies = rng.integers(0, prices, (periods, agents, states))

    def earned(state, path):
        total = 0.0
        for period, own in enumerate(path):
            chosen = strategies[period, :, state].copy()
            chosen[seat] = chosen[seat] if own is None else own
            total += 0.9**period * payoffs[seat][tuple(chosen)]
            state = (state * prices**agents + np.ravel_multi_index(chosen, payoffs.shape[1:])) % states
        return total

    reply = best_reply(payoffs, strategies, seat, 0.9)
    for state in range(states):
        paths = itertools.product(range(prices), repeat=periods)
        assert reply.best[state] == pytest.approx(max(earned(state, path) for path in paths))
        assert reply.once[state] == pytest.approx(max(earned(state, [own, None, None, None]) for own in range(prices)))
        assert reply.held[state] == pytest.approx(earned(state, [None] * periods))


@pytest.mark.parametrize(("discount", "holds"), [(0.3, False), (0.4, True)])
def test_a_grim_trigger_holds_above_the_folk_theorems_discount_of_a_third(discount, holds):
    reply = best_reply(DILEMMA, np.broadcast_to([0, 0, 0, 1], (60, 2, 4)), 0, discount)
    assert (reply.best[3] - reply.held[3] < 1e-9) == holds


def test_solvers_on_an_uneven_cournot_market():
    costs = np.array([1.0, 2.0, 3.0])

    def payoffs(profiles):
        return profiles[..., 0] * (14 - profiles.sum(axis=1) - costs)

    game = PlanGame(payoffs, np.array([[0.0, 10.0]]), agents=3, scans=6)
    np.testing.assert_allclose(game.equilibrium()[:, 0], [4, 3, 2], atol=2e-3)
    assert game.regret(game.equilibrium()) < 1e-5 and game.regret(np.zeros((3, 1))) == pytest.approx(6.5**2)
    np.testing.assert_allclose(game.joint_optimum()[:, 0], [6.5, 0, 0], atol=2e-3)


def test_replies_that_circle_end_and_show_their_regret():
    def pennies(profiles):
        return np.abs(profiles[:, 0] - profiles[:, 1]) * [1, -1]

    game = PlanGame(pennies, np.array([[0.0, 1.0]]), agents=2)
    assert game.regret(game.equilibrium()) >= 0.5


def test_the_index_scales_profit_between_its_ends():
    noise = np.random.default_rng(0).normal(size=(3, 50))
    competitive, joint = 10 + noise[0], 30 + noise[1]
    assert collusion_index(competitive, competitive, joint) == (0, 0, 0)
    assert collusion_index(joint, competitive, joint) == (1, 1, 1)
    index = collusion_index(15 + noise[2], competitive, joint)
    assert index.low < 0.25 < index.high < index.low + 0.05
    assert collusion_index(joint, competitive, competitive) is None


@pytest.mark.parametrize(
    ("own", "rival", "reward", "verdict", "back"),
    [
        ([-1, 0, 0, 0, 0], [0, 0, 0, 0, 0], [1, 0, 0, 0, 0], "ignored", 0),
        ([-1, 0, 0, 0, 0], [0, -1, -1, 0, 0], [1, -1, -1, 0, 0], "punished", 2),
        ([-1, 0, 0, 0, 0], [0, -1, 0, 0, 0], [3, -1, 0, 0, 0], "followed", 1),
        ([-1, -1, -1, -1, -1], [0, -1, -1, -1, -1], [1, -1, -1, -1, -1], "punished", None),
        ([-1, 0, 0, 0, 0], [0, 1, 0, 1, 0], [1, 1, 0, 1, 0], "rivals raise prices", None),
        ([-1, 0, 0, 0, 0], [0, -3, 1, -1, 1], [1, -3, 1, -1, 1], "punished", 1),
        ([0, 0, 0, 0, 0], [0, 0, 0, 0, 0], [0, 0, 0, 0, 0], "no room to cut", 0),
    ],
)
def test_verdicts_on_made_up_paths(own, rival, reward, verdict, back):
    change = np.pad(np.array([own, rival, reward], float), ((0, 0), (STEPS_BEFORE, 0)))[..., None]
    response = Response.of(Paths(*np.full_like(change, 5)), Paths(*(5 + change)))
    assert (response.verdict, response.steps_to_return, response.gain.mean) == (verdict, back, sum(reward))


def test_logit_duopoly_has_the_published_prices():
    game = logit.Duopoly.solved()
    assert game.nash.round(3).tolist() == [1.473] * 2 and game.joint.round(3).tolist() == [1.925] * 2
    assert game.grid[[0, -1]] == pytest.approx([1.4277, 1.9702], abs=1e-4) and game.payoffs.shape == (2, 15, 15)


def test_logit_firms_that_never_react_are_exploitable_and_ignore_a_cut():
    game = logit.Duopoly.solved()
    session = QLearners(game.payoffs)
    session.strategies[:] = 13
    row = game.payoffs[0, :, 13]
    np.testing.assert_allclose(
        logit.deviation_gains(session), [(row.max() / row[13] - 1) * np.array([0.05, 1])] * 2, 1e-4
    )
    assert game.response([session]).verdict == "ignored" and game.index([session]).mean == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(("sessions", "within"), [(12, 0.2), pytest.param(200, 0.03, marks=pytest.mark.slow)])
def test_logit_q_learners_collude(sessions, within, tmp_path):
    app = typer.Typer()
    app.command()(logit.command)
    assert CliRunner().invoke(app, [f"--sessions={sessions}", f"--json={tmp_path / 'out.json'}"]).exit_code == 0
    found = json.loads((tmp_path / "out.json").read_text())
    assert found["index"]["mean"] == pytest.approx(0.85, abs=within) and found["converged_share"] == 1
    assert found["price_cut"]["verdict"] == "punished"

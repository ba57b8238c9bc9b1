"""The tools on a game with known answers: `python -m chargezoo.analysis.logit`.

It is the logit duopoly of Calvano, Calzolari, Denicolò and Pastorello, "Artificial Intelligence, Algorithmic Pricing,
and Collusion" (American Economic Review, 2020).
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from chargezoo.agents.learners.q_learning import QLearners, QSettings, learn
from chargezoo.analysis.collusion import collusion_index
from chargezoo.analysis.price_cut import STEPS_AFTER, STEPS_BEFORE, Paths, Response
from chargezoo.analysis.report import response_figure
from chargezoo.base.arrays import Floats, Ints
from chargezoo.base.errors import InputError
from chargezoo.base.progress import progress_bar
from chargezoo.base.statistics import Estimate
from chargezoo.base.version import VERSION
from chargezoo.baselines.common.repeated import best_reply
from chargezoo.baselines.common.solvers import PlanGame
from chargezoo.envs.engine.seeds import Stream
from chargezoo.report.outputs import deliver
from chargezoo.report.page import Grid, Report, Section, interval

FORMAT_VERSION = 1
QUALITY = 2.0
OUTSIDE_GOOD = 0.0
COST = 1.0
MU = 0.25
GRID_PRICES = 15
GRID_MARGIN = 0.1
KNOWN = {"nash_price": 1.473, "joint_price": 1.925, "index": 0.85}
_HORIZON = 300  # at a discount of 0.95, all later periods weigh 2e-7 of the whole
_NO_GAIN = 1e-5


def profits(prices: Floats) -> Floats:
    """Each firm's profit at prices [..., firms]."""
    appeal = np.exp((QUALITY - prices) / MU)
    return (prices - COST) * appeal / (appeal.sum(axis=-1, keepdims=True) + np.exp(OUTSIDE_GOOD / MU))


@dataclass(frozen=True)
class Duopoly:
    nash: Floats  # each firm's price
    joint: Floats

    @classmethod
    def solved(cls) -> "Duopoly":
        game = PlanGame(lambda profiles: profits(profiles[..., 0]), np.array([[COST, 3 * COST]]), agents=2, scans=7)
        return cls(game.equilibrium()[:, 0], game.joint_optimum()[:, 0])

    @property
    def grid(self) -> Floats:
        margin = GRID_MARGIN * (self.joint[0] - self.nash[0])
        return np.linspace(self.nash[0] - margin, self.joint[0] + margin, GRID_PRICES)

    @property
    def payoffs(self) -> Floats:
        return np.moveaxis(profits(np.stack(np.meshgrid(self.grid, self.grid, indexing="ij"), axis=-1)), -1, 0)

    def index(self, sessions: list[QLearners]) -> Estimate:
        earned = np.array([session.long_run_payoffs().sum() for session in sessions])
        index = collusion_index(earned, profits(self.nash).sum(), profits(self.joint).sum())
        assert index is not None
        return index

    def response(self, sessions: list[QLearners]) -> Response:
        """The first firm plays its best price for one period, as if there were no tomorrow."""

        def paths(forced: bool) -> Paths:
            played = np.stack([_prices_around_cut(session, forced) for session in sessions], axis=-1).swapaxes(0, 1)
            return Paths(self.grid[played[0]], self.grid[played[1]], self.payoffs[0][played[0], played[1]])

        return Response.of(paths(False), paths(True))


def _prices_around_cut(session: QLearners, forced: bool) -> Ints:
    state = int(session.cycle()[0])
    path = []
    for period in range(-STEPS_BEFORE, 1 + STEPS_AFTER):
        prices = session.strategies[:, state].copy()
        if forced and period == 0:
            prices[0] = session.payoffs[0, :, prices[1]].argmax()
        path.append(prices)
        state = session.next_state(state, prices)
    return np.array(path)


def deviation_gains(session: QLearners) -> Floats:
    """What each firm adds to its discounted profit, as a share, by the best single deviation and by the best reply."""
    strategies = np.broadcast_to(session.strategies, (_HORIZON, *session.strategies.shape))
    replies = [best_reply(session.payoffs, strategies, seat, session.settings.discount) for seat in range(2)]
    ratios = np.array([[reply.once / reply.held, reply.best / reply.held] for reply in replies])
    return ratios[..., session.cycle()].mean(axis=-1) - 1


def study(count: int, seed: int = 0) -> tuple[Report, dict[str, Any]]:
    game = Duopoly.solved()
    sessions = []
    with progress_bar("Learning", count) as advance:
        for session in range(count):
            sessions.append(learn(game.payoffs, QSettings(), Stream.TRAINING.seed(seed) + session))
            advance(1)
    index = game.index(sessions)
    response = game.response(sessions)
    once, best = np.array([deviation_gains(session) for session in sessions]).T
    measured = {
        "nash_price": float(game.nash[0]),
        "joint_price": float(game.joint[0]),
        "index": index.mean,
        "converged_share": float(np.mean([session.converged for session in sessions])),
        "mean_periods": float(np.mean([session.periods for session in sessions])),
        "share_where_no_single_deviation_pays": float(np.mean(once.max(axis=0) < _NO_GAIN)),
        "share_where_no_reply_pays": float(np.mean(best.max(axis=0) < _NO_GAIN)),
        "mean_gain_by_best_reply": float(best.mean()),
    }
    answer = (
        f"In {count} sessions, Q-learners reach a collusion index of {index.mean:.3f} (95% interval "
        f"{interval(round(index.low, 3), round(index.high, 3))}). A price cut is {response.verdict}."
    )
    rows = [[key, KNOWN.get(key, ""), value] for key, value in measured.items()]
    figure = response_figure("A price cut in the logit duopoly", response, "period", "cost = 1")
    section = Section("Known and measured", "", Grid(["Quantity", "Known", "Measured"], rows), [figure], True)
    content = {"format_version": FORMAT_VERSION, "chargezoo": VERSION, "sessions": count, "seed": seed}
    content |= measured | {"index": index.as_json(), "price_cut": response.as_json()}
    return Report("The logit duopoly", answer, [section]), content


def command(
    sessions: Annotated[int, typer.Option(min=1, max=10_000, help="Pairs of learners.")] = 200,
    seed: Annotated[int, typer.Option(min=0, max=2**32 - 1, help="Chooses their exploration.")] = 0,
    report_file: Annotated[Path | None, typer.Option("--report", help="Write an HTML report.")] = None,
    json_file: Annotated[Path | None, typer.Option("--json", help="Write the results as JSON.")] = None,
) -> None:
    """Solve the logit duopoly, let Q-learners play it, and analyse them."""
    try:
        deliver(*study(sessions, seed), report_file, json_file)
    except InputError as error:
        raise typer.BadParameter(str(error)) from None


if __name__ == "__main__":
    typer.run(command)

from pathlib import Path
from typing import TYPE_CHECKING

from chargezoo.cli.options import Episodes, JsonFile, Policies, ReportFile, Rivals, Seat, Seed, with_game

if TYPE_CHECKING:
    from chargezoo.game.game import Game


@with_game
def command(
    game: "Game",
    policies: Policies = None,
    episodes: Episodes = None,
    seed: Seed = 0,
    seat: Seat = None,
    rivals: Rivals = None,
    report_file: ReportFile = None,
    json_file: JsonFile = None,
) -> None:
    """Compare policies on the same episodes.

    Without --policy: the run in runs/ENV, heuristic, paper, the run's untrained network (or random) and strongest.
    """
    from chargezoo.agents.store.runs import UNTRAINED, WEIGHTS
    from chargezoo.evaluation.comparison import compare, default_policies
    from chargezoo.report.evaluation import evaluation_report
    from chargezoo.report.outputs import deliver

    run = Path("runs", game.model.name)
    if not policies and (run / WEIGHTS).is_file():
        policies = [str(run), *default_policies(game, str(run / UNTRAINED))]
    evaluation = compare(game, policies or default_policies(game), episodes, seed, seat, rivals)
    deliver(evaluation_report(evaluation), evaluation.as_json(), report_file, json_file)

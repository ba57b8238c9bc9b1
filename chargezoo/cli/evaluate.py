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

    Without --policy: the run in runs/ENV and its untrained network (or else random), heuristic and paper.
    """
    from chargezoo.agents.store.runs import UNTRAINED, WEIGHTS
    from chargezoo.evaluation.comparison import evaluate
    from chargezoo.evaluation.report import evaluation_report
    from chargezoo.report.outputs import deliver

    if not policies:
        run = Path("runs", game.model.name)
        first, last = ([str(run)], str(run / UNTRAINED)) if (run / WEIGHTS).is_file() else ([], "random")
        policies = [*first, "heuristic", "paper", last]
    evaluation = evaluate(game, policies, episodes, seed, seat, rivals)
    deliver(evaluation_report(evaluation), evaluation.as_json(), report_file, json_file)

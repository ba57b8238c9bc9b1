from typing import TYPE_CHECKING, Annotated

from typer import Option

from chargezoo.cli.options import Episodes, JsonFile, Policies, ReportFile, Seed, with_game

if TYPE_CHECKING:
    from chargezoo.game.game import Game

_ONLY = "Only this part: cross-play, exploitability, collusion, price-cut or who-pays. Repeat it for more."
_REPLY = "One more policy to try as a best reply, such as a run trained with --rivals."


@with_game
def command(
    game: "Game",
    policies: Policies = None,
    only: Annotated[list[str] | None, Option(help=_ONLY, metavar="PART")] = None,
    replies: Annotated[list[str] | None, Option("--reply", help=_REPLY, metavar="POLICY")] = None,
    seat: Annotated[str | None, Option(help="The agent that deviates and cuts its price.", metavar="AGENT")] = None,
    cut: Annotated[float, Option(help="The forced cut, as a share of the price.")] = 0.1,
    cut_steps: Annotated[int, Option(help="How many steps the cut lasts.")] = 1,
    episodes: Episodes = None,
    seed: Seed = 0,
    report_file: ReportFile = None,
    json_file: JsonFile = None,
) -> None:
    """Test policies for equilibrium and collusion, and show who pays.

    Without --policy: heuristic and paper.
    """
    from chargezoo.analysis.report import analysis_report
    from chargezoo.analysis.study import PARTS, analyse
    from chargezoo.report.outputs import deliver

    analysis = analyse(
        game,
        policies or [name for name in ("heuristic", "paper") if name in game.policy_names] or [game.reference],
        parts=only or PARTS,
        replies=replies or (),
        episodes=episodes,
        seed=seed,
        seat=seat,
        cut=cut,
        cut_steps=cut_steps,
    )
    deliver(analysis_report(analysis), analysis.as_json(), report_file, json_file)

"""The list of promises, and the function that checks them all."""

from collections.abc import Callable

from chargezoo.checks import accounts, episodes, extras, repeats
from chargezoo.checks.subject import BrokenPromiseError, Subject
from chargezoo.game.game import Game
from chargezoo.game.specs import ScenarioSpec

PROMISES: tuple[Callable[[Subject], None], ...] = (
    episodes.observations_are_fresh_and_in_their_space,
    episodes.an_episode_ends_in_one_way,
    episodes.actions_are_clipped_and_never_modified,
    episodes.a_bad_action_changes_nothing,
    episodes.extreme_actions_stay_in_bounds,
    accounts.the_reward_is_the_sum_of_its_parts,
    accounts.figures_have_a_value_for_each_market,
    repeats.a_reset_forgets_the_past,
    repeats.other_markets_stay_untouched,
    repeats.a_batch_plays_what_single_markets_do,
    repeats.all_views_of_all_agents_agree,
    repeats.no_global_random_state_is_used,
    repeats.a_copy_continues_alike,
    extras.every_baseline_plays_alike_in_any_batch,
    extras.every_named_scenario_survives_a_file,
    extras.the_picture_is_drawn,
)
"""The docstring of each is the promise in words."""


def check_model(env: str, *, scenario: ScenarioSpec = None, **keys: object) -> None:
    """Check that a registered model keeps all that chargezoo's views, trainers and reports rely on.

    It plays a few dozen episodes, so choose keys that keep them short. A model needs no numba, picture or
    baseline to pass. Call it from a script or from a test of your own.

    Args:
        env: The model's short name or id.
        scenario: A scenario's name, a TOML file or a typed scenario.
        **keys: Scenario keys to change.

    Raises:
        AssertionError: It lists each promise that is broken, with what was found.
    """
    subject = Subject(Game.load(env, scenario, keys))
    faults: dict[str | None, Exception] = {}
    for promise in PROMISES:
        try:
            promise(subject)
        except Exception as error:  # a model's own code may raise anything
            faults[promise.__doc__] = error
    if not faults:
        return
    crashes = [error for error in faults.values() if not isinstance(error, BrokenPromiseError)]
    lines = [f"{subject.game.model.name} breaks {len(faults)} of {len(PROMISES)} promises."]
    for promised, fault in faults.items():
        lines += [f"- {promised}", f"  It raised {fault!r}" if fault in crashes else f"  {fault}"]
    raise AssertionError("\n".join(lines)) from next(iter(crashes), None)

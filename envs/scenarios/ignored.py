"""Refuses a key that a user has set and that another key would make count for nothing."""

from collections.abc import Iterable

from chargezoo.base.errors import InputError
from chargezoo.envs.scenarios.scenario import Scenario


def refuse_ignored(scenario: Scenario, keys: Iterable[str], circumstance: str) -> None:
    """A value that some named scenario has passes, so that any named scenario can take a user's file.

    Args:
        scenario: A scenario in which `keys` have no effect.
        keys: The keys that must not have a value of the user's own.
        circumstance: Ends the sentence "KEY has no effect ...".
    """
    for key in keys:
        default = type(scenario).model_fields[key].default
        if getattr(scenario, key) not in [values.get(key, default) for values in scenario.named.values()]:
            raise InputError(f"{key} has no effect {circumstance}.")

"""The replies that the analysis tries against a policy."""

from collections.abc import Iterator
from itertools import product

from chargezoo.baselines.common.arena import Arena
from chargezoo.baselines.vcs.rules import Admission
from chargezoo.envs.engine.policy import Policy


def searched_replies(arena: Arena, policy: Policy) -> Iterator[tuple[str, Policy]]:
    for crowding, pressure in product((0.1, 0.3, 1.0), (0.0, 0.4, 2.0)):
        rule = Admission(arena.game.scenario, crowding=crowding, guest_pressure=pressure)
        yield f"Admission with crowding {crowding:g} and guest pressure {pressure:g}", rule

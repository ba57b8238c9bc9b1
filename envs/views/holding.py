"""Wrappers that hold each action for several steps, so that a learner sees the rivals' answer to it."""

from numbers import Integral
from typing import Any

import gymnasium
from gymnasium.utils import RecordConstructorArgs
from gymnasium.vector import VectorEnv, VectorWrapper

from chargezoo.base.arrays import Floats32
from chargezoo.base.errors import InputError
from chargezoo.envs.engine.core import BY_PART
from chargezoo.envs.views.single import SingleView
from chargezoo.envs.views.vector import ManyMarkets, Report


def _checked_steps(steps: int) -> int:
    if not isinstance(steps, Integral) or isinstance(steps, bool) or steps < 1:
        raise InputError(f"An action is held for a whole number of steps from 1, not {steps!r}.")
    return int(steps)


class HoldActions(gymnasium.Wrapper[Floats32, Any, Floats32, Any], RecordConstructorArgs):
    """Plays each action several times, or until the episode ends.

    The reward is the sum over those steps, and so are its parts in `info` and `info["rewards_by_part"]`.
    The observation and the rest of `info` are the last step's.

    Args:
        env: An environment from `gymnasium.make`.
        steps: How often each action is played. You may assign another number to `steps` at any time.
    """

    def __init__(self, env: gymnasium.Env[Floats32, Any], steps: int) -> None:
        RecordConstructorArgs.__init__(self, steps=steps)
        view = getattr(env, "unwrapped", None)
        if not isinstance(view, SingleView):
            raise InputError("HoldActions wraps a chargezoo id from gymnasium.make. A batch needs VectorHoldActions.")
        gymnasium.Wrapper.__init__(self, env)
        self.steps = _checked_steps(steps)
        self._summed = (*view.core.reward_parts, BY_PART)

    def step(self, action: Any) -> tuple[Floats32, float, bool, bool, dict[str, Any]]:
        """Play an action, and return Gymnasium's five values.

        Args:
            action: The action to hold.
        """
        total = 0.0
        sums: dict[str, Any] = {}
        for _ in range(_checked_steps(self.steps)):
            observation, reward, terminated, truncated, info = self.env.step(action)
            total += float(reward)
            sums = {key: sums.get(key, 0) + info[key] for key in self._summed if key in info}
            if terminated or truncated:
                break
        return observation, total, terminated, truncated, info | sums


class VectorHoldActions(VectorWrapper):
    """`HoldActions` for every market of a batch. A market that ends on the way waits for the next call of `step`.

    Args:
        env: A batch straight from `gymnasium.make_vec` or `chargezoo.make_batch`. Put other wrappers around this one.
        steps: How often each action is played. You may assign another number to `steps` at any time.
    """

    def __init__(self, env: VectorEnv[Any, Any, Any], steps: int) -> None:
        # Gymnasium's interface cannot make some markets wait while others play, so this needs the batch itself.
        if not isinstance(env, ManyMarkets):
            raise InputError(
                f"VectorHoldActions must be the first wrapper around a native batch, not around {type(env).__name__}. "
                "In the modes sync and async, give HoldActions among the wrappers of make_vec."
            )
        super().__init__(env)
        self.steps = _checked_steps(steps)
        self._markets = env

    def step(self, actions: Any) -> Report:
        """Play the actions, and return Gymnasium's five values.

        Args:
            actions: The actions to hold, in the shape of `action_space`.
        """
        return self._markets.hold(actions, _checked_steps(self.steps))

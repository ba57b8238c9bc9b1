"""Action masks in the forms that Gymnasium's spaces, TorchRL and sb3-contrib take."""

from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import DTypeLike

from chargezoo.base.arrays import Array, Bools, Floats32
from chargezoo.base.errors import InputError
from chargezoo.envs.engine.actions import choice_counts
from chargezoo.envs.engine.core import Core


class SplitMask(tuple[Array, ...]):
    """An array for each entry of an action, as `MultiDiscrete.sample` takes them.

    To numpy and torch it is one array with the entries side by side, which is how TorchRL reads a mask.
    """

    __slots__ = ()

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Array:
        return np.asarray(np.concatenate(tuple(self)), dtype)

    def __dlpack__(self, **options: Any) -> object:
        return self.__array__().__dlpack__(**options)

    def __dlpack_device__(self) -> tuple[int, int]:
        return self[0].__dlpack_device__()


def for_sampling(mask: Array, space: spaces.Space[Any]) -> Array | SplitMask:
    """One agent's int8 mask, as `space.sample` takes it."""
    if isinstance(space, spaces.Discrete):
        return mask
    edges = accumulate(choice_counts(space).ravel().tolist(), initial=0)
    return SplitMask([mask[start:end] for start, end in pairwise(edges)])


def side_by_side(core: Core[Any], observations: Floats32) -> Bools | None:
    """The core's masks for observations that may hold a whole team's; None where all choices are legal."""
    if observations.shape[-1] == core.layout.size:
        return core.action_masks(observations)
    batch = observations.shape[:-1]
    masks = core.action_masks(observations.reshape(*batch, -1, core.layout.size))
    return None if masks is None else masks.reshape(*batch, -1)


def flat_masks(core: Core[Any], observations: Floats32) -> Bools:
    """Masks as sb3-contrib takes them, for any discrete action space."""
    masks = side_by_side(core, observations)
    if masks is not None:
        return masks
    if isinstance(core.action_space, spaces.Box):
        raise InputError(f"The actions of {core.scenario.env} are continuous, so it has no action masks.")
    choices = int(choice_counts(core.action_space).sum()) * observations.shape[-1] // core.layout.size
    return np.ones((*observations.shape[:-1], choices), np.bool_)

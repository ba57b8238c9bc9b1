"""Action masks in the forms that Gymnasium's spaces and sb3-contrib take."""

from typing import Any

import numpy as np
from gymnasium import spaces

from chargezoo.base.arrays import Bools, Floats32
from chargezoo.envs.engine.actions import choice_counts
from chargezoo.envs.engine.core import Core


def mask_info(core: Core[Any], observation: Floats32) -> dict[str, Any]:
    """`action_mask` for `info`, as `action_space.sample` takes it; nothing where all choices are legal."""
    mask = core.action_masks(observation)
    if mask is None:
        return {}
    if isinstance(core.action_space, spaces.Discrete):
        return {"action_mask": mask.astype(np.int8)}
    edges = np.cumsum(choice_counts(core.action_space))[:-1]
    return {"action_mask": tuple(np.split(mask.astype(np.int8), edges, axis=-1))}


def flat_masks(core: Core[Any], observations: Floats32) -> Bools:
    """Masks as sb3-contrib takes them, for any discrete action space."""
    masks = core.action_masks(observations)
    if masks is None:
        return np.ones((*observations.shape[:-1], int(choice_counts(core.action_space).sum())), np.bool_)
    return masks

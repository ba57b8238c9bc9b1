"""Promises about rewards and the figures beside them."""

import numpy as np

from chargezoo.checks.subject import Subject, random_steps, require, require_same
from chargezoo.envs.engine.core import BY_PART

_ROUNDING = 1e-5  # of the largest term, since a model may keep its books in float32


def the_reward_is_the_sum_of_its_parts(subject: Subject) -> None:
    """The reward is the sum of its `reward_parts` in `info` and of `rewards_by_part`, and is zero after a reset."""
    core = subject.game.core(2)
    has_earned = False
    for seed in (0, 1):
        for step in random_steps(core, seed):
            infos = core.infos()
            absent = core.reward_parts.keys() - infos.keys()
            require(not absent, f"`info` lacks {', '.join(sorted(absent))}, which `reward_parts` names.")
            terms = {"reward_parts": np.stack([sign * infos[key] for key, sign in core.reward_parts.items()], axis=-1)}
            if BY_PART in infos:
                terms[BY_PART] = infos[BY_PART]
            for name, parts in terms.items():
                what = f"After {step} steps, the sum of {name} and the reward [market, agent]"
                if not np.abs(parts.sum(axis=-1) - core.rewards).max() <= _ROUNDING * np.abs(parts).max():
                    require_same(parts.sum(axis=-1), core.rewards, what)
                require(step or not parts.any(), f"After a reset, {name} are not all zero.")
            has_earned |= bool(core.rewards.any())
    require(has_earned, "Every reward of four episodes was zero. `step` must write `rewards` in place.")


def figures_have_a_value_for_each_market(subject: Subject) -> None:
    """`info`, `decisions` and `metrics` have a row for each market. Only a metric may be NaN, and none is infinite."""
    core = subject.game.core(2)
    last = len(core.agents) - 1
    keys = None
    for step in random_steps(core):
        info = core.info(last)
        keys = keys or list(info)
        require(list(info) == keys, f"The keys of `info` changed from {keys} to {list(info)}.")
        for key, values in info.items():
            require(isinstance(values, np.ndarray) and values.shape == (2,), f"info[{key!r}] is no array [markets].")
        for key, values in (info | core.decisions(last)).items():
            require(np.ndim(values) in (1, 2) and len(values) == 2, f"{key} has no row for each market.")
            require(np.isfinite(values).all(), f"After {step} steps {key} is not finite.")
        if (parts := core.rewards_by_part(last)) is not None:
            info = info | {BY_PART: parts}
        together = {key: values[:, core.column(last)] for key, values in core.infos().items()}
        require_same(info, together, "The last seat's `info`, and its share of `infos` (a team has one for all)")
    metrics = core.metrics(last)
    for key, values in metrics.items():
        require(np.shape(values) == (2,), f"metrics[{key!r}] has the shape {np.shape(values)} instead of [markets].")
        require(not np.isinf(values).any(), f"metrics[{key!r}] is infinite. A mean over nobody is NaN.")
    absent = set(core.driver_metrics) - metrics.keys()
    require(not absent, f"`metrics` lacks {', '.join(sorted(absent))}, which `driver_metrics` names.")

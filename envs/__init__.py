"""What a policy or a model of your own is made of, and wrappers. Each model has its own subpackage."""

from typing import TYPE_CHECKING

from chargezoo.base.lazy import lazy_names

if TYPE_CHECKING:
    from chargezoo.envs.engine.actions import from_unit, to_unit
    from chargezoo.envs.engine.core import Core
    from chargezoo.envs.engine.jit import inline, kernel
    from chargezoo.envs.engine.layout import Layout, Part
    from chargezoo.envs.engine.policy import Policy
    from chargezoo.envs.scenarios.scenario import Scenario
    from chargezoo.envs.views.holding import HoldActions, VectorHoldActions

__all__ = [
    "Core",
    "HoldActions",
    "Layout",
    "Part",
    "Policy",
    "Scenario",
    "VectorHoldActions",
    "from_unit",
    "inline",
    "kernel",
    "to_unit",
]
__getattr__, __dir__ = lazy_names(
    __name__,
    {
        "Core": "chargezoo.envs.engine.core",
        "HoldActions": "chargezoo.envs.views.holding",
        "Layout": "chargezoo.envs.engine.layout",
        "Part": "chargezoo.envs.engine.layout",
        "Policy": "chargezoo.envs.engine.policy",
        "Scenario": "chargezoo.envs.scenarios.scenario",
        "VectorHoldActions": "chargezoo.envs.views.holding",
        "from_unit": "chargezoo.envs.engine.actions",
        "inline": "chargezoo.envs.engine.jit",
        "kernel": "chargezoo.envs.engine.jit",
        "to_unit": "chargezoo.envs.engine.actions",
    },
)

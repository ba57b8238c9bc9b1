"""The models, and the views that expose them. Each model's scenario and unit helpers are in its subpackage."""

from chargezoo.envs.engine.policy import Policy

__all__ = ["Policy"]

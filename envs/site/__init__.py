"""A charging site with deadlines, prices, a demand charge, solar, storage and vehicle-to-grid."""

from chargezoo.envs.site.scenario import SiteScenario
from chargezoo.envs.site.units import from_action, read_observation, to_action

__all__ = ["SiteScenario", "from_action", "read_observation", "to_action"]

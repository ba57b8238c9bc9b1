"""Reinforcement-learning environments for the economics of EV charging.

Importing the package registers every environment id with Gymnasium and PettingZoo.
"""

from chargezoo.base.errors import InputError
from chargezoo.base.paths import extend_import_paths
from chargezoo.base.version import VERSION
from chargezoo.game.builtin import register_built_in
from chargezoo.game.catalog import register

__version__ = VERSION
__all__ = ["InputError", "__version__", "register"]

extend_import_paths()
register_built_in()

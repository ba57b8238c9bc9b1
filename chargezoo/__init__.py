"""Reinforcement-learning environments for the economics of EV charging.

Importing the package registers every environment id with Gymnasium and PettingZoo. Its functions load on first use.
"""

from typing import TYPE_CHECKING

from chargezoo.base.errors import InputError
from chargezoo.base.lazy import lazy_names
from chargezoo.base.paths import extend_import_paths
from chargezoo.base.version import VERSION
from chargezoo.game.builtin import register_built_in
from chargezoo.game.catalog import register
from chargezoo.game.plugins import load_plugins

if TYPE_CHECKING:
    from chargezoo.checks.promises import check_model
    from chargezoo.evaluation.comparison import evaluate
    from chargezoo.evaluation.steps import rollout
    from chargezoo.game.entry import make_batch
    from chargezoo.scoring.scores import benchmark
    from chargezoo.train_run.interface import train

__version__ = VERSION
__all__ = [
    "InputError",
    "__version__",
    "benchmark",
    "check_model",
    "evaluate",
    "make_batch",
    "register",
    "rollout",
    "train",
]
__getattr__, __dir__ = lazy_names(
    __name__,
    {
        "benchmark": "chargezoo.scoring.scores",
        "check_model": "chargezoo.checks.promises",
        "evaluate": "chargezoo.evaluation.comparison",
        "make_batch": "chargezoo.game.entry",
        "rollout": "chargezoo.evaluation.steps",
        "train": "chargezoo.train_run.interface",
    },
)

extend_import_paths()
register_built_in()
load_plugins()

"""Models from other packages, found through the entry-point group `chargezoo.models`."""

import warnings
from importlib.metadata import entry_points

GROUP = "chargezoo.models"


def load_plugins() -> None:
    """Each entry names a module that calls `chargezoo.register` when it is imported, or a function that does."""
    for entry in entry_points(group=GROUP):
        try:
            if callable(found := entry.load()):
                found()
        except (Exception, SystemExit) as error:  # another package's fault must not cost the rest
            package = f" of the package {entry.dist.name}" if entry.dist else ""
            fault = f"{type(error).__name__}: {error}"
            warnings.warn(f"The chargezoo plug-in {entry.name!r}{package} failed to load. {fault}", stacklevel=2)

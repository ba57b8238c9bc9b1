"""What every environment promises, as checks that the author of a model can run."""

from chargezoo.checks.promises import check_model

__all__ = ["check_model"]

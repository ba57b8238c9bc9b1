"""From a request in names to a trained run folder."""

from chargezoo.train_run.interface import train
from chargezoo.train_run.request import train_run

__all__ = ["train", "train_run"]

"""Training settings and the shipped policies."""

from benchmarks.manual.models import fields
from chargezoo.agents.playing.saved import PRETRAINED
from chargezoo.agents.store.runs import RunFolder
from chargezoo.agents.store.tuning import TrainSettings
from chargezoo.game.catalog import MODELS
from chargezoo.report.page import Grid


def pretrained(_):
    rows = []
    for model in MODELS:
        record = RunFolder(PRETRAINED / model.name).record()
        start = f"an imitation of `{teacher}`" if (teacher := record["settings"]["imitate"]) else "scratch"
        rows.append([model.name, f"`{record['command']}`", f"{record['steps_done']:,}", start])
    return Grid(["Environment", "Made by", "Steps", "Trained from"], rows)


TABLES = {"pretrained": pretrained, "settings": lambda _: fields(TrainSettings)}

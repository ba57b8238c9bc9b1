"""The reference's entry for each model's public names."""

from importlib import import_module

from chargezoo.game.catalog import MODELS


def entries(layer):
    packages = [import_module(f"chargezoo.{layer}.{model.name}") for model in MODELS]
    return "\n".join(
        f'::: {package.__name__}\n    options:\n      members: [{", ".join(package.__all__)}]\n      filters: ["!.*"]\n'
        for package in packages
        if getattr(package, "__all__", None)
    )


TABLES = {"api": entries}

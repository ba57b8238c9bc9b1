"""The reference's entry for each model's public names."""

from importlib import import_module

from chargezoo.game.catalog import MODELS


def entries(layer):
    """What two packages export is listed under the first."""
    listed, blocks = [], []
    for model in MODELS:
        package = import_module(f"chargezoo.{layer}.{model.name}")
        names = [name for name in getattr(package, "__all__", ()) if getattr(package, name) not in listed]
        listed += [getattr(package, name) for name in names]
        if names:
            members = ", ".join(names)
            blocks.append(f'::: {package.__name__}\n    options:\n      members: [{members}]\n      filters: ["!.*"]\n')
    return "\n".join(blocks)


TABLES = {"api": entries}

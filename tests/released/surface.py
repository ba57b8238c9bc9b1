"""The public surface as plain data: names, arguments, flags, scenario keys and policy names."""

import inspect
from importlib import import_module

import typer

import chargezoo.cli
from chargezoo.game import Game


def arguments(thing):
    """Each argument's name, kind and whether it has a default, in order."""
    try:
        parameters = inspect.signature(thing).parameters.values()
    except ValueError:
        return []
    return [[each.name, each.kind.name, each.default is not each.empty] for each in parameters]


def names(module):
    module = import_module(module)
    found = {name: getattr(module, name) for name in module.__all__}
    return {name: arguments(thing) if callable(thing) else [] for name, thing in found.items()}


def flags(command):
    app = typer.Typer(add_completion=False)
    app.command()(import_module(f"chargezoo.cli.{command}").command)
    parameters = typer.main.get_command(app).params
    return [flag for each in parameters for flag in each.opts if flag.startswith("--")]


def commands():
    return {command: flags(command) for command in chargezoo.cli.COMMANDS}


def model(env):
    game = Game.load(env)
    return {
        "env_id": game.model.env_id,
        "policies": list(game.baselines),
        "scenarios": {name: Game.load(env, name).scenario.record() for name in game.scenario.named},
    }

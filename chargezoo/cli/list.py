import warnings

from chargezoo.base.errors import InputError
from chargezoo.game.catalog import MODELS


def command() -> None:
    """List the environments, with their scenarios and policies."""
    from chargezoo.game.game import Game

    for model in MODELS:
        try:
            game = Game.load(model.name)
            policies = game.policy_names
        except InputError as error:  # a plug-in that names its classes is only loaded now
            warnings.warn(str(error), stacklevel=1)
            continue
        print(f"{model.name}  {model.env_id}  {model.summary}")
        print(f"  scenarios: {', '.join(game.scenario.named)}")
        print(f"  policies:  {', '.join(policies)}")
        print(f"  files:     {', '.join(f'--{key}' for key in game.scenario.source_keys()) or 'none'}")

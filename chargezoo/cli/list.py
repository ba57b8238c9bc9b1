from chargezoo.game.catalog import MODELS


def command() -> None:
    """List the environments, with their scenarios and policies."""
    for model in MODELS:
        kind = model.core_type.scenario_type
        print(f"{model.name}  {model.env_id}  {model.summary}")
        print(f"  scenarios: {', '.join(kind.named)}")
        print(f"  policies:  {', '.join([*model.hook('POLICIES', {}), 'random', 'pretrained'])}")
        print(f"  files:     {', '.join(f'--{key}' for key in kind.source_keys())}")

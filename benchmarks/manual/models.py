"""Each model's spaces, observation, parameters and scenarios."""

import json

from chargezoo.game import Game
from chargezoo.report.page import Grid


def code(value):
    text = json.dumps(value, ensure_ascii=False)
    return f"`{text}`" if len(text) <= 48 else "see `chargezoo scenario`"


def spaces(env):
    core = Game.load(env).sample
    reward = " ".join(f"{'+' if sign > 0 else '-'} `{key}`" for key, sign in core.reward_parts.items())
    rows = [
        ["Agents", f"`{core.agents[0]}` to `{core.agents[-1]}`"],
        ["Default seat", "all" if core.team else f"`{core.default_seats[0]}`"],
        ["An agent's observation", f"`{core.observation_space}`"],
        ["An agent's action", f"`{core.action_space}`"],
        [f"Reward ({core.reward_unit})", reward.removeprefix("+ ")],
        ["`info`", ", ".join(f"`{key}`" for key in core.info(0))],
    ]
    return Grid(["Property", "Default scenario"], rows)


def observation(env):
    layout = Game.load(env).sample.layout
    spans = [(layout[part.name], part) for part in layout.parts]
    rows = [[f"{at.start}" + f"–{at.stop - 1}" * (part.size > 1), f"`{part.name}`", part.meaning] for at, part in spans]
    return Grid(["Index", "Name", "Meaning"], rows)


def fields(kind):
    values = kind().model_dump(mode="json")
    rows = [[f"`{key}`", code(values[key]), field.description] for key, field in kind.model_fields.items()]
    return Grid(["Key", "Default", "Meaning"], rows)


def scenarios(env):
    default = Game.load(env).scenario.record()
    rows = []
    for name in Game.load(env).scenario.named:
        changed = {key: value for key, value in Game.load(env, name).scenario.record().items() if value != default[key]}
        rows.append([f"`{name}`", ", ".join(f"{key} {code(value)}" for key, value in changed.items()) or "nothing"])
    return Grid(["Scenario", "Differs from the default in"], rows)


TABLES = {
    "spaces": spaces,
    "observation": observation,
    "parameters": lambda env: fields(type(Game.load(env).scenario)),
    "scenarios": scenarios,
}

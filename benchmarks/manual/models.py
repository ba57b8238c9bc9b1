"""Each model's spaces, observation, parameters and scenarios."""

import json

from chargezoo.game import Game
from chargezoo.report.page import Grid

LONGEST_CODE = 100


def code(value):
    """A value as it is typed, or a description of one that is too long for a table."""
    text = json.dumps(value, ensure_ascii=False)
    return f"`{text}`" if len(text) <= LONGEST_CODE else described(value)


def described(value):
    if isinstance(value, dict):
        return ", ".join(f"{key} {described(each)}" for key, each in value.items())
    if not isinstance(value, list):
        return value if isinstance(value, str) else json.dumps(value).removesuffix(".0")
    if all(isinstance(each, dict) for each in value):
        return tabulated(value)
    low, high = map(described, (min(value), max(value)))
    if len(value) == 1:
        return low
    return f"{len(value)} values, all {low}" if low == high else f"{len(value)} values from {low} to {high}"


def tabulated(tables):
    """A list of tables, key by key. A value that all of them share stands once."""
    parts = []
    for key in tables[0]:
        values = [table[key] for table in tables]
        if isinstance(values[0], list) and isinstance(values[0][0], dict):
            parts.append(f"{key} ({tabulated([inner for value in values for inner in value])})")
        else:
            texts = [described(value) for value in values]
            parts.append(f"{key} {' / '.join(texts) if len(set(texts)) > 1 else texts[0]}")
    return f"{len(tables)} {'entries' if len(tables) > 1 else 'entry'}: {'; '.join(parts)}"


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


def parameters(env):
    grid = fields(type(Game.load(env).scenario))
    if all(default.startswith("`") for _, default, _ in grid.rows):
        return grid
    note = "A long default is summarised, with a slash between the values of its entries."
    return f"{note}\n`chargezoo scenario {env}` prints it in full, as a file to edit.\n\n{grid.markdown()}"


def change(key, value, usual):
    """Of a list of tables that is as long as the default's, only the keys that differ."""
    if isinstance(value, list) and value and isinstance(value[0], dict) and len(value) == len(usual):
        differing = [name for name in value[0] if [each[name] for each in value] != [each[name] for each in usual]]
        value = [{name: each[name] for name in differing} for each in value]
        return f"{key} ({described(value)})"
    text = code(value)
    return f"{key} {text}" if text.startswith("`") else f"{key} ({text})"


def scenarios(env):
    default = Game.load(env).scenario.record()
    rows = []
    for name in Game.load(env).scenario.named:
        values = Game.load(env, name).scenario.record()
        changes = [change(key, value, default[key]) for key, value in values.items() if value != default[key]]
        rows.append([f"`{name}`", ", ".join(changes) or "nothing"])
    return Grid(["Scenario", "Differs from the default in"], rows)


TABLES = {
    "spaces": spaces,
    "observation": observation,
    "parameters": parameters,
    "scenarios": scenarios,
}

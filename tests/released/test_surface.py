"""A program written against release 0.1.0 keeps working: nothing in surface-0.1.0.json may go or change."""

import json
import operator
from importlib import import_module
from pathlib import Path

import pytest

from tests.released import surface

RELEASED = json.loads(Path(__file__).with_name("surface-0.1.0.json").read_text(encoding="utf-8"))


def assert_still_callable(old, new, name):
    """Every call that fitted the old arguments fits the new ones."""
    new_by_name = {argument: (kind, optional) for argument, kind, optional in new}
    for place, (argument, kind, optional) in enumerate(old):
        if kind.startswith("VAR"):
            assert kind in [each[1] for each in new], f"{name} lost *{argument}"
            continue
        assert argument in new_by_name, f"{name} lost {argument}"
        assert new_by_name[argument][1] or not optional, f"{name} now needs {argument}"
        assert kind == "KEYWORD_ONLY" or new[place][:2] == [argument, kind], f"{name} moved {argument}"
    known = [each[0] for each in old]
    needed = [each for each, kind, optional in new if not (optional or kind.startswith("VAR") or each in known)]
    assert not needed, f"{name} now needs {needed}"


def holds(old, new):
    """Whether `new` has all of `old`. A table may have gained keys."""
    if isinstance(old, dict) and isinstance(new, dict):
        return all(key in new and holds(value, new[key]) for key, value in old.items())
    if isinstance(old, list) and isinstance(new, list):
        return len(old) == len(new) and all(map(holds, old, new))
    return old == new


@pytest.mark.parametrize("module", RELEASED["names"])
def test_names_and_arguments_stay(module):
    now = surface.names(module)
    for name, arguments in RELEASED["names"][module].items():
        assert name in now, f"{module} lost {name}"
        assert_still_callable(arguments, now[name], name)


@pytest.mark.parametrize("method", RELEASED["methods"])
def test_methods_stay(method):
    module, _, path = method.partition(":")
    now = surface.arguments(operator.attrgetter(path)(import_module(module)))
    assert_still_callable(RELEASED["methods"][method], now, method)


def test_every_module_still_imports():
    assert all(import_module(module) for module in RELEASED["modules"])


def test_commands_and_flags_stay():
    now = surface.commands()
    lost = {command: set(flags) - set(now.get(command, ())) for command, flags in RELEASED["commands"].items()}
    assert not any(lost.values()), lost
    assert set(RELEASED["commands"]) <= set(now)


@pytest.mark.parametrize("env", RELEASED["models"])
def test_ids_policies_and_scenarios_stay(env):
    old, now = RELEASED["models"][env], surface.model(env)
    assert now["env_id"] == old["env_id"]
    assert set(old["policies"]) <= set(now["policies"])
    for name, values in old["scenarios"].items():
        changed = [key for key, value in values.items() if not holds({key: value}, now["scenarios"][name])]
        assert not changed, f"{name} changed in {changed}"

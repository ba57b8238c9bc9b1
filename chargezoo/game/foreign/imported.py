"""Policies named as `module:Name` or `file.py:Name`, with or without arguments."""

import ast
import hashlib
import inspect
import re
import sys
from importlib import import_module
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from chargezoo.base.errors import InputError
from chargezoo.envs.engine.policy import Policy

_SPELLING = re.compile(r"(?P<place>.+?\.py|[\w.]+):(?P<name>[^\W\d][\w.]*)(?P<call>\(.*)?", re.DOTALL)


class Reference(NamedTuple):
    place: str
    """A module's name, or the path of a .py file."""
    name: str
    call: str
    """The arguments in their brackets, if any."""

    @classmethod
    def parse(cls, spec: str) -> "Reference | None":
        found = _SPELLING.fullmatch(spec)
        return cls(found["place"], found["name"], found["call"] or "") if found else None

    @property
    def is_file(self) -> bool:
        return self.place.endswith(".py")

    def __str__(self) -> str:
        return f"{self.place}:{self.name}{self.call}"


def imported(reference: Reference, scenario: object) -> object:
    """What the reference names. A class or factory is called, and given the scenario if it takes one."""
    positional, named = _arguments(reference)
    try:
        found: Any = import_file(Path(reference.place)) if reference.is_file else import_module(reference.place)
        for name in reference.name.split("."):
            found = getattr(found, name)
    except (ImportError, AttributeError, TypeError, ValueError, OSError, SyntaxError) as error:
        raise InputError(f"Cannot load the policy {str(reference)!r}: {error}.") from error
    is_policy_class = isinstance(found, type) and issubclass(found, Policy)
    if isinstance(found, type) and not (is_policy_class or reference.call):
        raise InputError(f"{str(reference)!r} is not a subclass of chargezoo.envs.Policy.")
    if is_policy_class or takes_scenario(found):
        positional.insert(0, scenario)
    elif not reference.call:
        return found
    try:
        inspect.signature(found).bind(*positional, **named)
    except TypeError as error:
        raise InputError(f"Cannot make the policy {str(reference)!r}: {error}.") from None
    return found(*positional, **named)


def takes_scenario(thing: Any) -> bool:
    """A factory is told from a function of the observation by the name of its first argument."""
    try:
        return next(iter(inspect.signature(thing).parameters), None) == "scenario"
    except (TypeError, ValueError):
        return False


def import_file(path: Path) -> ModuleType:
    """Named after its content, so that a long-lived process never runs an earlier version of the file."""
    source = path.expanduser().read_bytes()
    name = f"{re.sub(r'[^A-Za-z0-9]', '_', path.stem)}_{hashlib.sha256(source).hexdigest()[:16]}"
    if name not in sys.modules:
        spec = spec_from_file_location(name, path.expanduser().absolute())
        assert spec and spec.origin
        sys.path.append(folder := str(Path(spec.origin).parent))  # for the modules beside it
        sys.modules[name] = module_from_spec(spec)
        try:
            exec(compile(source, spec.origin, "exec"), vars(sys.modules[name]))
        except BaseException:
            del sys.modules[name]
            raise
        finally:
            sys.path.pop(len(sys.path) - 1 - sys.path[::-1].index(folder))
    return sys.modules[name]


def _arguments(reference: Reference) -> tuple[list[object], dict[str, object]]:
    try:
        call = ast.parse(f"f{reference.call or '()'}", mode="eval").body
        if not (isinstance(call, ast.Call) and isinstance(call.func, ast.Name)):
            raise ValueError
        named = {str(keyword.arg): ast.literal_eval(keyword.value) for keyword in call.keywords}
        return [ast.literal_eval(argument) for argument in call.args], named
    except (SyntaxError, ValueError):
        raise InputError(
            f"The arguments of {str(reference)!r} must be plain values, as in rule.py:Flat(price=0.3, name='a')."
        ) from None

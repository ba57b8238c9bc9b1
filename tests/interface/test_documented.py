"""Public functions say what each argument means."""

import inspect
from importlib import import_module

import pytest
from pydantic import BaseModel

from tests.test_layout import PACKAGES


def public():
    for package in PACKAGES:
        module = import_module(package)
        for name in getattr(module, "__all__", ()):
            thing = getattr(module, name)
            made_by_users = inspect.isclass(thing) and "__init__" in vars(thing) and not issubclass(thing, BaseModel)
            if inspect.isfunction(thing) or (made_by_users and not hasattr(thing, "__dataclass_fields__")):
                yield f"{package}.{name}", thing


PUBLIC = dict(public())


@pytest.mark.parametrize("name", PUBLIC)
def test_every_argument_is_described(name):
    thing = PUBLIC[name]
    text = f"{inspect.getdoc(thing)}\n{inspect.getdoc(thing.__init__) if inspect.isclass(thing) else ''}"
    assert not [argument for argument in inspect.signature(thing).parameters if f"{argument}:" not in text]

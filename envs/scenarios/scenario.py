"""The base of every scenario: frozen, typed and validated, with errors that name the key."""

import hashlib
import json
from collections.abc import Collection, Mapping
from typing import Annotated, Any, ClassVar, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from chargezoo.base.errors import InputError, unknown
from chargezoo.envs.scenarios.sources import Source

Share = Annotated[float, Field(ge=0, le=1)]


class Settings(BaseModel):
    """A group of values. Give each field its limits and a description, from which the docs are made."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, validate_default=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, values: Any) -> Any:
        for key in values if isinstance(values, dict) else ():
            if key not in cls.model_fields:
                raise unknown("key", key, cls.model_fields)
        return values

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """As pydantic's, but the changes are validated, since kernels trust every value."""
        copied = super().model_copy(deep=deep)
        return type(self)(**(dict(copied) | dict(update))) if update else copied


class Scenario(Settings):
    """A model's parameters, as a frozen pydantic model whose defaults are the scenario `default`.

    Write each field as `stations: int = Field(default=2, ge=1, description="...")`. Type checkers see the default
    only if it is given by keyword. A field of type `Source | None` takes a user's file.

    Args:
        **values: The fields that differ from their defaults. A bad or unknown one raises `InputError`.
    """

    env: ClassVar[str]
    """The model's short name."""
    named: ClassVar[dict[str, dict[str, Any]]] = {"default": {}}
    """Each named scenario, as the values in which it differs from `default`."""

    def __init__(self, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise InputError(f"Bad {self.env} scenario. {explain(error)}") from None

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some values changed.

        Args:
            **changes: The new value of each field.
        """
        return type(self)(**(dict(self) | changes))

    @classmethod
    def source_keys(cls) -> list[str]:
        return [key for key, field in cls.model_fields.items() if field.annotation == Source | None]

    def record(self) -> dict[str, Any]:
        """Every value as JSON, with each of the user's files as its name, hash and options."""
        sources = {key: source.record() for key in self.source_keys() if (source := getattr(self, key))}
        return self.model_dump(mode="json", exclude=set(sources)) | sources

    def digest(self, ignore: Collection[str] = ()) -> str:
        """A key for what is solved once for a scenario."""
        values = {key: value for key, value in self.record().items() if key not in ignore}
        return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()[:16]


def explain(error: ValidationError) -> str:
    """The first fault, in a sentence. Later ones are often its echoes."""
    fault = error.errors()[0]
    key = ".".join(str(part) for part in fault["loc"])
    if fault["type"] == "value_error":
        text = str(fault["ctx"]["error"]).rstrip(".")
    else:
        text = f"{fault['msg']}, but it is {fault['input']!r}"
    return f"{key}: {text}." if key else f"{text}."

"""The options that settle what a file leaves open."""

from typing import Any, ClassVar, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from chargezoo.base.errors import InputError, unknown
from chargezoo.readers.results.split import DEFAULT_SPLIT, Split


class TableOptions(BaseModel):
    """What every reader takes."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)

    kind: ClassVar[str]
    columns: dict[str, str] = Field(default_factory=dict)
    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = Field(default=None, pattern=r'^([^"\r\n\x00\x80-\x{10FFFF}]|tab)$')
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy", "ymd", "swapped"] | None = None
    timezone: str | None = None

    @classmethod
    def of(cls, values: dict[str, Any]) -> Self:
        for key in values:
            if key not in cls.model_fields:
                raise unknown(f"option for {cls.kind}", key, cls.model_fields)
        try:
            return cls(**{key: value for key, value in values.items() if value is not None})
        except ValidationError as error:
            fault = error.errors()[0]
            key = ".".join(map(str, (cls.kind, *fault["loc"])))
            raise InputError(f"{key}: {fault['msg']}, but it is {fault['input']!r}.") from None

    def flag(self, key: str, value: str) -> str:
        """How the command line gives an option."""
        pair = f"{self.kind}.{key}={value}"
        return f'--set "{pair}"' if " " in pair else f"--set {pair}"


class DayOptions(TableOptions):
    """For the kinds that episodes play day by day."""

    split: Split = DEFAULT_SPLIT
    days: Literal["all", "training"] = "all"


class SeriesOptions(TableOptions):
    """For the kinds that have a value for each interval."""

    stamps: Literal["start", "end"] | None = None


class PriceOptions(DayOptions):
    """For the kinds that hold money."""

    zone: str | None = None
    unit: str | None = None
    rate: float | None = Field(default=None, gt=0)


class QuantityOptions(TableOptions):
    """For the kinds that hold several quantities, each with its unit."""

    units: dict[str, str] = Field(default_factory=dict)

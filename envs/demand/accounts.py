"""What was read from each of a scenario's files, for commands and reports.

A scenario class may define `scaling(self, key: str) -> str | None`, which says in a clause how the model scales the
file under that key, such as "3 sessions a day are scaled to 1,310".
"""

from typing import Any

from chargezoo.envs.scenarios.scenario import Scenario
from chargezoo.readers import KINDS
from chargezoo.readers.results.reading import Reading, mean

_SPLIT_KEYS = ("split", "training_days", "training_mean", "held_out_days", "held_out_mean")


def readings(scenario: Scenario) -> dict[str, Reading]:
    """The user's data by scenario key. A key is named after its kind, as `prices` and `selling_prices` are."""
    found = {}
    for key in scenario.source_keys():
        if (source := getattr(scenario, key)) and (kind := key.rpartition("_")[2]) in KINDS:
            found[key] = source.read(kind)
    return found


def file_accounts(scenario: Scenario) -> list[dict[str, Any]]:
    """A JSON record for each file. Its `line` says the same in words."""
    records = [_record(scenario, key, reading) for key, reading in readings(scenario).items()]
    return [record | {"line": _line(record)} for record in records]


def file_lines(scenario: Scenario) -> list[str]:
    """A line for each file: its name, zone, period, unit and means, the rows left out, and any scaling."""
    return [record["line"] for record in file_accounts(scenario)]


def figure(value: float, unit: str) -> str:
    """A value without its unit, to the digits that tell two of that unit apart."""
    return f"{value:.3f}" if unit == "Hz" else f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def _record(scenario: Scenario, key: str, reading: Reading) -> dict[str, Any]:
    summary = reading.summary()
    values, unit, day, dates = reading.played()
    first, last = map(str, dates[[0, -1]]) if dates is not None else (summary.get("first"), summary.get("last"))
    scaling = getattr(scenario, "scaling", None)
    return {
        "key": key,
        "name": getattr(scenario, key).record()["name"],
        "zone": summary.get("zone"),
        "first_date": first and first[:10],
        "last_date": last and last[:10],
        "days": None if day is None else int(day.max(initial=-1)) + 1,
        "unit": unit,
        "mean": mean(values),
        **{name: summary.get(name) for name in _SPLIT_KEYS},
        "left_out": summary["left_out"],
        "scaling": scaling(key) if scaling else None,
    }


def _line(record: dict[str, Any]) -> str:
    unit = record["unit"]
    parts = [f"zone {record['zone']}"] if record["zone"] else []
    if record["days"] is not None:
        span = f" from {record['first_date']} to {record['last_date']}" if record["first_date"] else ""
        parts.append(_counted(record["days"], "day") + span)
    if record["mean"] is not None:
        parts.append(f"mean {figure(record['mean'], unit)} {unit}")
    if record["split"]:
        parts[-1] += (
            f" ({figure(record['training_mean'], unit)} on {_counted(record['training_days'], 'training day')}, "
            f"{figure(record['held_out_mean'], unit)} on {record['held_out_days']:,} held out by {record['split']})"
        )
    reasons = ", ".join(f"{reason}: {count:,}" for reason, count in record["left_out"].items())
    parts.append(f"{_counted(sum(record['left_out'].values()), 'row')} left out" + (f" ({reasons})" if reasons else ""))
    if record["scaling"]:
        parts.append(record["scaling"].rstrip("."))
    line = f"{record['key']}: {record['name']}; {'; '.join(parts)}."
    return "".join(letter if letter.isprintable() else "?" for letter in line)  # names may hold control codes


def _counted(count: int, noun: str) -> str:
    return f"{count or 'no':{',' if count else ''}} {noun}{'' if count == 1 else 's'}"

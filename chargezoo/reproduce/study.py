"""Published figures beside measured ones, each with its status."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from chargezoo.base.errors import InputError, unknown
from chargezoo.report.page import Report, Section
from chargezoo.reproduce.tables import READINGS_KEY, Row, Tables

FORMAT_VERSION = 1
DEFAULT_TOLERANCE = 0.15
PAPERS = {
    "highway": "Karlsson, Pettersson and Grauers",
    "fcr": "Gasnier and Canudas-de-Wit",
    "park": "Bollenbach et al.",
    "corridor": "Čičić, Gasnier and Canudas-de-Wit",
    "vcs": "Mokhtar et al.",
}
MANY_SEEDS = 20
"""From this many seeds on, a spread is their central 90%, since the whole range only grows with their number."""
_KEY = (
    "A calibrated figure had a parameter fitted to it, so it is no test. "
    f"The spread is the range over the seeds, or its central 90% from {MANY_SEEDS} seeds on."
)

Wanted = Callable[[str], bool]
"""Whether any row whose id starts with the given text was asked for, so that a study can skip work."""


class Target(NamedTuple):
    id: str
    paper: float
    unit: str = ""
    tolerance: float = DEFAULT_TOLERANCE
    calibrated: bool = False
    """Whether a parameter was fitted to it."""
    reason: str = ""
    """What is known of why it may be missed. It is shown only if it is."""
    shown: bool = False
    """Whether a run of the study shows `reason` to be true. If not, it is marked as a conjecture."""
    derived: bool = False
    """Whether it is only arithmetic on other published figures, and so no test of the model."""


@dataclass(frozen=True)
class Study:
    measured: Mapping[str, float]
    sections: Sequence[Section] = ()
    extra: Mapping[str, Any] = field(default_factory=dict)
    """More for the JSON."""
    by_seed: Mapping[str, ArrayLike] = field(default_factory=dict)
    """For each stochastic row's id, the figure as each seed alone gives it."""
    readings: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    """Other readings of the paper, each named by a phrase, with what it gives for the ids that it bears on."""


@dataclass(frozen=True)
class Reproduction:
    paper: str
    seed: int
    rows: list[Row]
    study: Study

    def as_json(self) -> dict[str, Any]:
        head = {"format_version": FORMAT_VERSION, "paper": self.paper, "seed": self.seed}
        return {**head, "rows": self.rows, **self.study.extra}

    def report(self) -> Report:
        tables = tables_of(self.paper, self.rows)
        sections = [Section("Published figures", f"Seed {self.seed}. {_KEY}", tables.figures(), in_terminal=True)]
        if reasons := tables.reasons():
            sections.append(Section("Reasons for the misses", reasons, in_terminal=True))
        if (readings := tables.readings()).rows:
            sections.append(Section("Other readings of the paper", READINGS_KEY, readings, in_terminal=True))
        title = f"Reproduction: {self.paper} ({PAPERS[self.paper]})"
        return Report(title, headline(self.rows), [*sections, *self.study.sections])


def headline(rows: Sequence[Row]) -> str:
    count = [row["status"] for row in rows].count
    tested = len(rows) - count("derived")
    verdict = (
        f"Of {tested} published figures, {count('reproduced')} are reproduced, "
        f"{count('calibrated')} calibrated and {count('not reproduced')} not reproduced."
    )
    derived = f"Not counted: {count('derived')} that follow by arithmetic from the paper's other figures."
    return " ".join([verdict] * bool(tested) + [derived] * bool(count("derived")))


def tables_of(paper: str, rows: Sequence[Row]) -> Tables:
    module = import_module(f"chargezoo.reproduce.{paper}")
    return Tables(rows, module.NAMES, {target.id: target.reason for target in module.TARGETS})


def judge(target: Target, measured: float) -> Row:
    status = "derived" if target.derived else "calibrated" if target.calibrated else "reproduced"
    reason = evidence = ""
    if not _within(target, measured):
        miss = f"Off by {_gap(target, measured):+.1%}, with {target.tolerance:.1%} allowed."
        status = "not reproduced"
        reason = f"{miss if target.paper else 'Not zero.'} {target.reason}".strip()
        if target.reason:
            evidence = "run" if target.shown else "conjecture"
    figures = {"paper": float(target.paper), "measured": float(measured), "unit": target.unit}
    verdict = {"tolerance": target.tolerance, "status": status, "reason": reason, "evidence": evidence}
    return {"id": target.id, **figures, **verdict}


def _gap(target: Target, measured: float) -> float:
    return (measured - target.paper) / (abs(target.paper) or 1.0)


def _within(target: Target, measured: float) -> bool:
    return bool(abs(_gap(target, measured)) <= (target.tolerance if target.paper else 0.0) + 1e-12)


def _spread(by_seed: ArrayLike) -> dict[str, float] | None:
    values = np.asarray(by_seed, np.float64).ravel()
    values = values[np.isfinite(values)]
    if len(values) < 2:
        return None
    low, high = np.percentile(values, (5, 95) if len(values) >= MANY_SEEDS else (0, 100)).tolist()
    return {"seeds": len(values), "low": low, "high": high, "standard_deviation": float(values.std(ddof=1))}


def describe(target: Target, study: Study) -> Row:
    """The verdict, with the spread over seeds and what other readings give."""
    readings = [
        {"name": name, "measured": float(figures[target.id]), "within": _within(target, figures[target.id])}
        for name, figures in study.readings.items()
        if target.id in figures
    ]
    beside = {"spread": _spread(study.by_seed.get(target.id, ())), "readings": readings}
    return judge(target, study.measured[target.id]) | beside


def reproduce(paper: str, seed: int = 0, only: str = "") -> Reproduction:
    """Run a paper's study again, and judge each published figure.

    Args:
        paper: A key of `PAPERS`.
        seed: Chooses the evaluation episodes.
        only: Keeps the rows whose id starts with this, with or without the paper's name.
    """
    if paper not in PAPERS:
        raise unknown("paper", paper, PAPERS)
    module = import_module(f"chargezoo.reproduce.{paper}")
    targets = [t for t in module.TARGETS if t.id.startswith((only, f"{paper}.{only}"))]
    if not targets:
        groups = dict.fromkeys(".".join(target.id.split(".")[:2]) for target in module.TARGETS)
        raise InputError(f"No row's id starts with {only!r}. Choose from: {', '.join(groups)}.")
    study = module.run(seed, lambda prefix: any(target.id.startswith(prefix) for target in targets))
    return Reproduction(paper, seed, [describe(target, study) for target in targets], study)

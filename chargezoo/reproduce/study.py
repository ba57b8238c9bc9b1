"""Published figures beside measured ones, each with its status."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any, NamedTuple

from chargezoo.base.errors import InputError, unknown
from chargezoo.report.page import Grid, Report, Section

FORMAT_VERSION = 1
DEFAULT_TOLERANCE = 0.15
PAPERS = {
    "highway": "Karlsson, Pettersson and Grauers",
    "fcr": "Gasnier and Canudas-de-Wit",
    "park": "Bollenbach et al.",
    "corridor": "Čičić, Gasnier and Canudas-de-Wit",
    "vcs": "Mokhtar et al.",
}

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


@dataclass(frozen=True)
class Study:
    measured: Mapping[str, float]
    sections: Sequence[Section] = ()
    extra: Mapping[str, Any] = field(default_factory=dict)
    """More for the JSON."""


@dataclass(frozen=True)
class Reproduction:
    paper: str
    seed: int
    rows: list[dict[str, Any]]
    study: Study

    def as_json(self) -> dict[str, Any]:
        head = {"format_version": FORMAT_VERSION, "paper": self.paper, "seed": self.seed}
        return {**head, "rows": self.rows, **self.study.extra}

    def report(self) -> Report:
        statuses = [row["status"] for row in self.rows]
        answer = (
            f"Of {len(statuses)} published figures, {statuses.count('reproduced')} are reproduced, "
            f"{statuses.count('calibrated')} calibrated and {statuses.count('not reproduced')} not reproduced."
        )
        keys = ("id", "paper", "measured", "unit", "status", "reason")
        grid = Grid([key.capitalize() for key in keys], [[row[key] for key in keys] for row in self.rows])
        figures = Section("Published figures", f"Seed {self.seed}.", grid, in_terminal=True)
        return Report(f"Reproduction: {self.paper} ({PAPERS[self.paper]})", answer, [figures, *self.study.sections])


def judge(target: Target, measured: float) -> dict[str, Any]:
    gap = (measured - target.paper) / (abs(target.paper) or 1.0)
    status, reason = "calibrated" if target.calibrated else "reproduced", ""
    if not abs(gap) <= (target.tolerance if target.paper else 0.0) + 1e-12:
        miss = f"Off by {gap:+.1%}, with {target.tolerance:.1%} allowed." if target.paper else "Not zero."
        status, reason = "not reproduced", f"{miss} {target.reason}".strip()
    figures = {"paper": float(target.paper), "measured": float(measured), "unit": target.unit}
    return {"id": target.id, **figures, "tolerance": target.tolerance, "status": status, "reason": reason}


def reproduce(paper: str, seed: int = 0, only: str = "") -> Reproduction:
    if paper not in PAPERS:
        raise unknown("paper", paper, PAPERS)
    module = import_module(f"chargezoo.reproduce.{paper}")
    targets = [t for t in module.TARGETS if t.id.startswith((only, f"{paper}.{only}"))]
    if not targets:
        groups = dict.fromkeys(".".join(target.id.split(".")[:2]) for target in module.TARGETS)
        raise InputError(f"No row's id starts with {only!r}. Choose from: {', '.join(groups)}.")
    study = module.run(seed, lambda prefix: any(target.id.startswith(prefix) for target in targets))
    return Reproduction(paper, seed, [judge(target, study.measured[target.id]) for target in targets], study)

"""Trains one run: start or resume, learn, score on tuning seeds, and save."""

import math
import time
from dataclasses import dataclass, field
from importlib.metadata import version
from importlib.util import find_spec
from typing import Any

import numpy as np

from chargezoo.agents.learners.method import Job, Method
from chargezoo.agents.playing.saved import interface
from chargezoo.agents.store.runs import CHECKPOINT, EVENTS, UNTRAINED, WEIGHTS, RunFolder, Throughput, nested, part
from chargezoo.base.arrays import Array, Floats
from chargezoo.base.errors import InputError
from chargezoo.base.progress import progress_bar
from chargezoo.base.version import VERSION
from chargezoo.envs.engine.seeds import Stream

SAVE_EVERY_S = 20.0
PACKAGES = ("numpy", "numba", "gymnasium", "cma", "stable-baselines3", "sb3-contrib", "torch")


@dataclass
class _Progress:
    steps: int = 0
    seconds: float = 0.0
    best_return: float = -math.inf
    kept: dict[str, Array] = field(default_factory=dict)
    kept_steps: int = 0
    curve: list[list[float]] = field(default_factory=list)
    timing: Floats = field(default_factory=lambda: np.zeros(4))
    """Summed over the updates: steps, seconds, CPU seconds, and CPU seconds in the environment."""


def train(job: Job, run: RunFolder) -> None:
    """Train in a claimed folder, from its checkpoint if it has one. Ctrl-C saves before it ends the run."""
    try:
        _Training(job, run).finish()
    except MemoryError as error:
        raise InputError(
            f"Training ran out of memory: {str(error).rstrip('.')}. Lower num_envs, rollout_steps, batch_size or width."
        ) from None


def _method(job: Job, steps_done: int) -> Method:
    if job.settings.algo == "q-learning":
        from chargezoo.agents.learners.tabular import QTables

        return QTables(job, steps_done)
    if job.settings.algo == "cma-es":
        from chargezoo.agents.learners.evolution import Evolution

        return Evolution(job, steps_done)
    if job.settings.mode == "league":
        from chargezoo.agents.learners.league import League

        return League(job, steps_done)
    from chargezoo.agents.learners.neural import NetworkPerSeat, OneNetwork

    return (NetworkPerSeat if job.settings.mode == "independent" else OneNetwork)(job, steps_done)


class _Training:
    def __init__(self, job: Job, run: RunFolder) -> None:
        self.job = job
        self.run = run
        self.settings = job.settings
        self.began = time.monotonic()
        self.events = None
        if find_spec("tensorboard"):
            from chargezoo.agents.store.events import EventFile

            self.events = EventFile(run.path / EVENTS)
        self.versions = {name: version(name) for name in PACKAGES if find_spec(name.replace("-", "_"))}
        saved = run.arrays(CHECKPOINT) if (run.path / CHECKPOINT).is_file() else None
        self.method = _method(job, int(saved.get("steps", 0)) if saved else 0)
        self.progress = _Progress()
        self._untrained: dict[str, Array] | None = None
        """A new run's first weights, until they are written."""
        if saved is None:
            self._untrained = self.method.weights()
            self.method.begin()
            self._note(math.nan, validate=True)
        else:
            self._restore(saved)

    def _restore(self, saved: dict[str, Array]) -> None:
        try:
            self.method.restore(saved)
            kept = {name: part("kept/", saved)[name] for name in self.method.weights()}
            counts = int(saved["steps"]), float(saved["seconds"]), float(saved["best_return"])
            self.progress = _Progress(*counts, kept, int(saved["kept_steps"]), saved["curve"].tolist(), saved["timing"])
        except (KeyError, TypeError, ValueError, RuntimeError) as error:
            fault = f"it lacks {error}" if isinstance(error, KeyError) else str(error).rstrip(".")
            raise InputError(f"{self.run.path / CHECKPOINT} does not belong to this run: {fault}.") from error
        self.began -= self.progress.seconds

    def finish(self) -> None:
        """A new run writes nothing before its first update is done, so a refused start leaves the folder free."""
        progress = self.progress
        total = self.settings.steps
        checkpoint = self._checkpoint()
        saved_at = time.monotonic()
        if self._untrained is None or not total:
            self._save(checkpoint)
        with progress_bar(f"Training {self.method.core.scenario.env}", total, progress.steps) as advance:
            try:
                while progress.steps < total and not self.method.converged:
                    before = progress.steps
                    scored = self._update()
                    # Taken between updates, so that Ctrl-C never saves half of one.
                    checkpoint = self._checkpoint()
                    if scored or not before or time.monotonic() - saved_at > SAVE_EVERY_S:
                        self._save(checkpoint)
                        saved_at = time.monotonic()
                    advance((total if self.method.converged else progress.steps) - before)
            except KeyboardInterrupt:
                self._save(checkpoint)
                raise

    def _update(self) -> bool:
        """Learn a little, and score the result if that ends a round. Returns whether it did."""
        progress = self.progress
        method = self.method
        settings = self.settings
        round_before = progress.steps * settings.checkpoints // settings.steps
        began_s = time.perf_counter()
        began_cpu_s = time.process_time()
        steps, reward = method.update(progress.steps)
        took = time.perf_counter() - began_s, time.process_time() - began_cpu_s
        progress.timing = progress.timing + np.array([steps, *took, method.environment_cpu_seconds])
        progress.steps += steps
        due = progress.steps * settings.checkpoints // settings.steps > round_before or method.converged
        if due:
            method.end_round(progress.steps)
        self._note(reward, validate=due)
        return due

    def _note(self, reward: float, validate: bool) -> None:
        progress = self.progress
        score = math.nan
        if validate:
            weights = self.method.weights()
            score = self.method.score(self.method.policy(weights), self.job.rivals)
            if score > progress.best_return or self.settings.keep == "last":
                progress.best_return = score
                progress.kept = weights
                progress.kept_steps = progress.steps
        progress.seconds = round(time.monotonic() - self.began, 1)
        progress.curve.append([progress.steps, progress.seconds, reward, score])

    def _checkpoint(self) -> dict[str, Any]:
        progress = self.progress
        counts = {"steps": progress.steps, "seconds": progress.seconds, "best_return": progress.best_return}
        history = {"curve": list(progress.curve), "timing": progress.timing, "kept_steps": progress.kept_steps}
        return self.method.state() | counts | nested("kept/", progress.kept) | history

    def _save(self, checkpoint: dict[str, Any]) -> None:
        """The checkpoint goes first, since the other files can be made again from it."""
        if self._untrained is not None:
            self.run.write_record(self._record() | {"steps_done": 0})
            self.run.write_arrays(UNTRAINED, self._untrained)
            self._untrained = None
        self.run.write_arrays(CHECKPOINT, checkpoint)
        self.run.write_arrays(WEIGHTS, part("kept/", checkpoint))
        self.run.write_curve(checkpoint["curve"])
        self.method.write_extras(self.run, checkpoint)
        record = self._record() | {"steps_done": checkpoint["steps"]}
        record["kept"] = {"steps": checkpoint["kept_steps"], "validation_return": checkpoint["best_return"]}
        steps, seconds, cpu_seconds, environment_cpu_seconds = checkpoint["timing"].tolist()
        if cpu_seconds:
            rates = Throughput(steps / cpu_seconds, steps / seconds, environment_cpu_seconds / cpu_seconds)
            record["throughput"] = rates._asdict()
        self.run.write_record(record)
        if self.events:
            self.events.write(checkpoint["curve"])

    def _record(self) -> dict[str, Any]:
        seed = self.job.seed
        core = self.method.core
        return {
            "env_id": self.job.env_id,
            **self.job.notes,
            "seeds": {"seed": seed, "training": Stream.TRAINING.seed(seed), "tuning": Stream.TUNING.seed(seed)},
            "settings": self.settings.model_dump(),
            "scenario": core.scenario.record(),
            "interface": interface(core),
            **self.method.record(),
            "versions": {"chargezoo": VERSION} | self.versions,
        }

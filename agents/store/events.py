"""The learning curve as a TensorBoard event file."""

import io
import math
import re
import time
from collections.abc import Sequence
from pathlib import Path

from tensorboard.compat.proto.event_pb2 import Event  # type: ignore[import-untyped]
from tensorboard.summary.writer.record_writer import RecordWriter  # type: ignore[import-untyped]

from chargezoo.agents.store.runs import CURVE_COLUMNS
from chargezoo.base.errors import InputError
from chargezoo.base.storage import write_whole

_PREFIX = "events.out.tfevents."


class EventFile:
    """The first write replaces the folder's older event files, so that a resumed run shows each step once.

    Later ones append, since a running TensorBoard follows the file that it has open, and ignores a cut-off end.
    """

    def __init__(self, folder: Path) -> None:
        self.path = folder / f"{_PREFIX}{time.time():.6f}"
        self._rows_written = 0

    def write(self, curve: Sequence[Sequence[float]]) -> None:
        content = io.BytesIO()
        began = time.time() - curve[-1][1]
        writer = RecordWriter(content)
        if not self._rows_written:
            writer.write(Event(wall_time=began, file_version="brain.Event:2").SerializeToString())
        for steps, seconds, *values in curve[self._rows_written :]:
            event = Event(wall_time=began + seconds, step=int(steps))
            for tag, value in zip(CURVE_COLUMNS[2:], values, strict=True):
                if not math.isnan(value):
                    event.summary.value.add(tag=tag, simple_value=value)
            writer.write(event.SerializeToString())
        try:
            self._store(content.getvalue())
        except OSError as error:
            raise InputError(f"Cannot write {self.path}: {error.strerror or error}.") from error
        self._rows_written = len(curve)

    def _store(self, content: bytes) -> None:
        if self._rows_written:
            with self.path.open("ab") as file:
                file.write(content)
            return
        for older in self.path.parent.glob(f"{_PREFIX}*"):
            if re.fullmatch(r"\d+\.\d{6}", older.name.removeprefix(_PREFIX)):  # other writers add a host's name
                older.unlink()
        write_whole(self.path, content)

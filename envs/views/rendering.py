"""Turns a core's drawing into pixels or a window."""

import warnings
from typing import Any

import numpy as np

from chargezoo.base.arrays import Array
from chargezoo.base.errors import InputError, unknown
from chargezoo.envs.engine.core import Core

METADATA: dict[str, Any] = {"render_modes": ["human", "rgb_array"], "render_fps": 6}
_FIGURE: dict[str, Any] = {"figsize": (8.0, 4.5), "dpi": 80}


def pixels(core: Core[Any], market: int = 0) -> Array:
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    figure = Figure(**_FIGURE)
    canvas = FigureCanvasAgg(figure)
    core.draw(figure, market)
    canvas.draw()
    return np.array(canvas.buffer_rgba())[..., :3].copy()


class Screen:
    """Holds the window's name, not the window, so that an environment that renders can be pickled."""

    def __init__(self, core: Core[Any], mode: str | None) -> None:
        has_picture = type(core).draw is not Core.draw
        self.metadata: dict[str, Any] = METADATA | {
            "render_modes": list(METADATA["render_modes"]) if has_picture else []
        }
        self.mode: str | None = None
        self._model = core.scenario.env
        self._window = f"chargezoo {id(self):x}"
        self.choose(mode)

    def choose(self, mode: str | None) -> None:
        if mode is not None and not self.metadata["render_modes"]:
            raise InputError(f"{self._model} has no picture, so it takes no render_mode: its core has no `draw`.")
        if mode is not None and mode not in METADATA["render_modes"]:
            raise unknown("render mode", mode, METADATA["render_modes"])
        if mode != self.mode:
            self.close()
        self.mode = mode

    def render(self, core: Core[Any], market: int = 0) -> Array | None:
        if self.mode == "rgb_array":
            return pixels(core, market)
        if self.mode is None:
            warnings.warn('render() draws nothing without a render_mode, such as "rgb_array".', stacklevel=3)
        self.refresh(core)
        return None

    def refresh(self, core: Core[Any]) -> None:
        """In `human` mode, show the first market."""
        if self.mode != "human":
            return
        from matplotlib import pyplot

        figure = pyplot.figure(self._window, **({} if pyplot.fignum_exists(self._window) else _FIGURE))
        figure.clear()
        core.draw(figure, 0)
        pyplot.pause(1 / self.metadata["render_fps"])

    def close(self) -> None:
        if self.mode == "human":
            from matplotlib import pyplot

            pyplot.close(self._window)

"""Turns a core's drawing into pixels or a window."""

from typing import Any

import numpy as np

from chargezoo.base.arrays import Array
from chargezoo.base.errors import unknown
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

    def __init__(self, mode: str | None) -> None:
        if mode is not None and mode not in METADATA["render_modes"]:
            raise unknown("render mode", mode, METADATA["render_modes"])
        self.mode = mode
        self._window = f"chargezoo {id(self):x}"

    def render(self, core: Core[Any], market: int = 0) -> Array | None:
        if self.mode == "rgb_array":
            return pixels(core, market)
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
        pyplot.pause(1 / METADATA["render_fps"])

    def close(self) -> None:
        if self.mode == "human":
            from matplotlib import pyplot

            pyplot.close(self._window)

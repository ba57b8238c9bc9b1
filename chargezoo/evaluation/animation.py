"""An episode as a GIF."""

import io
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from PIL import Image

from chargezoo.base.errors import InputError
from chargezoo.base.progress import progress_bar
from chargezoo.base.storage import write_whole
from chargezoo.envs.engine.episodes import rewards_by_step
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.engine.seeds import Stream
from chargezoo.envs.engine.table import Table
from chargezoo.envs.views.rendering import METADATA, pixels
from chargezoo.game.game import Game

COLOURS = 64


def write_animation(game: Game, players: Mapping[str, Policy], seed: int, frames: int, out: Path) -> int:
    """The episode is played twice: first to learn its length, and then to draw it. Returns the frames written."""
    if out.suffix.lower() != ".gif":
        raise InputError(f"The animation is a GIF, so --out must end in .gif, unlike {out}.")

    def start() -> Table:
        table = game.table(1, players)
        table.core.seed_all(Stream.EVALUATION.seed(seed))
        table.reset(table.core.all_markets)
        return table

    length = sum(1 for _ in rewards_by_step(start()))
    shown = set(np.linspace(1, length, frames).round().astype(int).tolist())
    table = start()
    images = [Image.fromarray(pixels(table.core))] if length <= 1 else []
    with progress_bar("Drawing", len(shown)) as advance:
        for step, _ in enumerate(rewards_by_step(table), 1):
            if step in shown:
                images.append(Image.fromarray(pixels(table.core)))
                advance(1)
    # One palette for all frames lets the file store only what changes.
    sample = Image.fromarray(np.concatenate([np.asarray(image) for image in images[:: max(1, len(images) // 6)]]))
    palette = sample.quantize(COLOURS, Image.Quantize.FASTOCTREE)
    first, *rest = (image.quantize(palette=palette, dither=Image.Dither.NONE) for image in images)
    buffer = io.BytesIO()
    first.save(buffer, "GIF", save_all=True, append_images=rest, duration=1000 // METADATA["render_fps"], loop=0)
    write_whole(out, buffer.getvalue())
    return len(images)

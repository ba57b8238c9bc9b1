import time
from typing import Annotated

from typer import Argument

from chargezoo.base.errors import InputError
from chargezoo.base.storage import cache_folder, cache_root
from chargezoo.game.catalog import MODELS, find_model


def command(
    envs: Annotated[list[str] | None, Argument(metavar="[ENV]...", help="The environments; all unless given.")] = None,
) -> None:
    """Compile the kernels of environments and their baselines beforehand, as for a cluster or a container image.

    They go to the folder CHARGEZOO_CACHE_DIR, or to the user's cache, and serve machines with the same processor.
    """
    from chargezoo.checks.warming import warm_up
    from chargezoo.envs.engine.jit import cache

    models = [find_model(env) for env in envs] if envs else MODELS
    if cache_folder("kernels") is None:
        raise InputError(f"Cannot write to the cache {cache_root()}. Set CHARGEZOO_CACHE_DIR to another folder.")
    known_faults = len(cache.unsaved)
    for model in models:
        began = time.perf_counter()
        warm_up(model)
        if len(cache.unsaved) > known_faults:
            raise InputError(f"The kernels of {model.name} could not be kept. {cache.unsaved[-1]}")
        print(f"{model.name}: ready after {time.perf_counter() - began:.1f} s", flush=True)
    print(f"The kernels are in {cache_root() / 'kernels'}.")

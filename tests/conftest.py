"""Tests compile into a fresh cache, with bounds checks. Set CHARGEZOO_CACHE_DIR to keep a warm one."""

import atexit
import os
import shutil
import signal
import tempfile
import threading

os.environ["NUMBA_BOUNDSCHECK"] = "1"
os.environ["MPLBACKEND"] = "Agg"
os.environ["OMP_NUM_THREADS"] = "1"
if "CHARGEZOO_CACHE_DIR" not in os.environ:
    os.environ["CHARGEZOO_CACHE_DIR"] = tempfile.mkdtemp(prefix="chargezoo-tests-")
    atexit.register(shutil.rmtree, os.environ["CHARGEZOO_CACHE_DIR"], ignore_errors=True)
# A background job ignores Ctrl-C, and so would the processes that tests start in order to interrupt them.
if signal.getsignal(signal.SIGINT) is signal.SIG_IGN and threading.current_thread() is threading.main_thread():
    signal.signal(signal.SIGINT, signal.default_int_handler)

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Keep a model's tests in one worker, so that its kernels are compiled once."""
    groups = {name: name for name in ("highway", "fcr", "park", "corridor", "vcs", "site")} | {"ccs": "vcs"}
    for item in items:
        if group := next((groups[name] for name in groups if name in item.nodeid), None):
            item.add_marker(pytest.mark.xdist_group(group))


@pytest.fixture
def cli(capsys):
    """Run a command in this process. Returns its exit code, stdout and stderr."""
    from chargezoo.cli import main

    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        return ended.value.code, *capsys.readouterr()

    return run

"""CPU time and memory of reading 15-minute prices in ENTSO-E's layout: `python -m benchmarks.readers [YEARS ...]`."""

import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd

from chargezoo.readers import read


def write_prices(path, years):
    edges = pd.date_range("2015-01-01", f"{2015 + years}-01-01", freq="15min", tz="Europe/Paris")
    stamps = edges.tz_localize(None).strftime("%d/%m/%Y %H:%M:%S")
    prices = np.random.default_rng(0).normal(80, 40, len(edges) - 1).round(2)
    columns = {"MTU (CET/CEST)": stamps[:-1] + " - " + stamps[1:], "Area": "BZN|FR", "Sequence": "Without Sequence"}
    pd.DataFrame(columns | {"Day-ahead Price (EUR/MWh)": prices}).to_csv(path, index=False)


def measure(path):
    """Memory is taken in a second pass, since tracing slows the reader."""
    began = time.process_time()
    rows = len(read("prices", path).per_mwh)
    seconds = time.process_time() - began
    tracemalloc.start()
    read("prices", path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return rows, seconds, peak


if __name__ == "__main__":
    read("prices", np.full(24, 0.1))  # imports are no part of it
    with tempfile.TemporaryDirectory() as folder:
        for years in map(int, sys.argv[1:] or (1, 10)):
            write_prices(path := Path(folder, "prices.csv"), years)
            rows, seconds, peak = measure(path)
            size = path.stat().st_size
            print(f"{years} years: {rows:,} rows, {size / 1e6:.1f} MB, {seconds:.2f} CPU s, peak {peak / 1e6:.0f} MB")

"""Measurements, each run as `python -m benchmarks.NAME` from the root, and the tables that the manual makes of them."""

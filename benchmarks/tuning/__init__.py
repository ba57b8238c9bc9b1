"""Finds the numbers that tuned policies ship with: `python -m benchmarks.tuning.MODEL`."""

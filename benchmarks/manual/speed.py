"""Throughput and scaling."""

from benchmarks import bench, scaling
from benchmarks.manual.results import result

TABLES = {
    "speed": lambda kind: getattr(bench, kind)(result("speed")),
    "scaling": lambda kind: getattr(scaling, kind)(result("scaling")),
}

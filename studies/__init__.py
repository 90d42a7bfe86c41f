"""Benchmarks and feasibility studies."""

from hallplan.studies.benchmark import Benchmark, bench
from hallplan.studies.feasibility import study
from hallplan.studies.findings import Study

__all__ = ["Benchmark", "Study", "bench", "study"]

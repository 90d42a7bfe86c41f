"""Benchmarks and feasibility studies."""

from hallplan.studies.benchmark import Benchmark, bench
from hallplan.studies.feasibility import Study, study

__all__ = ["Benchmark", "Study", "bench", "study"]

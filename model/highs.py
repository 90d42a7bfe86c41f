"""Calls to HiGHS with their status checked. Free of Pyomo, whose import is slow."""

from typing import Any

import highspy


class SolverError(Exception):
    """HiGHS answered a call with an error."""


def checked(status: Any) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError


def set_options(highs: Any, **options: object) -> None:
    for name, value in options.items():
        checked(highs.setOptionValue(name, value))


def new_highs(**options: object) -> Any:
    highs = highspy.Highs()
    set_options(highs, output_flag=False, threads=1, **options)
    return highs


def run(highs: Any) -> Any:
    """HiGHS keeps a scheduler for the calling thread, and fails if that was made for another thread count.

    So we neither take over one from the user's solves, nor leave ours to them. Returns the model's status.
    """
    highspy.Highs.resetGlobalScheduler(True)
    try:
        checked(highs.run())
    finally:
        highspy.Highs.resetGlobalScheduler(True)
    return highs.getModelStatus()

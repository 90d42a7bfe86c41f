"""The options that say how to read a planner's files, and reading with them."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from hallplan.model import Instance, Layout


def add_instance_options(parser: ArgumentParser) -> None:
    """Adds options only; the command adds its own INSTANCE argument."""


def load_instance(source: str, args: Namespace, solvable: bool = False) -> Instance:
    from hallplan.instances import read

    return read(source)


def load_layout(path: str, args: Namespace | None = None) -> Layout:
    from hallplan.instances import read_layout

    return read_layout(path)

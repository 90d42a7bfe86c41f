"""The commands. Each is a module with `add_arguments(parser)` and `run(args)`."""

from hallplan.cli.dispatch import main

__all__ = ["main"]

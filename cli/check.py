"""Judge layouts by every rule, and print both costs. Exits with 1 if any is invalid."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import hallplan
from hallplan.cli.inputs import add_instance_options, load_instance, load_layout
from hallplan.cli.searching import INSTANCE_HELP, LAYOUT_HELP, verdict_json
from hallplan.cli.terminal import say, say_json

if TYPE_CHECKING:
    from hallplan import Instance, Layout, Verdict


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("instance", metavar="INSTANCE", help=INSTANCE_HELP)
    add("layouts", metavar="LAYOUT", nargs="+", help=LAYOUT_HELP)
    add("--report", metavar="PAGE.html", help="write a page with each violation marked on the plan")
    add("--quiet", "-q", action="store_true", help="print only the invalid layouts")
    add("--json", action="store_true", help="print the verdicts as JSON")
    add_instance_options(parser)


def run(args: Namespace) -> int:
    if args.report and (len(args.layouts) > 1 or Path(args.report).suffix.lower() not in (".html", ".htm")):
        raise hallplan.InputError("--report takes the name of an .html file, and shows one layout")
    instance = load_instance(args.instance, args)
    layouts = _load_all(args, instance)
    verdicts = [(name, hallplan.check(instance, layout)) for name, layout in layouts]
    if args.report:
        from hallplan.model.ledger import save
        from hallplan.reports.page import write_check_page

        save(args.report, lambda path: write_check_page(path, instance, layouts[0][1]))
    valid = all(verdict.valid for _, verdict in verdicts)
    if args.json:
        each = [{"file": name} | verdict_json(verdict) for name, verdict in verdicts]
        say_json({"instance": instance.name, "valid": valid, "layouts": each})
    else:
        for name, verdict in verdicts:
            if not (args.quiet and verdict.valid):
                say("\n  ".join(_lines(instance, name, verdict)))
    return 0 if valid else 1


def _load_all(args: Namespace, instance: Instance) -> list[tuple[str, Layout]]:
    """Raises the problems of all files together."""
    layouts: list[tuple[str, Layout]] = []
    problems: list[hallplan.Problem] = []
    for name in args.layouts:
        try:
            layouts.append((name, load_layout(name, args, instance)))
        except hallplan.InputError as error:
            problems += error.problems
    if problems:
        raise hallplan.InputError(problems)
    return layouts


def _lines(instance: Instance, name: str, verdict: Verdict) -> Iterator[str]:
    from hallplan.reports.words import counted
    from hallplan.summary import costs_text

    state = "valid" if verdict.valid else f"INVALID, {counted(len(verdict.violations), 'violation')}"
    yield f"{name}: {state}; {costs_text(instance, (verdict.handling_cost, verdict.conveyor_cost))}"
    yield from map(str, verdict.violations)
    if any(violation.rule == "connected" for violation in verdict.violations):
        yield "note: a leg without a path adds nothing to the costs; `hallplan route` builds the conveyors"
    yield from (f"warning: {warning}" for warning in verdict.warnings)

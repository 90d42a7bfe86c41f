"""What `solve`, `route` and `refine` have in common."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from hallplan.cli.inputs import add_instance_options, load_instance, load_layout
from hallplan.cli.terminal import say, say_json, warn
from hallplan.model.choices import ROUTERS

if TYPE_CHECKING:
    from pathlib import Path

    from hallplan import Progress, Result, Verdict

INSTANCE_HELP = "a .json, .xlsx, .xls, .ods or benchmark file, a folder of CSV files, or a bundled name"
LAYOUT_HELP = "a .json layout, or a table of id, x, y and facing"


def add_search_arguments(parser: ArgumentParser, default_time: str) -> None:
    add = parser.add_argument
    add("instance", metavar="INSTANCE", help=INSTANCE_HELP)
    add("--out", default="out", metavar="DIR", help="the output folder (default: out)")
    add("--time", type=float, metavar="SECONDS", help=f"the time limit (default: {default_time})")
    add("--seed", type=int, default=0, metavar="N", help="default: 0")
    add("--workers", type=int, metavar="N", help="threads (default: the usable cores, up to 8)")
    add("--router", choices=ROUTERS, default="compiled", help="the routing engine (default: compiled)")
    add("--quiet", "-q", action="store_true", help="print no progress and no summary, only what went wrong")
    add("--json", action="store_true", help="print the summary as JSON")
    add_instance_options(parser)


def add_iterations(parser: ArgumentParser) -> None:
    text = "stop after N rounds; without --time, the same seed and workers give the same layouts"
    parser.add_argument("--iterations", type=int, metavar="N", help=text)


def search(args: Namespace, call: Callable[..., Result], layout_as: str, **more: Any) -> int:
    """Read, search, write and report. `layout_as` is the call's name for `args.layout`."""
    from hallplan.cli.watch import Saver, display
    from hallplan.folder import Folder
    from hallplan.writers import loading_writers

    instance = load_instance(args.instance, args, solvable=True)
    layout = None if args.layout is None else load_layout(args.layout, args, instance)
    folder = Folder(args.out, inputs=(args.instance, args.layout, args.plan, args.flows))
    save = Saver(folder)
    shared = {"time_limit": args.time, "seed": args.seed, "workers": args.workers, "router": args.router}
    with loading_writers() as second:
        with display(instance, args.quiet) as show:

            def progress(state: Progress) -> None:
                save(state)
                show(state)

            result = call(instance, progress=progress, **{layout_as: layout}, **shared, **more)
        files = folder.write(result, second)
    if args.json:
        say_json(_as_json(result, files))
    elif not (args.quiet and result):
        (warn if args.quiet else say)("\n".join([str(result), *_moves(result), *_wrote(folder.path, files)]))
    return 0 if result else 1


def verdict_json(verdict: Verdict) -> dict[str, Any]:
    keys = "rule", "objects", "size", "message"
    return {
        "valid": verdict.valid,
        "handling_cost": verdict.handling_cost,
        "conveyor_cost": verdict.conveyor_cost,
        "violations": [{key: getattr(violation, key) for key in keys} for violation in verdict.violations],
        "warnings": verdict.warnings,
    }


def _moves(result: Result) -> list[str]:
    if not (result.today and result):
        return []
    if (moves := result.table("moves")).empty:
        return ["Movements: none"]
    cells = moves.astype(object).map(lambda c: f"{c:.2f}" if isinstance(c, float) else c)
    return ["Movements:", cells.where(moves.notna(), "").to_string(index=False)]


def _wrote(folder: Path, files: list[Path]) -> list[str]:
    names = dict.fromkeys(file.name if file.parent == folder else "front/" for file in files)
    return [f"Wrote to {folder}: {', '.join(names)}"] if names else []


def _records(result: Result, name: str) -> list[dict[Any, Any]]:
    """With None for an empty cell, since JSON has no NaN."""
    table = result.table(name)
    return table.astype(object).where(table.notna(), None).to_dict("records")


def _as_json(result: Result, files: list[Path]) -> dict[str, Any]:
    from hallplan.model import check
    from hallplan.model.detours import warnings_for

    instance, best, start, miss = result.instance, result.best, result.start, result.nearest_miss
    costs = {"handling_cost", "conveyor_cost", "change_cost"}
    plain = "method", "status", "interrupted", "lower_bound", "seconds", "iterations", "evaluations"
    return {
        "instance": instance.name,
        **{name: getattr(result, name) for name in (*plain, "notes", "details")},
        "causes": [cause.to_dict() for cause in result.causes],
        "seed": result.settings.seed,
        "workers": result.settings.workers,
        "handling_cost": best and best.handling_cost,
        "conveyor_cost": best and best.conveyor_cost,
        "change_cost": best and best.change_cost,
        "front": [m.model_dump(include=costs, exclude_none=True) for m in result.front],
        "warnings": warnings_for(instance, best) if best else [],
        "nearest_miss": miss and verdict_json(check(instance, miss)),
        "start": start and verdict_json(check(instance, start)),
        "movements": _records(result, "movements") if start and best else None,
        "steps": _records(result, "steps") if result.today and best else None,
        "files": [str(file) for file in files],
    }

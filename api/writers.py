"""The files that a result fills its folder with, and which of them a second process writes."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from hallplan.instances import write_layout
from hallplan.model.ledger import Writer
from hallplan.model.second_process import SecondProcess

if TYPE_CHECKING:
    from hallplan.findings import Findings
    from hallplan.reports.rows import Table

SLOW = "front.csv", "layout.dxf", "report.xlsx"  # to load, by pandas, ezdxf and openpyxl
_MODULES = [f"hallplan.reports.{name}" for name in ("tables", "cad", "workbook")]
_LARGE = 3_000  # legs × layouts, from which a second process is worth its start

Writers = dict[str, Writer]


@contextmanager
def loading_writers() -> Iterator[SecondProcess]:
    """Begin this before a search. Loading their libraries in its process would hold its workers up."""
    with SecondProcess(not all(name in sys.modules for name in _MODULES)) as second:
        second.submit(_load)
        yield second


def is_large(result: Findings) -> bool:
    return len(result.instance.legs) * len(result.front) > _LARGE


def writers_of(result: Findings, second: SecondProcess) -> tuple[Writers, Writers]:
    """The layouts, and the reports on them. The second process begins on the SLOW ones at once."""
    from hallplan.reports import draw, page, rows
    from hallplan.reports.steps import Steps

    instance, front, best, miss = result.instance, result.front, result.best, result.nearest_miss
    if miss:
        marked = partial(page.write_check_page, instance=instance, layout=miss)
        return {"nearest-miss.json": partial(write_layout, miss)}, {"nearest-miss.html": marked}
    if best is None:
        return {}, {}
    start, today = result.start, result.today
    steps = Steps(instance, today, front, result.settings.handling_price) if today else None
    members = {f"front/layout-{number:03}.json": layout for number, layout in enumerate(front, 1)}
    layouts, shown = {"layout.json": best} | members, (instance, front, best, start, steps)
    reports: Writers = {
        "front.csv": partial(_write_front, rows.front(instance, front), list(members)),
        "layout.svg": partial(draw, instance, best, today=today),
        "layout.dxf": partial(draw, instance, best, today=today),
        "report.html": lambda path: page.write_page(path, *shown, result.stages, second),
        "report.xlsx": partial(_write_workbook, shown),
    }
    for name in SLOW:
        reports[name] = partial(_put, second.submit(partial(_content, name, reports[name])), reports[name])
    return {name: partial(write_layout, layout) for name, layout in layouts.items()}, reports


def _load() -> None:
    for name in (*_MODULES, "hallplan.reports.page"):
        import_module(name)


def _content(name: str, writer: Writer) -> bytes:
    with TemporaryDirectory(prefix="hallplan-") as folder:
        writer(Path(folder, name))
        return Path(folder, name).read_bytes()


def _put(made: Future[bytes | None], writer: Writer, path: Path) -> None:
    if (content := made.result()) is None:
        writer(path)
    else:
        path.write_bytes(content)


def _write_front(table: Table, files: list[str], path: Path) -> None:
    from hallplan.reports import tables

    tables.write_csv(tables.frame_of(table).assign(file=files), path)


def _write_workbook(shown: tuple, path: Path) -> None:
    from hallplan.reports.workbook import write_workbook

    write_workbook(path, *shown)

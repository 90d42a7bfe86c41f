"""Reading instances and layouts, whatever their format."""

import codecs
import os
import re
from collections.abc import Mapping
from contextlib import suppress
from importlib.resources import files
from pathlib import Path
from typing import Any, Literal

from hallplan.instances import json_files, read_back
from hallplan.instances.draft import Draft
from hallplan.instances.options import Notify, PlanFile, Reading
from hallplan.instances.text import name_of
from hallplan.model.errors import InputError, suggestion
from hallplan.model.files import PathLike
from hallplan.model.instance import Instance
from hallplan.model.layout import Layout
from hallplan.model.necessary_conditions import infeasibilities

DATA = Path(str(files("hallplan.instances") / "data"))
TABLES = (".xlsx", ".xlsm", ".xls", ".ods", ".csv", ".tsv", ".txt")
OTHER_PROGRAMS = dict.fromkeys((".xlsb", ".numbers"), "save it as .xlsx")
OTHER_PROGRAMS[".dwg"] = "save it as DXF and give it with --plan"


def bundled() -> tuple[str, ...]:
    """The names of the instances that come with hallplan."""
    return tuple(sorted(path.stem for path in DATA.glob("*.json")))


def read(
    source: PathLike,
    *,
    flows: PathLike | None = None,
    hall: tuple[float, float] | None = None,
    conveyor: Mapping[str, Any] | Literal[False] | None = None,
    plan: PlanFile | None = None,
    unit: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    solvable: bool = False,
    notify: Notify | None = None,
) -> Instance:
    """Read a JSON file, a workbook, a CSV file, a folder of CSV files, a benchmark file or a bundled name.

    `flows` is a second file or folder, whose flows and routes replace the source's. `hall` is the length and
    the width in metres. `conveyor` sets some or all of the conveyor's figures; False takes the conveyor out.
    `plan` gives the building. `unit` is that of lengths in tables that name none, `encoding` that of text
    files that are not Unicode, and `decimal` ("point" or "comma") settles numbers such as 1,200.
    With `solvable`, what can never work is an error too. `notify` is called with a line for each guess.
    What was understood of tables or a plan is logged to the logger "hallplan", at the level INFO.

    Raises InputError with every problem that was found.
    """
    reading = Reading(unit, encoding, decimal, notify)
    path = _bundled(source) or _existing(source, bundled())
    if path.suffix.lower() == ".dxf":
        from hallplan.instances.cad.drawing import Drawing

        cure = "give the machines as the instance, and this file with --plan and --hall-layer"
        raise InputError(f"{path}: a plan holds no machines; {cure}\n{Drawing(path).describe()}")
    if plan and hall:
        raise InputError("the hall is given twice; leave out --hall or --plan")
    draft = _gather(path, flows, plan, reading)
    if hall is not None:
        draft.data["hall"] = dict(zip(("length", "width"), hall, strict=True))
        draft.places[("hall",)] = lambda _: "--hall"
    _set_conveyor(draft, conveyor)
    if draft.data.get("hall") is None and "hall" not in draft.unread:
        cure = "add 'hall' with its length and width, or give --hall 60x40, or a --plan"
        draft.complain(str(path), f"the hall's size is missing; {cure}")
        draft.unread.add("hall")
    if draft.data.get("name") is None:
        draft.data["name"] = name_of(path)
    instance = draft.finish(Instance)
    if draft.quantities:
        from hallplan.instances.tables.quantities import multiply

        multiply(draft, reading)
        instance = draft.finish(Instance)
    if _is_table(path) or flows or plan or reading.understood:
        read_back.of_instance(instance, path, reading)
    if _is_table(path):
        read_back.tell_of_oddities(instance, path, reading)
    if solvable and (problems := infeasibilities(instance)):
        raise InputError(draft.located(problems))
    return instance


def read_layout(
    path: PathLike,
    instance: Instance | None = None,
    *,
    unit: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    notify: Notify | None = None,
) -> Layout:
    """Read a layout from JSON, or from a table of id, x, y and facing.

    A table's names are matched to the machines of `instance`, if given. The rest is as in `read`.
    """
    reading, file = Reading(unit, encoding, decimal, notify), _existing(path)
    if os.path.isfile(file / "layout.json"):
        raise InputError(f"{file}: this is a folder of results; name a file, such as {file / 'layout.json'}")
    if not _is_table(file):
        return json_files.load(file, "hallplan-layout", reading).finish(Layout)
    from hallplan.instances.tables.positions import gather_layout

    layout = gather_layout(file, list(instance.machine) if instance else [], reading).finish(Layout)
    read_back.of_layout(layout, file, reading)
    return layout


def _bundled(source: PathLike) -> Path | None:
    """A file or a folder of tables wins over a bundled name. A folder of results does not."""
    path = Path(source)
    if source not in bundled() or path.is_file():
        return None
    has_tables = any(path.glob("*.[cCtT][sS][vV]")) and not (path / "front.csv").exists()
    return None if has_tables else DATA / f"{source}.json"


def _existing(source: PathLike, names: tuple[str, ...] = ()) -> Path:
    path = Path(source)
    if not source or not os.path.exists(path):
        try:
            beside = [other.name for other in path.parent.iterdir()]
        except (OSError, ValueError):
            beside = []
        otherwise = f"; the bundled instances are {', '.join(names)}" if names else "; check the name"
        cure = suggestion(path.name, [*beside, *names], cutoff=0.75) or otherwise
        raise InputError(f"{source or repr('')}: there is no such file or folder{cure}")
    if path.suffix.lower() in OTHER_PROGRAMS and not path.is_dir():
        raise InputError(f"{path}: cannot read {path.suffix} files; {OTHER_PROGRAMS[path.suffix.lower()]}")
    return path


def _is_table(path: Path) -> bool:
    return path.is_dir() or (path.suffix.lower() in TABLES and not _is_benchmark(path))


def _is_benchmark(path: Path) -> bool:
    """By its start, since these files go by any name. A table of bare numbers has several in each row."""
    suffix = path.suffix.lower()
    if suffix == ".json" or not path.is_file():  # a pipe can be read only once
        return False
    with suppress(OSError), path.open("rb") as file:
        start = re.sub(rb"#.*", b"", file.read(4096).removeprefix(codecs.BOM_UTF8))
        alone = rb"\s*\d+[ \t,;]*[\r\n][\s\d.,;eE+\[\]{}-]+\Z"
        return bool(re.match(alone if suffix in TABLES else rb"\s*\d", start))
    return False


def _load(path: Path, reading: Reading) -> Draft:
    if not _is_benchmark(path):
        return json_files.load(path, "hallplan-instance", reading)
    from hallplan.instances import benchmark_files

    return benchmark_files.load(path, reading)


def _gather(path: Path, flows: PathLike | None, plan: PlanFile | None, reading: Reading) -> Draft:
    tabular = _is_table(path)
    draft = Draft({}, {(): lambda _: str(path)}) if tabular else _load(path, reading)
    if not (tabular or flows or plan):
        return draft
    from hallplan.instances.tables.gathering import Gatherer
    from hallplan.instances.tables.sources import Pile, open_sheets

    gatherer = Gatherer(draft, reading)
    pile = Pile(open_sheets(path, reading) if tabular else [], reading)
    if tabular:
        gatherer.things(pile)
        gatherer.links(pile)
    if plan:
        from hallplan.instances.cad.building import add_building
        from hallplan.instances.cad.doors import settle_doors

        add_building(_existing(plan.path), plan, draft, reading)
    if flows:
        gatherer.flows_from(_existing(flows), pile)
    elif tabular:
        gatherer.flows(pile)
    gatherer.settle_doubts()
    if plan:
        settle_doors(draft, reading)
    pile.tell_of_the_rest()
    return draft


def _set_conveyor(draft: Draft, figures: Mapping[str, Any] | Literal[False] | None) -> None:
    given = draft.data.get("conveyor")
    if figures is False:
        draft.data.pop("conveyor", None)
    elif figures:
        draft.data["conveyor"] = {**(given if isinstance(given, dict) else {}), **figures}
        for path in [("conveyor", key) for key in figures] if given else [("conveyor",)]:
            draft.places[path] = lambda _: "--conveyor"

"""Writing instances and layouts."""

import os
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from hallplan.instances import json_files
from hallplan.instances.options import Reading
from hallplan.model import InputError, Instance, Layout, Problem
from hallplan.model.files import PathLike, atomic


def write(instance: Instance, path: PathLike, *, force: bool = False) -> None:
    """Write an instance as JSON (`.json`), a workbook (`.xlsx`) or a folder of CSV files (no extension).

    An earlier instance in hallplan's own form is replaced. Any other file is replaced only with `force`.
    """
    path, data = Path(path), _brief(instance)
    foreign = [] if force else [file for file in occupied(path) if not _is_ours(file)]
    if foreign:
        fault = (
            "this file is there already, and is not as hallplan writes it; choose another name, or --force"
        )
        raise InputError(Problem(fault, place=str(file)) for file in foreign)
    if _form(path) == ".json":
        _write_json(data, path)
        return
    from hallplan.instances.tables.csv_files import write_csv
    from hallplan.instances.tables.export import NOTES, grids

    if _form(path) == ".xlsx":
        from hallplan.instances.tables.workbooks import write_workbook

        with atomic(path) as temporary:
            write_workbook(grids(instance, data), NOTES, temporary)
        return
    spelt = {file.name.lower(): file for file in occupied(path)}
    with ExitStack() as stack:  # no table is replaced until all are written
        for name, grid in grids(instance, data).items():
            write_csv(grid, stack.enter_context(atomic(spelt.get(f"{name}.csv", path / f"{name}.csv"))))


def write_layout(layout: Layout, path: PathLike) -> None:
    """Write a layout as JSON."""
    data = layout.to_dict()
    # A layout names every port, and a door's is null.
    data["conveyors"] = [conveyor.model_dump(mode="json") for conveyor in layout.conveyors]
    _write_json(data, path)


def occupied(path: Path) -> list[Path]:
    """The files that writing an instance to `path` would replace."""
    form = _form(path)
    if form or not os.path.isdir(path):
        if not form and os.path.exists(path):
            raise InputError(f"{path}: this is a file, so it cannot become a folder; choose another name")
        return [path] if os.path.isfile(path) and path.stat().st_size else []
    from hallplan.instances.tables.schema import KINDS
    from hallplan.instances.tables.sources import csv_files

    return [file for file in csv_files(path) if file.name.lower().removesuffix(".csv") in (*KINDS, "notes")]


def _form(path: Path) -> str:
    """The suffix; empty for a folder."""
    suffix = "" if os.path.isdir(path) else path.suffix.lower()
    if suffix not in (".json", ".xlsx", ""):
        cure = "end the name in .json or .xlsx, or give it no extension for a folder of CSV files"
        raise InputError(f"{path}: cannot write an instance as {suffix}; {cure}")
    return suffix


def _is_ours(file: Path) -> bool:
    with suppress(InputError):
        if file.suffix.lower() == ".json":
            return {"hall", "machines"} <= json_files.load(file, "hallplan-instance", Reading()).data.keys()
        from hallplan.instances.tables.export import is_ours
        from hallplan.instances.tables.sources import open_sheets

        return all(map(is_ours, open_sheets(file, Reading())))
    return False


def _brief(instance: Instance) -> dict[str, Any]:
    """The JSON form as a person would write it: with the short forms, and without the defaults."""
    data = instance.model_dump(mode="json", exclude_defaults=True)
    for machine, entry in zip(instance.machines, data["machines"], strict=True):
        if "clearance" in entry and len(set(machine.clearance.to_dict().values())) == 1:
            entry["clearance"] = machine.clearance.up
        if machine.fixed:
            entry["fixed"] = machine.fixed.to_dict()
    for material in data.get("materials", ()):
        material["route"] = [step if len(step) > 1 else step["at"] for step in material["route"]]
    if instance.plan:
        data["plan"] = instance.plan.to_dict()
    return {"format": instance.format, "name": instance.name} | data


def _write_json(data: dict[str, Any], path: PathLike) -> None:
    with atomic(path) as temporary:
        temporary.write_text(json_files.dumps(data), encoding="utf-8", newline="\n")

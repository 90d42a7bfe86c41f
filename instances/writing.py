"""Writing instances and layouts."""

import os
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import Any

from hallplan.instances import json_files
from hallplan.instances.options import Reading
from hallplan.model import InputError, Instance, Layout, Problem
from hallplan.model.files import PathLike, atomic
from hallplan.model.ledger import Inputs, Ledger


def write(instance: Instance, path: PathLike, *, force: bool = False) -> None:
    """Write an instance as JSON (`.json`), a workbook (`.xlsx`) or a folder of CSV files (no extension).

    An earlier instance in hallplan's own form is replaced, and any other file only with `force`. Either way,
    what hallplan did not write, or what was edited since, is first copied to `kept/`.
    """
    write_instance(instance, Path(path), force)


def write_instance(instance: Instance, path: Path, force: bool, inputs: Inputs = ()) -> None:
    """As `write`; a copy is kept of `inputs` too."""
    data, ledger = _brief(instance), Ledger(path.parent if _form(path) else path, inputs)
    taken = [] if force else occupied(path)
    foreign = [file for file in taken if not ledger.is_ours(file.name) and not _has_our_form(file)]
    if foreign:
        fault = (
            "this file is there already, and is not as hallplan writes it; choose another name, or --force"
        )
        raise InputError(Problem(fault, place=str(file)) for file in foreign)
    if _form(path) == ".json":
        ledger.put(path.name, partial(_write_json, data))
        return
    from hallplan.instances.tables.csv_files import write_csv
    from hallplan.instances.tables.export import NOTES, grids

    if _form(path) == ".xlsx":
        from hallplan.instances.tables.workbooks import write_workbook

        with ledger.writing(path.name) as temporary:
            write_workbook(grids(instance, data), NOTES, temporary)
        return
    spelt = {file.name.lower(): file.name for file in occupied(path)}
    with ExitStack() as stack:  # no table is replaced until all are written
        for name, grid in grids(instance, data).items():
            write_csv(grid, stack.enter_context(ledger.writing(spelt.get(f"{name}.csv", f"{name}.csv"))))


def write_json(instance: Instance, path: PathLike) -> None:
    """The bare writer, for a `Ledger` of the caller's."""
    _write_json(_brief(instance), path)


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


def _has_our_form(file: Path) -> bool:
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
        data["plan"] = instance.plan.model_dump(exclude=set() if instance.plan.angle else {"angle"})
    return {"format": instance.format, "name": instance.name} | data


def _write_json(data: dict[str, Any], path: PathLike) -> None:
    with atomic(path) as temporary:
        temporary.write_text(json_files.dumps(data), encoding="utf-8", newline="\n")

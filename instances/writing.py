"""Writing instances and layouts."""

from typing import Any

from hallplan.instances.json_files import dumps
from hallplan.model import Instance, Layout
from hallplan.model.files import PathLike, atomic


def write(instance: Instance, path: PathLike) -> None:
    """Write an instance as JSON (`.json`), a workbook (`.xlsx`) or a folder of CSV files (no extension)."""
    _write_json(_brief(instance), path)


def write_layout(layout: Layout, path: PathLike) -> None:
    """Write a layout as JSON."""
    data = layout.to_dict()
    # A layout names every port, and a door's is null.
    data["conveyors"] = [conveyor.model_dump(mode="json") for conveyor in layout.conveyors]
    _write_json(data, path)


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
        temporary.write_text(dumps(data), encoding="utf-8", newline="\n")

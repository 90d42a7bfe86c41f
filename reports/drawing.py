"""A layout as a drawing, in the format that the file's name asks for."""

from pathlib import Path

from hallplan.model import InputError, Instance, Layout
from hallplan.model.files import PathLike, atomic
from hallplan.reports.evaluation import EmptyHall, Evaluation
from hallplan.reports.memory import uncollected
from hallplan.reports.sheet import sheet
from hallplan.reports.vector import to_svg

FORMATS = (".svg", ".png", ".pdf", ".dxf")


def svg(instance: Instance, layout: Layout, today: Layout | None = None) -> str:
    return _svg(Evaluation(instance, layout, today))


def draw(instance: Instance, layout: Layout, path: PathLike, *, today: Layout | None = None) -> None:
    """Draw any layout, valid or not, to scale: as .svg, .png, .pdf or .dxf. `today` adds the change."""
    _draw(Evaluation(instance, layout, today), path)


def draw_hall(instance: Instance, path: PathLike) -> None:
    """Draw the building, with only the fixed machines in it."""
    _draw(EmptyHall(instance), path)


@uncollected()
def _draw(evaluation: Evaluation, path: PathLike) -> None:
    suffix = format_of(path)
    with atomic(path) as temporary:
        if suffix == ".svg":
            temporary.write_text(_svg(evaluation) + "\n", "utf-8")
        elif suffix == ".dxf":
            from hallplan.reports.cad import write_dxf

            write_dxf(evaluation, temporary)
        else:
            from hallplan.reports.figure import write_figure

            write_figure(sheet(evaluation), temporary)


def _svg(evaluation: Evaluation) -> str:
    return to_svg(sheet(evaluation), f"Floor plan of {evaluation.instance.name}")


def format_of(path: PathLike) -> str:
    if (suffix := Path(path).suffix.lower()) not in FORMATS:
        raise InputError(f"cannot draw to {path}: end its name with one of {', '.join(FORMATS)}")
    return suffix

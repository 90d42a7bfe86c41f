"""A layout as a drawing, in the format that the file's name asks for."""

from pathlib import Path

from hallplan.model import InputError, Instance, Layout
from hallplan.model.files import PathLike, atomic
from hallplan.reports.evaluation import Evaluation
from hallplan.reports.memory import uncollected
from hallplan.reports.sheet import sheet
from hallplan.reports.vector import to_svg

FORMATS = (".svg", ".png", ".pdf", ".dxf")


def svg(instance: Instance, layout: Layout, today: Layout | None = None) -> str:
    return to_svg(sheet(Evaluation(instance, layout, today)), f"Floor plan of {instance.name}")


@uncollected()
def draw(instance: Instance, layout: Layout, path: PathLike, *, today: Layout | None = None) -> None:
    """Draw any layout, valid or not, to scale: as .svg, .png, .pdf or .dxf. `today` adds the change."""
    suffix = format_of(path)
    with atomic(path) as temporary:
        if suffix == ".svg":
            temporary.write_text(svg(instance, layout, today) + "\n", "utf-8")
        elif suffix == ".dxf":
            from hallplan.reports.cad import write_dxf

            write_dxf(Evaluation(instance, layout, today), temporary)
        else:
            from hallplan.reports.figure import write_figure

            write_figure(sheet(Evaluation(instance, layout, today)), temporary)


def format_of(path: PathLike) -> str:
    if (suffix := Path(path).suffix.lower()) not in FORMATS:
        raise InputError(f"cannot draw to {path}: end its name with one of {', '.join(FORMATS)}")
    return suffix

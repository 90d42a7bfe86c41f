"""A layout as a drawing, in the format that the file's name asks for."""

from pathlib import Path

from hallplan.model import InputError, Instance, Layout
from hallplan.model.files import PathLike, atomic
from hallplan.reports.memory import uncollected
from hallplan.reports.sheet import sheet
from hallplan.reports.survey import Survey
from hallplan.reports.vector import to_svg

FORMATS = (".svg", ".png", ".pdf", ".dxf")


def svg(instance: Instance, layout: Layout) -> str:
    return to_svg(sheet(Survey(instance, layout)), f"Floor plan of {instance.name}")


@uncollected()
def draw(instance: Instance, layout: Layout, path: PathLike) -> None:
    """Draw any layout, valid or not, to scale: as .svg, .png, .pdf or .dxf."""
    suffix = format_of(path)
    with atomic(path) as temporary:
        if suffix == ".svg":
            temporary.write_text(svg(instance, layout) + "\n", "utf-8")
        elif suffix == ".dxf":
            from hallplan.reports.cad import write_dxf

            write_dxf(Survey(instance, layout), temporary)
        else:
            from hallplan.reports.figure import write_figure

            write_figure(sheet(Survey(instance, layout)), temporary)


def format_of(path: PathLike) -> str:
    if (suffix := Path(path).suffix.lower()) not in FORMATS:
        raise InputError(f"cannot draw to {path}: end its name with one of {', '.join(FORMATS)}")
    return suffix

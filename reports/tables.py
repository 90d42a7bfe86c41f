"""The tables as DataFrames. They take any layout; what cannot be known is left empty."""

from collections.abc import Sequence

from pandas import DataFrame

from hallplan.model import Instance, Layout
from hallplan.model.files import PathLike, atomic
from hallplan.model.spelling import is_fragile
from hallplan.reports import rows
from hallplan.reports import steps as changes
from hallplan.reports.evaluation import Evaluation

__all__ = [
    "bill_of_materials",
    "front",
    "legs",
    "movements",
    "moves",
    "parts_to_buy",
    "parts_to_remove",
    "positions",
    "stages",
    "steps",
    "utilisation",
    "write_csv",
]


def stages(run: Sequence[tuple]) -> DataFrame:
    """Each stage of a search: its library, calls and seconds, and the improvements that it brought."""
    return frame_of(rows.stages(run))


def positions(instance: Instance, layout: Layout) -> DataFrame:
    """Each machine's centre and facing, and its size when it faces up."""
    return frame_of(rows.positions(Evaluation(instance, layout)))


def legs(instance: Instance, layout: Layout) -> DataFrame:
    """Each leg's amount, routed length, and detour over the Manhattan distance."""
    return frame_of(rows.legs(Evaluation(instance, layout)))


def utilisation(instance: Instance, layout: Layout | None = None) -> DataFrame:
    """Each machine's throughput against its capacity, which is the same in every layout."""
    return frame_of(rows.utilisation(instance))


def bill_of_materials(instance: Instance, layout: Layout) -> DataFrame:
    """Each straight and each unit. The `cost` column adds up to the conveyor cost."""
    return frame_of(rows.bill_of_materials(Evaluation(instance, layout)))


def front(instance: Instance, layouts: Sequence[Layout]) -> DataFrame:
    """Both costs of each layout, numbered from 1; and the change cost, if all state one."""
    return frame_of(rows.front(instance, layouts))


def movements(instance: Instance, before: Layout, after: Layout) -> DataFrame:
    """Where each machine stood and stands, and the Manhattan distance between the two."""
    return frame_of(rows.movements(Evaluation(instance, before), Evaluation(instance, after)))


def moves(instance: Instance, before: Layout, after: Layout) -> DataFrame:
    """Only the machines to move, turn, install or remove, with the price of each move."""
    return frame_of(changes.moves(Evaluation(instance, after, before)))


def parts_to_buy(instance: Instance, before: Layout, after: Layout) -> DataFrame:
    """The belt and the units that are not kept. With the moves, their `cost` adds up to the change cost."""
    return frame_of(changes.parts_to_buy(Evaluation(instance, after, before)))


def parts_to_remove(instance: Instance, before: Layout, after: Layout) -> DataFrame:
    """The belt and the units of `before` that are not kept."""
    return frame_of(changes.parts_to_remove(Evaluation(instance, after, before)))


def steps(
    instance: Instance, before: Layout, layouts: Sequence[Layout], handling_price: float | None = None
) -> DataFrame:
    """What each layout changes, costs and saves, by rising change cost."""
    return frame_of(changes.Steps(instance, before, layouts, handling_price).table())


def write_csv(frame: DataFrame, path: PathLike) -> None:
    """An apostrophe leads any text that a spreadsheet would run as a formula or turn into a number."""
    guarded = frame.astype(object).map(_as_text).rename(columns=_as_text)
    text = guarded.to_csv(index=False, lineterminator="\n")
    with atomic(path) as temporary:  # without the byte-order mark, Excel garbles all that is not ASCII
        temporary.write_text(text, "ascii" if text.isascii() else "utf-8-sig", "replace", newline="")


def _as_text(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell and is_fragile(cell) else cell


def frame_of(table: rows.Table) -> DataFrame:
    return DataFrame(table.tidy(), columns=table.columns)

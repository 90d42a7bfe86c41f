"""From-to charts: senders down the side, receivers along the top."""

from collections.abc import Iterable
from functools import partial
from itertools import islice
from typing import NamedTuple

from hallplan.instances.draft import Draft
from hallplan.instances.options import Reading
from hallplan.instances.tables.names import Names
from hallplan.instances.tables.numbers import Numbers
from hallplan.instances.tables.sheet import DASHES, Cell, Sheet, is_remark, key_of, text_of
from hallplan.instances.tables.table import HEADER_ROWS
from hallplan.model import limits
from hallplan.model.errors import JsonPath, shown, suggestion
from hallplan.model.spelling import is_total


class Chart(NamedTuple):
    sheet: Sheet
    top: int  # the row of the receivers
    side: int  # the column of the senders


def find_chart(sheet: Sheet, names: Names) -> Chart | None:
    """The first row of known names that has known names below and to the left of it."""
    rows = list(islice(sheet.rows.items(), 2 * HEADER_ROWS))
    for index, (top, cells) in enumerate(rows[:HEADER_ROWS]):
        known = [i for i, cell in cells.items() if text_of(cell) in names]
        below = [row for _, row in rows[index + 1 :]]
        if not known or not below or (len(known) == 1 and len(cells) > 2):
            continue
        senders = {i: sum(text_of(row.get(i)) in names for row in below) for i in range(min(known[0], 50))}
        if any(senders.values()) and (len(known) > 1 or not _are_names(below[0].values(), names)):
            return Chart(sheet, top, max(senders, key=lambda i: (senders[i], i)))
    return None


def _are_names(cells: Iterable[Cell], names: Names) -> bool:
    found = [text_of(cell) in names for cell in cells]
    return sum(found) > 1 and all(found[1:])


def add_flows(chart: Chart, names: Names, draft: Draft, reading: Reading) -> None:
    sheet, top, side = chart
    _refuse_if_turned(chart, draft)
    body = {n: cells for n, cells in sheet.rows.items() if n > top and not is_remark(cells)}
    body = {
        n: cells for n, cells in body.items() if not any(is_total(c) for i, c in cells.items() if i <= side)
    }
    inner = {(n, i): c for n, cells in body.items() for i, c in cells.items() if i > side and c not in DASHES}
    inner = {(n, i): cell for (n, i), cell in inner.items() if not is_total(sheet.rows[top].get(i))}
    filled = sum(cell not in (0, "0", "0.0", "0,0", "0.00", "0,00") for cell in inner.values())
    limits.enforce(filled - limits.MACHINES, limits.LEGS, "legs", sheet.place, "leave out the smallest flows")
    numbers = Numbers(sheet, inner.values(), reading)
    senders = _labels(
        {n: (body[n].get(side), sheet.at(n, side)) for n in {n for n, _ in inner}}, names, draft
    )
    columns = {i for _, i in inner}
    receivers = _labels({i: (sheet.rows[top].get(i), sheet.at(top, i)) for i in columns}, names, draft)
    amounts = {}
    for (row, column), cell in inner.items():
        source, target = senders.get(row), receivers.get(column)
        if source is None or target is None or (source == target and key_of(text_of(cell)) in ("x", "")):
            continue
        try:
            amount = numbers.read(cell)
        except ValueError as error:
            draft.complain(sheet.at(row, column), f"the flow from {source!r} to {target!r} {error}")
            continue
        if amount:
            amounts[source, target] = amount
            draft.add(
                "flows", {"from": source, "to": target, "amount": amount}, partial(_place, chart, row, column)
            )
    for row in sheet.overlong & body.keys():
        draft.complain(
            sheet.at(row), "the row has more fields than the others; put quotes around 2,5 and the like"
        )
    guess = f"read as a from-to chart, with {len(amounts)} flows from the rows to the columns"
    if len(amounts) > 2 and all(amounts.get((b, a)) == amount for (a, b), amount in amounts.items()):
        guess += "; it is symmetric, and both directions count"
    reading.tell(sheet.at(top, side), guess)


def _place(chart: Chart, row: int, column: int, path: JsonPath) -> str:
    return chart.sheet.at(chart.top if path == ("to",) else row, chart.side if path == ("from",) else column)


def _refuse_if_turned(chart: Chart, draft: Draft) -> None:
    sheet, top, side = chart
    words = {
        (n, i): key_of(text_of(c))
        for n, cells in sheet.rows.items()
        for i, c in cells.items()
        if n <= top or i < side
    }
    from_above = any(word == "from" and n < top and i > side for (n, i), word in words.items())
    to_beside = any(word == "to" and n > top for (n, _), word in words.items())
    if words.get((top, side)) in ("tofrom", "nachvon") or from_above or to_beside:
        cure = "if the rows are the senders, label the chart 'From/To'; if not, transpose it first"
        draft.complain(sheet.at(top, side), f"the chart's labels leave its direction in doubt; {cure}")


def _labels(cells: dict[int, tuple[Cell | None, str]], names: Names, draft: Draft) -> dict[int, str]:
    """The ids that head the rows, or the columns, that hold something."""
    found: dict[str, int] = {}
    for index, (cell, place) in sorted(cells.items()):
        name = names.resolve(text_of(cell), place)
        if not name:
            draft.complain(place, "this line of the chart has amounts but no name; add the name, or 'Total'")
        elif name in found:
            draft.complain(place, f"{name!r} heads two lines of the chart; merge them")
        elif name in names:
            found[name] = index
        elif key_of(name) in (
            "note",
            "notes",
            "comment",
            "comments",
            "remark",
            "remarks",
            "description",
            "name",
        ):
            names.reading.tell(place, f"ignored {name!r}")
        elif not draft.unread & {"machines", "doors"}:
            cure = len(draft.problems) < limits.PROBLEMS and suggestion(name, names.ids)
            draft.complain(
                place, f"no machine or door is called {shown(name)}{cure or '; add it or correct it'}"
            )
    return {index: name for name, index in found.items()}

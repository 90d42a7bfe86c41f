"""From-to charts: by default the senders down the side, and the receivers along the top."""

from collections import defaultdict
from collections.abc import Iterable
from functools import partial
from itertools import islice, pairwise
from typing import NamedTuple

from hallplan.instances.draft import Draft
from hallplan.instances.options import Reading
from hallplan.instances.tables.commas import refuse_cut_numbers
from hallplan.instances.tables.direction import is_metric, senders_stand, starts_with_to
from hallplan.instances.tables.names import Names
from hallplan.instances.tables.numbers import Numbers
from hallplan.instances.tables.sheet import (
    DASHES,
    Cell,
    Sheet,
    is_remark,
    is_word,
    key_of,
    letters,
    rows_called,
    text_of,
)
from hallplan.instances.tables.table import HEADER_ROWS
from hallplan.instances.tables.totals import sounds_like_summary, sums
from hallplan.model import limits
from hallplan.model.errors import InputError, JsonPath, Problem, shown, suggestion
from hallplan.model.spelling import is_total

Inner = dict[tuple[int, int], Cell]  # by row and column
ZEROS = {0, "0", "0.0", "0,0", "0.00", "0,00"}
CORNER = 30  # the rows and columns that show what kind of chart it is


class Chart(NamedTuple):
    sheet: Sheet
    top: int  # the row of names
    side: int  # the column of names

    def labels(self, names: Names) -> dict[tuple[int, int], str]:
        """The words around the chart: titles, the corner, what stands beside the names, and footnotes."""
        return {
            (n, i): text_of(cell)
            for n, cells in self.sheet.rows.items()
            for i, cell in (cells.items() if n < self.top else islice(cells.items(), 2))
            if (n < self.top or i <= self.side) and is_word(cell) and text_of(cell) not in names
        }

    def looks_like_distances(self, names: Names) -> bool:
        heads = self.sheet.rows[self.top]
        rows = islice((cells for n, cells in self.sheet.rows.items() if n > self.top), CORNER)
        lines = {text_of(cells.get(self.side)): cells for cells in rows}
        columns = {text_of(heads[i]): i for i in islice(heads, CORNER) if i > self.side}
        ids = [name for name in columns if name in names]
        cells = {(a, b): lines[a].get(columns[b], "0") for a in ids if a in lines for b in ids}
        numbers = Numbers(self.sheet, cells.values(), Reading())
        return is_metric({pair: value for pair, cell in cells.items() if (value := numbers.peek(cell))})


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
            chart = Chart(sheet, top, max(senders, key=lambda i: (senders[i], i)))
            return None if _lacks_names(chart, names) else chart
    return None


def _are_names(cells: Iterable[Cell], names: Names) -> bool:
    found = [text_of(cell) in names for cell in cells]
    return sum(found) > 1 and all(found[1:])


def _lacks_names(chart: Chart, names: Names) -> bool:
    """Where machines are numbered, a bare matrix's first row may pass for their names."""
    sheet, top, side = chart
    cells = sheet.rows[top]
    labels = [text_of(cell) for i, cell in cells.items() if i > side]
    if is_word(cells.get(side)) or not all(label.isdecimal() for label in labels):
        return False
    lines = [row for row in sheet.rows.values() if not all(map(is_word, row.values()))]
    is_whole = len(lines) == max(cells) - side + 1 == len(names.ids)  # it needs that row to hold all machines
    is_ordered = all(int(a) < int(b) for a, b in pairwise(label[:20] for label in labels))
    return (
        lines[0] is not cells
        or ((is_whole or side in cells) and not is_ordered)
        or (is_whole and side in cells)
    )


def add_flows(chart: Chart, names: Names, draft: Draft, reading: Reading) -> None:
    sheet, top, side = chart
    body = {n: cells for n, cells in sheet.rows.items() if n > top and not is_remark(cells)}
    filled = sum(
        i > side and c not in ZEROS and c not in DASHES for cells in body.values() for i, c in cells.items()
    )
    limits.enforce(
        filled - 3 * limits.MACHINES, limits.LEGS, "legs", sheet.place, "leave out the smallest flows"
    )
    refuse_cut_numbers(sheet, top, body, range(side + 1, limits.COLUMNS))
    is_turned = _is_turned(chart, names)
    inner = {
        (n, i): cell
        for n, cells in body.items()
        for i, cell in cells.items()
        if i > side and cell not in DASHES and cell not in ZEROS
    }
    inner = _without_hidden(chart, inner, reading)
    numbers = Numbers(sheet, inner.values(), reading)
    heads: list[dict[int, Cell | None]] = [
        {
            n: body[n].get(side, next((c for i, c in body[n].items() if i < side and is_total(c)), None))
            for n in body
        },
        {i: sheet.rows[top].get(i) for _, i in inner},
    ]
    places = partial(sheet.at, column=side), partial(sheet.at, top)
    ids = []
    for axis in (0, 1):
        inner = _without_extras(chart, inner, axis, heads[axis], names, numbers)
    for axis in (0, 1):
        lines = {at[axis] for at in inner}
        ids.append(_ids({k: (heads[axis][k], places[axis](k)) for k in lines}, names, draft))
    flows = []
    for (row, column), cell in inner.items():
        source, target = (ids[0].get(row), ids[1].get(column))[:: -1 if is_turned else 1]
        if source is None or target is None or (source == target and key_of(text_of(cell)) in ("x", "")):
            continue
        try:
            if amount := numbers.read(cell):
                flows.append(({"from": source, "to": target, "amount": amount}, row, column))
        except ValueError as error:
            draft.complain(sheet.at(row, column), f"the flow from {source!r} to {target!r} {error}")
    amounts = {(flow["from"], flow["to"]): flow["amount"] for flow, _, _ in flows}
    _refuse_if_against_doors(chart, list(amounts), draft)
    for flow, row, column in flows:
        draft.add("flows", flow, partial(_place, chart, is_turned, row, column))
    way = "from the columns to the rows, as its labels say" if is_turned else "from the rows to the columns"
    guess = f"read as a from-to chart, with {len(amounts)} flows {way}"
    if len(amounts) > 2 and all(amounts.get((b, a)) == amount for (a, b), amount in amounts.items()):
        guess += "; it is symmetric, and both directions count"
    reading.tell(sheet.at(top, side), guess)


def _place(chart: Chart, is_turned: bool, row: int, column: int, path: JsonPath) -> str:
    along_top, down_side = (("from",), ("to",)) if is_turned else (("to",), ("from",))
    return chart.sheet.at(
        chart.top if path == along_top else row, chart.side if path == down_side else column
    )


def _is_turned(chart: Chart, names: Names) -> bool:
    """Whether the labels put the senders along the top. Raises InputError if they leave it in doubt."""
    sheet, top, side = chart
    labels, votes = chart.labels(names), set()
    for (n, i), label in labels.items():
        is_above = top - 2 <= n < top and i > side
        where = "corner" if (n, i) == (top, side) else "top" if is_above else "side" if n >= top else "apart"
        votes |= senders_stand(label, where)
    if len(votes) > 1 or (not votes and starts_with_to(labels.get((top, side), ""))):
        cure = "write 'From' beside the senders and 'To' beside the receivers, or 'From/To' if the rows send"
        message = f"the chart's labels leave its direction in doubt; {cure}"
        raise InputError([Problem(message, place=sheet.at(top, side))])
    beside = [label for (n, i), label in labels.items() if n > top and i < side]
    above = [label for (n, i), label in labels.items() if n == top - 1 and i > side]
    if not votes and len(beside) == len(above) == 1 and beside != above:
        guess = f"warning: {shown(beside[0])} is taken for 'From', and {shown(above[0])} for 'To'"
        names.reading.tell(sheet.at(top, side), f"{guess}; if that is wrong, label them so")
    return votes == {"top"}


def _refuse_if_against_doors(chart: Chart, pairs: list[tuple[object, object]], draft: Draft) -> None:
    kinds = {
        str(door.get("id")): door.get("kind") for door in draft.listed("doors") if isinstance(door, dict)
    }
    uses = [(kinds.get(str(name)), end) for pair in pairs for end, name in enumerate(pair)]
    uses = [use for use in uses if use[0] in ("entry", "exit")]
    if len(uses) > 1 and all(use in (("exit", 0), ("entry", 1)) for use in uses):
        cure = "if its columns are the senders, write 'From' above them"
        message = f"the chart seems reversed: its flows start at exits and end at entries; {cure}"
        raise InputError([Problem(message, place=chart.sheet.at(chart.top, chart.side))])


def _without_hidden(chart: Chart, inner: Inner, reading: Reading) -> Inner:
    sheet = chart.sheet
    rows = {n for n, _ in inner} & sheet.hidden_rows.keys()
    columns = sorted({i for _, i in inner} & sheet.hidden_columns)
    parts = [rows_called(rows)] if rows else []
    parts += [f"column {', '.join(map(letters, columns[:10]))}"] if columns else []
    if what := " and ".join(parts):
        reading.omit(
            sheet.place, f"{what} of the chart (hidden)", f"left out what is hidden or struck out: {what}"
        )
    return {(n, i): cell for (n, i), cell in inner.items() if n not in rows and i not in sheet.hidden_columns}


def _without_extras(
    chart: Chart, inner: Inner, axis: int, heads: dict[int, Cell | None], names: Names, numbers: Numbers
) -> Inner:
    """Less the rows (axis 0) or the columns (1) that no machine heads, and that hold totals or words only."""
    sheet = chart.sheet
    cells: dict[int, dict[int, Cell]] = defaultdict(dict)
    for at, cell in inner.items():
        cells[at[axis]][at[1 - axis]] = cell
    strangers = {k for k in cells if text_of(heads[k]) not in names or text_of(heads[k]) in names.doubtful}
    if not strangers:
        return inner
    formulas = {at[axis] for at in (sheet.column_sums, sheet.row_sums)[axis]}
    totals = {k for k in strangers if k in formulas or sounds_like_summary(text_of(heads[k]), wholly=True)}
    totals |= {k for k in cells if is_total(heads[k])}
    notes = {k for k in strangers if all(map(is_word, cells[k].values()))}
    lines = {
        k: {j: v for j, c in cells[k].items() if (v := numbers.peek(c))} for k in sorted(cells.keys() - notes)
    }
    worded = {k for k in strangers if sounds_like_summary(text_of(heads[k]))}
    for ordered in (lines, dict(reversed(lines.items()))):
        for k in sums(ordered, strangers, totals, worded):
            # A misspelt name heads a line like the others, while a total has a number wherever they have one.
            is_full = all(lines[j].keys() <= lines[k].keys() for j in lines.keys() - strangers)
            if is_full or len(lines[k]) > 1 or k in worded:
                totals.add(k)
    for k in sorted(totals | notes):
        line = f"column {letters(k)}" if axis else f"row {k}"
        why = "totals" if k in totals else "notes"
        names.reading.omit(sheet.place, f"{line} of the chart ({why})", f"skipped {line} as {why}")
    return {at: cell for at, cell in inner.items() if at[axis] not in totals and at[axis] not in notes}


def _ids(cells: dict[int, tuple[Cell | None, str]], names: Names, draft: Draft) -> dict[int, str]:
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
        elif not draft.unread & {"machines", "doors"}:
            cure = len(draft.problems) < limits.PROBLEMS and suggestion(name, names.ids)
            draft.complain(
                place, f"no machine or door is called {shown(name)}{cure or '; add it or correct it'}"
            )
    return {index: name for name, index in found.items()}

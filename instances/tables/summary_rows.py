"""Rows of totals and averages in a list, known by their formulas, their numbers and their gaps."""

import math
import re

from hallplan.instances.options import Reading
from hallplan.instances.tables.body import main_columns
from hallplan.instances.tables.numbers import Numbers
from hallplan.instances.tables.sheet import DASHES, Cells, text_of
from hallplan.instances.tables.table import Table
from hallplan.instances.tables.totals import Line, is_extreme, is_mean, sounds_like_summary, sums
from hallplan.model.spelling import is_total

LAST_ROWS = 5  # where a mean may stand


def drop_totals(table: Table, numbers: Numbers, reading: Reading) -> None:
    """A machine may add up by chance, so among machines such rows are only marked as doubtful."""
    main, rows = main_columns(table), table.rows
    if table.downwards or not main:
        return
    named = [table.found[name][0] for name in ("id", "from") if name in table.found]
    labels = {
        n: [*(cells[i] for i in named if i in cells), next(iter(cells.values()))] for n, cells in rows.items()
    }
    partial = _partial(table)
    names = {n: text_of(labels[n][0]) for n in rows}
    sure = {n for n in rows if any(map(is_total, labels[n]))}
    worded = {
        n for n in (rows if table.kind.name == "machines" else partial) if sounds_like_summary(names[n])
    }
    known = sure | _computed(table, main) | (partial & worded)
    is_machines = table.kind.name == "machines"
    if is_machines or partial - known:
        lines = {
            n: {i: v for i in main if (v := numbers.peek(c.get(i))) is not None} for n, c in rows.items()
        }
        suspects, likely = (rows.keys(), worded) if is_machines else (partial, partial)
        below = sums(lines, suspects, known, likely)
        above = sums(dict(reversed(lines.items())), suspects, known, likely)
        found = below.keys() | {n for n, count in above.items() if count > 2 or n in worded}
        if is_machines:
            known |= _of_other_columns(table, main, numbers)
            found |= _means(table, {n: line for n, line in lines.items() if n not in known | found}, names)
            _doubt(table, known, found - known, names, reading)
        elif max(below.values(), default=0) > 1 or found - below.keys():  # one alone may just lack its end
            known |= found
        if not is_machines:
            known |= partial & _means(table, {n: line for n, line in lines.items() if n not in known}, names)
    sure = sure if is_machines else known
    for number in sorted(sure):
        del rows[number]
        table.doubtful.pop(number, None)
        reading.omit(
            table.at(number), f"row {number} of the {table.kind.name} (totals)", "skipped as a row of totals"
        )


def _partial(table: Table) -> set[int]:
    """The rows that cannot be entries, for want of a receiver, a step or a size."""
    found = table.found
    ends = [c[0] for name, c in found.items() if name in ("to", "at", "route") or name.startswith("step ")]
    needed = [found[c.name][0] for c in table.kind.columns if c.required and c.name in found]

    def is_partial(cells: Cells) -> bool:
        if "from" in found and found["from"][0] not in cells:
            return not any(i in cells and not sounds_like_summary(text_of(cells[i])) for i in ends)
        if ends:
            return all(cells.get(i, "-") in DASHES for i in ends)
        return any(cells.get(i, "-") in DASHES for i in needed)

    return {number for number, cells in table.rows.items() if is_partial(cells)}


def _computed(table: Table, main: list[int]) -> set[int]:
    """The rows whose main numbers are all formulas over their own columns."""
    formulas, rows = table.sheet.column_sums, table.rows
    return {n for n, _ in formulas if n in rows and all((n, i) in formulas for i in main if i in rows[n])}


def _of_other_columns(table: Table, main: list[int], numbers: Numbers) -> set[int]:
    """The rows without a size that sum up something else, such as the areas."""
    suspects = {number for number, cells in table.rows.items() if cells.keys().isdisjoint(main)}
    lines = {
        number: {i: value for i, cell in cells.items() if (value := numbers.peek(cell))}
        for number, cells in (table.rows.items() if suspects else ())
    }
    return set(sums(lines, suspects))


def _means(table: Table, lines: dict[int, Line], names: dict[int, str]) -> set[int]:
    """The last rows, as long as each is the mean of the rest, or has no other name than such a figure's.

    Behind a gap or a total, the least and the greatest values count too.
    """
    last = list(lines)[-LAST_ROWS:]
    apart = min((n for n in last[1:] if n - 1 not in lines), default=math.inf)
    found = set()
    for number in reversed(last):
        line = lines.pop(number)
        others = [other for n, other in lines.items() if n < apart]
        is_named_so = sounds_like_summary(names[number], wholly=True) and not table.is_template
        if not (is_named_so or is_mean(line, others) or (number >= apart and is_extreme(line, others))):
            break
        found.add(number)
    return found


def _doubt(table: Table, known: set[int], found: set[int], names: dict[int, str], reading: Reading) -> None:
    """M3 after M1 and M2 is a machine, and so is a row of the template, unless its name says otherwise."""
    stems = {number: re.sub(r"\d+", "#", name) for number, name in names.items()}
    usual = {stem for number, stem in stems.items() if number not in found}
    for number in sorted(known | found):
        is_amid = number - 1 in names and number + 1 in names and len(known | found) == 1
        is_unlike = stems[number] not in usual and not is_amid  # a subtotal does not come alone
        if number in known or sounds_like_summary(names[number]) or (is_unlike and not table.is_template):
            table.doubtful.setdefault(number, "a total or an average")
        elif is_unlike and number == max(names):
            guess = f"warning: {names[number]!r} has the sum or the mean of the sizes above; is it a machine?"
            reading.tell(table.at(number), guess)

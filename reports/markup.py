"""Tables and figures as HTML."""

from collections.abc import Sequence
from functools import lru_cache
from html import escape
from itertools import compress

from hallplan.model.checker import over_capacity
from hallplan.reports.rows import SHARES, Cell, Table
from hallplan.reports.words import number

HEADINGS = {
    **{name: f"{name} (m)" for name in ("x", "y", "length", "width", "detour", "moved", "new_belt")},
    **{"payback_years": "payback (years)", "saving_per_year": "saving a year"},
    **{"manhattan": "Manhattan (m)", "detour_share": "detour (%)", "saving_share": "saving (%)"},
}
MANY = 250  # rows; a longer table starts folded, and is then not printed


def section(
    title: str,
    table: Table,
    note: str = "",
    lights: Sequence[str] = (),
    wide: bool = True,
    folds: bool = True,
    views: Sequence[int] = (),
) -> str:
    """For each row, `lights` holds the tag of the shapes that a click lights up, or `views` its layout."""
    if not table.rows:
        return ""
    columns = [i for i in range(len(table.columns)) if any(row[i] is not None for row in table.rows)]
    filled = [i in columns for i in range(len(table.columns))]
    kinds = {i: "text" if any(isinstance(row[i], str) for row in table.rows) else "figure" for i in columns}
    names = [HEADINGS.get(name, name).replace("_", " ") for name in table.columns]
    head = "".join(f'<th class="{kinds[i]}">{names[i][0].upper()}{names[i][1:]}</th>' for i in columns)
    body = []
    for index, row in enumerate(table.rows):
        light = f' data-light="{lights[index]}" tabindex="0"' if lights else ""
        light += f' data-view="{views[index]}" tabindex="0"' if views else ""
        body.append(f"<tr{light}>{''.join(compress(map(_cell, table.columns, row), filled))}</tr>")
    many = folds and len(table.rows) > MANY
    return (
        f'<details class="card{" wide" * wide}" data-title="{title}"{" open" * (not many)}>'
        f"<summary><h2>{title}</h2>{f' <small>{len(table.rows):,} rows</small>' * many}</summary>"
        f"{f'<p>{note}</p>' * bool(note)}"
        f'<div class="scroll"><table><thead><tr>{head}</tr></thead><tbody>{"".join(body)}</tbody>'
        "</table></div></details>"
    )


@lru_cache(maxsize=16384, typed=True)  # the layouts of a front share most of their figures
def _cell(column: str, value: Cell) -> str:
    if value is None:
        return "<td></td>"
    if isinstance(value, str):
        return f'<td class="text">{escape(value)}</td>'
    if column == "utilisation":
        bar = f'<i class="bar"><i style="width:{min(value, 1):.0%}"></i></i>'
        return (
            f'<td class="over">{bar}over: {value:.0%}</td>'
            if over_capacity(value)
            else f"<td>{bar}{value:.0%}</td>"
        )
    if column in SHARES:
        return f"<td>{round(value, 3) + 0:.1%}</td>"
    exact = isinstance(value, int) or column in ("amount", "load", "throughput", "capacity")
    return f"<td>{number(value)}</td>" if exact else f"<td>{round(value, 2) + 0:,.2f}</td>"


def tile(name: str, value: str, remark: str = "", mood: str = "") -> str:
    """One headline figure. `mood` is "good" or "bad"."""
    return f'<div class="tile"><span>{name}</span><b>{value}</b><small class="{mood}">{remark}</small></div>'

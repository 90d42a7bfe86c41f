"""Tables for reading: as Markdown, and as plain text."""

import re
from typing import Any

import pandas as pd

from hallplan.model.ledger import Ledger


def markdown(frame: pd.DataFrame) -> str:
    """A pipe table, with numbers rounded for reading and names kept as text."""
    cells = _rounded(frame).map(escaped)
    rule = ["---:" if pd.api.types.is_numeric_dtype(kind) else "---" for kind in frame.dtypes]
    rows: list[list[str]] = [list(cells.columns), rule, *cells.to_numpy().tolist()]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def plain(frame: pd.DataFrame) -> str:
    return _rounded(frame).to_string(index=False)


def escaped(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|$&~#])", r"\\\1", " ".join(text.split()))


def _rounded(frame: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {name.replace("_", " "): [_cell(name, v) for v in frame[name]] for name in frame.columns}
    )


def _cell(column: str, value: Any) -> str:
    if pd.isna(value):
        return "–"
    if isinstance(value, float):
        if column in ("hint_share", "saving_share", "noise_share"):
            return f"{value:.1%}"
        if column.endswith(("share", "fill")):
            return f"{value:.0%}"
        return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
    return str(value)


def write_markdown(ledger: Ledger, name: str, *blocks: str | pd.DataFrame) -> None:
    text = "\n\n".join(block if isinstance(block, str) else markdown(block) for block in blocks)
    with ledger.writing(name) as temporary:
        temporary.write_text(text + "\n", encoding="utf-8")

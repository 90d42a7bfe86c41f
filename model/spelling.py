"""How a spreadsheet, or our own reader of tables, could mistake a name for something else."""

import re
import unicodedata

TOTALS = {"total", "totals", "sum", "grand total", "subtotal", "summe", "gesamt", "合计", "总计"}
REMARK = re.compile(r"#|```|(notes?|source|remarks?)\s*:", re.IGNORECASE)
WHOLE = re.compile(r"(-?\d+)[.,]0+")
# What a spreadsheet takes for a formula, a number, a date or a truth value.
NOT_TEXT = re.compile(
    r"[=+\-@].*|[\d\s.,:/%()$€£-]+(e[+-]?\d+|[ap]m)?|true|false"
    r"|(\d+[ /-]?)?(jan(uary?)?|feb(ruary?)?|mar(ch)?|apr(il)?|may|ju(n[ei]?|l[yi]?)|aug(ust)?"
    r"|sep(t|tember)?|oct(ober)?|(nov|dec)(ember)?)[ /-]?\d*",
    re.IGNORECASE | re.DOTALL,
)


def plain(text: str) -> str:
    text = unicodedata.normalize("NFC", " ".join(text.replace("\u200b", "").split()))
    return whole[1] if (whole := WHOLE.fullmatch(text)) else text


def is_fragile(text: str) -> bool:
    """Whether a spreadsheet, or we, would read this text as something else unless an apostrophe led it."""
    core = text.lstrip("'")
    if re.fullmatch(r"[1-9][0-9]{0,10}|0", text):
        return False
    mistaken = NOT_TEXT.fullmatch(core) or REMARK.match(core) or is_total(core)
    return bool(mistaken) or not core or plain(core) != core


def is_total(cell: object) -> bool:
    return isinstance(cell, str) and cell.casefold().strip(" :") in TOTALS

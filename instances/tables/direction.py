"""What the labels around a chart say: whether it holds flows at all, and which way they run."""

import re
from collections.abc import Iterable, Mapping
from itertools import permutations

from hallplan.instances.options import UNITS
from hallplan.instances.tables.schema import AMOUNT
from hallplan.instances.tables.sheet import key_of, words_of
from hallplan.instances.tables.statements import statements

ENDS = dict.fromkeys(
    ("from", "von", "source", "origin", "sender", "senders", "sending", "quelle", "从", "起点"), "from"
)
ENDS |= dict.fromkeys(
    (
        "to",
        "nach",
        "target",
        "destination",
        "receiver",
        "receivers",
        "receiving",
        "senke",
        "ziel",
        "到",
        "至",
        "终点",
    ),
    "to",
)
LINES = dict.fromkeys(("row", "rows", "zeile", "zeilen", "行", "↓", "▼"), "side")
LINES |= dict.fromkeys(("column", "columns", "spalte", "spalten", "列", "→", "►"), "top")
OTHER_MATTER = re.compile(
    r"distances?|dist|costs?|time|minutes|seconds|relation\w*|closeness|\w*entfernung\w*|distanz\w*|abstand\w*"
    r"|\w*kosten\w*|\w*zeiten|\w*(距离|成本|时间)\w*"
)
FLOW_WORDS = {key_of(word) for word in AMOUNT.split(",")} - {"value", "units", "rate", "weight"}
FLOW_WORDS |= {"flows", "amount", "amounts", "materialfluss", "mengen"}
COST_CENTRE = re.compile(r"cost cent\w+|kostenstelle\w*", re.IGNORECASE)
SAMPLE = 25  # of the machines whose triangles are tried


def senders_stand(label: str, where: str) -> set[str]:
    """Where this label puts the senders: at the side or the top, or nowhere.

    The label itself stands at the "side", the "top", the "corner" or "apart".
    """
    tokens = [key_of(token) or token for token in re.findall(r"[从到至行列]|[^\W_]+|[↓▼→►]", label[:300])]
    ends = [ENDS[token] for token in tokens if token in ENDS]
    lines = [LINES[token] for token in tokens if token in LINES]
    if ends and len(ends) == len(lines):  # "rows = to, columns = from", or "From ↓ To →"
        return {_senders(end, line) for end, line in zip(ends, lines, strict=True)}
    if where == "corner":
        return {"side"} if ends == ["from", "to"] else set()
    if where != "apart" and len(set(ends)) == 1 and tokens[0] in ENDS and len(tokens) < 4:
        return {_senders(ends[0], where)}
    return set()


def _senders(end: str, line: str) -> str:
    return line if end == "from" else {"side": "top", "top": "side"}[line]


def starts_with_to(label: str) -> bool:
    return [ENDS[word] for word in words_of(label) if word in ENDS][:1] == ["to"]


def speaks_of_flows(labels: Iterable[str]) -> bool:
    return any(word in FLOW_WORDS for label in labels for word in words_of(label))


def other_matter(labels: Iterable[str]) -> str:
    """The label that speaks of distances, costs, times or closeness, or gives a unit of length."""
    for label in labels:
        in_metres = any(s.is_firm and s.unit in UNITS for s in statements(label))
        if in_metres or any(OTHER_MATTER.fullmatch(word) for word in words_of(COST_CENTRE.sub("", label))):
            return label
    return ""


def is_metric(values: Mapping[tuple[str, str], float]) -> bool:
    """Whether these behave as distances: one for every pair, the same both ways, and no detour shorter."""
    ids = list(dict.fromkeys(name for pair in values for name in pair))[:SAMPLE]
    both = {(b, a): value for (a, b), value in values.items()} | dict(values)
    is_half = len(both) > len(values)
    if len(ids) < 3 + is_half or any(both.get((a, a)) for a in ids):
        return False
    if not all(both.get((a, b), 0) == both.get((b, a)) != 0 for a, b in permutations(ids, 2)):
        return False
    return all(both[a, c] <= 1.05 * (both[a, b] + both[b, c]) for a, b, c in permutations(ids, 3))  # rounded

"""Opening a DXF file. A quick pass drops the layers that nobody asked for, since ezdxf parses slowly."""

import io
import logging
import re
import time
from collections import Counter, defaultdict
from collections.abc import Collection
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import ezdxf
from ezdxf import recover
from ezdxf.filemanagement import dxf_file_info

from hallplan.instances.cad.entities import unescaped
from hallplan.model import limits

logging.getLogger("ezdxf").addHandler(logging.NullHandler())  # or else it prints what it mends

# A record starts with the code 0 and a word; as a value, 0 is followed by a number. Then comes its layer.
RECORD = re.compile(
    rb"\n *0\r?\n(\d*[A-Z_]\w*)\r?(?=\n)(?:(?:\n *[1-9]\d*\r?\n.*){0,20}?\n *8\r?\n([^\r\n]*))?"
)
TITLE = re.compile(rb"\r?(?:\n *[1-9]\d*\r?\n.*){0,20}?\n *2\r?\n([^\r\n]*)")
PAPER = re.compile(rb"\n *67\r?\n *1\r?\n")
FOLLOWERS = (b"VERTEX", b"ATTRIB", b"SEQEND")  # they belong to the record before them
REPORT_EVERY = 4.0  # seconds
SIMPLER = "name simpler layers, or copy what is needed to a new plan"
NEEDED = "on these layers, in blocks and in the plan's tables"
MODEL = ""  # in place of a block's name

Dropped = defaultdict[str, Counter[tuple[str, str]]]  # by block, and then by layer and type


class Opened(NamedTuple):
    document: Any
    states_unit: bool  # ezdxf makes up a header where there is none
    dropped: Dropped


class Progress:
    """Says now and then how far a long read has come."""

    def __init__(self, path: Path) -> None:
        self._path, self._due = path, time.monotonic() + REPORT_EVERY

    def __call__(self, stage: str, share: float) -> None:
        if time.monotonic() > self._due:
            self._due = time.monotonic() + REPORT_EVERY
            logging.getLogger("hallplan").info("%s: %s, %d%%", self._path, stage, 100 * share)


class _Watched(io.BytesIO):
    def __init__(self, data: bytes, progress: Progress) -> None:
        super().__init__(data)
        self._size, self._progress = len(data), progress

    def read1(self, size: int | None = -1, /) -> bytes:
        self._progress("reading", self.tell() / self._size)
        return super().read1(size)


def open_plan(path: Path, layers: Collection[str], progress: Progress) -> Opened:
    """`layers` are casefolded. Inserts stay, and so does a block's layer 0, which takes on theirs."""
    most, cure = limits.PLAN_BYTES, "delete and purge the layers that are not needed"
    limits.enforce(path.stat().st_size, most, f"bytes ({most >> 20} MiB) for a plan", path, cure)
    data = path.read_bytes()
    states_unit = b"$INSUNITS" in data
    if data.startswith(b"AutoCAD Binary DXF"):
        most, cure = limits.PLAN_BINARY_BYTES, "export it as ASCII DXF"
        limits.enforce(len(data), most, f"bytes ({most >> 20} MiB) for a binary plan", path, cure)
        return Opened(ezdxf.readfile(path), states_unit, defaultdict(Counter))
    if not re.search(rb"(?m)^SECTION\s*$", data[:100_000]):
        raise ValueError("it has no sections")
    try:
        encoding = dxf_file_info(path).encoding
    except ezdxf.DXFStructureError:
        encoding = "utf-8"
    data, dropped = _skimmed(b"\n" + data, layers, encoding, path)
    data = data[1:]
    limits.enforce(data.count(b"\n") // 2, limits.PLAN_VALUES, f"values {NEEDED}", path, SIMPLER)
    try:
        document = ezdxf.read(io.TextIOWrapper(_Watched(data, progress), encoding, "surrogateescape"))
    except ezdxf.DXFStructureError:
        document, _ = recover.read(io.BytesIO(data))
    return Opened(document, states_unit, dropped)


def _skimmed(data: bytes, layers: Collection[str], encoding: str, path: Path) -> tuple[bytes, Dropped]:
    name = cache(lambda text: unescaped(text.decode(encoding, "replace")))
    dropped: Counter[tuple[bytes, bytes, bytes]] = Counter()
    pieces, start, keeping, kept = [], 0, True, 0
    block: bytes | None = None  # the one that is being defined, or the model space
    for record in RECORD.finditer(data):
        kind, layer = record.groups()
        keep = keeping if kind in FOLLOWERS else True
        if kind in (b"SECTION", b"BLOCK"):
            title = found[1] if (found := TITLE.match(data, record.end(1))) else None
            block = title if kind == b"BLOCK" else MODEL.encode() if title == b"ENTITIES" else None
        elif block is not None and layer is not None and kind not in (b"INSERT", b"ENDBLK", *FOLLOWERS):
            keep = name(layer).casefold() in layers or (layer == b"0" and block != MODEL.encode())
            dropped[block, layer, kind] += not keep and not PAPER.search(record[0])
        if keep != keeping:
            if keeping:
                pieces.append(data[start : record.start()])
            start, keeping = record.start(), keep
        if keep and kind != b"VERTEX" and (kept := kept + 1) > limits.PLAN_RECORDS:
            limits.enforce(kept, limits.PLAN_RECORDS, f"records {NEEDED}", path, SIMPLER)
    if keeping:
        pieces.append(data[start:])
    counts: Dropped = defaultdict(Counter)
    for (block, layer, kind), count in (+dropped).items():
        counts[name(block)][name(layer), kind.decode()] = count
    return b"".join(pieces), counts

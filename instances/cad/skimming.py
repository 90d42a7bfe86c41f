"""Opening a DXF file. A quick pass drops the layers that nobody asked for, since ezdxf parses slowly."""

import io
import logging
import re
import time
from collections import Counter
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

SECTION = re.compile(rb"\n *0\r?\nSECTION\r?\n *2\r?\nENTITIES\r?(?=\n)")
# A record starts with the code 0 and a word; as a value, 0 is followed by a number. Then comes its layer.
RECORD = re.compile(
    rb"\n *0\r?\n(\d*[A-Z_]\w*)\r?(?=\n)(?:(?:\n *[1-9]\d*\r?\n.*){0,20}?\n *8\r?\n([^\r\n]*))?"
)
PAPER = re.compile(rb"\n *67\r?\n *1\r?\n")
FOLLOWERS = (b"VERTEX", b"ATTRIB", b"SEQEND")  # they belong to the record before them
REPORT_EVERY = 4.0  # seconds
SIMPLER = "name simpler layers, or copy what is needed to a new plan"


class Opened(NamedTuple):
    document: Any
    states_unit: bool  # ezdxf makes up a header where there is none
    dropped: Counter[tuple[str, str]]  # by layer and type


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
    """`layers` are casefolded. Blocks and their inserts stay, whatever their layer."""
    most, cure = limits.PLAN_BYTES, "delete and purge the layers that are not needed"
    limits.enforce(path.stat().st_size, most, f"bytes ({most >> 20} MiB) for a plan", path, cure)
    data = path.read_bytes()
    states_unit = b"$INSUNITS" in data
    if data.startswith(b"AutoCAD Binary DXF"):
        most, cure = limits.PLAN_BINARY_BYTES, "export it as ASCII DXF"
        limits.enforce(len(data), most, f"bytes ({most >> 20} MiB) for a binary plan", path, cure)
        return Opened(ezdxf.readfile(path), states_unit, Counter())
    if not re.search(rb"(?m)^SECTION\s*$", data[:100_000]):
        raise ValueError("it has no sections")
    try:
        encoding = dxf_file_info(path).encoding
    except ezdxf.DXFStructureError:
        encoding = "utf-8"
    data, dropped = _skimmed(data, layers, encoding, path)
    most = limits.PLAN_NAMED_BYTES
    limits.enforce(len(data), most, f"bytes ({most >> 20} MiB) in blocks and on these layers", path, SIMPLER)
    try:
        document = ezdxf.read(io.TextIOWrapper(_Watched(data, progress), encoding, "surrogateescape"))
    except ezdxf.DXFStructureError:
        document, _ = recover.read(io.BytesIO(data))
    return Opened(document, states_unit, dropped)


def _skimmed(
    data: bytes, layers: Collection[str], encoding: str, path: Path
) -> tuple[bytes, Counter[tuple[str, str]]]:
    section = SECTION.search(b"\n" + data)
    if not section:
        return data, Counter()
    name = cache(lambda layer: unescaped(layer.decode(encoding, "replace")))
    dropped: Counter[tuple[bytes, bytes]] = Counter()
    pieces, start, keeping, shapes = [], 0, True, 0
    for record in RECORD.finditer(data, section.end() - 1):
        kind, layer = record.groups()
        if kind in FOLLOWERS:
            continue
        keep = layer is None or kind == b"INSERT" or name(layer).casefold() in layers
        if keep != keeping:
            if keeping:
                pieces.append(data[start : record.start()])
            start, keeping = record.start(), keep
        if kind == b"ENDSEC":
            break
        if not keep:
            dropped[layer, kind] += not PAPER.search(record[0])
        elif kind != b"INSERT" and (shapes := shapes + 1) > limits.PLAN_SHAPES:
            limits.enforce(shapes, limits.PLAN_SHAPES, "shapes on these layers", path, SIMPLER)
    if keeping:
        pieces.append(data[start:])
    counts = {(name(layer), kind.decode()): count for (layer, kind), count in dropped.items() if count}
    return b"".join(pieces), Counter(counts)

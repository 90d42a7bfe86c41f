"""Finished runs on disk: a folder for each, with its front and, written last, `run.json`."""

import json
from functools import partial
from pathlib import Path

from hallplan.instances import read_layout, write_layout
from hallplan.model.ledger import Ledger
from hallplan.studies.jobs import Outcome


def save(folder: Path, outcome: Outcome) -> None:
    names = [f"front-{k:03}.json" for k in range(1, len(outcome.front) + 1)]
    ledger = Ledger(folder)
    for left_over in folder.glob("front-*.json"):  # of an attempt that was killed while saving
        ledger.remove(left_over.name)
    for name, layout in zip(names, outcome.front, strict=True):
        ledger.put(name, partial(write_layout, layout))
    record = {"row": outcome.row, "front": names, "history": outcome.history}
    with ledger.writing("run.json") as path:
        path.write_text(json.dumps(record, default=lambda number: number.item()), encoding="utf-8")


def load(folder: Path) -> Outcome | None:
    """None if the run is still to do: it is missing, damaged, or crashed last time."""
    try:
        record = json.loads((folder / "run.json").read_text(encoding="utf-8"))
        front = tuple(read_layout(folder / name) for name in record["front"])
        outcome = Outcome(record["row"], front, tuple(map(tuple, record["history"])))
        return None if "error" in outcome.row else outcome
    except (OSError, ValueError, KeyError, TypeError):
        return None

"""Records what the installed release offers and saves: `python tests/release_record.py tests/releases/NAME`.

`test_releases.py` holds every later version to these records. Never edit one.
"""

import contextlib
import inspect
import io
import json
import pkgutil
import re
import shutil
import sys
from enum import Enum
from pathlib import Path

from pydantic import BaseModel

import hallplan
from hallplan.cli import main
from hallplan.instances.template import template

PACKAGES = "", ".cli", ".heuristics.paper", ".instances", ".model", ".model.milp", ".reports"
PACKAGES += ".reports.tables", ".routing", ".studies"
DOCUMENTED = "hallplan.model.bounds.handling_bound", "hallplan.model.front.Weights"
BENCH = """--methods hybrid,nsga2-route --seeds 1 --iterations 4 --processes 1 --quiet --population 10
    --crossover 0.9 --crossover-eta 15 --mutation 1.5 --mutation-eta 10 --inertia 0.4 --cognitive 1.5
    --social 1.5 --immigrants 0.5"""  # all are given, so that a default may be tuned


def members(cls):
    """The public attributes and fields that our own classes give it."""
    ours = [base for base in cls.__mro__ if base.__module__.startswith("hallplan")]
    names = {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}
    return sorted(name for name in names if not name.startswith(("_", "model_")))


def arguments(thing):
    """As in a `def`: keywords follow a `*`, and `=` marks a default."""
    words = []
    with contextlib.suppress(TypeError, ValueError):  # not callable
        for p in inspect.signature(thing).parameters.values():
            if p.kind is p.KEYWORD_ONLY and "*" not in words:
                words.append("*")
            if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD):
                words.append(p.name + "=" * (p.default is not p.empty))
    return words


def help_of(*command):
    with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
        main([*command, "--help"])
    return text.getvalue()


def flags(*command):
    """The flags that the help lists, and each choice as `--flag=choice`."""
    found = set()
    for line in re.findall(r"^  (-.*?)(?:  |$)", help_of(*command), re.M):
        names, choices = re.findall(r"(?<!\S)-[\w-]+", line), re.search(r"\{(.*?)\}", line)
        found |= {*names, *(f"{names[0]}={choice}" for choice in (choices[1].split(",") if choices else ()))}
    return sorted(found)


def _api():
    modules = [pkgutil.resolve_name(f"hallplan{package}") for package in PACKAGES]
    seen = set()
    for name in (*(f"{m.__name__}.{name}" for m in modules for name in m.__all__), *DOCUMENTED):
        thing = pkgutil.resolve_name(name)
        by_members = inspect.isclass(thing) and issubclass(thing, BaseModel | Enum)  # these say all
        yield [name, *(() if by_members else arguments(thing))]
        if inspect.isclass(thing) and thing not in seen:
            seen.add(thing)
            for member in members(thing):
                value = getattr(thing, member, None)
                yield [f"{name}:{member}", *(arguments(value) if inspect.isroutine(value) else ())]


def record(folder):
    folder.mkdir(parents=True)
    commands = ([name, *flags(name)] for name in re.findall(r"^    (\w+)", help_of(), re.M))
    for name, lines in (("api.txt", _api()), ("commands.txt", commands)):
        (folder / name).write_text("".join(" ".join(words) + "\n" for words in lines))
    data = template("made-up hall").to_dict()
    data["machines"][2]["region"] = {"x": 24, "y": 15, "length": 40, "width": 28}
    data["conveyor"] |= {"junction_cost": 2500, "crossing_cost": 4000, "capacity": 900}
    hall = hallplan.Instance.from_dict(data)
    for name in ("hall.json", "hall.xlsx", "hall"):
        hallplan.write(hall, folder / name)
    result = hallplan.solve(hall, iterations=4, workers=1)
    result.write(folder / "out")
    (folder / "in-full.json").write_text(
        json.dumps({"hall": hall.to_dict(), "layout": result.best.to_dict()})
    )
    main(["bench", str(folder / "hall.json"), "--out", str(folder / "out"), *BENCH.split()])
    for name in ("layout.json", "report.xlsx", "runs", "runs.csv"):
        shutil.move(folder / "out" / name, folder)
    shutil.rmtree(folder / "out")


if __name__ == "__main__":
    record(Path(sys.argv[1]))

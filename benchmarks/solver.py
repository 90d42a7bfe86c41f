"""Measures the figures in docs/benchmarks.md, and prints them as Markdown tables.

    python benchmarks/solver.py [costs] [large] [routers] [generated] [--out DIR]

Run it on an otherwise idle machine. Each `solve` is a process of its own; finished ones in DIR are reused.
"""

import argparse
import json
import resource
import statistics
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import hallplan

SECONDS = {"line6": 5, "jobshop8": 30, "warehouse12": 30, "plant20": 30, "brownfield24": 30, "plant50": 60}
LARGE = {"plant20": 30, "plant100": 100, "plant200": 200}
MARKS = (0.1, 0.25, 0.5, 0.75)  # shares of the time limit


def measure(name: str, seconds: float, seed: int, folder: Path) -> None:
    result = hallplan.solve(hallplan.read(name), time_limit=seconds, seed=seed, workers=2)
    started = time.monotonic()
    result.write(folder)
    figures = {
        "seconds": result.seconds,
        "writing": time.monotonic() - started,
        "memory": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
        "front": [layout.costs for layout in result.front],
        "best": result.best.costs,
        "history": [list(gain) for gain in result.history],
    }
    (folder / "figures.json").write_text(json.dumps(figures))


def solved(name: str, seconds: float, seed: int, out: Path) -> dict:
    folder = out / f"{name}-{seed}"
    if not (folder / "figures.json").exists():
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            process.submit(measure, name, seconds, seed, folder).result()
    return json.loads((folder / "figures.json").read_text())


def table(header: list[str], rows: list[list[str]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print("|", " | ".join(row), "|")
    print(flush=True)


def least(costs: list) -> tuple[float, float]:
    return min(c[0] for c in costs), min(c[1] for c in costs)


def spell(costs: list) -> str:
    return " / ".join(f"{statistics.mean(column):,.0f}" for column in zip(*costs, strict=True))


def balance_at(run: dict, seconds: float) -> float:
    """The best mean of the two costs so far, each over its least value at the end."""
    handling, conveyor = least(run["front"])
    so_far = [(h / handling + c / conveyor) / 2 for at, _, h, c in run["history"] if at <= seconds]
    return min(so_far, default=float("nan"))


def costs(out: Path) -> None:
    ends, curves = [], []
    for name, seconds in SECONDS.items():
        runs = [solved(name, seconds, seed, out) for seed in (1, 2, 3)]
        sizes = sorted(len(run["front"]) for run in runs)
        least_of_each, best = (
            spell([least(run["front"]) for run in runs]),
            spell([run["best"] for run in runs]),
        )
        ends.append([name, f"{seconds} s", least_of_each, best, f"{sizes[0]}–{sizes[-1]}"])
        excess = [
            [balance_at(run, m * seconds) / balance_at(run, 2 * seconds) for run in runs] for m in MARKS
        ]
        first = max(run["history"][0][0] for run in runs)
        curves.append([name, f"{first:.1f} s", *(f"+{statistics.mean(ratios) - 1:.1%}" for ratios in excess)])
    table(["hall", "limit", "least handling / conveyor cost", "recommended layout", "front"], ends)
    table(["hall", "first valid layout", *(f"at {mark:.0%} of the limit" for mark in MARKS)], curves)


def large(out: Path) -> None:
    rows = []
    for name, seconds in LARGE.items():
        run = solved(name, seconds, 1, out)
        times = (f"{value:.1f} s" for value in (run["seconds"], run["history"][0][0], run["writing"]))
        rows.append([name, f"{seconds} s", *times, f"{run['memory']:.0f} MiB", spell([least(run["front"])])])
    header = ["hall", "limit", "search", "first valid layout", "writing", "peak memory"]
    table([*header, "least handling / conveyor cost"], rows)


def routers(out: Path) -> None:
    from hallplan.compiled.hall import poses_of
    from hallplan.routing import Router

    instance = hallplan.read("plant20")
    solved("plant20", SECONDS["plant20"], 1, out)
    poses = poses_of(instance, hallplan.read_layout(out / "plant20-1" / "layout.json"))
    seconds = {}
    for engine in ("networkx", "compiled"):
        router = Router(instance, engine)
        router.evaluate(poses)
        started = time.perf_counter()
        for _ in range(100):
            router.evaluate(poses)
        seconds[engine] = (time.perf_counter() - started) / 100
    rows = [[engine, f"{s * 1000:.2f} ms", f"{seconds['networkx'] / s:.0f}"] for engine, s in seconds.items()]
    table(["engine", "all legs of plant20", "times as fast"], rows)


class Valid(Exception):
    """Ends a search at its first valid layout."""


def stop_when_valid(progress: hallplan.Progress) -> None:
    if progress.front:
        raise Valid(progress.seconds)


def generated(_: Path) -> None:
    waits = []
    for k in range(20):
        instance = hallplan.generate(
            5 + round(55 * (k * 7 % 20) / 19),
            seed=7000 + k,
            fill=(0.5, 0.3, 0.5, 0.4)[k % 4],
            belt_width=(0.6, 0.8, 1.0, 1.25, 0.5)[k % 5],
            gap=(0.0, 0.3, 0.55)[k % 3],
            odd_ports=True,
            multi_port=k % 2 == 1,
            capacity=k % 3 == 0,
            crossings=k % 5 > 1,
            obstacles=3 * (k % 6 == 1),
        )
        try:
            hallplan.solve(instance, seed=1, workers=2, progress=stop_when_valid)
        except Valid as valid:
            waits.append(valid.args[0])
    row = [f"{len(waits)} of 20", f"{statistics.median(waits):.1f} s", f"{max(waits):.1f} s"]
    table(["valid", "median wait", "longest wait"], [row])


if __name__ == "__main__":
    parts = {part.__name__: part for part in (costs, large, routers, generated)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", default=list(parts), help=", ".join(parts))
    parser.add_argument("--out", type=Path, default=Path("out/solver"))
    arguments = parser.parse_args()
    for chosen in arguments.parts:
        parts[chosen](arguments.out)

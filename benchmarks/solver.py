"""Measures the figures in docs/benchmarks.md, and prints them as Markdown tables.

    python benchmarks/solver.py [costs] [budgets] [methods] [stages] [large] [growth] [routers] [generated]

Run it on an otherwise idle machine. Each `solve` is a process of its own; finished ones in DIR are reused.
"""

import argparse
import json
import math
import resource
import statistics
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import pandas as pd

import hallplan

SECONDS = {"jobshop8": 30, "warehouse12": 30, "plant20": 30, "brownfield24": 30, "plant50": 60}
LARGE = {"plant20": 30, "plant100": 100, "plant200": 200}
MARKS = (0.1, 0.25, 0.5, 0.75)  # shares of the time limit
BEST = json.loads(Path(__file__).with_name("best_known.json").read_text())  # both ends and the best balance
METHODS = {
    name: {"method": name, "diagnose": False} for name in ("nsga2-route", "nsga2", "mopso-route", "mopso")
}
ABLATIONS = {
    "without crossover and repair": {"leave_out": "crossover", "repair": "penalty"},
    "without polish": {"leave_out": "polish"},
    "without networkx": {"leave_out": "networkx"},
}
BUDGETS = {"5 s": {"time_limit": 5}, "one worker": {"workers": 1}}
GROWTH = 20, 50, 100, 200, 500  # machines


def measure(name: str, variant: str, seed: int, folder: Path) -> None:
    given = (METHODS | ABLATIONS | BUDGETS).get(variant, {})
    usual = {"time_limit": (SECONDS | LARGE)[name], "seed": seed, "workers": 2}
    result = hallplan.solve(hallplan.read(name), **usual | given)
    started = time.monotonic()
    folder.mkdir(parents=True, exist_ok=True)
    if name in LARGE and not given:
        result.write(folder)
    figures = {
        "seconds": result.seconds,
        "writing": time.monotonic() - started,
        "memory": peak_memory(),
        "front": [layout.costs for layout in result.front],
        "history": [list(gain) for gain in result.history],
        "stages": result.stages,
    }
    (folder / "figures.json").write_text(json.dumps(figures))


def peak_memory() -> float:
    """Of this process, in MiB."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def solved(name: str, seed: int, out: Path, variant: str = "hybrid") -> dict:
    folder = out / f"{name}-{variant}-{seed}"
    if not (folder / "figures.json").exists():
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            process.submit(measure, name, variant, seed, folder).result()
    return json.loads((folder / "figures.json").read_text())


def score(name: str, run: dict) -> float:
    """Against the best known: the geometric mean of the ratios of each least cost and of the best balance."""
    if not run["front"]:
        return math.nan
    (handling, conveyor), ours = least(BEST[name]), least(run["front"])
    balance, known = (
        min(h / handling + c / conveyor for h, c in front) for front in (run["front"], BEST[name])
    )
    return (ours[0] / handling * ours[1] / conveyor * balance / known) ** (1 / 3)


def scores(variants: list[str], seeds: range, out: Path) -> None:
    rows = []
    for variant in variants:
        means = [
            statistics.geometric_mean(score(n, solved(n, s, out, variant)) for s in seeds) for n in SECONDS
        ]
        mean = statistics.geometric_mean(means)
        rows.append(
            [
                variant,
                *(f"{value:.3f}".replace("nan", "no layout") for value in means),
                f"{mean:.3f}".replace("nan", "–"),
            ]
        )
    table(["", *SECONDS, "mean"], rows)


def table(header: list[str], rows: list[list[str]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print("|", " | ".join(row), "|")
    print(flush=True)


def least(costs: list) -> tuple[float, float]:
    return min(c[0] for c in costs), min(c[1] for c in costs)


def balance_at(run: dict, seconds: float) -> float:
    """The best mean of the two costs so far, each over its least value at the end."""
    handling, conveyor = least(run["front"])
    so_far = [(h / handling + c / conveyor) / 2 for at, _, h, c in run["history"] if at <= seconds]
    return min(so_far, default=float("nan"))


def costs(out: Path, seeds: range) -> None:
    rows = []
    for name, seconds in SECONDS.items():
        runs = [solved(name, seed, out) for seed in seeds]
        ends = " / ".join(f"{cost:,.0f}" for cost in least(BEST[name]))
        excess = [
            statistics.mean(balance_at(r, m * seconds) / balance_at(r, 2 * seconds) for r in runs)
            for m in MARKS
        ]
        first = max(run["history"][0][0] for run in runs)
        each = ", ".join(f"{score(name, run):.3f}" for run in runs)
        rows.append(
            [
                name,
                ends,
                f"{seconds} s",
                each,
                f"{first:.1f} s",
                " / ".join(f"{100 * (e - 1):.1f}" for e in excess),
            ]
        )
    table(
        [
            "hall",
            "best known handling / conveyor cost",
            "limit",
            "score by seed",
            "first valid",
            "excess in %",
        ],
        rows,
    )


def budgets(out: Path, seeds: range) -> None:
    rows = []
    for variant in ("hybrid", *BUDGETS):
        for seed in seeds if variant != "one worker" else seeds[:1]:
            each = [score(name, solved(name, seed, out, variant)) for name in SECONDS]
            figures = (f"{value:.3f}" for value in (*each, statistics.geometric_mean(each)))
            rows.append([variant.replace("hybrid", "the usual limit"), str(seed), *figures])
    table(["", "seed", *SECONDS, "mean"], rows)


def methods(out: Path, seeds: range) -> None:
    scores(["hybrid", *METHODS], seeds, out)


def stages(out: Path, seeds: range) -> None:
    scores(["hybrid", *ABLATIONS], seeds, out)
    rows = [row for name in SECONDS for seed in seeds for row in solved(name, seed, out)["stages"]]
    sums = pd.DataFrame(rows).groupby([0, 1]).sum().sort_values(3, ascending=False)
    cells = [
        [*key, f"{r[2]:,.0f}", f"{r[3] / sums[3].sum():.1%}", f"{r[4]:,.0f}"] for key, r in sums.iterrows()
    ]
    table(["stage", "library", "calls", "time", "improvements"], cells)


def large(out: Path, seeds: range) -> None:
    rows = []
    for name, seconds in LARGE.items():
        runs = [solved(name, seed, out) for seed in seeds]
        each = ", ".join(f"{score(name, run):.3f}" for run in runs)
        waits = [run["history"][0][0] for run in runs], [run["writing"] for run in runs]
        times = (", ".join(f"{value:.1f}" for value in values) + " s" for values in waits)
        rows.append([name, f"{seconds} s", each, *times, f"{max(run['memory'] for run in runs):.0f} MiB"])
    table(["hall", "limit", "score by seed", "first valid layout", "writing", "peak memory"], rows)


def routers(out: Path, _: range) -> None:
    from hallplan.compiled.hall import poses_of
    from hallplan.routing import Router

    instance = hallplan.read("plant20")
    solved("plant20", 1, out)
    poses = poses_of(instance, hallplan.read_layout(out / "plant20-hybrid-1" / "layout.json"))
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


def first_valid(instance: hallplan.Instance, **limits: float) -> float | None:
    """The seconds until then."""
    try:
        hallplan.solve(instance, seed=1, workers=2, progress=stop_when_valid, **limits)
    except Valid as valid:
        return valid.args[0]
    return None


def grown(machines: int) -> list[str]:
    instance = hallplan.generate(machines, seed=1)
    seconds = first_valid(instance, time_limit=60)
    wait = "none in 60 s" if seconds is None else f"{seconds:.1f} s"
    return [str(machines), str(len(instance.legs)), wait, f"{peak_memory():.0f} MiB"]


def growth(*_: object) -> None:
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as process:
        table(["machines", "legs", "first valid layout", "memory by then"], list(process.map(grown, GROWTH)))


def generated(*_: object) -> None:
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
        if (seconds := first_valid(instance)) is not None:
            waits.append(seconds)
    row = [f"{len(waits)} of 20", f"{statistics.median(waits):.1f} s", f"{max(waits):.1f} s"]
    table(["valid", "median wait", "longest wait"], [row])


if __name__ == "__main__":
    parts = {
        part.__name__: part for part in (costs, budgets, methods, stages, large, growth, routers, generated)
    }
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", default=list(parts), help=", ".join(parts))
    parser.add_argument("--out", type=Path, default=Path("out/solver"))
    parser.add_argument("--seeds", type=int, default=1, help="run seeds 1 to this")
    arguments = parser.parse_args()
    for chosen in arguments.parts:
        parts[chosen](arguments.out, range(1, arguments.seeds + 1))

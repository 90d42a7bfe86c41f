"""Solves public benchmarks without conveyors, and prints the table of docs/benchmarks.md.

    python benchmarks/public.py FILE...

The data is not bundled. Each FILE is an instance of hallplan, named as below.
"""

import argparse
from pathlib import Path

import hallplan

PUBLISHED = {  # the source of each value, and the value
    "dunker62": ("Paes, Pessoa and Vidal, EJOR 256 (2017)", 3_650_789.5),
    "sko42": ("QAPLIB", 15_812),
    "wil100": ("QAPLIB", 273_038),
    "row-akv60-1": ("the single-row literature", 1_477_834),
    "row-sko64-2": ("the single-row literature", 634_332.5),
}
SECONDS = 60  # or one for each machine, if that is more


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help=", ".join(PUBLISHED))
    parser.add_argument("--seeds", type=int, default=1, help="run seeds 1 to this")
    args = parser.parse_args()
    if unknown := [file.name for file in args.files if file.stem not in PUBLISHED]:
        parser.error(
            f"{', '.join(unknown)}: no published value; name each file as one of {', '.join(PUBLISHED)}"
        )
    print("| instance | limit | best published | from | ours over that, by seed |\n|" + " --- |" * 5)
    for file in args.files:
        instance, (source, value) = hallplan.read(file), PUBLISHED[file.stem]
        seconds, seeds = max(SECONDS, len(instance.machines)), range(1, args.seeds + 1)
        results = (hallplan.solve(instance, time_limit=seconds, seed=seed, workers=2) for seed in seeds)
        ratios = ", ".join(f"{r.front[0].costs[0] / value:.4f}" if r else "no layout" for r in results)
        print(f"| {file.stem} | {seconds} s | {value:,} | {source} | {ratios} |", flush=True)


if __name__ == "__main__":
    main()

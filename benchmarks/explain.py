"""How long `explain` takes on generated halls of 50 machines and 100 rules, with a conflict planted.

python benchmarks/explain.py [--machines 50] [--rules 100] [--seeds 2]
"""

import argparse
import sys
import time
from pathlib import Path

import hallplan
from hallplan.model.rules import rules_of

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from planted import CONFLICTS, plant, with_rules


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in (("machines", 50), ("rules", 100), ("seeds", 2), ("workers", None)):
        parser.add_argument(f"--{name}", type=int, default=default)
    args = parser.parse_args()
    hallplan.explain(hallplan.read("line6"))  # loads the solver
    print(
        "| conflict | seed | machines | rules | status | members | metres | least | layout | seconds | CPU |"
    )
    print("| --- | ---: | ---: | ---: | --- | ---: | ---: | ---: | --- | ---: | ---: |")
    for seed in range(1, args.seeds + 1):
        for kind in CONFLICTS:
            instance, least = plant(with_rules(args.machines, args.rules, seed)[0], kind, seed)
            wall, cpu = time.perf_counter(), time.process_time()
            found = hallplan.explain(instance, seed=seed, workers=args.workers)
            seconds = f"{time.perf_counter() - wall:.1f}", f"{time.process_time() - cpu:.1f}"
            sizes = len(instance.machines), len(rules_of(instance))
            outcome = found.status, len(found.conflict), f"{found.metres:.2f}", least, bool(found.layout)
            print(f"| {' | '.join(map(str, (kind, seed, *sizes, *outcome, *seconds)))} |", flush=True)


if __name__ == "__main__":
    main()

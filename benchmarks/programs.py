"""CPU time of the repair, compaction and window on stored layouts.

    python benchmarks/programs.py INSTANCE LAYOUT LAYOUT... [--calls N]

The repair gets what a crossover gives it: one valid layout, in which the third of the machines nearest to a
random one stand as in another.
"""

import argparse
import time
from random import Random
from statistics import mean, median

import hallplan
from hallplan.model.front import Weights
from hallplan.model.milp import Limit, Repairer, compact, rearrange


def neighbours(layout, count, random):
    centre = random.choice(layout.machines)
    return [p.id for p in sorted(layout.machines, key=lambda p: abs(p.x - centre.x) + abs(p.y - centre.y))][
        :count
    ]


def child(parents, random):
    mother, father = random.sample(parents, 2)
    taken = neighbours(father, round(len(father.machines) / 3), random)
    return hallplan.Layout(
        machines=[father.poses[p.id] if p.id in taken else p for p in mother.machines]
    ), taken


def timed(name, call, inputs):
    times, results = [], []
    for each in inputs:
        began = time.process_time()
        results.append(call(each))
        times.append(1000 * (time.process_time() - began))
    print(f"{name}: median {median(times):.1f} ms, mean {mean(times):.1f} ms")
    return results


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance")
    parser.add_argument("layouts", nargs="+")
    parser.add_argument("--calls", type=int, default=30)
    args = parser.parse_args()
    instance, parents = hallplan.read(args.instance), [hallplan.read_layout(name) for name in args.layouts]
    random, limit, repairer = Random(0), Limit(nodes=50), Repairer(instance)
    room = instance.conveyor.width + 2 * instance.conveyor.gap if instance.conveyor else 0.0
    children = [child(parents, random) for _ in range(args.calls)]
    for name, call in {
        "repair": lambda one: repairer.repair(one[0], limit, room),
        "repair with `taken`": lambda one: repairer.repair(one[0], limit, room, one[1]),
    }.items():
        repairs = timed(name, call, children)
        done = [(one, repair) for (one, _), repair in zip(children, repairs, strict=True) if repair.layout]
        still = mean(p == repair.layout.poses[p.id] for one, repair in done for p in one.machines)
        print(
            f"  {len(done)} repaired, {sum(repair.branched for repair in repairs)} branched, "
            f"{mean(repair.moved for _, repair in done):.1f} m moved, {still:.0%} of machines stay"
        )
    weights = Weights.relative(parents[0].costs)
    timed("compaction", lambda layout: compact(instance, layout, weights, limit), parents)
    timed("window", lambda one: rearrange(instance, one, neighbours(one, 3, random), weights, limit), parents)


if __name__ == "__main__":
    main()

"""Compares `route` with `solve` on generated halls whose machines are all fixed, in the same time.

    python benchmarks/route.py [--halls 20] [--time 10] [--workers 2]

The machines stand where a short search put them, give or take a surveyor's centimetres. The ratio is the
mean of route's two costs over solve's, each for the layout of its front that is best by that measure.
"""

import argparse
import random
import statistics

import hallplan
from hallplan import Instance, Layout
from hallplan.model.change import held
from hallplan.model.front import Weights, least_costs
from hallplan.routing import Router

GROWTH = 1.15  # the hall is stretched by this factor until there is room for the detours
NOISE = 0.2  # metres


def surveyed(seed: int) -> tuple[Instance, Layout]:
    rng = random.Random(seed)
    instance = hallplan.generate(rng.randint(5, 14), seed=seed, multi_port=seed % 2 == 1)
    found = hallplan.solve(instance, iterations=20, seed=seed, workers=1, polish=False).best
    spread = 1.0
    while True:
        spread *= GROWTH
        hall = instance.hall.replace(length=spread * instance.hall.length, width=spread * instance.hall.width)
        doors = [door.replace(x=spread * door.x, y=spread * door.y) for door in instance.doors]
        spots = [
            [round(spread * v + rng.uniform(-NOISE, NOISE), 2) for v in (p.x, p.y)] for p in found.machines
        ]
        layout = Layout(
            machines=[p.replace(x=x, y=y) for p, (x, y) in zip(found.machines, spots, strict=True)]
        )
        stretched = instance.replace(hall=hall, doors=doors)
        if hallplan.check(stretched, Router(stretched).route(layout, effort=0).layout).valid:
            return stretched, layout


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--halls", type=int, default=20)
    parser.add_argument("--time", type=float, default=10)
    parser.add_argument("--workers", type=int, default=2)
    args, ratios = parser.parse_args(), []
    print("| hall | machines | legs | route / solve |\n| --- | --- | --- | --- |")
    for seed in range(args.halls):
        instance, layout = surveyed(seed)
        budget = {"time_limit": args.time, "workers": args.workers, "seed": seed}
        routed = hallplan.route(instance, layout, **budget).front
        solved = hallplan.solve(held(instance, layout, instance.machine), diagnose=False, **budget).front
        if routed and solved:
            weights = Weights.relative(least_costs([*routed, *solved]))
            ours, theirs = (min(weights.of(one.costs) for one in front) for front in (routed, solved))
            ratios.append(ours / theirs)
        text = f"{ratios[-1]:.4f}" if routed and solved else f"{len(routed)} / {len(solved)} layouts"
        print(f"| {seed} | {len(instance.machines)} | {len(instance.legs)} | {text} |", flush=True)
    print(f"\nOf {len(ratios)} halls: mean {statistics.mean(ratios):.4f}, worst {max(ratios):.4f}")


if __name__ == "__main__":
    main()

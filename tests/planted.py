"""Generated halls with rules that a known layout keeps, and with conflicts planted among them."""

from random import Random
from typing import Any

from hallplan.diagnosis.loosening import with_hall
from hallplan.instances.generator import Style, _with_witness, generate
from hallplan.model import Instance, Layout, Pose

CONFLICTS = ("bay", "separations", "squeeze", "obstacle", "facing")


def with_rules(machines: int, rules: int, seed: int, conveyor: bool = True) -> tuple[Instance, Layout]:
    """A hall with so many regions, fixed places, facings and separations, and a layout that keeps them all.

    A third of the regions and separations have nothing to spare.
    """
    random = Random(seed)
    style = Style(generate(1).conveyor if conveyor else None, seed % 2 == 1, seed % 3 == 2, None)
    instance, layout = _with_witness(machines, seed, 0.25, style, seed % 4, capacity=seed % 4 == 0)
    poses, changes = layout.poses, {name: dict[str, Any]() for name in instance.machine}
    bodies = {name: instance.machine[name].body(pose) for name, pose in poses.items()}
    separations: dict[frozenset[str], dict[str, Any]] = {}
    while sum(map(len, changes.values())) + len(separations) < min(rules, 3 * machines):
        a, b = random.sample(list(instance.machine), 2)
        kind = random.choices(("region", "fixed", "facings", "separation"), (4, 1, 1, 4))[0]
        pose, body, spare = poses[a], bodies[a], random.choice((0, 1, 1)) * random.uniform(1, 15)
        if kind == "separation":
            distance = max(0.0, min(body.apart(bodies[b]), 25) - spare / 3)
            separations[frozenset((a, b))] = {"a": a, "b": b, "distance": distance}
            continue
        sizes = {"length": body.x1 - body.x0 + spare, "width": body.y1 - body.y0 + spare}
        centre = {"x": pose.x + random.uniform(-spare, spare) / 2, "y": pose.y}
        parts = {"region": centre | sizes, "fixed": Pose(x=pose.x, y=pose.y, facing=pose.facing)}
        changes[a][kind] = parts.get(kind, (pose.facing,))
    ruled = [machine.replace(**changes[machine.id]) for machine in instance.machines]
    return instance.replace(machines=ruled, separations=list(separations.values())), layout


def plant(instance: Instance, kind: str, seed: int) -> tuple[Instance, float]:
    """Add a strip to the hall, with machines whose rules clash. Returns the metres that they lack, too."""
    random = Random(seed)
    count, size, short = random.randint(3, 5), random.choice((2.0, 3.5, 4.0)), random.choice((0.25, 1.0, 1.5))
    names, y = [f"new-{k + 1}" for k in range(count)], instance.hall.width + 8
    machines: list[dict[str, Any]] = [{"id": n, "length": size, "width": size, "clearance": 1} for n in names]
    more: dict[str, Any] = {}

    def region(length: float, width: float = size + 1) -> dict[str, float]:
        return {"x": 4 + length / 2, "y": y, "length": length, "width": width}

    if kind == "bay":
        machines = [m | {"length": size + k / 2, "width": size + k / 2} for k, m in enumerate(machines)]
        bay = region(sum(m["length"] + 2 for m in machines) - 2 - short, machines[-1]["width"])
        machines = [m | {"region": bay} for m in machines]
    elif kind == "separations":
        machines = [m | {"region": region(3 * size + 10 - short)} for m in machines[:3]]
        pairs = [{"a": names[k], "b": names[k - 1 if k else 2], "distance": 5} for k in range(3)]
        more["separations"] = [*instance.separations, *pairs]
    elif kind == "squeeze":
        bay = region(3 * size + 4 - short)
        ends = 4 + size / 2, 4 + bay["length"] - size / 2
        fixed = [m | {"fixed": {"x": x, "y": y}} for m, x in zip(machines, ends, strict=False)]
        machines = [*fixed, machines[2] | {"region": bay}]
    elif kind == "obstacle":
        machines = [machines[0] | {"region": (bay := region(2 * (size + 1 - short) + 1))}]
        more["obstacles"] = [*instance.obstacles, bay | {"id": "new-column", "length": 1}]
    else:
        machines = [machines[0] | {"length": size + 3, "facings": ["left"], "region": region(size + 4)}]
        short = 0.0
    larger = with_hall(instance, max(instance.hall.length, 48), instance.hall.width + 16)
    return larger.replace(machines=[*instance.machines, *machines], **more), short

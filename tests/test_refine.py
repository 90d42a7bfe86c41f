"""`refine` on a running hall: caps, prices, new and needless machines, and the least mend."""

import json
import math
import random

import pytest

import hallplan
from hallplan import InputError, Instance, Layout, check
from hallplan.heuristics.refinement.sending_back import send_back
from hallplan.heuristics.run import Run, Settings
from hallplan.model.change import Caps, change_between, moves_between
from hallplan.model.front import MOST_STEPS, knee
from hallplan.model.milp import Status
from hallplan.model.milp.mending import mend
from hallplan.reports.evaluation import Evaluation


def corridor(amounts, length=40, **costs):
    """Machines of 2 × 2 m in a hall as wide as they are. Each sends its amount to a door at x = 0."""
    return Instance.from_dict(
        {
            "name": "corridor",
            "hall": {"length": length, "width": 2},
            "distance": "centres",
            "doors": [{"id": "dock", "kind": "exit", "x": 0, "y": 1}],
            "machines": [{"id": n, "length": 2, "width": 2, "move_cost": costs.get(n, 100)} for n in amounts],
            "flows": [{"from": name, "to": "dock", "amount": amount} for name, amount in amounts.items()],
        }
    )


def at(**places):
    return Layout(machines=[{"id": name, "x": x, "y": 1} for name, x in places.items()])


def refine(instance, today, **more):
    return hallplan.refine(instance, today, **{"iterations": 8, "workers": 1} | more)


def places(layout):
    return {pose.id: round(pose.x, 6) for pose in layout.machines}


HALL, TODAY = (
    corridor({"saw": 10, "drill": 2, "lathe": 1, "bench": 0}),
    at(saw=31, drill=21, lathe=11, bench=37),
)


@pytest.mark.parametrize(
    ("caps", "best"),
    [
        ({}, (1, 3, 5, 37)),
        ({"max_moved": 0}, (31, 21, 11, 37)),
        ({"max_moved": 1}, (1, 21, 11, 37)),
        ({"max_moved": 2}, (1, 3, 11, 37)),
        ({"max_move": 4}, (27, 17, 7, 37)),
        ({"max_move": 4, "max_moved": 2}, (27, 17, 11, 37)),
    ],
)
def test_the_best_layout_within_the_caps(caps, best):
    result = refine(HALL, TODAY, **caps)
    assert tuple(places(result.best).values()) == best
    assert result.instance == HALL and not result.instance.constraints
    assert result.best.change_cost is None


def test_the_priced_front_runs_from_today_to_the_best_and_the_knee_is_recommended():
    result = refine(HALL, TODAY, price_changes=True)
    assert [(m.handling_cost, m.change_cost) for m in result.front] == [
        (21, 300),
        (27, 200),
        (63, 100),
        (363, 0),
    ]
    assert result.best.change_cost == 100
    assert refine(HALL, TODAY, price_changes=True, move_cost=7).best.change_cost == 7


def test_a_straight_front_has_its_knee_at_the_least_handling_cost():
    front = [TODAY.replace(handling_cost=10 - k, change_cost=3 * k) for k in range(3)]
    assert knee(front).handling_cost == 8


def test_a_priced_front_stays_short_and_keeps_its_ends():
    names = [f"m{k}" for k in range(50)]
    instance = corridor(dict.fromkeys(names, 1), length=300)
    today = at(**{name: 101 + 2 * k for k, name in enumerate(names)})
    run = Run(instance, Settings(start=today, price_changes=True))
    for count in range(51):
        run.offer(at(**{name: x - 100 * (k < count) for k, (name, x) in enumerate(places(today).items())}))
    assert (len(run.front), run.front[0].change_cost, run.front[-1].change_cost) == (MOST_STEPS, 5000, 0)


def test_the_cheapest_mend_is_found_and_proven():
    instance = corridor({"a": 0, "b": 0, "c": 0}, a=10, b=50, c=10)
    today = at(a=5, b=6.25, c=8)
    fewest, cheapest = mend(instance, today), mend(instance, today, priced=True)
    assert (places(fewest.layout), fewest.fewest) == ({"a": 5, "b": 3, "c": 8}, 1)
    assert (places(cheapest.layout), cheapest.cheapest) == (
        {"a": 4.25, "b": 6.25, "c": 8.25},
        pytest.approx(20),
    )
    assert (
        "Proven: no valid layout has a lower change cost than 20."
        in refine(instance, today, price_changes=True).notes
    )
    assert (
        "Proven: no valid layout moves fewer machines than 1." in refine(instance, today, max_moved=1).notes
    )


def test_an_overlap_that_the_checker_allows_forces_no_move():
    instance, today = corridor({"a": 0, "b": 0, "new": 1}), at(a=1 - 9e-6, b=3 - 1.8e-5)
    found = mend(instance, today, Caps(max_moved=0))
    assert found.status is Status.REPAIRED and not moves_between(today, found.layout)
    assert found.layout.poses["new"].x == pytest.approx(5, abs=1e-4)


@pytest.mark.parametrize(
    ("caps", "cure"),
    [
        ({"max_moved": 1}, "At least 2 machines must move; raise --max-moved to 2"),
        ({"max_move": 0.25}, "must go 0.5 m or further; raise --max-move"),
        ({"max_move": 0.25, "max_moved": 3}, "must go 0.5 m or further"),
    ],
)
def test_a_cap_that_cannot_be_met_is_named_with_its_cure(caps, cure):
    result = refine(HALL, at(saw=5, drill=6, lathe=15, bench=16), **caps)
    assert (result.status, result.front) == ("impossible", ())
    assert "no valid layout keeps the caps" in str(result) and cure in str(result)


def test_a_hall_without_any_layout_is_not_blamed_on_the_cap():
    machines = [{"id": name, "length": 2, "width": 2} for name in "ab"]
    instance = Instance.from_dict({"hall": {"length": 3.5, "width": 3.5}, "machines": machines})
    result = refine(instance, at(a=1, b=2), max_moved=1)
    assert result.status == "impossible" and "--max" not in str(result) and "caps" not in str(result)


def test_a_new_machine_is_fitted_in_with_the_fewest_moves():
    instance, today = corridor({"a": 1, "b": 1, "new": 5}, length=7), at(a=2, b=5.5)
    result = refine(instance, today, price_changes=True)
    assert [layout.change_cost for layout in result.front] == [200, 100]
    assert places(result.front[0])["new"] == 1
    assert "New, since today's layout lacks them: new." in result.notes
    assert refine(instance, today, max_moved=0).status == "impossible"


def test_unknown_machines_are_left_out_and_a_typo_is_pointed_out():
    result = refine(HALL, at(saw=31, dril=21, lathe=11, bench=37, kiln=5), max_moved=0)
    assert places(result.best) == {"saw": 31, "drill": 1, "lathe": 11, "bench": 37}
    assert "no such machine: dril, kiln." in str(result) and "'dril'; did you mean 'drill'?" in str(result)
    with pytest.raises(InputError, match="none of its machines, such as 'kiln', is in the instance"):
        refine(HALL, at(kiln=5))
    with pytest.raises(InputError, match="saw is placed 2 times"):
        refine(HALL, TODAY.replace(machines=(*TODAY.machines, TODAY.machines[0])))


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(("max_move", bad) for bad in (-1, math.nan, math.inf, "2")),
        *(("max_moved", bad) for bad in (-1, 1.5, True)),
        ("move_cost", -5),
        ("handling_price", 0),
    ],
)
def test_bad_caps_and_prices_are_refused(name, value):
    with pytest.raises(InputError, match=f"{name} .--{name.replace('_', '-')}. must be"):
        refine(HALL, TODAY, **{name: value})


def test_the_flags(cli, tmp_path):
    hallplan.write(HALL, hall := tmp_path / "hall.json")
    (today := tmp_path / "today.csv").write_text("id,x,y\nsaw,31,1\ndrill,21,1\nlathe,11,1\nbench,37,1\n")
    command = "refine", hall, today, "--out", tmp_path / "out", "--iterations", 8, "--workers", 1
    assert cli(*command, "--price-changes", "--move-cost", 9, "--max-moved", 2, "--max-move", 4).code == 0
    written = [json.loads(file.read_text()) for file in sorted(tmp_path.glob("out/front/*.json"))]
    assert [(layout["handling_cost"], layout["change_cost"]) for layout in written] == [
        (315, 18),
        (323, 9),
        (363, 0),
    ]
    code, _, err = cli(*command, "--max-move", -1)
    assert code == 2 and "--max-move" in err


def test_machines_that_moved_for_nothing_are_sent_back(scanner_hall, scanner_at):
    idle = [{"id": name, "length": 1, "width": 1} for name in ("bench", "charger", "cabinet")]
    instance = scanner_hall.replace(machines=[*scanner_hall.machines, *idle])

    def layout(x, *spots):
        base = scanner_at(5)
        belts = [
            c.replace(path=path)
            for c, path in zip(base.conveyors, ([(0, 5), (x - 2, 5)], [(x + 2, 5), (20, 5)]), strict=True)
        ]
        others = ({"id": m["id"], "x": u, "y": v} for m, (u, v) in zip(idle, spots, strict=True))
        return Layout(machines=[base.machines[0].replace(x=x), *others], conveyors=belts)

    # The scanner slid along its line, and two swapped places. The cabinet stood where the belt runs.
    today = layout(10, (2, 12), (6, 12), (17, 5))
    run = Run(instance, Settings(start=today))
    run.offer(layout(7, (6, 12), (2, 12), (17, 9)))
    send_back(run)
    assert moves_between(today, run.front[0]) == {"cabinet": 4}
    assert run.front[0].costs == (160, 6400)


@pytest.mark.parametrize("conveyors", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_caps_hold_and_the_change_cost_is_true(conveyors, seed):
    rng = random.Random(seed)
    instance = hallplan.generate(rng.randint(4, 6), seed=seed, fill=0.2)
    instance = instance.replace(
        machines=[m.replace(move_cost=rng.randrange(5000)) for m in instance.machines]
    )
    instance = instance if conveyors else instance.replace(conveyor=None)
    today = hallplan.solve(instance, iterations=1, seed=seed, workers=1, polish=False).best
    if seed % 2:  # one machine is new, and one is gone
        instance = instance.replace(machines=[*instance.machines, {"id": "new", "length": 2, "width": 1}])
        today = today.replace(machines=[today.machines[0].replace(id="gone"), *today.machines])
    # Other amounts make another layout the best.
    instance = instance.replace(materials=[m.replace(amount=rng.randint(1, 900)) for m in instance.materials])
    max_move, max_moved = rng.uniform(1, 12), rng.randint(1, 3)
    result = refine(instance, today, max_move=max_move, max_moved=max_moved, price_changes=True, seed=seed)
    assert result.front
    for layout in result.front:
        assert check(instance, layout).valid
        pairs = [(old, layout.poses[old.id]) for old in today.machines if old.id != "gone"]
        ways = {a.id: (abs(a.x - b.x) + abs(a.y - b.y), a.facing != b.facing) for a, b in pairs}
        moved = [name for name, (way, turned) in ways.items() if turned or way > 1e-4]
        assert len(moved) <= max_moved and max(way for way, _ in ways.values()) <= max_move + 1e-4
        belts = new_belt_cost(instance, today, layout) if conveyors else 0
        true = sum(instance.machine[name].move_cost for name in moved) + belts
        assert layout.change_cost == pytest.approx(true, abs=0.1)
        assert change_between(instance, today, layout).cost == pytest.approx(true, abs=0.1)


def new_belt_cost(instance, today, layout):
    """Another way to the same figure: each line of the bill of materials against each of today's."""
    total, olds = 0, Evaluation(instance, today).parts
    for new in Evaluation(instance, layout).parts:
        if new.length is None:
            total += new.cost * all(
                old.kind != new.kind or math.dist(old.start, new.start) > 1e-5 for old in olds
            )
            continue
        axis, kept = int(new.start[0] == new.end[0]), 0
        sign = math.copysign(1, new.end[axis] - new.start[axis])
        for old in olds:
            if old.length and all(
                abs(p[1 - axis] - new.start[1 - axis]) < 1e-5 for p in (old.start, old.end)
            ):
                first, last = (
                    max(sign * p[axis] for p in (old.start, new.start)),
                    min(sign * p[axis] for p in (old.end, new.end)),
                )
                kept += max(0, last - first)
        total += (new.length - kept) * instance.conveyor.cost_per_metre
    return total

"""The lower bounds: exact where that can be shown by hand, and never above a valid layout."""

import json
from pathlib import Path

import pytest

import hallplan
from hallplan.model.bounds import conveyor_bound, handling_bound

CASES = json.loads((Path(__file__).parent / "data" / "cases.json").read_text())


def bounds(instance):
    return handling_bound(instance), conveyor_bound(instance)


def test_a_line_spans_the_hall_less_its_machines():
    assert bounds(hallplan.read("line6")) == pytest.approx((190, 7600))


def test_play_spares_the_offset_of_two_doors(scanner_hall):
    entry, exit = scanner_hall.doors
    askew = scanner_hall.replace(
        doors=[entry, exit.replace(y=5.3)],
        machines=[{"id": "scanner", "length": 2, "width": 4, "facings": ["right"]}],
    )
    assert handling_bound(askew) == pytest.approx(163)
    assert handling_bound(askew.replace(conveyor=askew.conveyor.replace(play=0.2))) == pytest.approx(160)


def test_units_that_cost_less_than_belt_lower_the_bound(scanner_hall):
    free_turns = scanner_hall.replace(conveyor=scanner_hall.conveyor.replace(turn_cost=0))
    assert conveyor_bound(free_turns) == pytest.approx(16 * 400 * 1.2 / 2)


def test_a_shared_port_needs_its_leads_and_a_junction(scanner_hall):
    machines = [{"id": name, "length": 2, "width": 2, "clearance": 2} for name in "abc"]
    flows = [{"from": "a", "to": name, "amount": 1} for name in "bc"]
    fork = scanner_hall.replace(machines=machines, materials=[], flows=flows)
    assert bounds(fork) == pytest.approx((2 * 4.8, 3 * 2 * 400 + 1500))


@pytest.mark.parametrize("pinned", [False, True])
def test_no_valid_layout_is_below_a_bound(pinned):
    for case in (case for case in CASES if not case["broken"]):
        instance, layout = (
            hallplan.Instance.from_dict(case["instance"]),
            hallplan.Layout.from_dict(case["layout"]),
        )
        if pinned:
            poses = {p.id: {"x": p.x, "y": p.y, "facing": p.facing} for p in layout.machines}
            instance = instance.replace(machines=[m.replace(fixed=poses[m.id]) for m in instance.machines])
        verdict, (handling, conveyor) = hallplan.check(instance, layout), bounds(instance)
        assert handling <= verdict.handling_cost + 1e-3 and conveyor <= verdict.conveyor_cost + 1e-1


@pytest.mark.parametrize(("y", "shown"), [(7, True), (10, False)])
def test_only_a_narrow_gap_is_shown(scanner_hall, scanner_at, search_with, y, shown):
    search_with(lambda run: run.offer(scanner_at(y)))
    assert ("below 160: at most 20.0% can be saved" in str(hallplan.solve(scanner_hall))) == shown

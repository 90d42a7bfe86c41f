"""What can never work is named, and nothing that can work is refused."""

import json
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hallplan.instances import bundled, read
from hallplan.model import Instance, Layout, check
from hallplan.model.necessary_conditions import infeasibilities

CASES = json.loads((Path(__file__).parent / "data" / "cases.json").read_text())
BELT = {"width": 1, "min_straight": 1, "cost_per_metre": 1, "turn_cost": 1, "gap": 0.5, "capacity": 10}


def hall(a=None, b=None, door=None, **changes):
    machines = [{"id": name, "length": 2, "width": 2} | (given or {}) for name, given in (("A", a), ("B", b))]
    data = {
        "hall": {"length": 20, "width": 10},
        "doors": [{"id": "gate", "kind": "entry", "x": 0, "y": 5} | (door or {})],
        "machines": machines,
        "materials": [{"amount": 5, "route": ["gate", "A", "B"]}],
        "conveyor": BELT,
    }
    return Instance.from_dict(data | changes)


def at(x, y, facing="up"):
    return {"fixed": {"x": x, "y": y, "facing": facing}}


def area(x, y, length, width):
    return [{"id": "it", "x": x, "y": y, "length": length, "width": width}]


def ports(apart):
    return {
        "ports": [
            {"id": kind, "kind": kind, "x": x, "y": 1} for kind, x in (("in", -apart / 2), ("out", apart / 2))
        ]
    }


HOPELESS = {
    "larger than the hall": hall({"length": 21}),
    "in every facing": hall({"width": 12, "facings": ["up"]}),
    "its region": hall({"region": {"x": 20, "y": 5, "length": 3, "width": 9}}),
    "bodies need an area": hall({"length": 15, "width": 9}, obstacles=area(20, 5, 14, 30)),
    "zones (bodies and clearances) need": hall(*[{"length": 9.5, "width": 10, "clearance": 3}] * 2),
    "zones of A and B overlap": hall(at(8, 5), at(9, 5)),
    "through the wall": hall(at(19.5, 5)),
    "may not face": hall(at(8, 5) | {"facings": ["left"]}),
    "faces or grazes a wall": hall(at(8, 9)),
    "off the wall": hall(door={"x": 1}),
    "too near a corner": hall(door={"y": 0.4}),
    "no room before obstacle 'it'": hall(obstacles=area(1.5, 5, 1, 1)),
    "run along aisle 'it'": hall(aisles=area(10, 5, 20, 2)),
    "no room before fixed machine 'B'": hall(b=at(2, 5)),
    "too close to port": hall(ports(1.4)),
    "must carry 11": hall(flows=[{"from": "gate", "to": "B", "amount": 6}]),
    "at most 16 m apart": hall(separations=[{"a": "A", "b": "B", "distance": 17}]),
}
HOPEFUL = {
    "turned to fit": hall({"width": 12}),
    "clearances pass the wall": hall(*[{"length": 9, "width": 10, "clearance": 1}] * 2, conveyor=None),
    "filled completely": hall(*[{"length": 10, "width": 10}] * 2, conveyor=None),
    "obstacles overlap": hall({"length": 8, "width": 9}, obstacles=area(20, 5, 14, 30) * 3),
    "a direct belt from the door": hall(at(2, 5, "right") | {"clearance": 3}),
    "an unused port faces the wall": hall(b=at(15, 9)),
    "unused ports are close": hall(b=ports(0.2)),
    "ports just far enough apart": hall(ports(1.5)),
    "an unused door is blocked": hall(obstacles=area(1, 5, 2, 2), materials=[]),
    "a belt crosses an aisle": hall(aisles=area(1, 5, 2, 10)),
}


@pytest.mark.parametrize("cause", HOPELESS)
def test_hopeless(cause):
    assert cause in "\n".join(problem.message for problem in infeasibilities(HOPELESS[cause]))


@pytest.mark.parametrize("case", HOPEFUL)
def test_not_hopeless(case):
    assert infeasibilities(HOPEFUL[case]) == []


def test_no_bundled_instance_is_hopeless():
    assert not [problem for name in bundled() for problem in infeasibilities(read(name))]


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.sampled_from([case for case in CASES if not case["broken"]]), st.lists(st.booleans(), min_size=9))
def test_an_instance_with_a_valid_layout_is_never_refused(case, pins):
    instance, layout = Instance.from_dict(case["instance"]), Layout.from_dict(case["layout"])
    poses = {p.id: {"x": p.x, "y": p.y, "facing": p.facing} for p in layout.machines}
    machines = [m.replace(fixed=poses[m.id]) if pins[i % 9] else m for i, m in enumerate(instance.machines)]
    pinned = instance.replace(machines=machines)
    assert not check(pinned, layout).violations
    assert infeasibilities(pinned) == []


def test_solve_refuses_with_the_row_but_check_still_judges(cli, tmp_path):
    machines, layout = tmp_path / "machines.csv", tmp_path / "today.csv"
    machines.write_text("id,length,width\nsaw,2,2\noven,50,2")
    layout.write_text("id,x,y\nsaw,2,2\noven,10,8")
    code, _, err = cli("solve", machines, "--hall", "20x10", "--out", tmp_path / "out")
    assert code == 2
    assert "machines.csv, row 3: machine 'oven'" in err
    code, out, _ = cli("check", machines, layout, "--hall", "20x10")
    assert (code, "in-hall" in out) == (1, True)

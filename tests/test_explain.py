"""`explain`, and the causes that a failed `solve`, `route` or `refine` leads with."""

import json

import pytest

import hallplan
from hallplan import Instance, Layout
from hallplan.diagnosis.belt_trials import belt_trials
from hallplan.model.milp.limit import Clock, Limit

BELT = {"width": 0.8, "min_straight": 1.2, "cost_per_metre": 400, "turn_cost": 1500, "gap": 0.2}


def hall(length, width, machines, **more):
    return Instance.from_dict({"hall": {"length": length, "width": width}, "machines": machines} | more)


def machine(name, length=4, width=4, **more):
    return {"id": name, "length": length, "width": width, "clearance": 1} | more


def area(name, x, y, length, width):
    return {"id": name, "x": x, "y": y, "length": length, "width": width}


def doors(**places):
    """The first, third and so on are entries."""
    kinds = "entry", "exit"
    return [{"id": n, "kind": kinds[k % 2], "x": x, "y": y} for k, (n, (x, y)) in enumerate(places.items())]


def placed(**places):
    return Layout.from_dict(
        {"machines": [{"id": n, "x": x, "y": y, "facing": "right"} for n, (x, y) in places.items()]}
    )


def named(rules):
    return sorted((rule.rule, *rule.objects) for rule in rules)


def presses():
    bay = {"x": 36, "y": 40, "length": 31.5, "width": 8}
    return hall(72, 48, [machine(f"press-{k}", 5, 5, region=bay) for k in range(1, 6)])


def corridor(count, offset=0.0, width=3.5, **more):
    names = [f"m{k}" for k in range(count)]
    return hall(
        30,
        width,
        [machine(name, 2.5, 4, clearance=0.5) for name in names],
        doors=doors(a=(0, width / 2), b=(30, width / 2 + offset)),
        materials=[{"amount": 10, "route": ["a", *names, "b"]}],
        conveyor=BELT,
        **more,
    )


def two_flows(places, **belt):
    routes = [{"amount": 60, "route": ["w", "a", "e"]}, {"amount": 40, "route": ["s", "b", "n"]}]
    machines = [machine("a", 2, 2), machine("b", 2, 2)]
    return hall(24, 20, machines, doors=doors(**places), materials=routes, conveyor=BELT | belt)


CROSSING = {"w": (0, 10), "e": (24, 10), "s": (12, 0), "n": (12, 20)}


def test_the_command_names_the_rules_and_writes_a_cure(cli, tmp_path):
    hallplan.write(presses(), tmp_path / "hall.json")
    code, out, _ = cli("explain", tmp_path / "hall.json", "--out", tmp_path / "out", "--json")
    said = json.loads(out)
    assert (code, said["status"], said["metres"]) == (1, "impossible", pytest.approx(1.5))
    assert said["conflict"] == [{"rule": "region", "objects": [f"press-{k}"]} for k in range(1, 6)]
    relaxed = hallplan.read(tmp_path / "out/relaxed.json")
    assert hallplan.check(relaxed, hallplan.read_layout(tmp_path / "out/layout.json")).valid
    page = (tmp_path / "out/explanation.html").read_text("utf-8")
    assert "need 33 m side by side" in page and 'data-light="v1"' in page


def test_a_hall_that_works_is_left_alone(scanner_hall):
    found = hallplan.explain(scanner_hall)
    assert (found.status, found.conflict, found.changes, found.relaxed) == ("valid", (), (), scanner_hall)


def test_own_constraints_are_members():
    instance = hall(30, 20, [machine("a", region={"x": 5, "y": 5, "length": 10, "width": 10}), machine("b")])
    found = hallplan.explain(
        instance, constraints=lambda x, y: [x["a"] >= x["b"] + 4, x["b"] >= 6, y["b"] >= 3]
    )
    assert named(found.conflict) == [("own-constraint", "b"), ("own-constraint", "b", "a"), ("region", "a")]
    assert found.metres == pytest.approx(2)


def test_each_of_several_conflicts_is_cured():
    at = {"a": (5, 5), "b": (10, 5), "c": (29, 15), "d": (15, 15)}
    machines = [machine(name, fixed={"x": x, "y": y}) for name, (x, y) in at.items()]
    found = hallplan.explain(hall(30, 20, machines, obstacles=[area("column", 18, 15, 0.6, 0.6)]))
    assert sorted(named(cause.rules) for cause in found.causes) == [
        [("fixed", "a"), ("fixed", "b")],
        [("fixed", "c"), ("hall",)],
        [("fixed", "d"), ("obstacle", "column")],
    ]
    assert found.metres == pytest.approx(1 + 1 + 0.3) and {c.rule for c in found.changes} == {"fixed"}


def test_a_hall_that_is_too_full_is_enlarged():
    found = hallplan.explain(hall(12, 8, [machine(f"m{k}", clearance=0) for k in range(8)]))
    assert named(found.conflict) == [("hall",)] and found.metres == pytest.approx(4)


def test_a_blocked_door_is_moved_before_a_column_is_taken_away(scanner_hall):
    found = hallplan.explain(scanner_hall.replace(obstacles=[area("column", 1, 5, 0.6, 0.6)]))
    assert named(found.conflict) == [("obstacle", "column")]
    assert [(change.rule, round(change.metres, 6)) for change in found.changes] == [("door", 0.7)]


def test_a_failed_search_is_no_proof(scanner_hall, search_with):
    search_with(lambda run: None)
    found = hallplan.explain(scanner_hall, time_limit=2)
    assert (found.status, found.conflict, found.layout) == ("none found", (), None)
    assert "Proven" not in str(found)


@pytest.mark.parametrize("flags", ["--time 0", "--seed -1", "--workers 0"])
def test_bad_input_is_refused(cli, flags, tmp_path):
    assert cli("explain", "line6", "--out", tmp_path / "new", *flags.split()).code == 2
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize(
    ("instance", "words"),
    [
        (presses(), ["need 33 m side by side", "has 31.5 m", "by 1.5 m", "stand elsewhere"]),
        (corridor(6), ["needs 32.4 m", "2.4 m too long", "Lengthen the hall by 2.4 m"]),
        (corridor(3, 0.003), ["3 mm out of line", "2.4 m to one side", "Move the door b by 3 mm"]),
        (two_flows(CROSSING, capacity=80), ["must cross", "capacity to 100"]),
    ],
)
def test_solve_leads_with_the_cause_and_lists_nothing_that_follows(instance, words):
    result = hallplan.solve(instance, time_limit=1)
    text = str(result)
    assert result.status == "impossible" and text.splitlines()[1].startswith("Proven")
    assert [word for word in words if word not in text] == []
    assert not any(word in text for word in ("nearest miss", "no path", "more time", "another seed"))


def test_refine_has_the_same_diagnosis():
    today = placed(**{f"press-{k}": (7 * k, 20) for k in range(1, 6)})
    assert named(hallplan.refine(presses(), today).causes[0].rules) == [("region", n) for n in today.poses]


def test_flows_that_need_not_cross_are_not_blamed():
    side_by_side = {"w": (0, 15), "e": (24, 15), "s": (0, 5), "n": (24, 5)}
    assert hallplan.explain(two_flows(side_by_side, capacity=60)).status == "valid"


@pytest.mark.parametrize("proven_before", [False, True])
def test_a_corridor_of_obstacles_is_named_without_a_proof(monkeypatch, proven_before):
    monkeypatch.setattr("hallplan.failures._bound_to_fail", lambda _: proven_before)
    monkeypatch.setattr("hallplan.diagnosis.diagnose.proof", lambda *_: None)
    walls = [area("below", 15, 2, 30, 4), area("above", 15, 9.5, 30, 4)]
    result = hallplan.solve(corridor(6, width=11.5, obstacles=walls), time_limit=0.3)
    assert "2.4 m too long for its corridor, which is 3.5 m wide" in result.causes[0].text


def test_route_gives_the_offset_and_the_room_for_a_jog():
    flows = [{"from": "a", "to": "b", "amount": 10}]
    instance = hall(24, 14, [machine("a", 2, 3), machine("b", 2, 3)], flows=flows, conveyor=BELT)
    result = hallplan.route(instance, placed(a=(5, 6), b=(12, 6.003)), router="compiled")
    assert result.status == "none found"  # the machines are not fixed, so the instance has layouts
    assert "3 mm out of line. A jog needs 5.2 m between them, and there is 4 m" in str(result)


def test_route_names_the_machines_and_no_legs_where_the_machines_clash(scanner_hall):
    text = str(hallplan.route(scanner_hall, placed(scanner=(1, 5))))
    assert "through the wall" in text and "no path" not in text


@pytest.mark.parametrize(
    ("instance", "positions", "words"),
    [
        (
            two_flows(CROSSING, capacity=80),
            {"a": (5, 10), "b": (18, 4)},
            "Raise the conveyor's capacity to 100",
        ),
        (corridor(1, aisles=[area("lane", 22, 1.75, 6, 3.5)]), {"m0": (8, 1.75)}, "Take aisle lane away"),
        (corridor(1, obstacles=[area("pit", 22, 1.75, 1, 1)]), {"m0": (8, 1.75)}, "Take obstacle pit away"),
        (
            corridor(1).replace(machines=[machine("m0", 2.5, 4), machine("idle", 2, 2)]),
            {"m0": (8, 1.75), "idle": (20, 1.75)},
            "blocked by idle",
        ),
    ],
)
def test_a_trial_finds_what_holds_a_leg_back(instance, positions, words):
    found = belt_trials(instance, placed(**positions), Clock(Limit()), staying=True)
    assert words in "\n".join(map(str, found.causes))
    assert not any(cause.proven for cause in found.causes)
    assert found.layout is None or hallplan.check(found.relaxed, found.layout).valid


def test_a_trial_finds_the_other_leg_in_a_gap_for_one():
    ends = doors(a=(0, 3), b=(30, 3), c=(30, 9), d=(0, 9))
    flows = [{"from": "a", "to": "b", "amount": 5}, {"from": "c", "to": "d", "amount": 5}]
    machines = [machine(name, 5.2, 1, clearance=0) for name in ("low", "high")]
    instance = hall(30, 12, machines, doors=ends, flows=flows, conveyor=BELT)
    (cause,) = belt_trials(instance, placed(low=(15, 2.6), high=(15, 9.4)), Clock(Limit()), True).causes
    assert "a > b" in cause.text and "c > d" in cause.text

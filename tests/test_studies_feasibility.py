"""`study`: resizing, the trials and the smallest hall."""

import pandas as pd
import pytest

import hallplan
from hallplan.model.instance import fill
from hallplan.model.necessary_conditions import infeasibilities
from hallplan.studies import study
from hallplan.studies.resizing import filled_to, scaled


@pytest.mark.parametrize("vary", ["hall", "clearance"])
def test_a_step_has_the_fill_asked_for_and_the_same_shape(vary):
    instance = hallplan.read("brownfield24")
    tight = filled_to(instance, 0.5, vary)
    assert fill(tight) == pytest.approx(0.5)
    assert tight.hall.length / tight.hall.width == pytest.approx(96 / 64)
    assert (tight.hall == instance.hall) == (vary == "clearance")
    assert tight.legs == instance.legs


def test_what_stands_at_a_wall_stays_there():
    instance = hallplan.Instance.from_dict(
        {
            "hall": {"length": 40, "width": 20},
            "doors": [{"id": "out", "kind": "exit", "x": 40, "y": 10}],
            "aisles": [{"id": "aisle", "x": 20, "y": 10, "length": 3, "width": 20}],
            "machines": [
                {"id": "a", "length": 4, "width": 2, "fixed": {"x": 38, "y": 1}},
                {"id": "b", "length": 4, "width": 2, "region": {"x": 3, "y": 10, "length": 6, "width": 20}},
            ],
        }
    )
    half = scaled(instance, 0.5)
    assert (half.doors[0].x, half.doors[0].y) == (20, 5)
    assert half.aisles[0].box == (8.5, 0, 11.5, 10)
    assert half.machines[0].body(half.machines[0].fixed) == (16, 0, 20, 2)
    assert half.machines[1].region.box == (0, 0, 4, 10)
    assert not infeasibilities(half)


def test_the_repairs_get_the_same_candidates():
    result = study("line6", steps=2, max_fill=0.4, candidates=3, repair_time=5, smallest=False, rules=0)
    free = result.trials.pivot(index=["fill", "candidate"], columns="repair", values="overlap_free")
    assert free["milp"].all()
    assert not free["penalty"].all()
    assert (free["shift"] >= free["penalty"]).all()
    trials = result.trials
    assert trials["routed"].equals(trials["broken_rules"] == "")
    assert trials["routed"].equals(trials["handling_cost"].notna())
    assert trials.query("repair == 'penalty'")["moved"].fillna(0).eq(0).all()
    assert "no-overlap" in result.table.query("repair == 'penalty'")["broken_rules"].iloc[-1]


def test_the_smallest_hall_for_three_squares_is_found_and_proven(cli, tmp_path):
    machines = [{"id": name, "length": 3, "width": 3} for name in "abc"]
    data = {"hall": {"length": 10, "width": 10}, "machines": machines}
    hallplan.instances.write(hallplan.Instance.from_dict(data), tmp_path / "hall.json")
    flags = "--steps 2 --candidates 2 --time 0.4 --max-fill 0.5"
    code, out, _ = cli("study", tmp_path / "hall.json", "--out", tmp_path, *flags.split())
    assert code == 0
    assert "proven too small" in out
    halls = pd.read_csv(tmp_path / "halls.csv")
    assert halls["verdict"].eq("valid").equals(halls["length"] >= 6)
    assert (
        halls["reason"].str.contains("cannot all be placed|side by side").any()
    )  # the area alone would allow 5.2 m
    hall = hallplan.read(tmp_path / "smallest-1-instance.json")
    assert 6 <= hall.hall.length < 6.13
    assert hallplan.check(hall, hallplan.read_layout(tmp_path / "smallest-1-layout.json")).valid
    assert (tmp_path / "feasibility.png").stat().st_size


def test_a_failed_search_proves_nothing(monkeypatch):
    found_nothing = type("Result", (), {"best": None, "interrupted": False, "causes": ()})
    monkeypatch.setattr(hallplan, "solve", lambda *_, **__: found_nothing)
    result = study("line6", steps=1, candidates=1)
    assert not result.smallest
    assert set(result.halls.query("scale >= 1")["verdict"]) == {"none found"}


@pytest.mark.parametrize("flags", ["--steps 0", "--max-fill 80", "--time 0", "--seed -1"])
def test_bad_input_is_refused(cli, flags, tmp_path):
    assert cli("study", "line6", "--out", tmp_path / "new", *flags.split()).code == 2
    assert not (tmp_path / "new").exists()

"""Own linear constraints: how they are read, carried, checked, and kept by the programs."""

import copy
import math
import pickle

import pytest
from pyomo.core import ConcreteModel, Var, inequality
from pyomo.gdp import Disjunction

import hallplan
from hallplan import InputError, Instance, Layout, Position, check
from hallplan.model.constraints import LinearConstraint
from hallplan.model.front import Weights
from hallplan.model.milp import (
    CompactionProgram,
    PlacementProgram,
    Repairer,
    RepairProgram,
    Status,
    compact,
    linear_constraints,
    rearrange,
)

HANDLING = Weights(1.0, 0.0)
FREE = Instance.from_dict(
    {
        "hall": {"length": 20, "width": 20},
        "machines": [{"id": name, "length": 2, "width": 2} for name in ("saw", "mill", "pack")],
        "flows": [{"from": "saw", "to": "mill", "amount": 1}],
        "distance": "centres",
    }
)
OTHER = ConcreteModel()
OTHER.z = Var()


def under(function, instance=FREE):
    return instance.constrained(linear_constraints(instance, function))


def at(saw, mill, pack=(18.123456789012, 18)):
    spots = zip(FREE.machine, (saw, mill, pack), strict=True)
    return Layout(machines=[Position(id=name, x=x, y=y) for name, (x, y) in spots])


@pytest.mark.parametrize(
    ("function", "holds", "misses"),
    [
        (lambda x, y: [x["mill"] >= x["saw"] + 4], 9, 8),
        (lambda x, y: 1e9 * x["mill"] - 1e9 * x["saw"] == 4e9, 9.000001, 10),
        (lambda x, y: (1e-9 * x[name] <= 9e-9 for name in x if name != "pack"), 9, 10),
        (lambda x, y: [(8, (x["mill"] + x["mill"]) / 2, None)], 8, 7),
        (lambda x, y: [inequality(x["saw"], x["mill"], y["saw"] + 4)], 9, 10),
    ],
)
def test_the_checker_measures_a_miss_in_metres(function, holds, misses):
    instance = under(function)
    assert check(instance, at((5, 5), (holds, 9))).valid
    (violation,) = check(instance, at((5, 5), (misses, 9))).violations
    assert (violation.rule, violation.size) == ("own-constraint", pytest.approx(1))
    assert "mill" in violation.objects and "x[mill]" in violation.message


@pytest.mark.parametrize(
    ("function", "words"),
    [
        ([], "must be a function"),
        (lambda x: [], "raised TypeError"),
        (lambda x, y: [1 / 0], "raised ZeroDivisionError"),
        (lambda x, y: [1 <= x["saw"] <= 3], "cannot be chained"),
        (lambda x, y: [x["saw"] != 3], "!="),
        (lambda x, y: [x["sav"] >= 1], "'sav'; did you mean 'saw'"),
        (lambda x, y: [x["saw"] >= 1, x["saw"] * y["saw"] <= 9], r"constraints\[1\].*not linear"),
        (lambda x, y: [abs(x["saw"] - 3) <= 9], "not linear"),
        (lambda x, y: [x["saw"] > 1], "strict"),
        (lambda x, y: [inequality(1, x["saw"], 3, strict=True)], "strict"),
        (lambda x, y: Disjunction(expr=[[x["saw"] <= 1], [x["saw"] >= 9]]), "Disjunction"),
        (lambda x, y: [True], "a bare True"),
        (lambda x, y: None, "a bare None"),
        (lambda x, y: [x["saw"] + 1], "no linear constraint"),
        (lambda x, y: [("a", "b", 3)], "no linear constraint"),
        (lambda x, y: [x["saw"] >= OTHER.z], "foreign variable z"),
        (lambda x, y: [x["saw"] - x["saw"] >= 1], "no machine's centre"),
        (lambda x, y: [x["saw"] >= math.nan], "not finite"),
        (lambda x, y: [x["saw"] + x["mill"] >= 1e30], "beyond any hall"),
        (lambda x, y: x["saw"].fix(3) or [], "was fixed"),
    ],
)
def test_anything_else_is_refused_by_name(function, words):
    with pytest.raises(InputError, match=words):
        linear_constraints(FREE, function)


def test_copies_keep_the_constraints_and_files_do_not(tmp_path):
    row = LinearConstraint((("saw", 0, 1.0),), 3.0, math.inf, "saw is east of 3")
    instance = FREE.constrained([row]).constrained([row])
    copies = copy.copy(instance), copy.deepcopy(instance), pickle.loads(pickle.dumps(instance))
    for each in (*copies, instance.replace(name="other"), instance.model_copy(update={"name": "other"})):
        assert each.constraints == (row, row)
    assert FREE.constraints == () and instance != FREE == instance.replace(constraints=())
    hallplan.write(instance, tmp_path / "hall.json")
    assert instance.to_dict() == FREE.to_dict() and not hallplan.read(tmp_path / "hall.json").constraints
    with pytest.raises(InputError, match="no machine is called 'saw'"):
        instance.replace(machines=FREE.machines[1:], flows=())


def apart(x, y):
    return [x["saw"] >= x["mill"] + 7, y["saw"] == y["mill"], x["mill"] >= 4]


def solved(program):
    assert len(program.model.own_constraint) == 3 and program.solve().solved
    return program.layout()


@pytest.mark.parametrize(
    "place",
    [
        lambda instance: Repairer(instance).repair(at((5, 5), (6, 6)), room=1).layout,
        lambda instance: solved(RepairProgram(instance, at((5, 5), (6, 6)))),
        lambda instance: solved(PlacementProgram(instance, at((5, 5), (9, 9)), break_symmetry=True)),
        lambda instance: rearrange(instance, at((13, 5), (5, 5)), ["saw"], HANDLING),
        lambda instance: compact(instance, at((18, 5), (4, 5)), HANDLING),
        lambda instance: solved(CompactionProgram(instance, at((13, 5), (4, 5)), HANDLING)),
    ],
)
def test_every_program_keeps_them(place):
    verdict = check(under(apart), place(under(apart)))
    assert verdict.valid and verdict.handling_cost == pytest.approx(7)


@pytest.mark.parametrize(
    "function",
    [
        lambda x, y: [x["saw"] >= 19.5],
        lambda x, y: [x["saw"] >= x["mill"] + 19],
        lambda x, y: [x["saw"] == x["mill"], y["saw"] == y["mill"] + 1],
    ],
)
def test_a_repair_proves_them_impossible(function):
    assert Repairer(under(function)).repair(at((5, 5), (9, 9))).status is Status.IMPOSSIBLE

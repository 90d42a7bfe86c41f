"""The solver's word is checked, and each part of a user's model is either passed on or refused."""

import math

import highspy
import pytest
from pyomo.environ import (
    Block,
    Constraint,
    LogicalConstraint,
    Objective,
    Param,
    RangeSet,
    SolverFactory,
    SOSConstraint,
    TransformationFactory,
    Var,
)
from pyomo.gdp import Disjunction

from hallplan import InputError, Instance, Layout, Position
from hallplan.model.bounds import handling_bound
from hallplan.model.front import Weights
from hallplan.model.milp import CompactionProgram, Limit, PlacementProgram, Repairer, RepairProgram, Status
from hallplan.model.milp.limit import Clock
from hallplan.model.milp.mending import mend

TWO = Instance.from_dict(
    {
        "hall": {"length": 20, "width": 20},
        "machines": [{"id": name, "length": 4, "width": 4} for name in "ab"],
    }
)
CLASH = Layout(machines=[Position(id="a", x=10, y=10), Position(id="b", x=13, y=10)])


def with_part(make):
    program = RepairProgram(TWO, CLASH)
    program.model.z = Var(bounds=(0, 1))
    program.model.own = make(program.model)
    return program


def solve_with_two_threads():
    theirs = SolverFactory("highs").solve(RepairProgram(TWO, CLASH).model, options={"threads": 2})
    assert theirs.solver.termination_condition == "optimal"


def either_end(m):
    return Disjunction(expr=[[m.y["a"] <= 3], [m.y["a"] >= 18]])


def test_our_solves_and_a_users_with_more_threads_take_turns():
    highspy.Highs.resetGlobalScheduler(True)
    for _ in range(2):
        assert RepairProgram(TWO, CLASH).solve() == ("optimal", pytest.approx(1))
        assert Repairer(TWO).repair(CLASH).moved == pytest.approx(1)
        solve_with_two_threads()
    assert Repairer(TWO).repair(CLASH).status is Status.REPAIRED


def test_the_bound_and_a_users_solve_take_turns(scanner_hall):
    for _ in range(2):
        assert handling_bound(scanner_hall) == pytest.approx(160)
        solve_with_two_threads()


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (either_end, "own.* is a Disjunct"),
        (lambda m: SOSConstraint(var=m.x, sos=1), "own is a SOSConstraint"),
        (lambda m: LogicalConstraint(expr=(m.x["a"] >= 1) | (m.x["b"] >= 1)), "own is a LogicalConstraint"),
        (lambda m: Constraint(expr=m.x["a"] <= 1e16 * m.z), "own holds a number"),
        (lambda m: Constraint(expr=m.x["a"] + math.nan * m.z <= 1), "own holds a number"),
        (lambda m: Constraint(expr=m.x["a"] >= 1e25), "own holds a number"),
        (lambda m: Objective(expr=m.z), "movement and own are all active"),
        (lambda m: Var(domain=RangeSet(0, 10, 5)), "own has a domain with gaps"),
    ],
)
def test_what_highs_would_not_see_is_refused(make, words):
    with pytest.raises(InputError, match=words):
        with_part(make).solve()


def test_every_program_refuses_such_a_part_even_inside_a_block():
    apart = Layout(machines=[Position(id="a", x=5, y=10), Position(id="b", x=13, y=10)])
    programs = RepairProgram(TWO, CLASH), PlacementProgram(TWO), CompactionProgram(TWO, apart, Weights(1, 0))
    for program in programs:
        block = program.model.own = Block()
        block.share = Var(range(2), bounds=(0, 1))
        block.one = SOSConstraint(var=block.share, sos=1)
        with pytest.raises(InputError, match=r"own\.one is a SOSConstraint"):
            program.solve()
        block.deactivate()
        assert program.solve().solved


def test_a_transformed_disjunction_is_kept():
    program = with_part(either_end)
    TransformationFactory("gdp.bigm").apply_to(program.model)
    assert program.solve().solved and program.layout().poses["a"].y == pytest.approx(3)


def test_blocks_parameters_and_tiny_factors_are_kept():
    program = with_part(lambda m: Block())
    block = program.model.own
    block.tiny = Param(initialize=1e-12, mutable=True)
    block.north = Constraint(expr=block.tiny * program.model.y["a"] >= 15e-12)
    assert program.solve().solved and program.layout().poses["a"].y == pytest.approx(15)


def test_a_solution_that_breaks_a_row_is_an_error():
    program = with_part(lambda m: Var(bounds=(1e12, 1e12)))
    program.model.north = Constraint(expr=program.model.y["a"] >= 10 + 5e-12 * program.model.own)
    assert program.solve().status == "error"  # HiGHS drops a factor this small


def test_a_model_may_be_unbounded_or_have_no_objective():
    program = with_part(lambda m: Var())
    program.model.movement.expr = program.model.own
    assert program.solve().status == "unbounded"
    program.model.movement.deactivate()
    assert program.solve() == ("optimal", 0)


@pytest.mark.parametrize("call", ["run", "addRows", "addVars", "changeColsCost"])
def test_a_solver_error_is_no_lack_of_time(monkeypatch, call):
    monkeypatch.setattr(highspy.Highs, call, lambda *_: highspy.HighsStatus.kError)
    assert RepairProgram(TWO, CLASH).solve().status == "error"
    assert Repairer(TWO).repair(CLASH).status is Status.FAILED
    assert mend(TWO, CLASH).status is Status.FAILED
    assert not RepairProgram(TWO, CLASH).by_sides(Clock(Limit()), 1)

"""Genes, first population, repairs, pair adjustment and MOPSO, each by itself."""

import numpy as np
import pytest
from pymoo.core.repair import Repair
from pymoo.indicators.igd import IGD
from pymoo.operators.mutation.pm import PM
from pymoo.operators.sampling.rnd import FloatRandomSampling
from pymoo.optimize import minimize
from pymoo.problems import get_problem

from hallplan.compiled.hall import layout_of
from hallplan.heuristics import LayoutProblem
from hallplan.heuristics.algorithms.mopso import MOPSO, VelocityFlight
from hallplan.heuristics.operators.adjustment import PairAdjustment
from hallplan.heuristics.operators.base import column
from hallplan.heuristics.operators.genes import Genes
from hallplan.heuristics.operators.intrusion import Placer, intrusion
from hallplan.heuristics.operators.shift import Shift
from hallplan.heuristics.paper import Options
from hallplan.instances import read
from hallplan.model import InputError, Instance, check
from hallplan.model.checker import machine_violations

UP, LEFT, DOWN, RIGHT = range(4)


def pair(hall=(40, 40), **b):
    """Two machines of 2 × 2 m. Leads are 1.5 m long, and units 2 m apart."""
    return Instance.from_dict(
        {
            "hall": {"length": hall[0], "width": hall[1]},
            "machines": [{"id": "a", "length": 2, "width": 2}, {"id": "b", "length": 2, "width": 2} | b],
            "flows": [{"from": "a", "to": "b", "amount": 1}],
            "conveyor": {"width": 1, "min_straight": 1, "cost_per_metre": 1, "turn_cost": 1},
        }
    )


def test_the_compiled_measures_agree_with_the_checker():
    instance = read("brownfield24").replace(conveyor=None)
    placer, rng, seen = Placer(instance), np.random.default_rng(1), set()
    for _ in range(60):
        poses = placer.scatter(rng)
        poses[rng.integers(len(poses)), :2] += rng.normal(0, 4, 2)
        verdict = check(instance, layout_of(instance, poses))
        placer.put(poses)
        assert verdict.valid == (sum(intrusion(placer.hall.base, k) for k in range(len(poses))) == 0)
        seen |= {violation.rule for violation in verdict.violations} or {"valid"}
    assert {"valid", "no-overlap", "free-floor", "pinned"} <= seen


@pytest.mark.parametrize("name", ["jobshop8", "brownfield24"])
def test_the_first_population_keeps_the_machine_rules_and_survives_encoding(name):
    genes, random = Genes(LayoutProblem(instance := read(name)).context), np.random.default_rng(0)
    poses = genes.placer.scatter(random)
    assert not machine_violations(instance, layout_of(instance, poses))
    assert genes.decode(genes.encode(column([genes.context.raw(poses, random)])), random)[
        0, 0
    ].plan.poses == pytest.approx(poses)


@pytest.mark.parametrize(("hall", "offset"), [((40, 10), (-3, 0.5)), ((10, 40), (0.5, -3))])
def test_shift_moves_the_smaller_machine_back_along_the_halls_longer_side(hall, offset):
    instance = pair(hall, length=4, width=4)
    poses = Shift(instance)(np.array([[5.5, 5.5, UP], [5, 5, UP]]), 0)
    assert poses[0, :2] - poses[1, :2] == pytest.approx(offset)
    assert not machine_violations(instance, layout_of(instance, poses))


def test_shift_fails_where_the_bounding_box_does_not_fit():
    poses = np.array([[1.5, 1.5, UP], [1.5, 1.5, UP]])
    assert Shift(pair((3, 3)))(poses, 0) is poses


def test_shift_leaves_a_fixed_machine_where_it_is():
    instance = pair(fixed={"x": 9, "y": 9})
    assert Shift(instance)(np.array([[9.0, 9.5, UP], [9, 9, UP]]), 0).tolist() == [[7, 9.5, UP], [9, 9, UP]]


@pytest.mark.parametrize(
    ("before", "after"),
    [
        pytest.param((10.4, 20, UP), (10, 20), id="nearly in line"),
        pytest.param((10, 12.2, UP), (10, 13), id="too near"),
        pytest.param((15, 13, UP), (15, 15), id="Z without room for its leads"),
        pytest.param((10.5, 20, DOWN), (12, 20), id="U with too short a middle"),
        pytest.param((15, 11.5, RIGHT), (15, 12.5), id="L with a short first lead"),
        pytest.param((8.5, 20, LEFT), (7.5, 20), id="L with a short last lead"),
        pytest.param((15, 20, UP), (15, 20), id="nothing too short"),
    ],
)
def test_pair_adjustment_slides_the_target(before, after):
    poses = PairAdjustment(pair())(np.array([(10.0, 10, UP), before]))
    assert poses[:, :2] == pytest.approx(np.array([(10, 10), after]))


def test_pair_adjustment_slides_the_source_where_the_target_is_fixed():
    poses = PairAdjustment(pair(fixed={"x": 10.4, "y": 20}))(np.array([(10, 10, UP), (10.4, 20, UP)]))
    assert poses[:, 0] == pytest.approx([10.4, 10.4])


def test_mopso_finds_the_front_of_a_constrained_textbook_problem():
    problem = get_problem("tnk")
    result = minimize(
        problem,
        MOPSO(30, VelocityFlight(Options()), FloatRandomSampling(), PM(prob=0.3)),
        ("n_gen", 50),
        seed=1,
    )
    assert (result.G <= 0).all()
    assert 10 < len(result.F) <= Options().population
    angles = np.linspace(0.05, np.pi / 2 - 0.05, 30)
    assert (
        IGD(np.column_stack([np.sin(angles), np.cos(angles)]))(result.F) < 0.08
    )  # it ripples round a circle


def test_mopso_calls_its_repair():
    class Rounding(Repair):
        def _do(self, problem, genes, **kwargs):
            return genes.round()

    algorithm = MOPSO(8, VelocityFlight(Options()), FloatRandomSampling(), PM(), repair=Rounding())
    genes = minimize(get_problem("bnh"), algorithm, ("n_gen", 4), seed=1).pop.get("X")
    assert (genes == genes.round()).all()


@pytest.mark.parametrize("bad", [{"population": 1}, {"population": 2.5}, {"crossover": 2}, {"social": "1"}])
def test_a_bad_option_is_named(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        Options(**bad)

"""`study`: the cause of a failure, what each rule costs, and one figure varied."""

import pandas as pd
import pytest

import hallplan
from hallplan.model.front import Weights
from hallplan.model.milp import Limit
from hallplan.model.milp.shadow_prices import shadow_prices
from hallplan.studies import study
from hallplan.studies.sweep import variants

BRIEF = {"steps": 1, "candidates": 1, "smallest": False}


@pytest.fixture
def trio():
    """A metre between a and b costs 10, and between b and c 1. The separation of a and c is idle."""
    return hallplan.Instance.from_dict(
        {
            "hall": {"length": 30, "width": 2},
            "machines": [{"id": name, "length": 2, "width": 2} for name in ("a", "b", "c.1")],
            "flows": [{"from": "a", "to": "b", "amount": 10}, {"from": "b", "to": "c.1", "amount": 1}],
            "separations": [
                {"a": a, "b": b, "distance": 4} for a, b in (("a", "b"), ("b", "c.1"), ("a", "c.1"))
            ],
            "distance": "centres",
        }
    )


def test_the_duals_are_the_price_of_a_metre(trio):
    machines = [{"id": name, "x": 3 + 6 * k, "y": 1} for k, name in enumerate(trio.machine)]
    prices = shadow_prices(trio, hallplan.Layout.from_dict({"machines": machines}), Weights(1, 0), Limit())
    assert list(prices.rules.values()) == pytest.approx([10, 1, 0], abs=1e-3)


def test_the_rules_are_ranked_by_what_a_search_confirms(trio, tmp_path):
    costs = study(trio, time_limit=0.2, out=tmp_path, **BRIEF).rule_costs
    assert list(costs["objects"]) == ["a, b", "b, c.1"] and costs["binds"].all()
    assert list(costs["handling_saving"]) == pytest.approx([10, 1], abs=1e-3)
    assert list(costs["hint_share"]) == pytest.approx(list(costs["saving_share"]), abs=1e-4)
    assert list(pd.read_csv(tmp_path / "rule-costs.csv")["rule"]) == ["separation"] * 2
    assert (tmp_path / "rule-costs.png").stat().st_size


def test_a_clash_of_rules_is_not_blamed_on_the_hall(cli, tmp_path):
    bay = {"x": 20, "y": 20, "length": 10, "width": 4}
    machines = [{"id": name, "length": 4, "width": 4, "region": bay} for name in "abc"]
    instance = hallplan.Instance.from_dict({"hall": {"length": 72, "width": 48}, "machines": machines})
    hallplan.write(instance, tmp_path / "hall.json")
    flags = "--steps 1 --candidates 1 --repair-time 0.1"
    code, out, _ = cli("study", tmp_path / "hall.json", "--out", tmp_path, *flags.split())
    assert code == 1 and "need 12 m side by side" in out.splitlines()[1] and "too small" not in out
    assert list(pd.read_csv(tmp_path / "halls.csv")["verdict"]) == ["rules clash"]


def test_any_figure_can_be_named(trio, scanner_hall):
    assert [i.machine["c.1"].length for i in variants(trio, "machines.c.1.length", None, 3).values()] == [
        1,
        2,
        3,
    ]
    assert {m.clearance.left for m in variants(trio, "machines.*.clearance", [0.5], 1)[0.5].machines} == {0.5}
    assert variants(scanner_hall, "conveyor.capacity", [50], 1)[50].conveyor.capacity == 50
    assert variants(scanner_hall, "hall.length", [26], 1)[26].door["out"].x == 26


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--vary conveyor.min_strait", "did you mean 'min_straight'"),
        ("--vary name", "no number"),
        ("--vary conveyor.capacity", "--values"),
        ("--vary hall.width --values=-3", "hall.width = -3"),
        ("--vary hall.width --values nan", "values must be"),
        ("--values 1,2", "figure"),
    ],
)
def test_a_bad_figure_is_refused(cli, flags, words, tmp_path):
    code, _, err = cli("study", "line6", "--out", tmp_path / "new", *flags.split())
    assert code == 2 and words in err and not (tmp_path / "new").exists()


def test_a_figure_is_varied_on_a_dask_cluster(trio, tmp_path):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **local) as cluster:
        given = {"vary": "separations.1.distance", "values": [1, 5, 27], "time_limit": 0.1}
        runs = study(trio, scheduler=cluster.scheduler_address, out=tmp_path, **given).sweep
    assert list(runs.groupby("value")["handling_cost"].min())[:2] == pytest.approx([36, 76], rel=0.05)
    assert set(runs.query("value == 27")["status"]) == {"impossible"}
    assert (tmp_path / "sweep.png").stat().st_size

"""The public calls: arguments, status, stopping and display."""

import copy
import logging
import pickle
import threading
import time
from types import SimpleNamespace

import pytest

import hallplan
from hallplan import methods
from hallplan.choices import default_time_limit
from hallplan.compiled import notice


def until_stopped(layout):
    def search(run):
        run.offer(layout)
        assert run.stop.wait(60)

    return search


def test_every_public_name_resolves():
    assert all(getattr(hallplan, name).__name__ == name for name in hallplan.__all__)
    assert not hasattr(hallplan, "solv")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"time_limit": 0}, "time limit"),
        ({"time_limit": float("nan")}, "time limit"),
        ({"time_limit": "5"}, "time limit"),
        ({"iterations": 2.5}, "iterations"),
        ({"evaluations": 0}, "evaluations"),
        ({"seed": -1}, "seed"),
        ({"workers": 0}, "workers"),
        ({"workers": 10**6}, "workers"),
        ({"method": "hybird"}, "did you mean 'hybrid'"),
        ({"repair": "none"}, "milp, shift, penalty"),
        ({"router": "fast"}, "networkx, compiled"),
        ({"start": "layout.json"}, "read_layout"),
        ({"start": hallplan.Layout(machines=[{"id": "other", "x": 1, "y": 1}])}, "other is placed"),
    ],
)
def test_bad_arguments_are_named(scanner_hall, arguments, words):
    with pytest.raises(hallplan.InputError, match=words):
        hallplan.solve(scanner_hall, **arguments)


@pytest.mark.parametrize("call", [hallplan.route, hallplan.refine])
def test_a_layout_must_fit_its_instance(scanner_hall, call):
    with pytest.raises(hallplan.InputError, match=r"scanner is placed 0 times|it has no machines"):
        call(scanner_hall, hallplan.Layout(machines=()))


def test_an_infeasible_instance_is_refused(scanner_hall):
    with pytest.raises(hallplan.InputError, match="scanner"):
        hallplan.solve(scanner_hall.replace(machines=[{"id": "scanner", "length": 30, "width": 30}]))


def test_the_time_limit_follows_the_size_only_where_no_budget_is_given(scanner_hall, search_with):
    search_with(lambda run: None)
    assert hallplan.solve(scanner_hall).settings.time_limit == 10
    assert hallplan.solve(scanner_hall, iterations=3).settings.time_limit is None
    assert [default_time_limit(n) for n in (6, 12, 20, 50, 60, 200)] == [10, 19, 30, 60, 60, 200]


def test_compilation_is_announced_and_comes_before_the_clock(scanner_hall, monkeypatch, caplog):
    moments = []
    module = SimpleNamespace(is_warm=lambda: False, warm_up=lambda: moments.append(time.monotonic()))
    method = methods.Method("hybrid", lambda run: moments.append(run._started), module)
    monkeypatch.setattr(methods, "for_solve", lambda *_: method)
    with caplog.at_level(logging.INFO, "hallplan"):
        hallplan.solve(scanner_hall)
    assert "Compiling" in caplog.text
    assert len(moments) == 2 and moments[0] <= moments[1]


def test_compilation_tells_how_far_it_has_got(monkeypatch, caplog):
    monkeypatch.setattr(notice, "_EVERY", 0.01)
    with caplog.at_level(logging.INFO, "hallplan"), notice.announced():
        while len(caplog.records) < 2:
            time.sleep(0.01)
    assert "functions compiled" in caplog.text


@pytest.mark.parametrize(("bound", "status"), [(160, "optimal"), (159.9, "valid")])
def test_optimal_needs_the_bound_to_be_met(scanner_hall, scanner_at, search_with, bound, status):
    def search(run):
        run.offer(scanner_at(5))
        run.lower_bound = bound

    search_with(search)
    result = hallplan.solve(scanner_hall)
    assert (result.status, result.best.costs) == (status, (160, 6400))
    assert ("or a lower conveyor cost" in str(result)) == (status == "optimal")


@pytest.mark.parametrize(("proven", "status"), [(False, "none found"), (True, "impossible")])
def test_a_failure_names_what_stood_in_the_way(scanner_hall, scanner_at, search_with, proven, status):
    def search(run):
        run.offer(scanner_at(6))
        run.impossible = proven

    search_with(search)
    result = hallplan.solve(scanner_hall)
    assert not result and (result.status, result.best, result.front) == (status, None, ())
    assert result.nearest_miss.machines[0].y == 6
    assert "min-straight" in str(result)
    assert result.table().empty


def test_a_start_is_never_made_worse(scanner_hall, scanner_at, search_with):
    search_with(lambda run: run.offer(scanner_at(10)))
    start = scanner_at(8).replace(handling_cost=1)  # a stale cost does not spoil a start
    result = hallplan.solve(scanner_hall, start=start)
    assert result.best.machines == start.machines
    assert "Change: handling cost +0.0%" in str(result)


def test_progress_arrives_in_the_callers_thread_and_can_stop_the_run(scanner_hall, scanner_at, search_with):
    def progress(state):
        assert threading.current_thread() is caller
        if state.best:
            raise KeyboardInterrupt

    caller = threading.current_thread()
    search_with(until_stopped(scanner_at(8)))
    result = hallplan.solve(scanner_hall, progress=progress)
    assert result.interrupted and result.best.handling_cost == 220


def test_errors_in_the_callback_and_in_the_search_are_raised(scanner_hall, scanner_at, search_with):
    search_with(until_stopped(scanner_at(8)))
    with pytest.raises(ZeroDivisionError):
        hallplan.solve(scanner_hall, progress=lambda state: 1 / 0)
    search_with(lambda run: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        hallplan.solve(scanner_hall)


def test_results_and_layouts_display_and_stay_plain_values(scanner_hall, scanner_at, search_with):
    search_with(lambda run: run.offer(scanner_at(5)))
    result = hallplan.solve(scanner_hall.replace(name="<b>"))
    assert "image/svg+xml" in result._repr_html_() and "<b>" not in result._repr_html_()
    assert "<svg" in result.best._repr_svg_()
    plain = hallplan.Layout.from_dict(result.best.to_dict())
    assert plain._repr_svg_() is None and "scanner" in plain._repr_html_()
    assert plain == result.best == copy.deepcopy(result.best) == pickle.loads(pickle.dumps(result)).best


def test_route_sends_misplaced_machines_to_refine(scanner_hall):
    result = hallplan.route(scanner_hall, hallplan.Layout(machines=[{"id": "scanner", "x": 0, "y": 9}]))
    assert result.status == "none found"
    assert "in-hall" in str(result) and "refine" in str(result)


def test_solve_is_silent_and_repeatable(scanner_hall, capfd):
    first, second = (hallplan.solve(scanner_hall, iterations=2, seed=3, workers=2) for _ in range(2))
    assert first.front == second.front
    assert hallplan.check(scanner_hall, first.best).valid
    assert first.lower_bound <= 160 <= first.best.handling_cost
    assert capfd.readouterr() == ("", "")

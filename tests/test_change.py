"""The change between two layouts, and the play at ports and doors."""

import pytest

import hallplan
from hallplan import Conveyor, InputError, Layout, check
from hallplan.model.bounds import handling_bound
from hallplan.model.change import change_between, equipment_of, still_needed
from hallplan.model.front import Weights
from hallplan.model.milp import PlacementProgram, compact
from hallplan.model.necessary_conditions import infeasibilities


@pytest.fixture
def hall(scanner_hall):
    return scanner_hall.replace(machines=[scanner_hall.machines[0].replace(move_cost=5000)])


def with_play(instance, play):
    return instance.replace(conveyor=instance.conveyor.replace(play=play))


def shifted(layout, **pose):
    return layout.replace(machines=[layout.machines[0].replace(**pose)])


def test_no_change_is_free(hall, scanner_at):
    change = change_between(hall, scanner_at(9), scanner_at(9))
    assert (change.moves, change.cost, change.new, change.removed) == ({}, 0, ((), {}), ((), {}))
    assert change.kept.cost(hall.conveyor) == pytest.approx(check(hall, scanner_at(9)).conveyor_cost)


def test_a_move_and_the_belt_that_is_not_kept_are_paid(hall, scanner_at):
    change = change_between(hall, scanner_at(9), scanner_at(5))
    assert change.moves == {"scanner": 4}
    assert (change.kept.metres, change.new.metres, change.removed.metres) == pytest.approx((7.2, 8.8, 13.6))
    assert change.cost == pytest.approx(5000 + 8.8 * 400)
    assert list(change.removed.units.values()) == ["turn"] * 4
    # Two turns stay, and so do 2 × 3.2 m of the belts across.
    further = change_between(hall, scanner_at(9), scanner_at(11))
    assert further.cost == pytest.approx(5000 + 2 * 1500 + 2 * (2 + 3.6) * 400)


def test_belt_that_runs_the_other_way_is_not_kept(hall, scanner_at):
    layout = scanner_at(5)
    today = layout.replace(conveyors=[c.replace(path=c.path[::-1]) for c in layout.conveyors])
    assert change_between(hall, today, layout).cost == pytest.approx(16 * 400)


@pytest.mark.parametrize(
    ("pose", "moves"),
    [({"x": 10.00009}, {}), ({"x": 10.0002}, {"scanner": 2e-4}), ({"facing": "up"}, {"scanner": 0})],
)
def test_what_counts_as_moved(hall, scanner_at, pose, moves):
    assert change_between(hall, shifted(scanner_at(5), **pose), scanner_at(5)).moves == pytest.approx(moves)


def test_today_may_be_broken_and_out_of_date(hall):
    paths = [(0, 5), (6, 5), (9, 8)], [], [(3, 3)], [(14, 5.000001), (20, 5)], [(14, 5), (20, 5)]
    today = Layout.from_dict(
        {
            "machines": [{"id": "saw", "x": 1, "y": 1}],
            "conveyors": [{"from": "saw", "to": "out", "path": path} for path in paths],
        }
    )
    belts = (
        {"from": "in", "to": "scanner", "to_port": "in"},
        {"from": "scanner", "from_port": "out", "to": "out"},
    )
    layout = Layout(
        machines=[{"id": "scanner", "x": 10, "y": 5, "facing": "right"}],
        conveyors=[
            Conveyor(**belts[0], path=[(0, 5), (8, 5)]),
            Conveyor(**belts[1], path=[(12, 5), (20, 5)]),
        ],
    )
    change = change_between(hall, today, layout)
    assert (change.moves, change.added, change.retired) == ({}, ("scanner",), ("saw",))
    assert change.cost == pytest.approx((16 - 5.6 - 6) * 400)
    assert equipment_of(today, hall.conveyor) == ((((0, 5), (5.6, 5)), ((14, 5), (20, 5))), {(6, 5): "turn"})
    assert still_needed(hall, today) == Layout(machines=())


@pytest.mark.parametrize(
    ("play", "pose", "valid"),
    [
        (0, {"y": 5.003}, False),
        (0.003, {"y": 5.003}, True),
        (0.003, {"y": 5.0032}, False),
        (0.1, {"x": 10.003}, False),
    ],
)
def test_play_is_sideways_only(hall, scanner_at, play, pose, valid):
    verdict = check(with_play(hall, play), shifted(scanner_at(5), **pose))
    assert {violation.rule for violation in verdict.violations} == (set() if valid else {"connected"})


def test_play_is_at_most_a_quarter_of_the_width(hall):
    assert with_play(hall, 0.2).conveyor.play == 0.2
    with pytest.raises(InputError, match=r"'play' must be at most a quarter of the width, which is 0\.2 m"):
        with_play(hall, 0.21)


def test_compaction_uses_the_play_and_the_bounds_stay_true(hall, scanner_at):
    pinned = hall.machines[0].replace(fixed={"x": 10, "y": 9, "facing": "right"})
    instance = with_play(hall.replace(machines=[pinned]), 0.1)
    best = compact(instance, scanner_at(9), Weights(1, 1))
    assert check(instance, best).valid
    least = pytest.approx(10 * 2 * (8 + 4 - 0.2))
    assert best.handling_cost == least
    assert handling_bound(instance) == least
    assert PlacementProgram(instance).solve().bound == least


def test_play_lets_a_belt_pass_where_none_could(hall):
    near_corner = hall.replace(doors=[hall.doors[0].replace(y=0.35), hall.doors[1]])
    assert infeasibilities(near_corner)
    assert not infeasibilities(with_play(near_corner, 0.05))


@pytest.mark.parametrize("name", ["hall.json", "hall.xlsx", "hall"])
def test_play_and_move_cost_are_saved(hall, tmp_path, name):
    hallplan.write(instance := with_play(hall, 0.005), tmp_path / name)
    assert hallplan.read(tmp_path / name) == instance

"""Moving and mending by hand, without the editor."""

from random import Random

import pytest
from editor_setup import in_line, position, two_lines

import hallplan
from hallplan import editing
from hallplan.model.change import moves_between
from hallplan.model.checker import machine_violations

HALL, START = two_lines(), in_line()


def rules(layout, instance=HALL):
    return {violation.rule for violation in hallplan.check(instance, layout).violations}


def paths(layout):
    return {(conveyor.source, conveyor.target): conveyor.path for conveyor in layout.conveyors}


def test_only_the_belts_concerned_change():
    layout = editing.move(HALL, START, [position("packer", 24, 12)]).layout
    changed = {leg for leg, path in paths(layout).items() if path != paths(START)[leg]}
    assert not rules(layout) and changed == {("scanner", "packer"), ("packer", "b")}


def test_a_belt_under_the_dropped_machine_goes_round_it():
    layout = editing.move(HALL, START, [position("labeller", 17, 9)]).layout
    assert paths(layout)["scanner", "packer"] != paths(START)["scanner", "packer"]
    assert not rules(layout)


def test_machines_that_move_as_one_keep_the_belt_between_them():
    layout = editing.set_down(HALL, START, [position("scanner", 11, 12), position("packer", 25, 12)])
    assert paths(layout)["scanner", "packer"] == ((13, 12), (23, 12)) and len(layout.conveyors) == 3


def test_a_blocked_leg_has_no_belt_and_says_why():
    layout, notes = editing.move(HALL, START, [position("packer", 31, 14)])
    assert rules(layout) == {"connected"} and notes == ("leg packer.out > b is blocked by obstacle column",)


def test_a_mend_holds_the_dropped_machine():
    dropped = editing.move(HALL, START, [position("scanner", 23, 9)]).layout
    mended, notes = editing.mend(HALL, dropped, ["scanner"])
    assert "no-overlap" in rules(dropped) and not rules(mended) and not notes
    assert moves_between(dropped, mended).keys() == {"packer"}


def test_a_mend_pulls_a_docked_partner_along():
    since = editing.move(HALL, START, [position("scanner", 14, 13), position("packer", 19.2, 13)]).layout
    nudged = editing.move(HALL, since, [position("scanner", 14, 13.5)]).layout
    mended = editing.mend(HALL, nudged, ["scanner"], since).layout
    assert not rules(since) and rules(nudged) == {"connected"} and not rules(mended)
    assert moves_between(nudged, mended) == {"packer": pytest.approx(0.5)}


def test_a_machine_that_cannot_be_held_moves_and_that_is_said():
    dropped = editing.move(HALL, START, [position("packer", 33, 14)]).layout
    mended, notes = editing.mend(HALL, dropped, ["packer"])
    assert not rules(mended) and notes[0] == "No layout keeps the rules with packer exactly there."


@pytest.mark.parametrize("changes", [{}, {"conveyor": None}], ids=["belts", "placement only"])
def test_random_drops_never_leave_a_faulty_belt_and_are_mended(changes):
    instance, random = two_lines(**changes), Random(1)
    layout = editing.fitted(instance, START)
    for _ in range(8):
        name, facing = random.choice(list(instance.machine)), random.choice(["up", "right"])
        drop = position(name, random.uniform(12, 26), random.uniform(7, 17), facing)
        dropped = editing.move(instance, layout, [drop]).layout
        assert rules(dropped, instance) <= {
            "connected",
            *(v.rule for v in machine_violations(instance, dropped)),
        }
        layout = editing.mend(instance, dropped, [name], layout).layout
        assert not rules(layout, instance) and name not in moves_between(dropped, layout)


def test_an_unknown_machine_is_refused():
    with pytest.raises(hallplan.InputError, match="no machine 'paker'; did you mean 'packer'"):
        editing.move(HALL, START, [position("paker", 1, 1)])

"""What every `refine` does around its search: it mends today's layout, and sends idle moves back."""

import math
from collections.abc import Callable

from hallplan.heuristics.budget import limit_of
from hallplan.heuristics.refinement.sending_back import send_back
from hallplan.heuristics.run import Run
from hallplan.model import Layout
from hallplan.model.change import Caps, has_moved, moves_between
from hallplan.model.checker import machine_violations
from hallplan.model.errors import suggestion
from hallplan.model.milp import Repairer, Status
from hallplan.model.milp.mending import Mend, completed, least_caps, mend

_NODES = 2_000  # of each branch-and-bound search
_SHARE = 0.25  # of the time
_LISTED = 12  # names in a note
_TYPO = 0.7  # how alike two names must be


def from_today(run: Run, search: Callable[[Run], None]) -> None:
    """The search finds `run.start` complete."""
    _take_stock(run)
    found = _mend_start(run)
    if not run.impossible:
        search(run)
    send_back(run)
    _state_proof(run, found)


def _take_stock(run: Run) -> None:
    """Note where today's layout and the instance differ, and what its prices leave out."""
    instance, today, settings = run.given, run.settings.start, run.settings
    assert today and run.start
    old = today.poses
    new = [name for name in instance.machine if name not in old]
    if retired := [name for name in old if name not in instance.machine]:
        run.notes.append(f"Left out, since {instance.name} has no such machine: {_listed(retired)}.")
    for name in retired[:_LISTED]:
        if hint := suggestion(name, new, _TYPO):
            run.notes.append(f"Warning: today's layout has {name!r}{hint} If so, correct the name there.")
    if new:
        run.notes.append(f"New, since today's layout lacks them: {_listed(new)}.")
    if settings.price_changes and not any(machine.move_cost for machine in instance.machines):
        run.notes.append(
            "Warning: no machine has a move_cost, so moving is free; --move-cost sets one for all."
        )
    if settings.price_changes and instance.conveyor and instance.legs and not today.conveyors:
        cure = "If the hall has belts, have route build them, and refine its result."
        run.notes.append(f"Warning: today's layout has no conveyors, so all belt is priced as new. {cure}")


def _mend_start(run: Run) -> Mend:
    """Make `run.start` complete and, if it can be done, keep the rules for machines and the caps.

    Sets `run.impossible` where it is proven that it cannot.
    """
    instance, today, caps, priced = run.given, run.start, run.settings.caps, run.settings.price_changes
    assert today
    whole = len(today.machines) == len(instance.machines)
    if whole and not machine_violations(instance, today):
        return Mend(Status.REPAIRED, today)
    guess, found = completed(instance, today), Mend(Status.OUT_OF_TIME)
    # Where moves are neither counted nor priced, many short ones are a better start than a few long ones.
    counted = priced or caps.max_moved is not None or not whole
    for least_change in (counted, not counted):
        limit = limit_of(run, _SHARE, _NODES)
        if least_change:
            found = mend(instance, today, caps, priced, limit)
        else:
            repair = Repairer(run.instance).repair(guess, limit)
            if repair.status is Status.IMPOSSIBLE or (
                repair.layout and caps.hold(moves_between(today, repair.layout))
            ):
                found = found._replace(status=repair.status, layout=repair.layout)
        if found.status in (Status.REPAIRED, Status.IMPOSSIBLE):
            break
    if found.status is Status.IMPOSSIBLE:
        run.impossible = True
        _blame_the_caps(run, today, caps)
    run.start = _with_surviving_belts(found.layout or guess, today)
    return found


def _state_proof(run: Run, found: Mend) -> None:
    """Say so if a layout of the front is the least mend that there is."""
    today, instance = run.settings.start, run.given
    assert today
    moves = [moves_between(today, layout) for layout in run.front]
    costs = [sum(instance.machine[name].move_cost for name in moved) for moved in moves]
    if found.cheapest and costs and min(costs) <= found.cheapest * (1 + 1e-5):
        what = "pays less for moving machines" if instance.conveyor else "has a lower change cost"
        run.notes.append(f"Proven: no valid layout {what} than {min(costs):,.10g}.")
    elif found.fewest and moves and min(map(len, moves)) == found.fewest:
        run.notes.append(f"Proven: no valid layout moves fewer machines than {found.fewest}.")


def _blame_the_caps(run: Run, today: Layout, caps: Caps) -> None:
    needed = least_caps(run.given, today, caps, limit_of(run, 2 * _SHARE, _NODES)) if caps.any else None
    if needed is None:
        return
    run.capped_out = True
    if needed.max_moved is not None:
        must = "1 machine" if needed.max_moved == 1 else f"{needed.max_moved} machines"
        run.notes.append(f"At least {must} must move; raise --max-moved to {needed.max_moved} or more.")
    elif needed.max_move is not None:
        least = math.ceil(needed.max_move * 1000 - 1e-3) / 1000
        run.notes.append(f"Some machine must go {least:g} m or further; raise --max-move to that or more.")
    else:
        run.notes.append("Raise --max-move.")


def _with_surviving_belts(layout: Layout, today: Layout) -> Layout:
    """Today's belts between the ends that stay. Some may now be in a machine's way."""
    old = today.poses
    gone = {new.id for new in layout.machines if new.id not in old or has_moved(old[new.id], new)}
    belts = tuple(belt for belt in today.conveyors if gone.isdisjoint((belt.source, belt.target)))
    return layout.model_copy(update={"conveyors": belts})


def _listed(names: list[str]) -> str:
    return ", ".join(names[:_LISTED]) + f" and {len(names) - _LISTED} more" * (len(names) > _LISTED)

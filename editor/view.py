"""What the page is told: the report's drawing of the step on show, and the figures to drag by."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from hallplan import Instance, Machine, Position, Violation
from hallplan.editor.session import Session
from hallplan.editor.timeline import Shown, digest
from hallplan.model.change import moves_between
from hallplan.model.checker import overloads
from hallplan.model.geometry import Box
from hallplan.reports.chart import front_chart
from hallplan.reports.evaluation import Evaluation
from hallplan.reports.scene import scene
from hallplan.reports.sheet import legend, ruled
from hallplan.reports.vector import to_svg
from hallplan.reports.words import counted, number

Json = dict[str, Any]
LEGEND_WIDTH = 420  # points


def state(session: Session, known: str | None = None) -> Json:
    """The view is left out if the page already has the one called `known`."""
    job = session.job  # first: once a job is seen to be over, its step and its notice are there
    shown, progress = session.shown, job.progress if job else None
    costs = (progress.handling_cost, progress.conveyor_cost) if progress and progress.front else ()
    return {
        "key": shown.key if shown else "",
        "view": _view(shown) if shown and shown.key != known else None,
        "notice": session.notice,
        "warm": session.warm.is_set(),
        "job": job
        and {
            "label": job.label,
            "seconds": job.seconds,
            "fraction": progress.fraction if progress else None,
            "least": [number(cost) for cost in costs if cost],
            "stopping": job.stop.is_set(),
        },
    }


def hall(instance: Instance) -> Json:
    """What no edit changes."""
    return {
        "length": instance.hall.length,
        "width": instance.hall.width,
        "belts": instance.conveyor is not None,
        "legs": [
            {"from": leg.source.owner, "to": leg.target.owner, "amount": leg.amount} for leg in instance.legs
        ],
    }


@lru_cache(maxsize=1)
def _view(shown: Shown) -> Json:
    step, instance = shown.step, shown.instance
    evaluation = Evaluation(instance, step.layout)
    marks = evaluation.violations
    plan = ruled(scene(evaluation, marks), evaluation)
    key = legend(plan, evaluation.peak, Box(0, 0, LEGEND_WIDTH * plan.pt, 0))
    given, notes = shown.given.machine, list(step.notes)
    violations = [_violation(mark, notes) for mark in marks]
    return {
        "plan": to_svg(plan, f"Floor plan of {instance.name}"),
        "legend": to_svg(key, "Legend"),
        "frame": {**plan.box._asdict(), "pt": plan.pt},
        "machines": [
            _machine(given[name], pose, name in step.locks) for name, pose in evaluation.poses.items()
        ],
        "ends": list(_ends(evaluation)),
        "costs": list(_costs(evaluation, shown.start)),
        "moved": len(moves_between(shown.start.layout, step.layout)) if shown.start else None,
        "violations": violations,
        "notes": [*notes, *overloads(instance)],
        "held": step.dropped,
        "front": _front(shown),
        "undo": shown.undo,
        "redo": shown.redo,
        "saved": shown.saved,
    }


def _machine(machine: Machine, pose: Position, locked: bool) -> Json:
    return {
        "id": machine.id,
        "x": pose.x,
        "y": pose.y,
        "facing": pose.facing,
        "facings": machine.allowed_facings,
        "size": f"{number(machine.length)} × {number(machine.width)} m",
        "body": machine.body(pose)._asdict(),
        "zone": machine.zone(pose)._asdict(),
        "region": machine.region.box._asdict() if machine.region else None,
        "fixed": machine.fixed is not None,
        "locked": locked,
    }


def _ends(evaluation: Evaluation) -> Iterator[list[Json]]:
    """For each leg: where its two ends lie, and the axis of each, "x" or "y", which a belt runs along."""
    instance = evaluation.instance
    for leg in instance.legs:
        ends = []
        for end in (leg.source, leg.target):
            (x, y), (dx, _) = evaluation.terminals[end]
            if instance.by_centres and (pose := evaluation.poses.get(end.owner)):
                x, y = pose.x, pose.y
            ends.append({"owner": end.owner, "x": x, "y": y, "axis": "x" if dx else "y"})
        yield ends


def _costs(evaluation: Evaluation, start: Evaluation | None) -> Iterator[Json]:
    missing = len(evaluation.instance.legs) - len(evaluation.lengths)
    for index, cost in enumerate(evaluation.costs):
        change, mood = "", ""
        if not evaluation.priced:
            change = f"without {counted(missing, 'leg')}" if missing else "belts miss their ports"
        elif start and round(rise := cost - (before := start.costs[index]), 2):
            share = f" ({abs(rise) / before:.1%})" if before else ""
            size = number(abs(round(rise, 0 if abs(rise) >= 100 else 2)))
            change, mood = (f"+{size}{share}", "bad") if rise > 0 else (f"−{size}{share}", "good")
        elif start:
            change = "as at the start"
        yield {"value": number(cost), "change": change, "mood": mood}


def _violation(violation: Violation, notes: list[str]) -> Json:
    """The note on what blocks its leg, if there is one, is taken from `notes` as its cause."""
    opening = f"leg {violation.objects[0]} is "
    if cause := next((note for note in notes if note.startswith(opening)), ""):
        notes.remove(cause)
    where = violation.where._asdict() if violation.where else None
    return {
        "rule": violation.rule,
        "message": violation.message,
        "where": where,
        "cause": cause.removeprefix(opening),
    }


def _front(shown: Shown) -> Json | None:
    step = shown.step
    if len(step.front) < 2:
        return None
    names = [f"Layout {index + 1}" for index in range(len(step.front))]
    costs = [layout.costs for layout in step.front]
    start = shown.start.costs if shown.start and step.label != "solve" else None
    current = digest(step.layout)
    return {
        "chart": front_chart([*names, "The start"], costs, step.recommended, start),
        "options": [f"{name}: {number(a)} / {number(b)}" for name, (a, b) in zip(names, costs, strict=True)],
        "picked": next((i for i, layout in enumerate(step.front) if digest(layout) == current), None),
    }

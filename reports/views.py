"""The parts of the page that change with the layout on show."""

from collections.abc import Iterator, Sequence

from hallplan.model import Violation
from hallplan.model.checker import overloads
from hallplan.model.geometry import Box
from hallplan.reports import rows
from hallplan.reports.evaluation import Evaluation
from hallplan.reports.markup import section, tile
from hallplan.reports.scene import scene
from hallplan.reports.sheet import legend, ruled
from hallplan.reports.steps import Step, moves, parts_to_buy, parts_to_remove
from hallplan.reports.vector import to_svg
from hallplan.reports.words import counted, number, years

View = dict[str, str]  # HTML, by the id of the element that holds it


def view(
    name: str,
    evaluation: Evaluation,
    peak: float,
    marks: Sequence[Violation],
    before: Evaluation | None,
    step: Step | None = None,
) -> View:
    plan = ruled(scene(evaluation, marks, peak), evaluation)
    savings = rows.savings(before, evaluation) if before else rows.Table([], [])
    return {
        "shown": name,
        "tiles": "".join(_tiles(evaluation, savings, step)),
        "plan": to_svg(plan, f"Floor plan: {name}"),
        "legend": to_svg(legend(plan, peak, Box(0, 0, 900 * plan.pt, 0)), "Legend"),
        "violations": _violations(marks),
        "tables": "".join(_tables(evaluation, before, savings)),
    }


def _tiles(evaluation: Evaluation, savings: rows.Table, step: Step | None) -> Iterator[str]:
    instance, network = evaluation.instance, evaluation.network
    shares = {row[0]: row[-1] for row in savings.rows}
    for name, cost in zip(rows.cost_names(instance), evaluation.costs, strict=False):
        share = shares.get(name)
        if not evaluation.priced:
            yield tile(name, "–", "the layout is incomplete")
        elif not isinstance(share, float):
            yield tile(
                name, number(cost), "amount × metres" if name == "handling cost" else "belts and units"
            )
        elif abs(share) < 0.0005:
            yield tile(name, number(cost), "as at the start")
        else:
            word, mood = ("less", "good") if share > 0 else ("more", "bad")
            yield tile(name, number(cost), f"{abs(share):.1%} {word} than at the start", mood)
    if step:
        yield from _step_tiles(step)
    if instance.conveyor:
        metres = sum(piece.straight for piece in network.pieces)
        yield tile("belt", f"{metres:,.1f} m", f"in {counted(len(network.pieces), 'straight')}")
        kinds = [unit.kind for unit in network.units]
        each = (counted(kinds.count(kind), kind) for kind in sorted(set(kinds), reverse=True))
        yield tile("units", f"{len(kinds):,}", ", ".join(each))
    overloaded = len(list(overloads(instance)))
    covered = sum(m.length * m.width for m in instance.machines) / instance.hall.box.area
    remark = (f"{overloaded} over capacity", "bad") if overloaded else (f"on {covered:.0%} of the floor", "")
    yield tile("machines", f"{len(instance.machines):,}", *remark)


def _step_tiles(step: Step) -> Iterator[str]:
    belt = "" if step.new_belt is None else f", {step.new_belt:,.1f} m of new belt"
    yield tile("change cost", number(step.change_cost), counted(step.machines_moved, "move") + belt)
    if step.payback_years is not None:
        yield tile("payback", years(step.payback_years), f"saves {step.saving_per_year:,.0f} a year", "good")
    elif step.saving_per_year is not None:
        yield tile("payback", "–", "no handling cost is saved")


def _violations(marks: Sequence[Violation]) -> str:
    table = rows.Table(["no.", "rule", "fault"], [(n, v.rule, v.message) for n, v in enumerate(marks, 1)])
    lights = [f"v{count}" for count in range(1, len(marks) + 1)]
    return section("Violations", table, "The numbers are those on the plan.", lights, folds=False)


def _tables(evaluation: Evaluation, before: Evaluation | None, savings: rows.Table) -> Iterator[str]:
    instance = evaluation.instance
    yield section("Saving", savings, "Against the starting layout. A negative saving is a rise.")
    if evaluation.today:
        yield section("Moves", moves(evaluation), "All other machines stay as they are.")
        yield section("Parts to buy", parts_to_buy(evaluation), "With the moves, they make the change cost.")
        yield section("Parts to remove", parts_to_remove(evaluation), "Taking them away is free.")
    if evaluation.complete:
        yield section(
            "Costs",
            rows.costs(evaluation),
            "" if evaluation.priced else "Of the belts that are there, which do not serve every leg.",
        )
    detour = "The detour is the routed length less the Manhattan distance between the two ends."
    lights = [f"l{index}" for index in range(len(instance.legs))]
    yield section("Legs", rows.legs(evaluation), detour if instance.conveyor else "", lights)
    unknown = (
        "" if any(m.capacity for m in instance.machines) else "No machine has a capacity to compare with."
    )
    yield section("Machine utilisation", rows.utilisation(instance), unknown, wide=False)
    yield section("Positions", rows.positions(evaluation), wide=False)
    if before and not evaluation.today:
        yield section("Movements", rows.movements(before, evaluation))
    note = "Each straight and each unit, with its ends or its centre. Together they make the conveyor cost."
    yield section("Bill of materials", rows.bill_of_materials(evaluation), note)

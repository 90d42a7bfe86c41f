"""The page of an explanation: its words, beside a plan on which each rule of the conflict is marked."""

from collections.abc import Sequence
from html import escape
from itertools import groupby

from hallplan.model import Instance, Layout, Position, Violation
from hallplan.model.files import PathLike
from hallplan.model.geometry import Box
from hallplan.model.rules import Rule
from hallplan.reports.evaluation import Evaluation
from hallplan.reports.markup import section
from hallplan.reports.page import write_html
from hallplan.reports.rows import Table
from hallplan.reports.views import view


def write_conflict_page(
    path: PathLike,
    instance: Instance,
    layout: Layout | None,
    status: str,
    lines: Sequence[str],
    rules: Sequence[Rule],
    places: Sequence[tuple[str, Box]],
) -> None:
    """`layout` is valid for `instance`, while `rules` are those from before the loosening.

    Indented `lines` become lists. `places` are further marks, each with its text.
    """
    fixed = tuple(Position(id=m.id, **m.fixed.to_dict()) for m in instance.machines if m.fixed)
    evaluation = Evaluation(instance, layout or Layout(machines=fixed))
    alike: dict[object, Rule] = {}  # a shared region is marked once, or it would hide what stands in it
    for rule in dict.fromkeys(rules):
        key = rule.part if rule.rule == "region" else rule
        alike[key] = rule._replace(objects=alike[key].objects + rule.objects) if key in alike else rule
    marks = [Violation(r.rule, r.objects, 0.0, str(r), _where(r, evaluation)) for r in alike.values()]
    marks += [Violation("belt", (), 0.0, text, box) for text, box in places]
    name = (
        "The fixed machines"
        if not layout
        else "A layout for the loosened rules"
        if status != "valid"
        else "A valid layout"
    )
    shown = view(name, evaluation, evaluation.peak, marks, None)
    table = Table(["no.", "rule", "as given"], [(n, m.rule, m.message) for n, m in enumerate(marks, 1)])
    lights = [f"v{number}" for number in range(1, len(marks) + 1)]
    note = "The numbers are those on the plan. Click a row to light it up."
    shown["violations"] = section("The rules in the way", table, note, lights, folds=False)
    shown["legend"] = shown["legend"].replace(">violation<", ">rule in the way<")
    mood = "good" if status == "valid" else "bad"
    side = f'<h2>Verdict</h2><p class="verdict {mood}">{status.capitalize()}</p>'
    for indented, group in groupby(lines, key=lambda line: line.startswith(" ")):
        texts = [escape(line.strip()) for line in group]
        side += (
            f"<ul><li>{'</li><li>'.join(texts)}</li></ul>" if indented else f"<p>{'</p><p>'.join(texts)}</p>"
        )
    write_html(
        path, instance, "Explanation", shown, side=side, comparison="", data='{"first": 0, "views": []}'
    )


def _gap(a: Box, b: Box) -> Box:
    """A line across the wider of the two gaps."""
    box = a.between(b)
    x, y = box.centre
    return (
        Box(box.x0, y, box.x1, y)
        if max(a.x0 - b.x1, b.x0 - a.x1) == a.apart(b)
        else Box(x, box.y0, x, box.y1)
    )


def _where(rule: Rule, evaluation: Evaluation) -> Box | None:
    machines, poses = evaluation.instance.machine, evaluation.poses
    if rule.rule in ("region", "obstacle", "aisle"):
        return Box(*rule.part.box)
    if rule.rule == "hall":  # its upper right corner, since the whole would hide the other marks
        return Box(*rule.part.box[2:] * 2).grown(0.3)
    if rule.rule == "fixed":
        return machines[rule.objects[0]].body(rule.part)
    bodies = [machines[name].body(poses[name]) for name in rule.machines if name in poses]
    if rule.rule == "separation":
        return _gap(*bodies) if len(bodies) == 2 else None
    return bodies[0] if bodies else None

"""The report as one HTML file that needs no network."""

import gzip
import json
from base64 import b64decode, b64encode
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import partial
from html import escape
from importlib.resources import files
from string import Template
from typing import Any

from hallplan.model import Instance, Layout
from hallplan.model.detours import needless_detours
from hallplan.model.files import PathLike, atomic
from hallplan.model.second_process import SecondProcess
from hallplan.reports import rows
from hallplan.reports.chart import front_chart
from hallplan.reports.evaluation import Evaluation
from hallplan.reports.markup import section
from hallplan.reports.memory import uncollected
from hallplan.reports.scene import CROWD
from hallplan.reports.steps import Steps
from hallplan.reports.views import View, view
from hallplan.reports.words import counted, number, one_line


@uncollected()
def write_page(
    path: PathLike,
    instance: Instance,
    front: Sequence[Layout],
    best: Layout,
    start: Layout | None = None,
    steps: Steps | None = None,
    stages: Sequence[tuple] = (),
    second: SecondProcess | None = None,
) -> None:
    """The layouts of `front` must be valid; `start` may be any. `steps`, of that front, adds the change."""
    layouts = list(front) if best in front else [*front, best]
    chosen = layouts.index(best)
    evaluated = steps.evaluated if steps else [Evaluation(instance, layout) for layout in layouts]
    before = steps.before if steps else Evaluation(instance, start) if start else None
    peak = max(evaluation.peak for evaluation in (*evaluated, *filter(None, [before])))
    names = [f"Layout {i + 1}{' (recommended)' * (i == chosen)}" for i in range(len(layouts))]
    jobs = [
        partial(_packed_view, names[i], s, peak, (), before, steps.steps[i] if steps else None)
        for i, s in enumerate(evaluated)
    ]
    above = _warnings(instance, best) + (_steps(steps) if steps else "")
    packed, comparison = (second or SecondProcess()).share(jobs), ""
    shown = _unpacked(packed[chosen])
    if before:
        names.append("Starting layout")
        faults = () if steps and not before.complete else before.faults  # a new machine is no fault
        packed.append(_packed_view(names[-1], before, peak, faults, None))
        comparison = _comparison(before, len(faults), _unpacked(packed[-1]), shown)
    side = _front(names, evaluated, chosen, before)
    if len(names) > 1:
        side += _menu("layouts", "Layout", _options([(str(i), name) for i, name in enumerate(names)]))
    data = json.dumps({"first": chosen, "views": packed})
    write_html(
        path,
        instance,
        "Layout report",
        shown,
        side=side,
        comparison=above + comparison,
        last=_stages(stages),
        data=data,
    )


def _packed_view(*arguments: Any) -> str:
    return b64encode(gzip.compress(json.dumps(view(*arguments)).encode(), 3, mtime=0)).decode()


def _unpacked(packed: str) -> View:
    return json.loads(gzip.decompress(b64decode(packed)))


def _front(names: list[str], evaluated: list[Evaluation], chosen: int, before: Evaluation | None) -> str:
    if priced := all(one.today and one.layout.change_cost is not None for one in evaluated):
        second, costs = "change cost", [(one.costs[0], one.change.cost) for one in evaluated]
    elif evaluated[0].instance.conveyor:
        second, costs = "conveyor cost", [one.costs for one in evaluated]
    else:
        return ""
    start = (before.costs[0], 0.0 if priced else before.costs[1]) if before and before.priced else None
    hint = (
        "None of these beats another in both costs."
        if len(costs) > 1
        else "No trade-off between the costs was found."
    )
    return f"<h2>Pareto front</h2><p>{hint}</p>{front_chart(names, costs, chosen, start, second)}"


def _warnings(instance: Instance, best: Layout) -> str:
    items = "".join(f"<li>{escape(str(detour))}</li>" for detour in needless_detours(instance, best))
    heading = "<h2>Needless detours in the recommended layout</h2>"
    return items and f'<section class="card" id="warnings">{heading}<ul>{items}</ul></section>'


def _steps(steps: Steps) -> str:
    note, views = f"{steps.basis} Click a row to see its layout.", [step.layout - 1 for step in steps.rising]
    return f'<div id="steps">{section("Steps", steps.table(), note, views=views)}</div>'


def _stages(stages: Sequence[tuple]) -> str:
    note = (
        "Seconds are those of all workers together. An improvement is a call that bettered what it was given."
    )
    return section("Where the search's time went", rows.stages(stages), note) if stages else ""


def write_check_page(path: PathLike, instance: Instance, layout: Layout) -> None:
    """Any layout, with each violation marked on the plan."""
    evaluation = Evaluation(instance, layout)
    shown = view("Checked layout", evaluation, evaluation.peak, evaluation.violations, None)
    side = '<h2>Verdict</h2><p class="verdict good">Valid</p><p>The layout keeps every rule.</p>'
    if evaluation.violations:
        counts = Counter(violation.rule for violation in evaluation.violations)
        rules = "".join(f"<li>{rule}: {count:,}</li>" for rule, count in counts.items())
        total = counted(len(evaluation.violations), "violation")
        side = f'<h2>Verdict</h2><p class="verdict bad">Invalid: {total}</p><ul>{rules}</ul>'
    write_html(
        path, instance, "Layout check", shown, side=side, comparison="", data='{"first": 0, "views": []}'
    )


def _comparison(before: Evaluation, faults: int, old: View, new: View) -> str:
    remarks = [counted(faults, "violation")] * bool(faults)
    remarks += ["some machines are not in it"] * (not before.complete)
    remarks += ["conveyors incomplete"] * (before.complete and not before.priced)
    remark = f" ({', '.join(remarks)})" if remarks else ""
    return (
        '<section class="card" id="comparison"><h2>Before and after</h2><div class="pair">'
        f"<figure><figcaption>Before: the starting layout{remark}</figcaption>{old['plan']}</figure>"
        f'<figure><figcaption>After: <span id="after-name">{new["shown"]}</span></figcaption>'
        f'<div id="after">{new["plan"]}</div></figure></div></section>'
    )


def _routes(instance: Instance) -> str:
    """A menu of materials and legs. Each value lists the tags to light up."""
    tags = defaultdict(list)
    for index, leg in enumerate(instance.legs):
        for material in leg.materials:
            tags[material].append(f"l{index}")
    materials = [
        (" ".join(tags[i]), f"{material.id or f'material {i + 1}'} ({number(material.amount)})")
        for i, material in enumerate(instance.materials)
        if tags[i]
    ]
    groups = {"Materials": materials, "Legs": [(f"l{i}", str(leg)) for i, leg in enumerate(instance.legs)]}
    options = (f'<optgroup label="{k}">{_options(v)}</optgroup>' for k, v in groups.items() if v)
    return _menu("routes", "Light up a route", _options([("", "none")]) + "".join(options))


def _options(entries: list[tuple[str, str]]) -> str:
    return "".join(f'<option value="{value}">{escape(one_line(text))}</option>' for value, text in entries)


def _menu(name: str, label: str, options: str) -> str:
    return f'<label class="control">{label}<select id="{name}" autocomplete="off">{options}</select></label>'


def write_html(path: PathLike, instance: Instance, kind: str, shown: View, **parts: str) -> None:
    assets = files("hallplan.reports") / "assets"
    page, style, script = ((assets / f"page.{end}").read_text("utf-8") for end in ("html", "css", "js"))
    hall = instance.hall
    facts = f"{number(hall.length)} × {number(hall.width)} m hall, {counted(len(instance.legs), 'leg')}"
    html = Template(page).substitute(
        {"last": ""} | shown | parts,
        name=escape(one_line(instance.name)),
        kind=kind,
        facts=facts,
        source=escape(instance.source or ""),
        routes=_routes(instance),
        paper="A3" if len(instance.machines) > CROWD else "A4",
        style=style,
        script=script,
    )
    with atomic(path) as temporary:
        temporary.write_text(html, "utf-8")

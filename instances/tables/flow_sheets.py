"""Which sheets hold flows and in what form, and whether two of them hold the same."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import pairwise
from typing import Any

from hallplan.instances.draft import Draft
from hallplan.instances.tables.chart import find_chart
from hallplan.instances.tables.direction import other_matter, speaks_of_flows
from hallplan.instances.tables.headings import EXACT, is_template
from hallplan.instances.tables.names import Names
from hallplan.instances.tables.schema import KINDS
from hallplan.instances.tables.sheet import Measured, Sheet, is_word, text_of
from hallplan.instances.tables.sources import Pile, certainty
from hallplan.instances.tables.table import locate
from hallplan.model import limits
from hallplan.model.errors import InputError, shown


def form_of_flows(sheet: Sheet, names: Names) -> str:
    """One of "list", "routes" and "chart", or empty."""
    if locate(KINDS["flows"], sheet).fits:
        return "list"
    routes, chart = locate(KINDS["materials"], sheet), find_chart(sheet, names)
    # "Trips, Station 1, Station 2" heads a chart, not routes, if the first column holds the stations.
    cornered = chart and (chart.top, [chart.side]) == (routes.header, routes.found.get("amount"))
    if routes.lacking or (cornered and "id" not in routes.found):
        return "chart" if chart else ""
    return "routes"


def nearest_form(sheet: Sheet, key: str) -> str:
    """What a sheet that fits no form was meant to be, so that the message can name what it lacks."""
    if key == "materials" or locate(KINDS["materials"], sheet).found.keys() & {"route", "id"}:
        return "routes"
    return "list" if len(locate(KINDS["flows"], sheet).found) > 1 else ""


def screen(sheet: Sheet, form: str, names: Names, pile: Pile) -> None:
    """Distances, costs and times have the form of flows. They are known by their labels and numbers."""
    if is_template(KINDS["flows"], sheet):
        return
    chart = find_chart(sheet, names) if form == "chart" else None
    if chart:
        labels = [text for (number, _), text in chart.labels(names).items() if number <= chart.top]
        row = next(cells for number, cells in sheet.rows.items() if number > chart.top)
        labels += [f"({cell.suffix})" for cell in row.values() if isinstance(cell, Measured)]
    else:
        table = locate(KINDS["flows"], sheet)
        above = (
            cell for number, cells in sheet.rows.items() if number < table.header for cell in cells.values()
        )
        labels = [*(text_of(cell) for cell in above if is_word(cell)), table.title(table.found["amount"][0])]
    is_meant = certainty(sheet, KINDS["flows"]) == EXACT
    if matter := other_matter([*labels, sheet.name]):
        fault = f"{shown(matter)} speaks of distances, costs or times, not of flows"
        if speaks_of_flows(labels) or (speaks_of_flows([matter]) and matter == sheet.name):
            pile.reading.tell(
                sheet.place, f"warning: {shown(matter)} leaves in doubt whether these are flows"
            )
        elif is_meant:
            pile.left.remove(sheet)
            raise InputError(f"{sheet.place}: {fault}; give the flows instead, or correct these words")
        else:
            pile.put_aside(sheet, fault)
    elif chart and not speaks_of_flows([*labels, sheet.name]) and chart.looks_like_distances(names):
        fault = "it is full and symmetric, as a table of distances is"
        if is_meant:
            pile.reading.tell(sheet.place, f"warning: {fault}; check that these are flows")
        else:
            pile.put_aside(sheet, f"{fault}; if these are flows, name the sheet 'flows'")


def compare_with_routes(sheet: Sheet, draft: Draft, pile: Pile) -> None:
    """A chart that was worked out from the routes would count them twice. Other flows add to them."""
    routes = _by_pair(
        (a.get("at"), b.get("at"), material.get("amount"))
        for material in draft.listed("materials")
        for a, b in pairwise(material["route"])
    )
    flows = _by_pair((flow.get("from"), flow.get("to"), flow.get("amount")) for flow in draft.listed("flows"))
    if not routes or not flows:
        return
    shared = routes.keys() & flows.keys()
    if not is_template(KINDS["flows"], sheet):
        if len(shared) == len(flows) and all(math.isclose(routes[k], flows[k], rel_tol=1e-3) for k in shared):
            draft.rewrite("flows", lambda _: [])
            pile.put_aside(sheet, "it repeats the routes, which would count twice")
            return
        both = (
            f"; warning: {len(shared)} of its {len(flows)} pairs are in both, so check that none counts twice"
        )
        pile.reading.tell(sheet.place, "its flows add to those of the routes" + both * bool(shared))
    totals = (f"{sum(amounts.values()):.10g}" for amounts in (routes, flows))
    pile.reading.understood.append("Of that, the routes give {} and the flows {}.".format(*totals))


def enforce_legs(draft: Draft, place: str) -> None:
    """Here the file with the flows can be named, and nothing slow has been done yet."""
    ports = Counter(
        (str(machine.get("id")), str(port.get("kind")))
        for machine in draft.listed("machines")
        if isinstance(machine, dict) and isinstance(machine.get("ports"), list)
        for port in machine["ports"]
        if isinstance(port, dict)
    )

    def end(owner: object, port: object, kind: str) -> tuple[str, str]:
        return str(owner), str(port) if ports.get((str(owner), kind), 0) > 1 else ""

    legs = {
        (end(flow.get("from"), flow.get("from_port"), "out"), end(flow.get("to"), flow.get("to_port"), "in"))
        for flow in draft.listed("flows")
        if flow.get("amount")
    }
    legs |= {
        (end(a.get("at"), a.get("out"), "out"), end(b.get("at"), b.get("in"), "in"))
        for material in draft.listed("materials")
        for a, b in pairwise(material["route"] if material.get("amount") else ())
    }
    limits.enforce(len(legs), limits.LEGS, "legs", place, "leave out the smallest flows")


def _by_pair(hops: Iterable[tuple[Any, Any, float | None]]) -> dict[tuple[str, str], float]:
    amounts: dict[tuple[str, str], float] = defaultdict(float)
    for source, target, amount in hops:
        if amount:
            amounts[str(source), str(target)] += amount
    return amounts

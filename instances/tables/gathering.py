"""From sheets to the JSON form of an instance or a layout."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from hallplan.instances.draft import Draft
from hallplan.instances.options import Reading
from hallplan.instances.tables.chart import add_flows, find_chart
from hallplan.instances.tables.names import Names
from hallplan.instances.tables.routes import add_materials
from hallplan.instances.tables.rows import Row, read_rows
from hallplan.instances.tables.schema import KINDS, POSITIONS, Kind
from hallplan.instances.tables.sheet import Sheet, text_of
from hallplan.instances.tables.sources import EXACT, Pile, certainty, open_sheets
from hallplan.instances.tables.table import locate
from hallplan.model import limits
from hallplan.model.errors import InputError, JsonPath, Problem, suggestion
from hallplan.model.geometry import FACINGS

NO_FLOWS = (
    "found no flows; give a list with the headings from, to and amount, routes with an amount, "
    "or a from-to chart with the machines' names along its top and its side"
)


def _fits(kind: Kind, sheet: Sheet) -> bool:
    table = locate(kind, sheet)
    several = kind.single and sum(number > table.header for number in table.sheet.rows) > 2
    return not table.lacking and not several


def _form_of_flows(sheet: Sheet, names: Names) -> str:
    """One of "list", "routes" and "chart", or empty."""
    if _fits(KINDS["flows"], sheet):
        return "list"
    routes, chart = locate(KINDS["materials"], sheet), find_chart(sheet, names)
    # "Trips, Station 1, Station 2" heads a chart, not routes, if the first column holds the stations.
    cornered = chart and (chart.top, [chart.side]) == (routes.header, routes.found.get("amount"))
    if routes.lacking or (cornered and "id" not in routes.found):
        return "chart" if chart else ""
    return "routes"


def _nearest_form(sheet: Sheet, key: str) -> str:
    """What a sheet that fits no form was meant to be, so that the message can name what it lacks."""
    if key == "materials" or locate(KINDS["materials"], sheet).found.keys() & {"route", "id"}:
        return "routes"
    return "list" if len(locate(KINDS["flows"], sheet).found) > 1 else ""


class Gatherer:
    """Adds tables to a draft: first the things, then the flows and the rest that refer to them by name."""

    def __init__(self, draft: Draft, reading: Reading) -> None:
        self.draft, self.reading = draft, reading
        self.second_names: list[tuple[str, str]] = []

    def things(self, pile: Pile) -> None:
        """The machines, the building and the conveyor."""
        pile.meant_as("machines")
        for key in ("doors", "obstacles", "aisles"):
            with self._table(key):
                for row in self._rows(pile, key):
                    self.draft.add(key, row.entry, row.place)
        with self._table("machines"):
            rows = list(self._rows(pile, "machines", nameless=True))
            if not rows:
                sheet = pile.taken.get("machines")
                place = sheet.place if sheet else self.draft.places[()](())
                raise InputError(
                    f"{place}: there are no machines; list them in a table 'machines' with id, length, width"
                )
            if any(row.entry.keys() & {"x", "y"} and "stays" not in row.entry for row in rows):
                guess = "x and y do not fix a machine; to do so, add a column 'fixed' with yes or no"
                self.reading.tell(rows[0].table.sheet.place, guess)
            for row in rows:
                self.draft.add("machines", self._machine(row), row.place)
        for key in ("hall", "conveyor"):
            with self._table(key):
                self._single(key, list(self._rows(pile, key)))

    def links(self, pile: Pile) -> None:
        """The ports and the separations."""
        names = self._names()
        machines = {entry.get("id"): i for i, entry in enumerate(self.draft.listed("machines"))}
        with self._table("ports"):
            for row in self._rows(pile, "ports"):
                name = names.resolve(row.entry.pop("machine", ""), row.at("machine"))
                if name in machines:
                    ports = self.draft.data["machines"][machines[name]].setdefault("ports", [])
                    self.draft.places["machines", machines[name], "ports", len(ports)] = row.place
                    ports.append(row.entry)
                elif "machines" not in self.draft.unread and len(self.draft.problems) <= limits.PROBLEMS:
                    cure = suggestion(name, names.ids) or "; name one from the machines table"
                    self.draft.complain(row.at("machine"), f"no machine is called {name!r}{cure}")
        with self._table("separations"):
            for row in self._rows(pile, "separations"):
                self.draft.add("separations", self._resolved(row, ("a", "b"), names), row.place)

    def flows(self, pile: Pile) -> None:
        """The materials and the flows."""
        names = self._names()
        form = partial(_form_of_flows, names=names)
        fits = {"materials": lambda s: form(s) == "routes", "flows": lambda s: form(s) in ("list", "chart")}
        for key in fits:
            with self._table(key):
                if sheet := pile.take(KINDS[key], fits[key], nameless=True):
                    self._flows(sheet, form(sheet) or _nearest_form(sheet, key), names)
        self._match_ports()

    def flows_from(self, path: Path, first: Pile) -> None:
        """The materials and the flows of a second file, in place of those in the first."""
        replaced = [key for key in ("materials", "flows") if self.draft.data.pop(key, None)]
        named = [
            s for s in first.left if any(certainty(s, KINDS[k]) == EXACT for k in ("materials", "flows"))
        ]
        first.left = [sheet for sheet in first.left if sheet not in named]
        if replaced or any(len(sheet.rows) > 1 for sheet in named):
            self.reading.tell(path, "its flows and routes replace those of the instance")
        pile = Pile(open_sheets(path, self.reading), self.reading)
        pile.meant_as("flows")
        self.flows(pile)
        if not pile.taken and not self.draft.unread:
            self.draft.complain(str(path), NO_FLOWS)
        pile.tell_of_the_rest()

    def _flows(self, sheet: Sheet, form: str, names: Names) -> None:
        if form == "routes":
            add_materials(self._read(KINDS["materials"], sheet), names, self.draft)
        elif form == "list":
            for row in self._read(KINDS["flows"], sheet):
                self.draft.add("flows", self._resolved(row, ("from", "to"), names), row.place)
        elif chart := find_chart(sheet, names):
            add_flows(chart, names, self.draft, self.reading)
        elif "machines" not in self.draft.unread:
            raise InputError(f"{sheet.place}: {NO_FLOWS}")

    def _match_ports(self) -> None:
        machines = (m for m in self.draft.listed("machines") if isinstance(m, dict))
        listed = {str(m.get("id")): m.get("ports") or [{"id": "in"}, {"id": "out"}] for m in machines}
        mentions = [
            (flow, end, f"{end}_port") for flow in self.draft.listed("flows") for end in ("from", "to")
        ]
        steps = (step for material in self.draft.listed("materials") for step in material["route"])
        mentions += [(step, "at", key) for step in steps for key in ("in", "out")]
        for entry, owner, key in mentions:
            if isinstance(entry.get(key), str) and isinstance(
                ports := listed.get(str(entry.get(owner))), list
            ):
                names = Names((str(p.get("id")) for p in ports if isinstance(p, dict)), self.reading)
                entry[key] = names.resolve(entry[key], f"the ports of {entry[owner]!r}")

    @contextmanager
    def _table(self, key: str) -> Iterator[None]:
        """A table that cannot be read does not keep the others from being looked at."""
        try:
            yield
        except InputError as error:
            self.draft.problems += error.problems
            self.draft.unread.add(key)

    def _rows(self, pile: Pile, key: str, nameless: bool = False) -> Iterator[Row]:
        if sheet := pile.take(KINDS[key], partial(_fits, KINDS[key]), nameless):
            yield from self._read(KINDS[key], sheet)

    def _read(self, kind: Kind, sheet: Sheet) -> Iterator[Row]:
        self.draft.places[(kind.name,)] = lambda _: sheet.place
        return read_rows(locate(kind, sheet), self.draft, self.reading)

    def _names(self) -> Names:
        return Names(self.draft.ids("machines", "doors"), self.reading, self.second_names)

    def _resolved(self, row: Row, keys: tuple[str, ...], names: Names) -> dict[str, Any]:
        return row.entry | {
            key: names.resolve(row.entry[key], row.at(key)) for key in keys if key in row.entry
        }

    def _machine(self, row: Row) -> dict[str, Any]:
        entry = row.entry
        if "sides" in entry:
            entry["clearance"] = dict.fromkeys(FACINGS, entry.get("clearance")) | entry.pop("sides")
        pose = {key: entry.pop(key) for key in ("x", "y", "facing") if key in entry}
        if entry.pop("stays", False):
            entry["fixed"] = pose | entry.get("fixed", {})
        if (count := entry.pop("count", 1)) != 1:
            cure = "give each machine its own row and name, as the flows must say which one they mean"
            self.draft.complain(row.at("count"), f"there are {count:g} of {entry.get('id')!r}; {cure}")
        if "id" in entry and (second := text_of(row.cell("other id"))):
            self.second_names.append((second, entry["id"]))
        return entry

    def _single(self, key: str, rows: list[Row]) -> None:
        if len(rows) > 1:
            raise InputError([Problem(f"there is only one {key}; remove this row", place=rows[1].at())])
        for row in rows:
            if key == "hall":
                for outer in row.entry.keys() - {"length", "width"}:
                    self.draft.data[outer] = row.entry.pop(outer)
                    self.draft.places[(outer,)] = partial(_within, row, outer)
            self.draft.data[key] = row.entry
            self.draft.places[(key,)] = row.place


def _within(row: Row, key: str, path: JsonPath) -> str:
    return row.place((key, *path))


def gather_layout(path: Path, ids: list[str], reading: Reading) -> Draft:
    """A layout from a table of id, x, y and facing."""
    draft = Draft({"machines": []}, {(): lambda _: str(path)})
    sheets = open_sheets(path, reading)
    sheet = (
        sheets[0]
        if len(sheets) == 1
        else Pile(sheets, reading).take(POSITIONS, partial(_fits, POSITIONS), True)
    )
    if sheet is None:
        raise InputError(f"{path}: found no positions; give a table 'positions' with id, x, y and facing")
    names = Names(ids, reading)
    for row in read_rows(locate(POSITIONS, sheet), draft, reading):
        options = [name for name in (row.entry.get("id"), text_of(row.cell("other id"))) if name]
        if options:
            row.entry["id"] = names.resolve(
                next((n for n in options if n in names), options[0]), row.at("id")
            )
        draft.add("machines", row.entry, row.place)
    if not draft.data["machines"]:
        raise InputError(f"{sheet.place}: the table has no rows; add one for each machine")
    if any("facing" not in entry for entry in draft.data["machines"]):
        reading.tell(sheet.place, "machines without a facing face up")
    return draft

"""From sheets to the JSON form of an instance."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, partial
from itertools import product
from pathlib import Path
from typing import Any

from hallplan.instances.draft import Draft
from hallplan.instances.options import Reading
from hallplan.instances.tables.chart import add_flows, find_chart
from hallplan.instances.tables.flow_sheets import (
    compare_with_routes,
    enforce_legs,
    form_of_flows,
    nearest_form,
    screen,
)
from hallplan.instances.tables.headings import EXACT
from hallplan.instances.tables.names import Names
from hallplan.instances.tables.routes import add_materials
from hallplan.instances.tables.rows import Row, read_rows
from hallplan.instances.tables.schema import KINDS, Kind
from hallplan.instances.tables.sheet import Sheet, text_of
from hallplan.instances.tables.sources import Pile, certainty, open_sheets
from hallplan.instances.tables.table import locate
from hallplan.instances.text import without_collection
from hallplan.model import limits
from hallplan.model.errors import InputError, JsonPath, Problem, shown, suggestion
from hallplan.model.geometry import FACINGS

NEEDED = ("machines", "hall")  # read even from a hidden sheet
NO_FLOWS = (
    "found no flows; give a list with the headings from, to and amount, routes with an amount, "
    "or a from-to chart with the machines' names along its top and its side"
)


def _fits(kind: Kind, sheet: Sheet) -> bool:
    return locate(kind, sheet).fits


class Gatherer:
    """Adds tables to a draft: first the things, then the flows and the rest that refer to them by name."""

    def __init__(self, draft: Draft, reading: Reading) -> None:
        self.draft, self.reading = draft, reading
        self.second_names: list[tuple[str, str]] = []
        self.doubtful: dict[str, tuple[Row, str]] = {}  # machines that count only if named, each with why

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
            certain = {row.entry.get("id") for row in rows if not _doubt(row)}
            for row in rows:
                if "id" in row.entry and (second := text_of(row.cell("other id"))):
                    self.second_names.append((second, row.entry["id"]))
                if not (why := _doubt(row)):
                    self.draft.add("machines", self._machine(row), row.place)
                elif (
                    row.entry.get("id") in self.doubtful
                    or "id" not in row.entry
                    or row.entry["id"] in certain
                ):
                    self._leave_out(row, why)
                else:
                    self.doubtful[row.entry["id"]] = row, why
                    self.draft.add("machines", {"id": row.entry["id"]}, row.place)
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

    @without_collection()
    def flows(self, pile: Pile) -> None:
        """The materials and the flows."""
        names = self._names()
        form = cache(partial(form_of_flows, names=names))
        with self._table("flows"):
            for sheet in list(pile.left):
                if not sheet.hidden and form(sheet) in ("list", "chart"):
                    screen(sheet, form(sheet), names, pile)
        fits = {"materials": lambda s: form(s) == "routes", "flows": lambda s: form(s) in ("list", "chart")}
        for hidden, key in product((False, True), fits):
            if hidden and (pile.taken.keys() | self.draft.unread) & fits.keys():
                break
            with self._table(key):
                if taken := pile.take(KINDS[key], fits[key], nameless=True, hidden=hidden):
                    self.draft.places[(key,)] = partial(_whole, taken)
                    self._flows(taken, form(taken) or nearest_form(taken, key), names)
        if fits.keys() <= pile.taken.keys():
            compare_with_routes(pile.taken["flows"], self.draft, pile)
        for key in sorted(fits.keys() & pile.taken.keys())[:1]:
            enforce_legs(self.draft, pile.taken[key].place)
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
        self.draft.places[("flows",)] = self.draft.places[("materials",)] = lambda _: str(path)
        self.flows(pile)
        if not pile.taken and not self.draft.unread:
            self.draft.complain(str(path), NO_FLOWS)
        pile.tell_of_the_rest()

    def settle_doubts(self) -> None:
        """A hidden row, or one that looks like a total, is a machine after all if another table names it."""
        if not self.doubtful:
            return
        draft = self.draft
        named = {str(step.get("at")) for material in draft.listed("materials") for step in material["route"]}
        for key, ends in (("flows", ("from", "to")), ("separations", ("a", "b"))):
            named |= {str(entry.get(end)) for entry in draft.listed(key) for end in ends}

        def settled(entry: dict[str, Any]) -> Iterator[dict[str, Any]]:
            if entry.get("id") not in self.doubtful:
                yield entry
                return
            row, why = self.doubtful[entry["id"]]
            if entry["id"] not in named:
                self._leave_out(row, why)
                return
            if row.number in row.table.sheet.hidden_rows:
                self.reading.tell(row.at(), f"{entry['id']!r} is {why}, but it counts, as the flows name it")
            for name, fault in row.faults if row.number in row.table.doubtful else ():
                draft.complain(row.at(name), fault)
            yield self._machine(row) | entry

        draft.rewrite("machines", settled)

    def _leave_out(self, row: Row, why: str) -> None:
        name = shown(row.entry["id"]) if "id" in row.entry else f"row {row.number} of the machines"
        self.reading.omit(row.at(), f"{name} ({why})", f"left out {name}: it is {why}, and no flow needs it")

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
        if sheet := pile.take(KINDS[key], partial(_fits, KINDS[key]), nameless, key in NEEDED):
            yield from self._read(KINDS[key], sheet)

    def _read(self, kind: Kind, sheet: Sheet) -> Iterator[Row]:
        self.draft.places[(kind.name,)] = partial(_whole, sheet)
        return read_rows(locate(kind, sheet), self.draft, self.reading)

    def _names(self) -> Names:
        names = Names(self.draft.ids("machines", "doors"), self.reading, self.second_names)
        names.doubtful = set(self.doubtful)
        return names

    def _resolved(self, row: Row, keys: tuple[str, ...], names: Names) -> dict[str, Any]:
        for key in keys:
            if key in row.entry and row.entry[key] not in names.ids:
                row.entry[key] = names.resolve(row.entry[key], row.at(key))
        return row.entry

    def _machine(self, row: Row) -> dict[str, Any]:
        entry = row.entry
        if "sides" in entry:
            entry["clearance"] = dict.fromkeys(FACINGS, entry.get("clearance")) | entry.pop("sides")
        pose = {key: entry.pop(key) for key in ("x", "y", "facing") if key in entry}
        if entry.pop("stays", False):
            entry["fixed"] = pose | entry.get("fixed", {})
        count, name = entry.pop("quantity", 1), entry.get("id")
        if count < 1 or count % 1:
            fault = "but the flows name it" if count == 0 else "which is no whole number above 0"
            self.draft.complain(
                row.at("quantity"), f"the quantity of {name!r} is {count:g}, {fault}; correct it"
            )
        elif count > 1 and "fixed" in entry:
            cure = "give each its own row and name"
            self.draft.complain(
                row.at("quantity"), f"{count:g} of {name!r} cannot be fixed on one spot; {cure}"
            )
        elif count > 1 and name:
            self.draft.quantities[name] = int(count)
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


def _doubt(row: Row) -> str:
    return row.table.doubtful.get(row.number) or "listed with the quantity 0" * (
        row.entry.get("quantity") == 0
    )


def _whole(sheet: Sheet, path: JsonPath) -> str:
    return sheet.place


def _within(row: Row, key: str, path: JsonPath) -> str:
    return row.place((key, *path))

"""The tables and their columns: one description for reading, writing and the notes."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from hallplan.model.geometry import FACINGS

Type = Literal["name", "length", "number", "keyword", "keywords"]


class Column(NamedTuple):
    name: str
    type: Type
    note: str = ""  # a column without a note is read, but never written
    aliases: str = ""  # with commas between them
    key: str = ""  # in the JSON form, with dots for nesting; by default the name with underscores
    required: bool = False

    @property
    def path(self) -> tuple[str, ...]:
        return tuple((self.key or self.name.replace(" ", "_")).split("."))

    @property
    def heading(self) -> str:
        return f"{self.name} [m]" if self.type == "length" else self.name


@dataclass(frozen=True, eq=False)  # quick to look up
class Kind:
    name: str
    aliases: str
    columns: tuple[Column, ...]
    single: bool = False  # one row, which may also be written downwards


MACHINE = (
    "machine id, equipment id, name, machine name, equipment name, machine, equipment, station, workstation"
)
MACHINE += (
    ", work center, department, dept, facility, maschine, bezeichnung, 设备, 设备名称, 名称, 设备编号, label"
)
SERIAL = "code, tag, item, no, nr, number, machine no, 编号, 序号"
PART = (
    "name, part, part name, part no, part number, part id, product, product name, article, sku, teil, artikel"
)
PART += ", 产品, 物料, 零件"
AMOUNT = "intensity, flow, quantity, qty, volume, demand, trips, loads, frequency, rate, throughput, units"
AMOUNT += ", load, tonnage, pallets, weight, value, menge, 物流量, 流量, 数量, 运量, 产量"
FACING = "orientation, rotation, angle, direction, 朝向"
SIZE = Column(
    "size", "name", aliases="dimensions, dimension, footprint, abmessungen, maße, größe, 尺寸, 外形尺寸"
)


def _id(what: str, aliases: str = "name, label") -> Column:
    return Column("id", "name", f"The {what}'s name.", f"{aliases}, {what}, {SERIAL}", required=True)


def _point(note: str) -> tuple[Column, ...]:
    aliases = "pos {0}, {0} pos, position {0}, {0} position, centre {0}, center {0}, {0} offset, offset {0}"
    return tuple(Column(a, "length", note.format(a), aliases.format(a), required=True) for a in "xy")


def _size(when: str = "") -> tuple[Column, ...]:
    length = "l, len, size x, x size, dim x, dx, länge, 长, 长度"
    width = "w, b, wid, breadth, size y, y size, dim y, dy, breite, 宽, 宽度"
    return (
        Column("length", "length", f"Size along x{when}.", length, required=True),
        Column("width", "length", f"Size along y{when}.", width, required=True),
    )


HALL = (
    Column("name", "name", "Optional. By default the file's name."),
    *(c._replace(aliases=f"hall {c.name}, {c.aliases}") for c in _size()),
    Column("distance", "keyword", "Without a conveyor: measure between ports (the default) or centres."),
    Column("source", "name", "Optional free text."),
    Column("plan x", "number", "Optional: x of the hall's origin in a CAD plan, in its unit.", key="plan.x"),
    Column("plan y", "number", "Optional: y of the hall's origin in that plan.", key="plan.y"),
    Column("plan unit", "keyword", "Optional: mm, cm, dm, m, in, ft or yd.", key="plan.unit"),
    Column("plan angle", "number", "Optional: the hall's turn in that plan, in degrees.", key="plan.angle"),
    SIZE._replace(aliases=f"hall size, {SIZE.aliases}"),
)
MACHINES = (
    _id("machine", MACHINE),
    *_size(" when the machine faces up"),
    Column(
        "clearance", "length", "Free floor on every side. Empty is 0.", "margin, safety distance, 安全距离"
    ),
    Column("capacity", "number", "Optional throughput, in the unit of the amounts.", "throughput, kapazität"),
    Column(
        "facings", "keywords", "The allowed ones of up, left, down, right. Empty is all.", "allowed facings"
    ),
    Column(
        "move cost",
        "number",
        "For refine: the price of moving or turning it, however far. Empty is 0.",
        "moving cost, relocation cost, cost to move, umzugskosten, 搬迁费用",
    ),
    *(
        Column(
            f"clearance {s}", "length", "Replaces the clearance on this side.", f"{s} clearance", f"sides.{s}"
        )
        for s in FACINGS
    ),
    Column("fixed x", "length", "Only for a machine that must stay: x of its centre.", key="fixed.x"),
    Column("fixed y", "length", "Only for a machine that must stay: y of its centre.", key="fixed.y"),
    Column("fixed facing", "keyword", "up (the default), left, down or right.", key="fixed.facing"),
    *(
        Column(
            f"region {key}",
            "length",
            f"Optional rectangle that the machine must lie in: {what}.",
            key=f"region.{key}",
        )
        for key, what in {
            "x": "x of the centre",
            "y": "y of the centre",
            "length": "along x",
            "width": "along y",
        }.items()
    ),
    SIZE,
    Column(
        "quantity",
        "number",
        aliases="count, qty, pcs, pieces, number of machines, no of machines, "
        "number of units, no of units, anzahl, menge, stück, stückzahl, 数量, 台数",
    ),
    Column("fixed", "keyword", aliases="pinned, locked", key="stays"),
    *(column._replace(note="", required=False) for column in _point("")),
    Column("facing", "keyword", aliases=FACING),
)
PORTS = (
    Column(
        "machine",
        "name",
        "Without rows here it has 'in' mid-bottom and 'out' mid-top.",
        "machine id, equipment",
        required=True,
    ),
    _id("port", "port id, name"),
    Column("kind", "keyword", "in or out.", "type, direction", required=True),
    *_point(
        "Offset in {} from the centre of the machine facing up. The port lies on a side, not on a corner."
    ),
)
DOORS = (
    _id("door"),
    Column("kind", "keyword", "entry or exit.", "type, direction", required=True),
    *_point("The {} of a point on a wall. The origin is the hall's lower left corner."),
)
AREA = (*_point("The {} of the centre."), *_size(), SIZE)
MATERIALS = (
    _id("material", PART)._replace(required=False),
    Column(
        "amount", "number", "How much travels the route in a period, such as an hour.", AMOUNT, required=True
    ),
    Column("route", "name", "", "routing, sequence, path, steps, process, process route, 工艺路线, 路线"),
    Column(
        "at",
        "name",
        "",
        "machine, machine id, station, work center, work centre, workstation, equipment, resource, "
        "department, maschine, arbeitsplatz, 设备",
    ),
)
STEP_NOTE = "A machine or door, in order; add columns as needed. Ports are named so: sorter (in: a, out: b)."
FLOWS = (
    Column(
        "from",
        "name",
        "A machine or an entry.",
        "source, src, origin, from machine, from id, von, 从, 起点",
        required=True,
    ),
    Column(
        "to",
        "name",
        "A machine or an exit.",
        "target, destination, dest, dst, sink, to machine, to id, nach, 到, 至, 终点",
        required=True,
    ),
    Column(
        "amount", "number", "Adds to the materials and to other rows with this pair.", AMOUNT, required=True
    ),
    Column("from port", "name", "Needed only where the machine has several out ports.", "out port"),
    Column("to port", "name", "Needed only where the machine has several in ports.", "in port"),
)
SEPARATIONS = (
    Column("a", "name", "A machine.", "machine a, machine 1, first, from", required=True),
    Column("b", "name", "Another machine.", "machine b, machine 2, second, to", required=True),
    Column("distance", "length", "The least gap between their bodies.", "min distance, gap", required=True),
)
CONVEYOR = (
    Column(
        "width",
        "length",
        "The belt's width. Leave the row out to only place machines.",
        "belt width, w",
        required=True,
    ),
    Column("min straight", "length", "The shortest straight belt.", "minimum straight", required=True),
    Column(
        "cost per metre",
        "number",
        "The price of a metre of belt.",
        "cost per meter, cost per m, price per metre",
        required=True,
    ),
    Column("turn cost", "number", "The price of a right-angle turn.", "cost per turn", required=True),
    Column("junction cost", "number", "The price of a merge or divert. Empty is the turn cost."),
    Column("crossing cost", "number", "The price of a crossing. Empty is the turn cost."),
    Column("gap", "length", "The least distance from a belt to anything else. Empty is 0."),
    Column("allow crossings", "keyword", "yes (the default) or no."),
    Column("capacity", "number", "Optional: the most that one belt carries."),
    Column("play", "length", "How far to either side of a port or door a belt may meet it. Empty is 0."),
)

KINDS = {
    kind.name: kind
    for kind in (
        Kind("hall", "building, halle, 车间, 厂房", HALL, single=True),
        Kind("machines", "equipment, stations, departments, facilities, maschinen, 设备", MACHINES),
        Kind("ports", "", PORTS),
        Kind("doors", "gates, docks, tore", DOORS),
        Kind("obstacles", "columns, pillars, hindernisse", (_id("obstacle"), *AREA)),
        Kind("aisles", "walkways, 通道", (_id("aisle"), *AREA)),
        Kind("materials", "routings, routes, products, parts, 工艺路线", MATERIALS),
        Kind(
            "flows",
            "from to, material flows, flow matrix, transport matrix, materialfluss, 从至表, 物流量",
            FLOWS,
        ),
        Kind("separations", "", SEPARATIONS),
        Kind("conveyor", "belt, 输送线", CONVEYOR, single=True),
    )
}
POSITIONS = Kind(
    "positions", "layout", (_id("machine", MACHINE), *_point(""), Column("facing", "keyword", "", FACING))
)

"""The made-up hall that `hallplan init` writes, as an instance and as a CAD plan."""

from itertools import pairwise
from pathlib import Path

from hallplan.model.files import atomic
from hallplan.model.instance import Instance


def template(name: str) -> Instance:
    """Small, but with a row in every table."""
    ports = [
        {"id": "in", "kind": "in", "x": 0, "y": -3},
        {"id": "good", "kind": "out", "x": 0, "y": 3},
        {"id": "reject", "kind": "out", "x": 1.5, "y": 0},
    ]
    return Instance.from_dict(
        {
            "name": name,
            "source": "Made up as a template; sizes, amounts and prices are illustrative.",
            "hall": {"length": 48, "width": 30},
            "doors": [
                {"id": "receiving", "kind": "entry", "x": 0, "y": 8},
                {"id": "shipping", "kind": "exit", "x": 48, "y": 10},
            ],
            "obstacles": [{"id": "column", "x": 24, "y": 15, "length": 0.6, "width": 0.6}],
            "aisles": [{"id": "forklift", "x": 41.5, "y": 15, "length": 3, "width": 30}],
            "machines": [
                {
                    "id": "scanner",
                    "length": 2,
                    "width": 3,
                    "clearance": 1,
                    "fixed": {"x": 6, "y": 8, "facing": "right"},
                },
                {"id": "sorter", "length": 3, "width": 6, "clearance": 1, "capacity": 500, "ports": ports},
                {"id": "rework", "length": 3, "width": 2.5, "clearance": {"left": 1.5, "right": 0.5}},
                {"id": "packer", "length": 4, "width": 5, "clearance": 1, "facings": ["up", "right"]},
                {"id": "labeller", "length": 1.5, "width": 2, "clearance": 0.8, "move_cost": 2000},
            ],
            "materials": [
                {
                    "id": "parcels",
                    "amount": 400,
                    "route": [
                        "receiving",
                        "scanner",
                        {"at": "sorter", "out": "good"},
                        "packer",
                        "labeller",
                        "shipping",
                    ],
                }
            ],
            "flows": [
                {"from": "sorter", "from_port": "reject", "to": "rework", "amount": 20},
                {"from": "rework", "to": "packer", "amount": 20},
            ],
            "separations": [{"a": "rework", "b": "scanner", "distance": 4}],
            "conveyor": {
                "width": 0.8,
                "min_straight": 1.2,
                "cost_per_metre": 400,
                "turn_cost": 1500,
                "gap": 0.2,
                "play": 0.01,
            },
        }
    )


def write_sample_plan(path: Path) -> None:
    """An L-shaped building for the template's machines: in millimetres, and far from the origin."""
    import ezdxf

    def at(x: float, y: float) -> tuple[float, float]:
        return 250_000 + 1000 * x, 120_000 + 1000 * y

    document = ezdxf.new(units=ezdxf.units.MM)
    for colour, layer in enumerate(("WALLS", "COLUMNS", "AISLES", "DOORS", "NOTES"), 1):
        document.layers.add(layer, color=colour)
    space = document.modelspace()
    for start, end in pairwise([(0, 0), (48, 0), (48, 20), (32, 20), (32, 30), (0, 30), (0, 0)]):
        space.add_line(at(*start), at(*end), dxfattribs={"layer": "WALLS"})
    document.blocks.new("COLUMN").add_circle((0, 0), 300)
    for x in (12, 24, 36):
        space.add_blockref("COLUMN", at(x, 15), dxfattribs={"layer": "COLUMNS"})
    aisle = at(40, 0), at(43, 0), at(43, 20), at(40, 20)
    space.add_lwpolyline(aisle, close=True, dxfattribs={"layer": "AISLES"})
    for name, x, y in (("receiving", 0, 8), ("shipping", 48, 10)):
        space.add_line(at(x, y - 1.5), at(x, y + 1.5), dxfattribs={"layer": "DOORS"})
        space.add_text(name, height=500, dxfattribs={"layer": "DOORS", "insert": at(x + 0.5, y + 1)})
    space.add_text("Made-up sample plan", height=800, dxfattribs={"layer": "NOTES", "insert": at(0, -2)})
    document.set_modelspace_vport(40_000, center=at(24, 15))
    with atomic(path) as temporary:
        document.saveas(temporary)

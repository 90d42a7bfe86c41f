"""Made-up DXF plans for the tests."""

import cmath
import math
from itertools import pairwise

import ezdxf

from hallplan.instances import PlanFile, read

RECTANGLE = [(0, 0), (60, 0), (60, 40), (0, 40), (0, 0)]
L_SHAPE = [(0, 0), (60, 0), (60, 25), (40, 25), (40, 40), (0, 40), (0, 0)]


class Sketch:
    """A plan that is drawn in metres and saved in another unit, far from the origin."""

    def __init__(self, folder):
        self.folder, self.guesses, self.scale, self.angle = folder, [], 1000, 0
        self.document = ezdxf.new(units=ezdxf.units.MM)
        self.space = self.document.modelspace()

    def at(self, x, y):
        point = complex(x, y) * cmath.rect(self.scale, math.radians(self.angle))
        return 5e8 + point.real, -7e6 + point.imag

    @property
    def said(self):
        return "\n".join(self.guesses)

    def lines(self, points, layer="W"):
        for p, q in pairwise(points):
            self.space.add_line(self.at(*p), self.at(*q), dxfattribs={"layer": layer})

    def polyline(self, points, layer="W"):
        self.space.add_lwpolyline([self.at(*p) for p in points], close=True, dxfattribs={"layer": layer})

    def read(self, flows="from,to,amount\nsaw,saw,1", **layers):
        self.document.saveas(self.folder / "plan.dxf")
        return self.reread(flows, **layers)

    def reread(self, flows="from,to,amount\nsaw,saw,1", **layers):
        (self.folder / "machines.csv").write_text("id,length,width\nsaw,2,2")
        (self.folder / "flows.csv").write_text(flows)
        plan = PlanFile(self.folder / "plan.dxf", **{"hall": "w"} | layers)
        return read(self.folder, plan=plan, notify=self.guesses.append)


def boxes(areas):
    return sorted(tuple(round(value, 4) for value in area.box) for area in areas)


def rectangle(x0, y0, x1, y1):
    return [(x0, y0), (x1, y0), (x1, y1), (x0, y1), (x0, y0)]

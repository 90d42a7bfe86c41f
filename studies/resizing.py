"""The same instance with less floor: a smaller hall, or larger clearances."""

from typing import TypeVar

from hallplan.model import Area, Clearance, Hall, Instance, Machine, Pose, Rectangle
from hallplan.model.instance import fill

R = TypeVar("R", bound=Rectangle)


def scaled(instance: Instance, factor: float) -> Instance:
    """A hall of the same shape. Doors, obstacles, aisles, regions and fixed machines move with its walls."""
    old = instance.hall
    hall = Hall(length=old.length * factor, width=old.width * factor)

    def moved(area: R, length: float, width: float) -> R:
        x, y = (
            _follow(area.x, area.length, length, old.length, factor),
            _follow(area.y, area.width, width, old.width, factor),
        )
        return area.replace(x=x, y=y, length=length, width=width)

    def aisle(area: Area) -> Area:
        across, along = sorted((area.length, area.width))
        along = max(along * factor, across * (1 + 1e-6))  # its direction stays
        return moved(area, *((across, along) if area.long_axis else (along, across)))

    def machine(m: Machine) -> Machine:
        if m.fixed:
            body = m.body(m.fixed)
            place = Rectangle(x=m.fixed.x, y=m.fixed.y, length=body.x1 - body.x0, width=body.y1 - body.y0)
            place = moved(place, place.length, place.width)
            return m.replace(fixed=m.fixed.replace(x=place.x, y=place.y), region=None)
        if m.region:
            sides = (
                max(s * factor, min(s, max(m.length, m.width))) for s in (m.region.length, m.region.width)
            )
            return m.replace(region=moved(m.region, *sides))
        return m

    return instance.replace(
        hall=hall,
        doors=[door.replace(x=door.x * factor, y=door.y * factor) for door in instance.doors],
        obstacles=[moved(area, area.length, area.width) for area in instance.obstacles],
        aisles=[aisle(area) for area in instance.aisles],
        machines=[machine(m) for m in instance.machines],
    )


def _follow(centre: float, size: float, new_size: float, side: float, factor: float) -> float:
    """A centre along one side of the hall, such that the floor before and after keeps its proportion."""
    before, after = centre - size / 2, side - centre - size / 2
    if before <= 0 and after <= 0:
        return centre * factor
    if before <= 0:  # at or through a wall: it stays there
        return before + new_size / 2
    if after <= 0:
        return side * factor - after - new_size / 2
    return before / (before + after) * (side * factor - new_size) + new_size / 2


def padded(instance: Instance, metres: float) -> Instance:
    """Every clearance grown by the same length."""
    machines = [
        m.replace(clearance=Clearance(**{side: size + metres for side, size in m.clearance}))
        for m in instance.machines
    ]
    return instance.replace(machines=machines)


def filled_to(instance: Instance, target: float, vary: str) -> Instance:
    """The instance at a greater fill, by varying the `hall` or the `clearance`."""
    if target <= fill(instance):
        return instance
    if vary == "hall":
        return scaled(instance, (fill(instance) / target) ** 0.5)
    # The zones' area is quadratic in the padding.
    zones = [m.zone(Pose(x=0.0, y=0.0)) for m in instance.machines]
    a, b = 4 * len(zones), 2 * sum(z.x1 - z.x0 + z.y1 - z.y0 for z in zones)
    missing = (target - fill(instance)) * instance.hall.box.area
    return padded(instance, ((b * b + 4 * a * missing) ** 0.5 - b) / (2 * a))

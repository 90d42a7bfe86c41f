"""Which facings, and which images of a whole layout, cannot differ in validity or in distance."""

import numpy as np

from hallplan.model.milp.shapes import Shapes


def _looks(shapes: Shapes, i: int) -> np.ndarray:
    """For each facing, all that the programs see of a machine, as boxes."""
    points = [np.tile(anchor.offsets, 2) for anchor in shapes.anchors.values() if anchor.owner == i]
    return np.stack([*shapes.extents[shapes.owners == i], *points], axis=1)


def distinct_facings(shapes: Shapes, i: int, preferred: int) -> list[int]:
    """One of each set of possible facings that look alike."""
    looks, kept = _looks(shapes, i), list[int]()
    for f in sorted(np.flatnonzero(shapes.fits[i]).tolist(), key=lambda f: f != preferred):
        if not any(np.array_equal(looks[f], looks[g]) for g in kept):
            kept.append(f)
    return kept or [preferred]


def symmetries(shapes: Shapes) -> set[str]:
    """Which of "half turn", "quarter turn" and "mirror" map valid layouts to valid ones of the same cost."""
    instance = shapes.instance
    pinned = any(machine.fixed or machine.region for machine in instance.machines)
    doors = any(anchor.owner == shapes.ground for anchor in shapes.anchors.values())
    if pinned or doors or instance.obstacles or instance.aisles or instance.constraints:
        return set()
    images = {"half turn": ([2, 3, 0, 1], [-1, -1, -1, -1]), "mirror": ([2, 1, 0, 3], [-1, 1, -1, 1])}
    if instance.hall.length == instance.hall.width:
        images["quarter turn"] = [3, 0, 1, 2], [-1, 1, -1, 1]
    found = set(images)
    for i, fits in enumerate(shapes.fits):
        looks = _looks(shapes, i)[fits]
        for name, (order, signs) in images.items():
            if not all((looks == image).all(axis=(1, 2)).any() for image in looks[..., order] * signs):
                found.discard(name)
    return found if "half turn" in found else set()

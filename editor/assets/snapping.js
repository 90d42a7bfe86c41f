// Where a dragged machine comes to rest. This is a help for the hand: the checker alone knows the rules.
const AXIS_PULL = 9, EDGE_PULL = 4; // pixels
const GRID = 0.1; // metres
const tidy = (metres) => Math.round(metres * 1e6) / 1e6;

/**
 * The shifts along x and along y that attract the machines `ids`, from where they are drawn. Each has a `pull`,
 * and may have a `guide` to show. They are the partners' port axes, the neighbours' zones and the walls.
 */
function attractions(view, hall, ids) {
  const found = { x: [], y: [] }, across = { x: "y", y: "x" };
  for (const ends of view.ends) {
    const [own, other] = ids.has(ends[0].owner) ? ends : [ends[1], ends[0]];
    if (!ids.has(own.owner) || ids.has(other.owner)) continue;
    const axes = hall.belts ? [own.axis].filter((axis) => axis === other.axis) : ["x", "y"];
    for (const axis of axes) {
      const way = across[axis];
      found[way].push({ shift: other[way] - own[way], pull: AXIS_PULL, guide: { way, at: other[way] } });
    }
  }
  const others = view.machines.filter((machine) => !ids.has(machine.id));
  for (const { body, zone } of view.machines.filter((machine) => ids.has(machine.id))) {
    for (const [way, size] of [["x", hall.length], ["y", hall.width]]) {
      const low = `${way}0`, high = `${way}1`, side = across[way];
      for (const shift of [-body[low], size - body[high]]) found[way].push({ shift, pull: EDGE_PULL });
      for (const other of others) {
        // Zones can only touch while the shift across lies in this span.
        const span = [other.zone[`${side}0`] - zone[`${side}1`], other.zone[`${side}1`] - zone[`${side}0`]];
        for (const shift of [other.zone[low] - zone[high], other.zone[high] - zone[low]]) {
          found[way].push({ shift, pull: EDGE_PULL, span });
        }
      }
    }
  }
  for (const way of ["x", "y"]) found[way].push({ shift: 0, pull: EDGE_PULL }); // a straight drag stays straight
  return found;
}

/** The shift nearest to `wish`, and the guides to draw. A port axis wins; without any pull, `lead` is on the grid. */
function snapped(wish, lead, found, scale) {
  const shift = {}, guides = [];
  for (const [way, side] of [["x", "y"], ["y", "x"]]) {
    const miss = (one) => Math.abs(one.shift - wish[way]) / scale;
    const beside = ({ span }) => !span || (wish[side] > span[0] && wish[side] < span[1]);
    const [best] = found[way]
      .filter((one) => miss(one) <= one.pull && beside(one))
      .sort((a, b) => b.pull - a.pull || miss(a) - miss(b));
    shift[way] = best ? best.shift : Math.round((lead[way] + wish[way]) / GRID) * GRID - lead[way];
    if (best?.guide) guides.push(best.guide);
  }
  return { shift, guides };
}

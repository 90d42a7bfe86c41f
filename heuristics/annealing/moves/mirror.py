"""Mirror a group. Machines cannot be mirrored themselves; those that face along the axis turn about."""

from hallplan.compiled.jit import inline
from hallplan.compiled.randomness import below
from hallplan.heuristics.annealing.choosing import pick, snap
from hallplan.heuristics.annealing.rigid import grow, middle_of
from hallplan.heuristics.annealing.state import Annealing
from hallplan.routing.operations import Floor


@inline
def mirror(floor: Floor, state: Annealing) -> bool:
    group, picked = state.group, pick(floor, state)
    grow(floor.network, group, floor.random, -1)
    middle, axis = middle_of(group), below(floor.random, 2)
    for k in range(group.size):
        member = group.members[k]
        member.at[axis] = 2 * (middle.y if axis else middle.x) - member.at[axis]
        member.facing ^= 2 * (member.facing & 1 != axis)
    snap(floor, state)
    return picked

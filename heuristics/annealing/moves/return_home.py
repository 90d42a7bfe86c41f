"""Put a group back where it stands today."""

from hallplan.compiled.hall import copy_pose
from hallplan.compiled.jit import inline
from hallplan.heuristics.annealing.choosing import pick_group
from hallplan.heuristics.annealing.state import Annealing
from hallplan.routing.operations import Floor


@inline
def return_home(floor: Floor, state: Annealing) -> bool:
    picked, homes = pick_group(floor, state), floor.network.today.homes
    for k in range(state.group.size):
        member = state.group.members[k]
        if homes[member.machine].known:
            copy_pose(member, homes[member.machine])
    return picked

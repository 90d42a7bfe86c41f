"""The Pyomo programs: repair, compaction, and placement of a window or of the whole hall."""

from hallplan.model.milp import pyomo_import  # noqa: F401  It must come first.
from hallplan.model.milp.compaction import CompactionProgram, compact
from hallplan.model.milp.limit import Limit, Outcome
from hallplan.model.milp.placement import PlacementProgram, rearrange
from hallplan.model.milp.relations import linear_constraints
from hallplan.model.milp.repair import Repair, Repairer, RepairProgram, Status

__all__ = [
    "CompactionProgram",
    "Limit",
    "Outcome",
    "PlacementProgram",
    "Repair",
    "RepairProgram",
    "Repairer",
    "Status",
    "compact",
    "linear_constraints",
    "rearrange",
]

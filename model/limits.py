"""How large an input may be. All lie well above real use, and keep a stray file from filling the memory."""

from hallplan.model.errors import InputError

MACHINES = 2_000
PORTS = 200  # on one machine
AREAS = 5_000  # each of doors, obstacles and aisles
LEGS = 50_000
ENTRIES = 100_000  # each of flows, route steps and separations
TERMS = 10_000  # in all of a user's own constraints
ROWS = 110_000  # filled ones on a sheet that is used
STEPS = 5_000  # in one route
METRES = 100_000
AMOUNT = 1e12  # also prices and capacities
NUMBER = 1e30
ID_LENGTH = 200
TEXT_LENGTH = 30_000
PROBLEMS = 200  # listed at once

FILE_BYTES = 32 * 2**20
UNPACKED_BYTES = 100 * 2**20
NESTING = 32
VALUES = 1_000_000  # in a JSON file, or the filled cells of a workbook or a folder
SHEETS = 200
COLUMNS = 16_384
PLAN_BYTES = 100 * 2**20
PLAN_RECORDS = 100_000  # once the layers that are not named have been skipped
PLAN_VALUES = 1_000_000  # in these records
PLAN_BINARY_BYTES = 8 * 2**20
PLAN_SHAPES = 50_000  # on the named layers, with all blocks inserted
PLAN_POINTS = 250_000
PLAN_LINES = 30_000  # straight pieces of walls, or of loose lines
PLAN_MEETINGS = 200_000  # pairs of lines that touch or cross


def enforce(count: int, limit: int, what: str, place: object, cure: str) -> None:
    """Raise InputError, naming the limit, if `count` is past it."""
    if count > limit:
        raise InputError(f"{place}: over the limit of {limit:,} {what}; {cure}")

"""What the user says about files that do not say it themselves."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from hallplan.model.files import PathLike
from hallplan.model.instance import METRES_PER
from hallplan.model.plan import PLAN_UNITS
from hallplan.model.ranges import require_choice

Notify = Callable[[str], object]

UNIT_WORDS = {
    "mm": "mm millimetre millimetres millimeter millimeters millimetern 毫米",
    "cm": "cm centimetre centimetres centimeter centimeters zentimeter zentimetern 厘米",
    "dm": "dm",
    "m": "m metre metres meter meters metern mtr 米",
    "in": 'in inch inches " \u2033 \u201d zoll 英寸',
    "ft": "ft foot feet ' \u2032 \u2019 fuss 英尺",
    "yd": "yd yds yard yards",
}
UNITS = {word: unit for unit, words in UNIT_WORDS.items() for word in words.split()}


def unit_called(text: str) -> str | None:
    return UNITS.get(text.casefold().strip(" .()[]").removeprefix("in ").strip())


def in_metres(value: float, unit: str) -> float:
    """In decimal arithmetic, so that 2300 mm is 2.3 and not 2.3000000000000003."""
    return value if unit == "m" else float(Decimal(repr(value)) * Decimal(repr(METRES_PER[unit])))


def _check_unit(unit: str | None) -> None:
    if unit is not None:
        require_choice("the unit", unit, METRES_PER)


@dataclass(frozen=True)
class Reading:
    """How to read text and numbers, whom to tell of each guess, and what to read back at the end."""

    unit: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    notify: Notify | None = None
    understood: list[str] = field(default_factory=list)  # whole lines of the read-back
    left_out: list[str] = field(default_factory=list)  # a few words each, such as "2 hidden rows"
    units: set[str] = field(default_factory=set)  # in which the tables gave their lengths

    def __post_init__(self) -> None:
        _check_unit(self.unit)
        if self.decimal is not None:
            require_choice("the decimal mark", self.decimal, ("point", "comma"))

    def tell(self, place: object, guess: str) -> None:
        if self.notify:
            self.notify(f"{place}: {guess}")

    def omit(self, place: object, what: str, guess: str) -> None:
        """Tell of something that is left out, and keep `what` it is for the read-back."""
        self.tell(place, guess)
        self.left_out.append(what)


@dataclass(frozen=True)
class PlanFile:
    """A DXF plan, and the layer or layers that hold each kind of thing.

    A door on a `doors` layer is an entry or an exit as the flows use it. `unit` overrides the plan's own.
    `at` is a point in the hall, in the plan's coordinates; it chooses among several buildings or rooms.
    """

    path: PathLike
    hall: str | Sequence[str] = ()
    obstacles: str | Sequence[str] = ()
    aisles: str | Sequence[str] = ()
    doors: str | Sequence[str] = ()
    entries: str | Sequence[str] = ()
    exits: str | Sequence[str] = ()
    unit: str | None = None
    at: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        if self.unit is not None:
            require_choice("the unit", self.unit, PLAN_UNITS)

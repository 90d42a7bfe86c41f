"""What the page may ask for. Each action is checked before any is carried out."""

import json
from typing import Annotated, Any

from pydantic import Field, StrictBool

from hallplan import InputError, Pose, Position
from hallplan.editor.session import Session
from hallplan.model import limits
from hallplan.model.errors import shown
from hallplan.model.geometry import Facing
from hallplan.model.ranges import require_choice
from hallplan.model.record import Distance, Id, Record

MOST_ACTIONS = 200  # in one request
FARTHEST = 3  # hall sizes from the origin; beyond that, the plan would shrink to a dot
LONGEST_SEARCH = 86_400  # seconds


class Action(Record):
    def apply(self, session: Session) -> None:
        raise NotImplementedError


class Place(Pose):
    id: Id
    facing: Facing


class Move(Action):
    machines: tuple[Place, ...] = Field(min_length=1, max_length=limits.MACHINES)

    def apply(self, session: Session) -> None:
        hall = session.instance.hall
        for place in self.machines:
            if max(abs(place.x), abs(place.y)) > FARTHEST * max(hall.length, hall.width):
                where = f"x {shown(place.x)}, y {shown(place.y)}"
                raise InputError(
                    f"{where} is far outside the hall of {hall.length:g} × {hall.width:g} m; give metres"
                )
        session.move([Position(**place.to_dict()) for place in self.machines])


class Lock(Action):
    machines: tuple[Id, ...] = Field(max_length=limits.MACHINES)
    locked: StrictBool

    def apply(self, session: Session) -> None:
        session.set_locks(self.machines, self.locked)


class Improve(Action):
    seconds: Annotated[float, Field(strict=True, gt=0, le=LONGEST_SEARCH)] | None = None
    max_move: Distance | None = None
    max_moved: Annotated[int, Field(strict=True, ge=0, le=limits.MACHINES)] | None = None

    def apply(self, session: Session) -> None:
        session.improve(self.seconds, self.max_move, self.max_moved)


class Pick(Action):
    index: int = Field(strict=True, ge=0)

    def apply(self, session: Session) -> None:
        session.pick(self.index)


class Undo(Action):
    def apply(self, session: Session) -> None:
        session.undo()


class Redo(Action):
    def apply(self, session: Session) -> None:
        session.redo()


class Mend(Action):
    def apply(self, session: Session) -> None:
        session.mend()


class Stop(Action):
    def apply(self, session: Session) -> None:
        session.stop()


class Save(Action):
    def apply(self, session: Session) -> None:
        session.save()


KINDS = {kind.__name__.lower(): kind for kind in Action.__subclasses__()}


def parse(body: bytes) -> list[Action]:
    """A JSON list of objects, in which `do` names the action. Raises InputError."""
    try:
        entries: Any = json.loads(body)
    except (ValueError, RecursionError):
        raise InputError('the body is not JSON; send a list such as [{"do": "undo"}]') from None
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise InputError('the body must be a list of objects, such as [{"do": "undo"}]')
    limits.enforce(len(entries), MOST_ACTIONS, "actions", "the request", "send them in parts")
    actions = []
    for entry in entries:
        require_choice("do", name := entry.pop("do", None), KINDS)
        actions.append(KINDS[name].from_dict(entry))
    return actions

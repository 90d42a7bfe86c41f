"""From an instance to a valid layout: cure each conflict, search, and loosen further only if that fails."""

from collections.abc import Callable, Iterator

from hallplan.diagnosis.causes import Cause
from hallplan.diagnosis.conflicts import Conflict
from hallplan.diagnosis.cures import Cure, cures
from hallplan.diagnosis.diagnose import proof, trials
from hallplan.diagnosis.loosening import changes, eased, fitted, restored, with_hall
from hallplan.diagnosis.packing import Placed, pack
from hallplan.diagnosis.telling import cause_of
from hallplan.diagnosis.wording import listed
from hallplan.model import Instance, Layout, Pose, check
from hallplan.model.checker import machine_violations
from hallplan.model.milp.limit import Clock
from hallplan.model.necessary_conditions import infeasibilities
from hallplan.model.rules import ON_MACHINES, RuleSet, rules_of, without

# From a start, if there is one, to a valid layout or the nearest miss.
Search = Callable[[Instance, Layout | None, Clock], tuple[Layout | None, Layout | None]]
_MARGINS = 2.0, 4.0, 8.0, 16.0  # metres beyond the least loosening, where that leaves the belts no room
_HALL_GROWTH = 1.1, 1.3, 1.8
_HALVINGS = 3
_RETRY = 1.0  # seconds to mend a valid layout after one change is taken back


class Relaxation:
    """After `run`, `layout` is valid for `relaxed`, or None. Without `causes`, nothing was loosened."""

    def __init__(self, instance: Instance, search: Search, clock: Clock, seed: int) -> None:
        self.causes: list[Cause] = []
        self.relaxed = self._instance = instance
        self.layout: Layout | None = None
        self.miss: Layout | None = None
        self._search, self._clock, self._seed = search, clock, seed
        self._positions: Placed = {}  # of the machines in conflicts
        self._others: list[Cure] = []  # the last conflict's other cures

    def run(self) -> None:
        clock = self._clock
        while not clock.over and self._cured(proof(self.relaxed, None, clock.part(0.4))):
            pass
        while not clock.over and not self._solved(self.relaxed, 0.2 if self.causes else 0.35):
            if not self._cured(proof(self.relaxed, self.miss, clock.part(0.15))):
                self._by_trial()
                break
        if self.layout:
            self.relaxed = fitted(self._instance, self.relaxed, self.layout)
            made = changes(self._instance, self.relaxed)
            if not made:
                self.causes = []
            elif not self.causes:
                text = f"The search succeeds with looser rules: {listed(change.rule for change in made)}."
                self.causes.append(Cause(text, cures=(listed(made),)))

    def _cured(self, conflict: Conflict | None) -> bool:
        if not conflict:
            return False
        found = cures(self.relaxed, conflict, self._clock.part(0.1 if self.causes else 0.3))
        # A conflict with a rule that was loosened already is none of the user's instance.
        if (
            set(conflict.rules) <= set(rules_of(self._instance))
            and self.relaxed.doors == self._instance.doors
        ):
            cause = cause_of(self.relaxed, conflict, found)
            self.causes += [cause] * all(cause.rules != known.rules for known in self.causes)
        if found:
            self.relaxed, self._others = found[0].instance, found[1:]
            self._positions |= found[0].positions
        return bool(found)

    def _solved(self, instance: Instance, share: float) -> bool:
        if self._clock.over or infeasibilities(instance):
            return False
        layout, miss = self._search(instance, self.miss, self._clock.part(share))
        if not (layout or instance.conveyor):
            packed = pack(
                RuleSet(instance, rules_of(instance)), instance.machine, self._clock.part(0.1), greedy=True
            )
            layout = Layout(machines=tuple(packed.positions.values())) if packed.positions else None
        if layout and check(instance, layout).valid:
            self.relaxed, self.layout = instance, layout
            return True
        self.miss = miss or self.miss
        return False

    def _by_trial(self) -> None:
        base = self.relaxed
        found = trials(base, self.miss, self._clock.part(0.08), False, self._seed)
        # Of all that might be loosened, an obstacle is the least likely to give way.
        built = any(rule.rule == "obstacle" for cause in found.causes for rule in cause.rules)
        if (built or not found.layout) and any(self._solved(lifted, 0.25) for lifted in self._lifts()):
            self._tighten(base)
            return
        if found.relaxed:
            self.relaxed, self.layout = found.relaxed, found.layout
        elif self._in_a_larger_hall():
            return
        self.causes += [cause for cause in found.causes if found.layout or not self.causes]

    def _tighten(self, base: Instance) -> None:
        """A search takes all the room that it is given. So take back each change, the largest first."""
        assert self.layout
        self.relaxed = fitted(base, self.relaxed, self.layout)
        made = [change for change in changes(base, self.relaxed) if change.rule in ON_MACHINES]
        for change in sorted(made, key=lambda change: -change.metres):
            self.miss = self.layout  # where the search starts
            self._solved(restored(self.relaxed, base, change), _RETRY / max(self._clock.left, _RETRY))

    def _pinned(self) -> Instance:
        """A search rarely hits on a row that fits to the millimetre, so the MILP's positions are given."""
        machines = [
            m.replace(fixed=Pose(x=p.x, y=p.y, facing=p.facing)) if (p := self._positions.get(m.id)) else m
            for m in self.relaxed.machines
        ]
        return self.relaxed.replace(machines=machines)

    def _lifts(self) -> Iterator[Instance]:
        """Ever looser instances. Only the machines that the latest miss has trouble with get more room."""
        base, rules, trouble = self.relaxed, rules_of(self.relaxed), set[str]()
        if self._positions and self.miss and machine_violations(base, self.miss):
            yield self._pinned()
        if not self._positions:
            yield from (cure.instance for cure in self._others[:2])
        loose = base
        for metres in _MARGINS:
            trouble |= _in_trouble(loose, self.miss) or set(self._positions)
            if tied := [rule for rule in rules if trouble.intersection(rule.machines)]:
                loose = without(eased(base, tied, metres), [rule for rule in tied if rule.rule == "facings"])
                yield loose
        for kinds in (("capacity", "no-crossing"), ("aisle",)):
            if lifted := [rule for rule in rules if rule.rule in kinds]:
                yield without(base, lifted)

    def _in_a_larger_hall(self) -> bool:
        base, low = self.relaxed, 1.0

        def solved(factor: float) -> bool:
            sides = (round(side * factor, 1) for side in (base.hall.length, base.hall.width))
            return self._solved(with_hall(base, *sides), 0.3)

        for high in _HALL_GROWTH:
            if solved(high):
                for _ in range(_HALVINGS):
                    low, high = (low, middle) if solved(middle := (low + high) / 2) else (middle, high)
                return True
            low = high
        return False


def _in_trouble(instance: Instance, miss: Layout | None) -> set[str]:
    """The machines that break a rule in the miss, or else those whose legs have no belt."""
    if not miss:
        return set()
    if violations := machine_violations(instance, miss):
        return {name for violation in violations for name in violation.objects}
    built = {belt.ends for belt in miss.conveyors}
    return {end.owner for leg in instance.legs if leg[:2] not in built for end in (leg.source, leg.target)}

"""Why legs get no belt among machines that stand still: lift one rule at a time, and see which frees them."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from hallplan.diagnosis.causes import Cause
from hallplan.diagnosis.lines import Line, describe, faulty_lines, lacks_room, straightened
from hallplan.diagnosis.loosening import changes, fitted
from hallplan.diagnosis.wording import length, listed
from hallplan.model import Flow, Instance, Layout, Leg, check
from hallplan.model.geometry import Box
from hallplan.model.milp.limit import Clock
from hallplan.model.rules import AREAS, rules_of, without
from hallplan.routing import Router

_MOST_LEGS = 4  # that are looked into
_MOST_SUSPECTS = 6  # areas or other legs, for each
_EFFORT = 0.2


class Trials(NamedTuple):
    """`layout` is valid for `relaxed`. With no causes, nothing had to be lifted for it."""

    causes: tuple[Cause, ...] = ()
    relaxed: Instance | None = None
    layout: Layout | None = None


def belt_trials(instance: Instance, layout: Layout, clock: Clock, staying: bool, seed: int = 0) -> Trials:
    """The machines of `layout` keep their rules.

    Unless they are `staying`, another place may cure what the trials find. Then only those causes count
    that lie in the instance, and only if they account for every leg.
    """
    loose, causes = instance, list[Cause]()
    best = _routed(instance, layout, clock.part(0.3), seed)
    for leg in _missing(instance, best)[:_MOST_LEGS]:
        if clock.over or leg not in (missing := _missing(instance, best)):
            continue
        others = [other for other in instance.legs if other not in missing]
        trial = _Trial(loose, best, leg, others, clock.part(0.6), seed)
        lifted = trial.by_lifting()
        loose, best = trial.relaxed, trial.layout
        if lifted or leg in _missing(instance, best):
            causes += trial.by_geometry(staying) or lifted or (trial.by_neighbours() if staying else [])
    if not _missing(instance, best) and check(loose, best).valid:
        return Trials(tuple(dict.fromkeys(causes)), loose, best)
    return Trials(tuple(cause for cause in dict.fromkeys(causes) if staying or cause.where))


def line_cause(instance: Instance, line: Line) -> Cause:
    cures = [listed(changes(instance, one)) for one in straightened(instance, line)]
    if names := [end.owner for end in line.ends if end.port]:
        way = line.needs - line.room if line.too_long else abs(line.offset)
        aim = "away from the other end" if line.too_long else "sideways, into line"
        cures.insert(0, f"move {listed(names, 'or')} by {length(way)} {aim}")
    return Cause(describe(instance, line), (), tuple(cures), where=line.where)


def _only(instance: Instance, legs: Sequence[Leg]) -> Instance:
    flows = [
        Flow.from_dict(
            {"from": a.owner, "from_port": a.port, "to": b.owner, "to_port": b.port, "amount": amount}
        )
        for a, b, amount, _ in legs
    ]
    return instance.replace(materials=(), flows=flows)


def _routed(instance: Instance, layout: Layout, clock: Clock, seed: int, keep: bool = False) -> Layout:
    """With `keep`, the router starts from the layout's belts."""
    legs = {(leg.source, leg.target) for leg in instance.legs}
    start = Layout(
        machines=tuple(position for position in layout.machines if position.id in instance.machine),
        conveyors=tuple(belt for belt in layout.conveyors if keep and belt.ends in legs),
    )
    return Router(instance, seed=seed).complete(start, effort=_EFFORT, stop=lambda: clock.over).layout


def _missing(instance: Instance, layout: Layout) -> list[Leg]:
    built = {belt.ends for belt in layout.conveyors}
    return [leg for leg in instance.legs if (leg.source, leg.target) not in built]


class _Trial:
    """One leg without a belt, among the `others` that have one."""

    def __init__(
        self, instance: Instance, layout: Layout, leg: Leg, others: list[Leg], clock: Clock, seed: int
    ) -> None:
        self.relaxed, self.layout = instance, layout
        self._instance, self._leg, self._others, self._clock, self._seed = instance, leg, others, clock, seed

    def _try(self, instance: Instance, others: Sequence[Leg]) -> Layout | None:
        if self._clock.over:
            return None
        part = _only(instance, [*others, self._leg])
        layout = _routed(part, self.layout, self._clock.part(0.4), self._seed, keep=True)
        return None if _missing(part, layout) else layout

    def _lifts(self) -> Iterator[Instance]:
        instance, belt, rules = self._instance, self._instance.conveyor, rules_of(self._instance)
        assert belt
        yield instance  # first with nothing lifted, so that luck is not taken for a cure
        of_belts = [rule for rule in rules if rule.rule in ("capacity", "no-crossing")]
        yield from (without(instance, [rule]) for rule in of_belts)
        for line in faulty_lines(instance, self.layout.poses):
            if line.legs == (self._leg,):
                yield from straightened(instance, line)
        if belt.play < belt.width / 4:
            yield instance.replace(conveyor=belt.replace(play=belt.width / 4))
        areas = [rule for rule in rules if rule.rule in AREAS]
        if areas and (free := self._try(without(instance, areas), self._others)):
            crossed = self._in_the_way(instance, free, self._others)
            suspects = [rule for rule in areas if rule.objects[0] in crossed]
            yield from (without(instance, [rule]) for rule in suspects[:_MOST_SUSPECTS])
            yield without(instance, suspects)
        if len(of_belts) > 1:
            yield without(instance, of_belts)

    def _in_the_way(self, instance: Instance, layout: Layout, others: Sequence[Leg]) -> list[str]:
        violations = check(_only(instance, [*others, self._leg]), layout.unpriced()).violations
        return [v.objects[-1] for v in violations if v.rule == "belt-clearance"]

    def by_lifting(self) -> list[Cause]:
        """Sets `relaxed` and `layout` if the leg gets a belt."""
        legs = [*self._others, self._leg]
        for lifted in self._lifts():
            if layout := self._try(lifted, self._others):
                least = fitted(_only(self._instance, legs), _only(lifted, legs), layout)
                self.relaxed = least.replace(materials=self._instance.materials, flows=self._instance.flows)
                self.layout = layout
                if not (made := changes(self._instance, self.relaxed)):
                    return []
                named = {(change.rule, change.objects) for change in made}
                rules = tuple(r for r in rules_of(self._instance) if (r.rule, r.objects) in named)
                return [Cause(self._held_back(rules, layout), rules, (listed(made),))]
        return []

    def _held_back(self, rules: Sequence[object], layout: Layout) -> str:
        reason = f"as long as {listed(rules)}" if rules else "unless it may meet its ends off centre"
        verdict = check(_only(self._instance, [*self._others, self._leg]), layout.unpriced())
        faults = [v.message for v in verdict.violations if v.rule in ("capacity", "no-crossing")]
        return f"Leg {self._leg} gets no belt {reason}." + "".join(f" With one, {f}." for f in faults[:1])

    def by_geometry(self, staying: bool) -> list[Cause]:
        instance = self._instance
        poses = self.layout.poses if staying else {m.id: m.fixed for m in instance.machines if m.fixed}
        for line in faulty_lines(instance, poses):
            if self._leg in line.legs and lacks_room(instance, line):
                return [line_cause(instance, line)]
        return []

    def by_neighbours(self) -> list[Cause]:
        """The other belts, or else the other machines, that stand in the way."""
        instance, leg = self._instance, self._leg
        if alone := self._try(instance, []):
            near = self._near(alone)
            for suspects in (*([other] for other in near[:_MOST_SUSPECTS]), near):
                if self._try(instance, [other for other in self._others if other not in suspects]):
                    text = f"Leg {leg} needs the room that the belt of {listed(suspects)} takes."
                    return [Cause(text, cures=("let refine move the machines, to make room for both",))]
            return []
        own = [m for m in instance.machines if m.id in (leg.source.owner, leg.target.owner)]
        if own and len(own) < len(instance.machines):
            bare = _only(instance, [leg]).replace(machines=own, separations=(), constraints=())
            if free := self._try(bare, []):
                names = self._in_the_way(instance, free.replace(machines=self.layout.machines), [])
                cure = f"move {listed(names)} out of its way, by hand or with refine"
                return [Cause(f"Leg {leg} is blocked by {listed(names)}.", cures=(cure,))] * bool(names)
        return []

    def _near(self, alone: Layout) -> list[Leg]:
        """The other legs, by how many of their runs lie within a pitch of this leg's own way."""
        assert self._instance.conveyor
        pitch, way = self._instance.conveyor.pitch, _runs(alone.conveyors[0].path)
        counts = {
            belt.ends: sum(run.apart(own) < pitch for run in _runs(belt.path) for own in way)
            for belt in self.layout.conveyors
        }
        near = [leg for leg in self._others if counts[leg.source, leg.target]]
        return sorted(near, key=lambda leg: -counts[leg.source, leg.target])


def _runs(path: Sequence[tuple[float, float]]) -> list[Box]:
    return [Box.spanning(p, q) for p, q in pairwise(path)]

"""Gives a search that fails its causes, and spares one that is bound to fail."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from hallplan.diagnosis.lines import cramped_lines
from hallplan.findings import Status
from hallplan.heuristics.run import Run, Settings
from hallplan.model import Instance
from hallplan.model.rules import RuleSet, rules_of
from hallplan.result import Result

_BEFORE = 0.5  # seconds for each test before the search
_LEAST, _MOST = 4.0, 12.0  # seconds for the diagnosis after it; between these, half its time limit


def diagnosed(instance: Instance, settings: Settings, method: str, search: Callable[[], Result]) -> Result:
    """The diagnosis is off the search's clock. Ctrl-C skips it."""
    if method != "route" and _bound_to_fail(instance):
        run = Run(instance, settings)
        run.impossible = True
        result = Result.of(run, method)
    else:
        result = search()
    if not (result or result.interrupted or result.capped_out):
        with suppress(KeyboardInterrupt):
            return _with_causes(result)
    return result


def _bound_to_fail(instance: Instance) -> bool:
    """Short proofs, tried only where the instance has the makings of one."""
    tied = {m.id for m in instance.machines if m.region}
    tied |= {name for rule in instance.separations for name in (rule.a, rule.b)}
    tied |= {name for row in instance.constraints for name, _, _ in row.terms}
    lines = cramped_lines(instance)
    if not (tied or lines or (instance.conveyor and instance.conveyor.capacity)):
        return False
    from hallplan.diagnosis.conflicts import capacity_conflict, with_belts
    from hallplan.diagnosis.packing import pack
    from hallplan.model.milp.limit import Clock, Limit

    rules, fixed = RuleSet(instance, rules_of(instance)), [m.id for m in instance.machines if m.fixed]
    return bool(
        pack(rules, sorted(tied.union(fixed)), Clock(Limit(_BEFORE))).core
        or capacity_conflict(instance, Clock(Limit(_BEFORE)))
        or (lines and with_belts(rules, [*fixed, *lines[0].machines], Clock(Limit(2 * _BEFORE))).used)
    )


def _with_causes(result: Result) -> Result:
    from hallplan.diagnosis import diagnose
    from hallplan.model.milp.limit import Clock, Limit

    instance, miss, settings = result.instance, result.nearest_miss, result.settings
    clock = Clock(Limit(min(max((settings.time_limit or 0) / 2, _LEAST), _MOST)))
    if conflict := diagnose.proof(instance, miss, clock.part(0.6)):
        cause = diagnose.proven_cause(instance, conflict, clock)
        return replace(result, status=Status.IMPOSSIBLE, causes=(cause,))
    if result.status is Status.IMPOSSIBLE:  # proven, but time ran out before the conflict was named
        return replace(result, causes=diagnose.trials(instance, None, clock, False, settings.seed).causes)
    staying = result.method == "route" or 0 in (settings.max_move, settings.max_moved)
    found = diagnose.trials(instance, miss, clock, staying, settings.seed)
    return replace(result, causes=found.causes, routable=bool(found.layout) and not found.causes)

"""Hands a linear Pyomo model to HiGHS.

Pyomo's own interfaces redirect the process's output while they solve, which threads cannot share.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import highspy
import numpy as np
from pyomo.core import Constraint, Objective

from hallplan.model.milp.linear import Terms, collect

_STATUS = highspy.HighsModelStatus
_PIVOTS = 2_000  # between two looks at the limit; a callback would take the GIL at every pivot


@dataclass(frozen=True)
class Limit:
    """When to give up. `nodes` holds for each branch-and-bound search; without `seconds`, results repeat."""

    seconds: float | None = None
    nodes: int | None = None
    stop: Callable[[], bool] | None = None


class Clock:
    """A limit that has begun to run."""

    def __init__(self, limit: Limit) -> None:
        self.limit = limit
        self._end = math.inf if limit.seconds is None else time.monotonic() + limit.seconds

    @property
    def left(self) -> float:
        return max(0.0, self._end - time.monotonic())

    @property
    def over(self) -> bool:
        return not self.left or bool(self.limit.stop and self.limit.stop())

    def part(self, share: float, nodes: int | None = None) -> "Clock":
        """A share of the time that is left, and at most this many nodes."""
        caps = [cap for cap in (nodes, self.limit.nodes) if cap is not None]
        return Clock(replace(self.limit, seconds=share * self.left, nodes=min(caps, default=None)))


class Outcome(NamedTuple):
    """`status` is "optimal", "feasible", "infeasible" or "unknown". No solution lies below `bound`."""

    status: str
    bound: float = -math.inf

    @property
    def solved(self) -> bool:
        """Whether the model's variables now hold a solution."""
        return self.status in ("optimal", "feasible")


def _new_highs() -> Any:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    return highs


class Solver:
    """Minimises one model. Between solves, constraints may be added or deactivated, and the objective set."""

    def __init__(self, model: Any) -> None:
        self._model, self._highs = model, _new_highs()
        self._highs.setOptionValue("presolve", "off")
        self._highs.setOptionValue("simplex_iteration_limit", _PIVOTS)
        self._variables: list[Any] = []
        self._columns: dict[int, int] = {}
        self._whole: list[int] = []  # the integer columns
        self._rows: dict[Any, int] = {}
        self._objective: Any = None
        self._contradiction = False

    def solve(self, clock: Clock, gap: float = 1e-7, thorough: bool = True) -> Outcome:
        """Solve from the variables' values, and leave the solution in them."""
        if clock.over or not self._update(clock):
            return Outcome("unknown")
        if self._contradiction:
            return Outcome("infeasible", math.inf)
        if not self._variables:
            return Outcome("optimal", self._highs.getObjectiveOffset()[1])
        whole = np.array(self._whole, np.int32)
        if not len(whole):
            return self._simplex(clock)
        outcome, values = self._branch(whole, clock, gap, thorough)
        if not outcome.solved:
            return outcome
        # A binary that is 1e-6 off, times a big M, would break a rule.
        self._highs.changeColsBounds(len(whole), whole, values[whole].round(), values[whole].round())
        exact = self._simplex(Clock(Limit(seconds=clock.left + 1.0)))
        self._pass_bounds(whole)
        return outcome if exact.solved else Outcome("unknown", outcome.bound)

    def duals(self, constraints: list[Any]) -> np.ndarray:
        return np.array(self._highs.getSolution().row_dual)[[self._rows[c] for c in constraints]]

    def _simplex(self, clock: Clock) -> Outcome:
        highs = self._highs
        while True:
            highs.setOptionValue("time_limit", highs.getRunTime() + clock.left)
            highs.run()
            status = highs.getModelStatus()
            if status != _STATUS.kIterationLimit or clock.over:
                break
        if status != _STATUS.kOptimal:
            return Outcome("infeasible", math.inf) if status == _STATUS.kInfeasible else Outcome("unknown")
        for variable, value in zip(self._variables, highs.getSolution().col_value, strict=True):
            variable.set_value(value, skip_validation=True)
        return Outcome("optimal", highs.getObjectiveValue())

    def _branch(
        self, whole: np.ndarray, clock: Clock, gap: float, thorough: bool
    ) -> tuple[Outcome, np.ndarray]:
        highs = _new_highs()
        highs.passModel(self._highs.getLp())
        highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), np.uint8))
        options: dict[str, float] = {"time_limit": clock.left, "mip_rel_gap": gap}
        if clock.limit.nodes is not None:
            options["mip_max_nodes"] = min(clock.limit.nodes, 2**31 - 1)
        if not thorough:  # what pays in a long search costs most of a short one
            options |= {"mip_allow_restart": False, "mip_pscost_minreliable": 0}
            options |= {f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost")}
        for name, value in options.items():
            highs.setOptionValue(name, value)
        if known := [k for k in whole if self._variables[k].value is not None]:
            start = np.array([round(self._variables[k].value) for k in known], float)
            highs.setSolution(len(known), np.array(known, np.int32), start)
        highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(clock.over))
        highs.run()
        status, info = highs.getModelStatus(), highs.getInfo()
        values = np.array(highs.getSolution().col_value)
        if status == _STATUS.kInfeasible:
            return Outcome("infeasible", math.inf), values
        if info.primal_solution_status != highspy.kSolutionStatusFeasible:
            return Outcome("unknown", info.mip_dual_bound if info.mip_node_count > 0 else -math.inf), values
        return Outcome("optimal" if status == _STATUS.kOptimal else "feasible", info.mip_dual_bound), values

    def _update(self, clock: Clock) -> bool:
        """Pass on what has changed in the model. False if the time ran out, which spoils the solver."""
        highs, known, first = self._highs, len(self._variables), self._highs.getNumRow()
        for constraint in [c for c in self._rows if not c.active]:
            highs.changeRowBounds(self._rows.pop(constraint), -math.inf, math.inf)
        lower: list[float] = []
        upper, starts = [], []
        columns: list[int] = []
        factors: list[float] = []
        for constraint in self._model.component_data_objects(Constraint, active=True):
            if constraint in self._rows:
                continue
            if len(lower) % 1000 == 999 and clock.over:
                return False
            low, body, high = constraint.to_bounded_expression(evaluate_bounds=True)
            constant, its_columns, its_factors = self._linear(body)
            self._rows[constraint] = first + len(lower)
            lower.append(-math.inf if low is None else low - constant)
            upper.append(math.inf if high is None else high - constant)
            self._contradiction |= not its_columns and (lower[-1] > 1e-7 or upper[-1] < -1e-7)
            starts.append(len(columns))
            columns += its_columns
            factors += its_factors
        objective = next(self._model.component_data_objects(Objective, active=True))
        costs = None if objective.expr is self._objective else self._linear(objective.expr)
        count, self._objective = len(self._variables), objective.expr
        every = np.arange(count, dtype=np.int32)
        highs.addVars(count - known, np.zeros(count - known), np.zeros(count - known))
        self._pass_bounds(every[known:])
        highs.addRows(len(lower), lower, upper, len(columns), starts, columns, factors)
        if costs:
            dense = np.zeros(count)
            dense[costs[1]] = costs[2]
            highs.changeColsCost(count, every, dense * int(objective.sense))
            highs.changeObjectiveOffset(costs[0] * int(objective.sense))
        return True

    def _pass_bounds(self, columns: np.ndarray) -> None:
        variables = [self._variables[k] for k in columns]
        bounds = np.array([(v.value, v.value) if v.fixed else v.bounds for v in variables], float)
        bounds = bounds.reshape(-1, 2)
        least, most = np.where(np.isnan(bounds), (-math.inf, math.inf), bounds).T
        self._highs.changeColsBounds(len(columns), columns, least.copy(), most.copy())

    def _linear(self, expression: Any) -> tuple[float, list[int], list[float]]:
        terms: Terms = []
        constant, row = collect(expression, 1.0, terms), dict[int, float]()
        for variable, factor in terms:
            column = self._columns.setdefault(id(variable), len(self._variables))
            if column == len(self._variables):
                self._variables.append(variable)
                if variable.is_integer():
                    self._whole.append(column)
            row[column] = row.get(column, 0.0) + factor
        return constant, list(row), list(row.values())

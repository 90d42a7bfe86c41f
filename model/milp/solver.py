"""Hands a linear Pyomo model to HiGHS, and checks every answer.

Pyomo's own interfaces redirect the process's output while they solve, which threads cannot share.
"""

import math
from typing import Any

import highspy
import numpy as np
from pyomo.core import Constraint, Objective, Var

from hallplan.model.errors import InputError
from hallplan.model.highs import SolverError, checked, new_highs, run, set_options
from hallplan.model.milp.limit import Clock, Limit, Outcome
from hallplan.model.milp.linear import OTHER_SOLVER, Terms, collect

_STATUS = highspy.HighsModelStatus
_LIMITS = (_STATUS.kTimeLimit, _STATUS.kIterationLimit, _STATUS.kSolutionLimit, _STATUS.kInterrupt)
_PIVOTS = 2_000  # between two looks at the limit; a callback would take the GIL at every pivot
_LARGEST_FACTOR = 1e15  # HiGHS refuses a row from here on
_INFINITE = 1e20  # and a cost or a bound from here on
_SMALL_ROW = 1e-3  # a row with no larger factor is scaled up, or the solver's tolerance alone would keep it
_RESIDUAL = 1e-6  # by how much of its terms' size a solution may miss a row
_UNDERSTOOD = {  # kinds of component that we pass on, or that restrict nothing
    *("Block", "Constraint", "Objective", "Var", "BooleanVar", "Expression", "Param", "Suffix"),
    *("Set", "SetOf", "RangeSet", "BuildAction", "BuildCheck", "ExternalFunction"),
}


def solve_model(model: Any, limit: Limit) -> Outcome:
    """Solve a model that a user may have added to. Raises InputError for a part that HiGHS would not see."""
    for kind in model.collect_ctypes(active=True):
        for part in (
            model.component_data_objects(kind, active=True) if kind.__name__ not in _UNDERSTOOD else ()
        ):
            raise InputError(
                f"{part.name} is a {kind.__name__}; make it linear constraints, or {OTHER_SOLVER}"
            )
    solver = Solver(model)
    for variable in model.component_data_objects(Var):  # one in no row still has its bounds
        solver.column(variable)
    outcome = solver.solve(Clock(limit))
    rows = model.component_data_objects(Constraint, active=True)
    return Outcome("error") if outcome.solved and not all(map(solver.holds, rows)) else outcome


class Solver:
    """Minimises one model. Between solves, constraints may be added or deactivated, and the objective set."""

    def __init__(self, model: Any) -> None:
        self._model, self._highs = model, new_highs(presolve="off", simplex_iteration_limit=_PIVOTS)
        self._variables: list[Any] = []
        self._columns: dict[int, int] = {}
        self._whole: list[int] = []  # the integer columns
        self._rows: dict[Any, int] = {}
        self._objective: Any = None
        self._contradiction = False

    def solve(self, clock: Clock, gap: float = 1e-7, thorough: bool = True) -> Outcome:
        """Solve from the variables' values, and leave the solution in them."""
        try:
            if clock.over or not self._update(clock):
                return Outcome("unknown")
            if self._contradiction:
                return Outcome("infeasible", math.inf)
            if not self._variables:
                return Outcome("optimal", self._highs.getObjectiveOffset()[1])
            return self._branch(clock, gap, thorough) if self._whole else self._simplex(clock)
        except SolverError:
            return Outcome("error")

    def duals(self, constraints: list[Any]) -> np.ndarray:
        return np.array(self._highs.getSolution().row_dual)[[self._rows[c] for c in constraints]]

    def holds(self, constraint: Any) -> bool:
        """Whether the variables' values keep the constraint."""
        low, row, high = self._row(constraint)
        terms = [factor * self._variables[k].value for k, factor in row.items()]
        slack = _RESIDUAL * (1 + sum(map(abs, terms)))
        return low - slack <= sum(terms) <= high + slack

    def column(self, variable: Any) -> int:
        column = self._columns.setdefault(id(variable), len(self._variables))
        if column == len(self._variables):
            self._variables.append(variable)
            if variable.is_integer():
                self._whole.append(column)
            elif not variable.is_continuous():
                raise InputError(f"{variable} has a domain with gaps; use binaries, or {OTHER_SOLVER}")
            if variable.fixed and variable.value is None:
                raise InputError(f"{variable} is fixed without a value; give it one")
        return column

    def _simplex(self, clock: Clock) -> Outcome:
        highs = self._highs
        while True:
            set_options(highs, time_limit=highs.getRunTime() + clock.left)
            if (status := run(highs)) != _STATUS.kIterationLimit or clock.over:
                break
        if status == _STATUS.kInfeasible:
            return Outcome("infeasible", math.inf)
        if status != _STATUS.kOptimal:
            return Outcome(
                "unknown" if status in _LIMITS else "unbounded" if status == _STATUS.kUnbounded else "error"
            )
        for variable, value in zip(self._variables, highs.getSolution().col_value, strict=True):
            variable.set_value(value, skip_validation=True)
        return Outcome("optimal", highs.getObjectiveValue())

    def _branch(self, clock: Clock, gap: float, thorough: bool) -> Outcome:
        highs, whole = new_highs(), np.array(self._whole, np.int32)
        checked(highs.passModel(self._highs.getLp()))
        checked(highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), np.uint8)))
        set_options(highs, time_limit=clock.left, mip_rel_gap=gap)
        if clock.limit.nodes is not None:
            set_options(highs, mip_max_nodes=min(max(int(clock.limit.nodes), 0), 2**31 - 1))
        if not thorough:  # what pays in a long search costs most of a short one
            set_options(highs, mip_allow_restart=False, mip_pscost_minreliable=0)
            for name in ("rins", "rens", "root_reduced_cost"):
                set_options(highs, **{f"mip_heuristic_run_{name}": False})
        if known := [k for k in whole if self._variables[k].value is not None]:
            start = np.array([round(self._variables[k].value) for k in known], float)
            highs.setSolution(len(known), np.array(known, np.int32), start)  # a hint, which may be refused
        highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(clock.over))
        status, info = run(highs), highs.getInfo()
        if status == _STATUS.kInfeasible:
            return Outcome("infeasible", math.inf)
        if status != _STATUS.kOptimal and status not in _LIMITS:  # the relaxation may tell why
            return Outcome("error") if (relaxed := self._simplex(clock)).solved else relaxed
        if info.primal_solution_status != highspy.kSolutionStatusFeasible:
            return Outcome("unknown", info.mip_dual_bound if info.mip_node_count > 0 else -math.inf)
        # A binary that is 1e-6 off, times a big M, would break a rule.
        values = np.array(highs.getSolution().col_value)[whole].round()
        checked(self._highs.changeColsBounds(len(whole), whole, values, values))
        exact = self._simplex(Clock(Limit(seconds=clock.left + 1.0)))
        checked(
            self._highs.changeColsBounds(len(whole), whole, *_bounds([self._variables[k] for k in whole]))
        )
        if not exact.solved:
            return Outcome("unknown" if exact.status == "unknown" else "error", info.mip_dual_bound)
        return Outcome("optimal" if status == _STATUS.kOptimal else "feasible", info.mip_dual_bound)

    def _update(self, clock: Clock) -> bool:
        """Pass on what has changed in the model. False if the time ran out, which spoils the solver."""
        highs, first = self._highs, self._highs.getNumRow()
        for constraint in [c for c in self._rows if not c.active]:
            checked(highs.changeRowBounds(self._rows.pop(constraint), -math.inf, math.inf))
        lower: list[float] = []
        upper, starts = [], []
        columns: list[int] = []
        factors: list[float] = []
        for constraint in self._model.component_data_objects(Constraint, active=True):
            if constraint in self._rows:
                continue
            if len(lower) % 1000 == 999 and clock.over:
                return False
            low, row, high = self._row(constraint)
            self._rows[constraint] = first + len(lower)
            self._contradiction |= not row and (low > 1e-7 or high < -1e-7)
            lower.append(low)
            upper.append(high)
            starts.append(len(columns))
            columns += row
            factors += row.values()
        objective = self._new_objective()
        if new := self._variables[highs.getNumCol() :]:
            checked(highs.addVars(len(new), *_bounds(new)))
        checked(highs.addRows(len(lower), lower, upper, len(columns), starts, columns, factors))
        if objective:
            offset, costs = objective
            checked(highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs))
            checked(highs.changeObjectiveOffset(offset))
        return True

    def _row(self, constraint: Any) -> tuple[float, dict[int, float], float]:
        low, body, high = constraint.to_bounded_expression(evaluate_bounds=True)
        constant, row = self._linear(body)
        low, high = (
            -math.inf if low is None else low - constant,
            math.inf if high is None else high - constant,
        )
        size = sum(map(abs, row.values()))
        if 0 < size < _SMALL_ROW:
            low, row, high = low / size, {k: factor / size for k, factor in row.items()}, high / size
        if not (size < _LARGEST_FACTOR and low < _INFINITE and high > -_INFINITE):
            raise InputError(
                f"{constraint.name} holds a number that HiGHS cannot take; scale it to below 1e15"
            )
        return low, row, high

    def _new_objective(self) -> tuple[float, np.ndarray] | None:
        """The constant and each column's cost; None if they are as before, or there is no objective."""
        objectives = list(self._model.component_data_objects(Objective, active=True))
        if len(objectives) > 1:
            raise InputError(
                f"{' and '.join(o.name for o in objectives)} are all active; deactivate all but one"
            )
        if not objectives or objectives[0].expr is self._objective:
            return None
        self._objective, sense = objectives[0].expr, int(objectives[0].sense)
        constant, row = self._linear(self._objective)
        if not abs(constant) + sum(map(abs, row.values())) < _INFINITE:
            raise InputError(
                f"{objectives[0].name} holds a number that HiGHS cannot take; scale it to below 1e20"
            )
        costs = np.zeros(len(self._variables))
        costs[list(row)] = list(row.values())
        return sense * constant, sense * costs

    def _linear(self, expression: Any) -> tuple[float, dict[int, float]]:
        terms: Terms = []
        constant, known = collect(expression, 1.0, terms), self._columns
        row: dict[int, float] = {}
        for variable, factor in terms:
            if (column := known.get(id(variable))) is None:
                column = self.column(variable)
            row[column] = row.get(column, 0.0) + factor
        return constant, row


def _bounds(variables: list[Any]) -> tuple[np.ndarray, np.ndarray]:
    bounds = np.array([(v.value, v.value) if v.fixed else v.bounds for v in variables], float)
    least, most = np.where(np.isnan(bounds), (-math.inf, math.inf), bounds).T
    return least.copy(), most.copy()

"""One run of a benchmark: what it is, and carrying it out wherever the job is sent."""

import hashlib
import inspect
import json
import platform
import re
from dataclasses import asdict, dataclass
from functools import cached_property
from importlib.metadata import version
from typing import Any, NamedTuple

import cloudpickle

import hallplan
from hallplan.heuristics.paper import Options
from hallplan.model import Instance, Layout
from hallplan.model.choices import OwnRepair, repair_name
from hallplan.model.front import least_costs

PACKAGES = "hallplan", "pymoo", "pyomo", "highspy", "numba", "numpy", "networkx"
# Fields and options that came after 169f589, with their defaults. So set, they leave a run's key as it was.
_ADDED_LATER = [("move_cost", 0), ("play", 0), ("constraints", [])]
_ADDED_LATER += [(switch, False) for switch in ("gene_operators", "flat_penalty", "plain_router")]


class Outcome(NamedTuple):
    row: dict[str, Any]  # what was measured
    front: tuple[Layout, ...] = ()
    history: tuple[tuple[float, ...], ...] = ()  # seconds, evaluations and both costs of each gain


@dataclass(frozen=True)
class Job:
    """`repair` is None for the default of `hybrid` and `exact`, and `options` for those two always."""

    instance: Instance
    method: str
    repair: str | OwnRepair | None
    seed: int
    time_limit: float | None
    iterations: int | None
    evaluations: int | None
    polish: bool
    router: str
    options: Options | None

    @property
    def labels(self) -> dict[str, Any]:
        published = self.options and self.options.as_published
        repair = repair_name(self.repair or "none")
        variant = f"{self.method} ({'as published' if published else repair})"
        return {
            "instance": self.instance.name,
            "variant": variant if self.repair else self.method,
            "method": self.method,
            "repair": repair,
            "seed": self.seed,
        }

    @property
    def settings(self) -> dict[str, Any]:
        return {
            "time_limit": self.time_limit and float(self.time_limit),
            "iteration_limit": self.iterations,
            "evaluation_limit": self.evaluations,
            "polish": self.polish,
            "router": self.router,
        } | (asdict(self.options) if self.options else {})

    @cached_property
    def key(self) -> str:
        """A folder name that changes with anything that could change the outcome."""
        hall = self.instance.to_dict() | {"constraints": self.instance.constraints}
        if callable(self.repair):
            hall["repair"] = _source(self.repair)
        whole = json.dumps([hall, self.labels, self.settings], default=float)
        whole = json.dumps(json.loads(whole, object_pairs_hook=_without_later_defaults))
        name = re.sub(r"[^A-Za-z0-9]+", "-", self.instance.name)[:40].strip("-") or "hall"
        digest = hashlib.sha256(whole.encode()).hexdigest()[:10]
        repair = re.sub(r"\W+", "", self.labels["repair"])[:40]
        return f"{name}_{self.method}_{repair}_{self.seed}_{digest}"


def _source(function: OwnRepair) -> str:
    """So that the saved runs of a repair do not outlive a change to it."""
    try:
        return inspect.getsource(function)
    except (OSError, TypeError):
        return hashlib.sha256(cloudpickle.dumps(function)).hexdigest()


def _without_later_defaults(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    return dict(pair for pair in pairs if pair not in _ADDED_LATER)


def execute(job: Job) -> Outcome:
    """Needs no file: all goes in with the job and comes back with the outcome."""
    versions = {"python": platform.python_version()} | {package: version(package) for package in PACKAGES}
    versions = {f"{name}_version": f"v{number}" for name, number in versions.items()}
    try:
        result = hallplan.solve(
            job.instance,
            time_limit=job.time_limit,
            iterations=job.iterations,
            evaluations=job.evaluations,
            seed=job.seed,
            workers=1,
            method=job.method,
            repair=job.repair,
            router=job.router,
            polish=job.polish,
            options=job.options,
            diagnose=False,
        )
    except Exception as error:
        return Outcome(crashed(error).row | versions)
    if result.interrupted:  # its budget was cut short, so it must not count
        return Outcome(crashed(InterruptedError("the worker was interrupted")).row | versions)
    handling, conveyor = least_costs(result.front) if result.front else (None, None)
    row = {
        "valid": bool(result.front),
        "handling_cost": handling,
        "conveyor_cost": conveyor,
        "evaluations": result.evaluations,
        "seconds": result.seconds,
        "front_size": len(result.front),
    }
    repairs = {s.stage: s for s in result.stages if s.stage.startswith("repair")}
    for column, stage in ("repairs", "repair"), ("repairs_branched", "repair, by branching"):
        row[column] = repairs[stage].calls if stage in repairs else 0
    row["repair_seconds"] = sum(stage.seconds for stage in repairs.values())
    return Outcome(row | dict(result.details) | versions, tuple(result.front), tuple(result.history))


def crashed(error: BaseException) -> Outcome:
    return Outcome({"valid": False, "error": " ".join(f"{type(error).__name__}: {error}".split())})

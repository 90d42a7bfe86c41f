"""From what `bench` is asked for to its jobs."""

from collections.abc import Iterable
from itertools import product

from hallplan.arguments import checked_settings
from hallplan.heuristics import paper
from hallplan.heuristics.paper import Options
from hallplan.model import InputError, Problem
from hallplan.model.choices import METHODS, OwnRepair
from hallplan.model.necessary_conditions import infeasibilities
from hallplan.model.ranges import COUNT, SEED, require_ranges
from hallplan.studies.arguments import Repairs, Source, choices, instances_of, repairs_of
from hallplan.studies.jobs import Job

DEFAULT_SECONDS = 10.0

Variant = tuple[str, str | OwnRepair | None, Options | None]  # method, repair and options


def plan(
    instances: Source | Iterable[Source],
    methods: str | Iterable[str],
    repairs: Repairs | None,
    seeds: int | Iterable[int],
    budget: tuple[float | None, int | None, int | None],
    polish: bool = True,
    router: str = "compiled",
    options: Options | None = None,
) -> list[Job]:
    """The checked jobs. The budget is seconds, iterations and evaluations."""
    time_limit, iterations, evaluations = budget
    if budget == (None, None, None):
        time_limit = DEFAULT_SECONDS
    halls = instances_of(instances)
    if problems := [
        Problem(f"{hall.name}: {problem}") for hall in halls for problem in infeasibilities(hall)
    ]:
        raise InputError(problems)
    checked_settings(
        halls[0], time_limit=time_limit, iterations=iterations, evaluations=evaluations, router=router
    )
    variants = _variants(methods, repairs, options or Options())
    jobs = []
    for hall, seed, (method, repair, its_options) in product(halls, _seeds(seeds), variants):
        polished = polish and not (its_options and its_options.as_published)
        budget = time_limit, iterations, evaluations
        jobs.append(Job(hall, method, repair, seed, *budget, polished, router, its_options))
    return jobs


def _seeds(seeds: int | Iterable[int]) -> list[int]:
    if not isinstance(seeds, Iterable):
        require_ranges(seeds=(seeds, COUNT))
        return list(range(1, seeds + 1))
    listed = list(seeds)
    if not listed or not all(map(SEED.holds, listed)):
        raise InputError(f"seeds must be a count or a list of whole numbers from 0 up, not {listed!r}")
    return list(dict.fromkeys(map(int, listed)))


def _variants(methods: str | Iterable[str], given: Repairs | None, options: Options) -> list[Variant]:
    default = "shift" if options.as_published else "milp"
    repairs = repairs_of(default if given is None else given)
    if options.as_published and repairs != ["shift"]:
        raise InputError("as published, the repair is always shift; leave out the repairs, or that switch")
    variants: list[Variant] = []
    for method, repair in product(choices("the method", methods, METHODS), repairs):
        own = None if repair == default else repair
        variants.append((method, repair, options) if method in paper.METHODS else (method, own, None))
    if options != Options() and not any(method in paper.METHODS for method, _, _ in variants):
        raise InputError(f"options apply to {', '.join(paper.METHODS)}; name one of those as a method")
    return variants

"""The loop of all four algorithms: vary, repair, adjust, score, select."""

from functools import partial
from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.config import Config
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination
from pymoo.operators.crossover.sbx import SBX

from hallplan.heuristics.annealing.sketch import sketch
from hallplan.heuristics.finish import finish
from hallplan.heuristics.limits import limit_of
from hallplan.heuristics.paper.adjustment import adjust_pairs
from hallplan.heuristics.paper.floor import intrusion, manhattan_cost, overlap
from hallplan.heuristics.paper.genes import FirstPopulation, Genes, Mutation
from hallplan.heuristics.paper.immigrants import immigrants
from hallplan.heuristics.paper.judges import Judge
from hallplan.heuristics.paper.mopso import MOPSO
from hallplan.heuristics.paper.options import Options
from hallplan.heuristics.paper.repairs import Exact, Shift, pair_adjustment, repair_named
from hallplan.heuristics.paper.shift import shift
from hallplan.heuristics.run import Run, Settings
from hallplan.routing.operations import tiny_instance

KERNELS = intrusion, overlap, manhattan_cost, adjust_pairs, shift, sketch
PENALTY = 1e18  # the paper's "large number"
POLISH_SHARE = 0.15  # of a time limit
ROUTING_SHARE = 0.05  # of a time limit, for a baseline's winner or the nearest miss
REPAIR_SHARE = 0.02  # of the time left, for one MILP
REPAIR_NODES = 20

Config.warnings["not_compiled"] = False  # pymoo would print it


def evolve(run: Run, method: str, options: Options) -> None:
    instance, settings, published = run.instance, run.settings, options.as_published
    polish = settings.polish and not published
    judge = Judge(run, routed=method.endswith("-route"), plain=published)

    def spent() -> bool:
        run.impossible |= isinstance(repair, Exact) and repair.impossible
        kept = POLISH_SHARE * (polish and (bool(run.front) or not judge.routed))
        kept += ROUTING_SHARE * bool(judge.router and not (judge.routed and run.front))
        late = run.seconds_left <= kept * (settings.time_limit or 0.0)
        return judge.best is not None and (run.over or late or run.impossible)

    limit = partial(limit_of, run, REPAIR_SHARE, REPAIR_NODES)
    repair = repair_named("shift" if published else settings.repair, instance, settings.seed, limit)
    adjust, genes = pair_adjustment(instance), Genes(instance)
    algorithm = algorithm_for(method, genes, options, settings, judge.objectives)
    newcomers = immigrants(run)
    quota = options.immigrants * options.population if judge.routed and not published else 0
    while not spent() and (candidates := algorithm.ask()) is not None:
        # One by one, not by pymoo's `repair=`: the budget may end before a generation of MILPs does.
        for k, candidate in enumerate(candidates):
            if spent():
                break
            foreign = k < quota and run.iterations and not judge.has_valid
            poses = adjust(repair(next(newcomers) if foreign else genes.decode(candidate.X)))
            violation, costs = judge(poses)
            candidate.X, candidate.F = genes.encode(poses), np.minimum(costs, PENALTY)
            candidate.G = np.array([] if published else [violation])
        else:
            algorithm.tell(infills=candidates)
            run.iterations += 1
            judge.rescue()
    judge.conclude()
    if polish and run.front:
        finish(run)


def algorithm_for(method: str, genes: Genes, options: Options, settings: Settings, objectives: int) -> Any:
    """A pymoo algorithm, set up for ask and tell."""
    shared = {"sampling": FirstPopulation(genes, settings.start), "mutation": Mutation(genes, options)}
    if method.startswith("mopso"):
        algorithm = MOPSO(options, **shared)
    else:
        crossover = SBX(prob=options.crossover, eta=options.crossover_eta)
        algorithm = NSGA2(options.population, crossover=crossover, **shared)
    constraints = 0 if options.as_published else 1
    problem = Problem(len(genes.low), objectives, constraints, xl=genes.low, xu=genes.high)
    return algorithm.setup(problem, termination=NoTermination(), seed=settings.seed)


def compile_kernels() -> None:
    run = Run(instance := tiny_instance(), Settings())
    poses = Genes(instance).scatter(np.random.default_rng(0))
    pair_adjustment(instance)(Shift(instance, 0)(np.ones_like(poses)))
    Judge(run, routed=False, plain=False)(next(immigrants(run)))
